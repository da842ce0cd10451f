//! The elementary functions of one argument.

use super::Tail;

/// A smooth function of one argument in the equation language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// eˣ.
    Exp,
    /// eˣ − 1.
    Expm1,
    /// The natural logarithm.
    Ln,
    /// ln(1 + x).
    Ln1p,
    /// The logarithm to base 2.
    Log2,
    /// The logarithm to base 10.
    Log10,
    /// The square root.
    Sqrt,
    /// The real cube root.
    Cbrt,
    /// The sine.
    Sin,
    /// The cosine.
    Cos,
    /// The tangent.
    Tan,
    /// The inverse sine.
    Asin,
    /// The inverse cosine.
    Acos,
    /// The inverse tangent.
    Atan,
    /// The hyperbolic sine.
    Sinh,
    /// The hyperbolic cosine.
    Cosh,
    /// The hyperbolic tangent.
    Tanh,
    /// 1/cosh x.
    Sech,
    /// The inverse hyperbolic sine.
    Asinh,
    /// The inverse hyperbolic cosine.
    Acosh,
    /// The inverse hyperbolic tangent.
    Atanh,
    /// The error function.
    Erf,
    /// 1 − erf x.
    Erfc,
    /// 1/(1 + e⁻ˣ).
    Sigmoid,
    /// Γ(x).
    Gamma,
    /// ln |Γ(x)|.
    LnGamma,
    /// For generated code: Hurwitz's ζ(s, x), or −ψ(x) for s = 1. Its slope is −s·ζ(s + 1, x).
    #[doc(hidden)]
    Zeta(u16),
    /// For generated code: see [`paper::tail`](crate::paper::tail).
    #[doc(hidden)]
    Tail(Tail),
}
