//! Differential equations in a macro, compiled to a fast and careful Taylor solver.
#![no_std]

#[cfg(feature = "mpi")]
pub use dt_runtime::Cluster;
#[cfg(feature = "mpfr")]
pub use dt_runtime::number::Mpfr;
#[cfg(feature = "exact")]
pub use dt_runtime::number::Rational;
pub use dt_runtime::number::{DoubleDouble, Function, ParseNumberError, Real, Scalar};
#[doc(inline)]
pub use dt_runtime::paper;
pub use dt_runtime::paper::Transform;
#[cfg(feature = "std")]
pub use dt_runtime::{Ensemble, Event, Member, Series, Solution, SolveError};
pub use dt_runtime::{Error, ErrorKind, Integrator, Ode, Outcome};
#[cfg(feature = "plot")]
pub use dt_runtime::{Plot, PlotError};

/// The macro, and the traits whose methods its systems and numbers have.
pub mod prelude {
    pub use crate::{Ode, Real, Scalar, dt_ode};
}

/// Compiles differential equations into a type that implements [`Ode`].
#[macro_export]
macro_rules! dt_ode {
    ($($equations:tt)*) => {
        $crate::__private::compile! { $crate; $($equations)* }
    };
}

/// All that generated code names. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use dt_macros::compile;
    pub use dt_runtime::generated::*;
}

/// The manual's pages, so that their code is tested.
#[cfg(doctest)]
mod manual {
    #[cfg(all(feature = "exact", feature = "plot", feature = "serde"))]
    #[doc = include_str!("../docs/guide.md")]
    mod guide {}
    #[doc = include_str!("../docs/language.md")]
    mod language {}
    #[doc = include_str!("../docs/accuracy.md")]
    mod accuracy {}
}
