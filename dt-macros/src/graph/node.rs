//! What a node of the graph can be.

use super::Tail;

/// A node. Operands always have smaller numbers than their users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

impl Id {
    pub const ZERO: Id = Id(0);
    pub const ONE: Id = Id(1);
    pub const MINUS_ONE: Id = Id(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    Time,
    State(usize),
    Param(usize),
    /// A value that the runtime sets between steps. Its derivatives are zero.
    Held(usize),
    /// How far an event's time moves with the varied quantity of this number.
    Shift(usize),
    /// A stand-in for use while checking, such as the derivative that an equation is solved for.
    Placeholder(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sign {
    Plus,
    Minus,
}

/// What a node does with its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    /// An index into the graph's constants.
    Constant(usize),
    Pi,
    /// The number type's precision.
    Rounding,
    Input(Input),
    /// Adds from left to right.
    Sum(Vec<Sign>),
    Mul,
    Div,
    /// A power whose exponent does not change with time.
    Pow,
    Call(Function),
    /// The second result of its operand, a call: see [`Function::has_companion`].
    Companion,
    /// The angle of a point (operand 1, operand 0) in the right half-plane.
    Angle,
    /// A derivative of one of the user's Rust functions.
    External {
        function: usize,
        derivative: usize,
    },
    /// −1, 0 or 1, held for a whole step.
    Signum,
    /// Operand 1 if operand 0 is positive, and operand 2 otherwise.
    Select,
    /// Its operand's value at the start of the step.
    Frozen,
    /// The value 1/x, or 0 for 0. It has no series.
    ReciprocalOrZero,
    /// ⌊operand 0 / operand 1⌋, by a true division. It has no series.
    Floor,
    /// A part of the piece of a table that its operand is in. None is left for lowering.
    Lookup {
        table: usize,
        part: usize,
    },
    /// A derivative in time of an entry of the state, at the earlier time that is its operand.
    /// The runtime supplies its value and its transform.
    Past {
        entry: usize,
        derivative: usize,
    },
    Linear(Linear),
}

/// The parts of M·x = b.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Linear {
    /// Its operands are M, by rows. Its value, which has no series, is the size of the inverse.
    Matrix,
    /// An entry of the inverse of its operand, a matrix, at the start of the step.
    Inverse(usize),
    /// An element of x. The operands are the matrix, and then b.
    Solved(usize),
    /// An element of M(0)·x = b − (M − M(0))·x, with the same operands. It has only a series.
    Remainder(usize),
}

/// How often a value changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variation {
    /// Only with the parameters.
    Fixed,
    /// Between steps.
    Stepwise,
    Continuous,
}

/// The functions that are nodes. The names are those of the runtime's `Function`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Exp,
    Expm1,
    Ln,
    Ln1p,
    Log2,
    Log10,
    Sqrt,
    Cbrt,
    Sin,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Sigmoid,
    Gamma,
    LnGamma,
    Zeta(u16),
    Tail(Tail),
}

impl Function {
    /// Whether a second value comes from the same work: cos with sin, cosh with sinh, sech² with
    /// tanh, and sigmoid(−x) with sigmoid(x).
    pub fn has_companion(self) -> bool {
        matches!(self, Self::Sin | Self::Sinh | Self::Tanh | Self::Sigmoid)
    }

    /// Whether its slope is no simpler than itself, so that only Theorem 2 gives its series.
    pub fn needs_bell(self) -> bool {
        matches!(self, Self::Tail(_) | Self::LnGamma | Self::Zeta(_))
    }

    /// Whether it has a value at a point where its slope is infinite.
    pub fn has_vertical_tangent(self) -> bool {
        matches!(
            self,
            Self::Sqrt | Self::Cbrt | Self::Asin | Self::Acos | Self::Acosh
        )
    }

    /// Whether f(0) = 0.
    pub fn keeps_zero(self) -> bool {
        use Function::*;
        matches!(
            self,
            Expm1
                | Ln1p
                | Sqrt
                | Cbrt
                | Sin
                | Tan
                | Asin
                | Atan
                | Sinh
                | Tanh
                | Asinh
                | Atanh
                | Erf
        )
    }

    pub(super) fn is_odd_with_even_companion(self) -> bool {
        matches!(self, Self::Sin | Self::Sinh | Self::Tanh)
    }
}
