//! Differential equations in a macro, compiled to a fast and careful Taylor solver.
//!
//! ```
//! use dt_ode::prelude::*;
//!
//! let ode = dt_ode!("u' = u - t + ln(u); u(0) = 1");
//! let [u] = ode.solve(5.0)?.at(2.5)?;
//! assert!((u / 2.5_f64.exp() - 1.0).abs() < 1e-14);
//! # Ok::<(), dt_ode::Error>(())
//! ```
//!
//! [`dt_ode!`] reads the equations and makes a type that implements [`Ode`]. From there:
//!
//! | To get | Call |
//! |---|---|
//! | The state at any time of a span, events, CSV or a plot | [`Ode::solve`] |
//! | A run in constant memory, with settings, for a simulation loop | [`Ode::integrator`] |
//! | The solution of a boundary value problem | [`Ode::shoot`] |
//! | Taylor coefficients, exact ones in [`Rational`] | [`Ode::series`] |
//! | A sweep or Monte Carlo study | [`Ensemble`] |
//!
//! A run gives the right answer, or an [`Error`] that names the cause, the time, the expression
//! and a remedy. Stiff systems need no setting. Build with `--release` for speed.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | All but the integrator, which needs neither `std` nor an allocator; vector instructions |
//! | `exact` (default) | [`Rational`] |
//! | `rayon` | Ensembles on all cores |
//! | `mpi` | `Cluster`: ensembles over MPI ranks. It needs an MPI library and libclang |
//! | `mpfr` | `Mpfr`: floats of any precision. It builds the C libraries GMP and MPFR (LGPL) |
//! | `plot` | SVG plots of a [`Solution`] |
//! | `sparse` | Implicit steps in very large systems, through `faer` |
//! | `serde` | Stored solutions and checkpoints |
#![no_std]

#[cfg(feature = "mpi")]
pub use dt_runtime::Cluster;
#[cfg(feature = "std")]
#[doc(inline)]
pub use dt_runtime::generated::Table;
#[cfg(feature = "mpfr")]
pub use dt_runtime::number::Mpfr;
#[cfg(feature = "exact")]
pub use dt_runtime::number::Rational;
pub use dt_runtime::number::{DoubleDouble, Function, ParseNumberError, Scalar};
#[doc(inline)]
pub use dt_runtime::paper;
pub use dt_runtime::paper::Transform;
#[cfg(feature = "std")]
pub use dt_runtime::{Ensemble, Event, Member, Series, Solution, SolveError};
pub use dt_runtime::{Error, ErrorKind, Integrator, Ode, Outcome, Real};
#[cfg(feature = "plot")]
pub use dt_runtime::{Plot, PlotError};

/// The macro, and the traits whose methods its systems and numbers have.
pub mod prelude {
    pub use crate::{Ode, Real, Scalar, dt_ode};
}

/// Compiles differential equations into a type that implements [`Ode`].
///
/// Give them as a string or as bare tokens. Primes need the string, because Rust reads the `'` of
/// `u'` as the start of a character literal. Without a header the macro is an expression. With a
/// `struct` header it declares a type whose public fields are the parameters, in `f64` unless it
/// has a type parameter.
///
/// ```
/// use dt_ode::prelude::*;
///
/// let pendulum = dt_ode!("x'' = -9.8*sin(x); x(0) = 1; x'(0) = 0");
/// assert_eq!(pendulum.state_names(), ["x", "x'"]);
///
/// dt_ode! {
///     pub struct Lorenz;
///     param sigma = 10, rho = 28, beta = 8/3;
///     dx/dt = sigma*(y - x);  dy/dt = x*(rho - z) - y;  dz/dt = x*y - beta*z;
///     x(0) = -8; y(0) = 8; z(0) = 27;
/// }
/// let mut run = Lorenz { rho: 99.0, ..Default::default() }.integrator();
/// run.advance_to(1.0)?;
/// # Ok::<(), dt_ode::Error>(())
/// ```
///
#[doc = include_str!("../docs/language.md")]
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
    #[doc = include_str!("../docs/method.md")]
    mod method {}
    #[doc = include_str!("../docs/performance.md")]
    mod performance {}
    #[doc = include_str!("../docs/architecture.md")]
    mod architecture {}
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/accuracy.md")]
    mod accuracy {}
    #[doc = include_str!("../docs/constraints.md")]
    mod constraints {}
    #[doc = include_str!("../docs/boundary.md")]
    mod boundary {}
    #[doc = include_str!("../docs/combinations.md")]
    mod combinations {}
    #[doc = include_str!("../docs/delays.md")]
    mod delays {}
    #[doc = include_str!("../docs/inputs.md")]
    mod inputs {}
    #[doc = include_str!("../docs/scipy.md")]
    mod scipy {}
    #[doc = include_str!("../docs/stiff.md")]
    mod stiff {}
    #[doc = include_str!("../docs/ticks.md")]
    mod ticks {}
}
