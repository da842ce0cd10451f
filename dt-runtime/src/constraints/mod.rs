//! Keeping a run on its constraints.
//!
//! The compiler differentiates them into ordinary equations, in which the algebraic unknowns are
//! states. What is left to do here is to start on them, and to remove the drift of each step.

mod failure;
mod linear;
mod newton;
#[cfg(feature = "std")]
mod series;

use crate::backend::Real;
use crate::context::Context;
use crate::error::{Error, ErrorKind};
use crate::number::{larger, or_zero, sign};
use crate::system::{Constraint, Layout, System};
pub use failure::diagnose;
use linear::{Memory, Point};
use newton::{Newton, least_slack};
#[cfg(feature = "std")]
pub use series::solve_among;

/// After a step, a state may miss a constraint by this many tolerances: a reset may rely on its signal being exactly zero.
const SLACK_TOLERANCES: i64 = 16;

impl Layout {
    pub(crate) const fn is_constrained(&self) -> bool {
        !self.constraints.equations.is_empty()
    }
}

pub const fn size(layout: &Layout) -> usize {
    Memory::<()>::size(layout, 0)
}

type FindSides<'a, T> = dyn FnMut(&mut Context<'_, T>) -> Result<bool, Error> + 'a;
type Routine<T> = fn(&mut Context<'_, T>, &mut [T]) -> Result<(), Error>;

/// The entry points. Each takes the constraints' own memory.
#[allow(clippy::type_complexity, reason = "they are the functions' signatures")]
pub struct ConstraintCode<T> {
    pub remove_drift: Routine<T>,
    pub restart: fn(&mut Context<'_, T>, &mut [T], &mut FindSides<'_, T>) -> Result<bool, Error>,
    pub follow_firing: fn(&mut Context<'_, T>, &mut [T], &mut [T]),
    pub solve_derivatives: Routine<T>,
}

impl<T: Real> ConstraintCode<T> {
    /// Only a system with constraints compiles them.
    pub const fn of<S: System<T>>() -> &'static Self {
        if const { S::LAYOUT.is_constrained() } {
            &ConstraintCode {
                remove_drift,
                restart,
                follow_firing,
                solve_derivatives,
            }
        } else {
            &ConstraintCode {
                remove_drift: |_, _| Ok(()),
                restart: |cx, _, find_sides| find_sides(cx),
                follow_firing: |_, _, _| (),
                solve_derivatives: |_, _| Ok(()),
            }
        }
    }
}

impl<T: Real> Point<T> for Context<'_, T> {
    fn cells(&mut self) -> &mut [T] {
        self.equations.values_mut()
    }

    fn evaluate(&mut self) {
        self.equations.evaluate_noisy(&self.position.time.low);
    }

    fn value(&self, cell: u32) -> &T {
        &self.equations.noisy(cell as usize)[0]
    }

    fn noise(&self, cell: u32) -> T {
        or_zero(self.equations.noisy(cell as usize)[1].clone())
    }
}

/// Moves the state at the end of a step, and its derivatives, back onto the constraints.
fn remove_drift<T: Real>(cx: &mut Context<'_, T>, mut buffer: &mut [T]) -> Result<(), Error> {
    let layout = cx.layout;
    let memory = &mut Memory::cut(&mut buffer, layout, 0);
    cx.load_state();
    for direction in 0..=layout.directions.len() {
        measure_step(cx, memory, direction);
        let projected = newton(cx, memory, direction).project();
        projected.map_err(|error| cx.stamp(error))?;
    }
    cx.equations.keep_point();
    Ok(())
}

/// Evaluates the end of a step, and sizes each state by the error that the step may have left in
/// it. Beside the tolerance that is the noise in its slope, which a state near zero can be made of.
fn measure_step<T: Real>(cx: &mut Context<'_, T>, memory: &mut Memory<'_, T>, direction: usize) {
    Point::evaluate(cx);
    let (layout, polynomial, reach) = (cx.layout, cx.polynomial(), &cx.position.reach);
    let exposure = (reach.times::<false>(&polynomial.step.scale))
        .magnitude()
        .over(&cx.tolerance.relative);
    for (size, &state) in memory.sizes.iter_mut().zip(layout.constraints.states) {
        let column = layout.column(state as usize, direction);
        let noise = cx.noise((layout.cells.rhs + column) as u32);
        *size = extent(cx, column) + noise.times::<false>(&exposure);
    }
}

/// Solves for the algebraic unknowns after any change. They depend on the switches' sides and the
/// tables' pieces, and those on them, so this takes turns with `find_sides`, and returns its result.
fn restart<T: Real>(
    cx: &mut Context<'_, T>,
    mut buffer: &mut [T],
    find_sides: &mut FindSides<'_, T>,
) -> Result<bool, Error> {
    let (layout, switches) = (cx.layout, cx.layout.switches());
    let memory = &mut Memory::cut(&mut buffer, layout, 0);
    if cx.position.steps == 0 {
        cx.evaluate_state();
        (0..switches).for_each(|at| cx.equations.set_side(at, sign(&cx.equations.signals()[at])));
        if !layout.inputs.pieces.is_empty() {
            // A table has no value until it has a piece. The guess may yet be at fault.
            _ = find_sides(cx);
        }
    }
    let steering = || {
        let (sides, held) = (layout.cells.sides, layout.cells.held);
        (sides..sides + switches).chain(held..held + layout.held)
    };
    for _ in 0..2 * (switches + 1) {
        for (before, cell) in memory.before.iter_mut().zip(steering()) {
            *before = or_zero(cx.equations.values()[cell].clone());
        }
        let (solved, found) = (solve(cx, memory, 0), find_sides(cx));
        let after = steering().map(|cell| or_zero(cx.equations.values()[cell].clone()));
        if after
            .zip(&*memory.before)
            .all(|(after, before)| after == *before)
        {
            return solved.and(found);
        }
    }
    Err(cx.error(
        ErrorKind::Inconsistent,
        layout.constraints.equations[0].text,
    ))
}

/// Solves for the algebraic unknowns at an event, for the caller to see, and leaves the step's
/// polynomial alone. The sides may yet change, so only [`restart`] can tell of a failure.
///
/// At a kink the unknowns move only by the step's error, magnified by the new side. A signal that
/// this moves is still on its surface, so its band grows.
fn follow_firing<T: Real>(cx: &mut Context<'_, T>, mut buffer: &mut [T], dead_bands: &mut [T]) {
    let layout = cx.layout;
    let memory = &mut Memory::cut(&mut buffer, layout, 0);
    cx.load_state();
    Point::evaluate(cx);
    let is_kink = layout
        .constraints
        .equations
        .iter()
        .all(|it| is_all_but_met(cx, it));
    let signal =
        |cx: &Context<'_, T>, at: usize| cx.value((layout.cells.signals + at) as u32).clone();
    (0..layout.signals.len()).for_each(|at| memory.before[at] = signal(cx, at));
    if solve(cx, memory, 0).is_ok() && is_kink {
        for (at, band) in dead_bands.iter_mut().take(layout.signals.len()).enumerate() {
            let shift = or_zero(signal(cx, at).minus(&memory.before[at]).magnitude());
            *band = band.plus(&shift).plus(&shift);
        }
    }
}

/// Whether the last step's error can explain a residual.
fn is_all_but_met<T: Real>(cx: &Context<'_, T>, constraint: &Constraint) -> bool {
    let (layout, cell) = (cx.layout, constraint.values[0]);
    let terms = constraint.gradient.iter().map(|&(position, slope)| {
        let column = layout.column(layout.constraints.states[position as usize] as usize, 0);
        or_zero(cx.value(slope).magnitude() * extent(cx, column))
    });
    let size = terms.fold(T::from_int(0), |sum, term| sum + term);
    cx.value(cell).magnitude() <= cx.noise(cell) + size * slack(cx)
}

/// The size of a column during the last step, as the tolerance sees it.
fn extent<T: Real>(cx: &Context<'_, T>, column: usize) -> T {
    let polynomial = cx.polynomial();
    let change = polynomial
        .term(1, column)
        .times::<false>(&cx.position.reach);
    polynomial.term(0, column).magnitude() + change.magnitude() + cx.tolerance.floor.clone()
}

/// Solves for the algebraic unknowns' derivatives, once the other states have theirs.
fn solve_derivatives<T: Real>(cx: &mut Context<'_, T>, mut buffer: &mut [T]) -> Result<(), Error> {
    let memory = &mut Memory::cut(&mut buffer, cx.layout, 0);
    (1..=cx.layout.directions.len()).try_for_each(|direction| solve(cx, memory, direction))
}

fn solve<T: Real>(
    cx: &mut Context<'_, T>,
    memory: &mut Memory<'_, T>,
    direction: usize,
) -> Result<(), Error> {
    let slack = slack(cx);
    cx.load_state();
    memory.sizes.fill(T::from_int(0));
    let solved = newton(cx, memory, direction).solve(&slack);
    cx.equations.keep_point();
    solved.map_err(|error| failure::unsolved(cx, error, direction))
}

fn newton<'a, 'b, 'c, T: Real>(
    cx: &'a mut Context<'c, T>,
    memory: &'a mut Memory<'b, T>,
    direction: usize,
) -> Newton<'a, 'b, T, Context<'c, T>> {
    Newton {
        layout: cx.layout,
        point: cx,
        memory,
        direction,
        epsilon: T::epsilon(),
    }
}

fn slack<T: Real>(cx: &Context<'_, T>) -> T {
    let tolerances = if cx.position.steps > 0 {
        SLACK_TOLERANCES
    } else {
        0
    };
    larger(
        least_slack(&T::epsilon()),
        cx.tolerance.relative.clone() * T::from_int(tolerances),
    )
}
