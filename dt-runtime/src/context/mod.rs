//! What the methods, the events and the monitor share: the equations, the tolerance, the run's
//! position, and the polynomial of the step that leads there or away from it.

#[cfg(feature = "std")]
mod delays;
pub mod edges;
pub mod equations;
mod lookahead;
mod position;
#[cfg(feature = "std")]
mod recall;
mod sources;
mod tolerance;
pub mod undefined;

use crate::backend::{Plain, Real, repeated};
use crate::dense::bounds::Bounds;
use crate::dense::{Polynomial, Step};
use crate::error::{Error, ErrorKind};
use crate::system::memory::Workspace;
use crate::system::{Layout, System};
#[cfg(feature = "std")]
pub use delays::Delays;
use equations::Equations;
pub use lookahead::Lookahead;
pub use position::{Accepted, Goal, Position};
pub use sources::Sources;
#[cfg(feature = "std")]
pub use tolerance::DEFAULT_MEMORY_LIMIT;
pub use tolerance::{DefectRule, Settings, Tolerance, singular_ratio};

/// An expansion that overflows is tried again in a scale at most this many octaves shorter.
const MOST_RESCALING: usize = 16;

pub struct Context<'a, T> {
    pub layout: &'static Layout,
    pub equations: Equations<'a, T>,
    pub tolerance: &'a Tolerance<T>,
    pub position: &'a mut Position<T>,
}

impl<T: Real> Context<'_, T> {
    #[inline]
    pub fn polynomial(&self) -> Polynomial<'_, T> {
        polynomial_in(self.equations.workspace, self.layout, &self.position.step)
    }

    /// Bounds on the series that are not states, from the origin to `reach`.
    pub fn bounds(&self, reach: &T) -> Bounds<'_, Plain<T>> {
        Bounds {
            lanes: Plain::NEW,
            values: self.equations.start_values,
            coefficients: self.polynomial().inner_rows(),
            columns: self.layout.columns,
            reach: reach.clone(),
        }
    }

    /// A signal's derivative by τ.
    pub fn signal_slope(&self, signal: usize, tau: &T) -> T {
        self.polynomial()
            .inner_slope(self.layout.signal_column(signal), tau)
    }

    /// A signal's derivative by time at the end of the step.
    pub fn signal_rate(&self, signal: usize) -> T {
        self.signal_slope(signal, &self.position.reach)
            .over(&self.position.step.scale)
    }

    /// Puts the last good state and its time among the values.
    pub fn load_state(&mut self) {
        self.equations.load_state(&self.position.time.high);
    }

    pub fn evaluate_state(&mut self) {
        self.load_state();
        self.equations.evaluate();
    }

    /// Measures the noise at the last good state, which must be among the values.
    pub fn measure_noise(&mut self) {
        self.equations.measure_noise(&self.position.time.low);
    }

    /// Puts the polynomials' point at τ among the values, and keeps their slopes there.
    pub fn load_point(&mut self, tau: &T) {
        let (layout, step) = (self.layout, &self.position.step);
        let Workspace {
            values,
            slopes,
            coefficients,
            ..
        } = self.equations.regions(step.degree);
        let polynomial = Polynomial {
            step,
            coefficients,
            columns: layout.columns,
        };
        polynomial.write_values_and_slopes(layout.width, tau, [values, slopes]);
        values[layout.cells.time] = step.time(tau).high;
    }

    /// Makes the Taylor series at the last good state the polynomial, in a scale small enough that
    /// nothing overflows.
    pub fn expand(&mut self, order: usize) -> Result<(), Error> {
        let layout = self.layout;
        loop {
            self.load_state();
            self.expand_at_point(order);
            let Position {
                time, scale, step, ..
            } = &mut *self.position;
            self.equations.keep_start_values();
            *step = Step {
                origin: time.clone(),
                scale: scale.clone(),
                degree: order,
            };
            if let Some(error) = layout
                .undefined_operation(self.equations.values())
                .filter(|error| error.kind() != ErrorKind::BlowUp)
            {
                return Err(self.stamp(error));
            }
            let (polynomial, equations) = (self.polynomial(), &self.equations);
            let starts_finite = equations
                .rhs()
                .iter()
                .chain(equations.signals())
                .all(T::is_defined);
            let mut rows = polynomial.coefficients.chunks_exact(layout.columns);
            let mut signals = (0..layout.signals.len()).map(|at| layout.signal_column(at));
            if starts_finite
                && rows.all(|row| row[..layout.width].iter().all(T::is_defined))
                && signals.all(|column| polynomial.inner_series(column).all(T::is_defined))
            {
                return Ok(());
            }
            let shorter =
                self.position.scale.clone() * T::two_to_the(-(order.min(MOST_RESCALING) as i32));
            if !starts_finite || !shorter.is_defined() || shorter.magnitude() < T::tiny() {
                return Err(undefined::explain(self));
            }
            self.position.scale = shorter;
        }
    }

    fn expand_at_point(&mut self, order: usize) {
        #[cfg(feature = "std")]
        if let Some(delays) = &self.equations.sources.delays {
            return (delays.code.expand)(self, order);
        }
        self.equations.expand(order, &self.position.scale);
    }

    /// Shows any delays the last good state, and the parameters.
    #[inline]
    pub fn follow_state(&mut self) {
        #[cfg(feature = "std")]
        if let Some(delays) = &mut self.equations.sources.delays {
            let (values, state) = self
                .equations
                .workspace
                .split_at_mut(self.layout.value_cells);
            delays.follow(self.layout, &self.position.time, state, values);
        }
    }

    /// Tells any delays of a change here, whose time has the shifts among the values if it `moves`.
    #[inline]
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    pub fn note_break(&mut self, moves: bool) {
        self.follow_state();
        #[cfg(feature = "std")]
        if let Some(delays) = &mut self.equations.sources.delays {
            let directions = if moves {
                self.layout.directions.len()
            } else {
                0
            };
            delays.note_break(
                &self.equations.workspace[self.layout.cells.time_shifts..][..directions],
            );
        }
    }

    /// The τ short of `searched` up to which the series of the delayed states hold, if there is one.
    #[inline]
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    pub fn end_of_recall(&mut self, searched: &T) -> Option<T> {
        #[cfg(feature = "std")]
        if let Some(delays) = &self.equations.sources.delays {
            return (delays.code.limit)(self, searched);
        }
        None
    }

    /// Returns to the origin of the last step, which has turned out to be wrong.
    pub fn take_back_step(&mut self) {
        let (width, regions) = (self.layout.width, self.equations.regions(0));
        regions.state[..width].clone_from_slice(&regions.coefficients[..width]);
        self.position.time = self.position.step.origin.clone();
        self.position.reach = T::from_int(0);
    }

    /// An error at the current time.
    pub fn error(&self, kind: ErrorKind, subject: &'static str) -> Error {
        self.stamp(Error::new(kind, subject))
    }

    pub fn stamp(&self, error: Error) -> Error {
        error.at(self.layout.time_name, self.position.time.high.to_f64())
    }
}

/// The user's state at τ in the polynomial that a workspace holds.
#[inline(always)]
pub fn write_state_in<S: System<T>, T: Real>(
    workspace: &[T],
    step: &Step<T>,
    tau: &T,
    state: &mut [T],
) {
    /// So few columns are summed as they lie, in vectors, and then put in order.
    const FEW: usize = 8;
    let (layout, polynomial) = (S::LAYOUT, polynomial_in(workspace, S::LAYOUT, step));
    let column_of = |index: usize| layout.state_columns[index] as usize;
    if const { T::PRECISION <= 53 && S::LAYOUT.width <= FEW && S::LAYOUT.columns >= FEW } {
        let mut sums: [T; FEW] = repeated(tau);
        let even = &mut sums[..layout.width.next_multiple_of(2)];
        polynomial.write_values(|column| column, tau, even);
        for (index, value) in state.iter_mut().enumerate() {
            value.clone_from(&sums[column_of(index)]);
        }
    } else {
        polynomial.write_values(column_of, tau, state);
    }
}

/// The polynomial that a workspace holds.
#[inline(always)]
pub fn polynomial_in<'a, T>(
    workspace: &'a [T],
    layout: &Layout,
    step: &'a Step<T>,
) -> Polynomial<'a, T> {
    let start = Workspace::<T>::coefficients_start(layout);
    Polynomial {
        step,
        coefficients: &workspace[start..][..(step.degree + 1) * layout.columns],
        columns: layout.columns,
    }
}
