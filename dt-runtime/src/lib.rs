//! The numbers, kernels and integrator behind `dt-ode`. Depend on that crate, not on this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod backend;
#[cfg(feature = "std")]
mod boundary;
mod constraints;
mod context;
mod dense;
mod driver;
#[cfg(feature = "std")]
mod ensemble;
mod error;
mod events;
mod integrator;
mod kernel;
mod method;
mod monitor;
pub mod number;
pub mod paper;
#[cfg(feature = "plot")]
mod plot;
#[cfg(feature = "std")]
mod series;
#[cfg(feature = "std")]
mod solution;
#[cfg(feature = "serde")]
mod stored;
mod system;

pub use backend::Real;
pub use driver::Outcome;
#[cfg(feature = "mpi")]
pub use ensemble::Cluster;
#[cfg(feature = "std")]
pub use ensemble::{Ensemble, Member};
pub use error::{Error, ErrorKind};
pub use integrator::Integrator;
#[cfg(feature = "plot")]
pub use plot::{Plot, PlotError};
#[cfg(feature = "std")]
pub use series::Series;
#[cfg(feature = "std")]
pub use solution::{Event, Solution, SolveError};

use number::Scalar;
use system::{Array, System};

/// A system of equations with values for its parameters. Only `dt_ode!` implements it.
///
/// States are numbered as their equations are written, each followed by its lower derivatives.
pub trait Ode: System<<Self as Ode>::Number> + Clone + Send + Sync + 'static {
    /// The number type: `f64`, unless the macro's header has a type parameter.
    type Number: Scalar;
    /// `[Self::Number; N]` for N states. Generic code can index it, or take `as_ref()` for a slice.
    type State: Array<Self::Number>;

    /// The states' names in order, such as `x`, `x'` and `u[3]`.
    fn state_names(&self) -> &'static [&'static str] {
        Self::LAYOUT.state_names
    }

    /// The position of the state with this name.
    fn state_index(&self, name: &str) -> Option<usize> {
        Self::LAYOUT.state_index(name)
    }

    /// The differential transform U(0), …, U(`order`) of each state at the initial time.
    ///
    /// # Errors
    ///
    /// If the solution has no series there, or a coefficient is too large for the number type
    /// or, in `Rational`, irrational.
    #[cfg(feature = "std")]
    fn series(&self, order: usize) -> Result<Series<Self::Number>, Error> {
        Series::of(self, order)
    }

    /// Solves from the initial time to `end`, in either direction, and keeps every step's
    /// polynomial. For other settings than the default, see [`Integrator::solve`].
    ///
    /// # Errors
    ///
    /// If the solution cannot be continued to `end`. The error holds the part before that.
    #[cfg(feature = "std")]
    fn solve(&self, end: Self::Number) -> Result<Solution<Self>, SolveError<Self>>
    where
        Self::Number: Real,
    {
        self.integrator().solve(end)
    }

    /// Solves a boundary value problem over its interval. For the method, and for other settings
    /// than the default, see [`Integrator::shoot`].
    ///
    /// # Errors
    ///
    /// If no solution is found from the guesses, or the conditions do not determine one.
    #[cfg(feature = "std")]
    fn shoot(&self) -> Result<Solution<Self>, Error>
    where
        Self::Number: Real,
    {
        self.integrator().shoot()
    }

    /// Solves a boundary value problem from its solution for other parameters, and stays on that
    /// branch. See [`Integrator::shoot_from`].
    ///
    /// # Errors
    ///
    /// If the branch does not reach these parameters, or the conditions do not determine a solution.
    #[cfg(feature = "std")]
    fn shoot_from(&self, seed: &Solution<Self>) -> Result<Solution<Self>, Error>
    where
        Self::Number: Real,
    {
        self.integrator().shoot_from(seed)
    }

    /// A run at the initial time, which advances in constant memory.
    fn integrator(&self) -> Integrator<Self>
    where
        Self::Number: Real,
    {
        Integrator::new(self.clone())
    }
}

/// All that generated code names. It may change in any release.
#[doc(hidden)]
pub mod generated {
    // For modules with `no_implicit_prelude`.
    pub use core::option::Option::{None, Some};

    pub use crate::Ode;
    pub use crate::backend::{Backend, Gather, InstructionSet, Lanes, Plain};
    pub use crate::driver::inline_size;
    pub use crate::kernel::*;
    pub use crate::number::{Function, Literal, Number, Scalar};
    pub use crate::paper::Transform;
    pub use crate::system::*;
}
