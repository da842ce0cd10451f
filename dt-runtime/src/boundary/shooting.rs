//! First paths whose segments are all shot.

use std::rc::Rc;
use std::vec::Vec;

use super::path::Path;
use super::problem::Problem;
use super::scheme::Scheme;
use super::shot::{Ending, Shot, shoot};
use super::sketch::Sketch;
use super::trial::{Frame, Trial};
use crate::backend::Real;
use crate::error::{Error, ErrorKind};

/// The longest segment that does not follow on from the last, as a fraction of the interval. It is
/// no round number, so that no node falls on a switch at a round time.
const LONGEST_PATCH: f64 = 0.118_034;
/// A first path may need this many segments to be shortened because their runs fail.
const MOST_RETREATS: u32 = 256;

/// Where each segment of a first path starts.
pub enum Nodes<T> {
    /// Where the one before arrived, from this state on, as in single shooting.
    Followed(Vec<T>),
    /// The same up to this fraction of the interval, and from then on at the state reached by then.
    HeldFrom(Vec<T>, f64),
    OnSketch,
    /// The same, with zero for each state that is below its floor there.
    AboveFloors(Vec<f64>),
}

pub fn first_trial<T: Real>(
    problem: &mut Problem<'_, T>,
    sketch: &Sketch<'_, T>,
    nodes: &Nodes<T>,
    mut budget: u64,
) -> Result<Trial<T>, Error> {
    problem.set_unknowns(&sketch.params)?;
    let (outline, span) = (&sketch.outline, sketch.outline.span());
    let impose = |problem: &Problem<'_, T>, node: usize, state: &mut [T]| {
        for (_, index, value) in problem.pins().filter(|pin| outline.anchors[pin.0] == node) {
            state[index].clone_from(value);
        }
    };
    let read = |problem: &mut Problem<'_, T>, time: &T, state: &mut [T]| {
        sketch.write(problem, time, state);
        if let Nodes::AboveFloors(floors) = nodes {
            let faint = state
                .iter_mut()
                .zip(floors)
                .filter(|(value, floor)| value.to_f64().abs() < **floor);
            faint.for_each(|(value, _)| *value = T::from_int(0));
        }
    };
    let mut state = std::vec![T::from_int(0); problem.states()];
    match nodes {
        Nodes::Followed(start) | Nodes::HeldFrom(start, _) => state.clone_from(start),
        Nodes::OnSketch | Nodes::AboveFloors(_) => read(problem, &outline.times[0], &mut state),
    }
    let (mut unknowns, mut shots, mut retreats) = (Vec::new(), Vec::new(), MOST_RETREATS);
    let mesh = outline.redrawn(|[from, to], times| {
        let (mut time, target) = (outline.times[from].clone(), &outline.times[to]);
        impose(problem, from, &mut state);
        while time != *target {
            let shot = if let Nodes::Followed(_) = nodes {
                shoot(
                    problem,
                    [&time, target],
                    &state,
                    Ending::WhenStretched,
                    budget,
                )?
            } else {
                let mut end = time.plus(&span.times::<false>(&T::from_f64(LONGEST_PATCH)));
                if end.minus(target).over(&span) > T::from_int(0) || end == time {
                    end.clone_from(target);
                }
                patch(problem, [&time, &end], &state, budget, &mut retreats)?
            };
            unknowns.extend_from_slice(&state);
            (time, budget) = (shot.end.clone(), budget - shot.steps);
            match nodes {
                Nodes::HeldFrom(_, from)
                    if time.minus(&outline.times[0]).over(&span).to_f64() > *from => {}
                Nodes::Followed(_) | Nodes::HeldFrom(..) => state.clone_from(&shot.arrival),
                Nodes::OnSketch | Nodes::AboveFloors(_) => read(problem, &time, &mut state),
            }
            times.push(time.clone());
            shots.push(shot);
        }
        times.pop();
        Ok::<(), Error>(())
    })?;
    impose(problem, outline.segments(), &mut state);
    unknowns.extend(state.into_iter().chain(sketch.params.iter().cloned()));
    let path = Path {
        mesh,
        scheme: Rc::new(Scheme::new(&problem.chains, 0)),
        unknowns,
        params: sketch.params.len(),
        steps: std::vec![Some(0); shots.len()],
    };
    Trial::of(problem, path, shots, Frame::Moving).ok_or_else(|| unusable_condition(problem))
}

/// A segment towards `end`, or if that run fails, to halfway to its failure.
fn patch<T: Real>(
    problem: &mut Problem<'_, T>,
    [start, end]: [&T; 2],
    state: &[T],
    most_steps: u64,
    retreats: &mut u32,
) -> Result<Shot<T>, Error> {
    let whole = shoot(
        problem,
        [start, end],
        state,
        Ending::WhenStretched,
        most_steps,
    );
    whole.or_else(|error| {
        let halfway = start.clone() + problem.flow.position().0.minus(start) / T::from_int(2);
        if halfway == *start || *retreats == 0 || error.kind() == ErrorKind::StepBudget {
            return Err(error);
        }
        *retreats -= 1;
        shoot(
            problem,
            [start, &halfway],
            state,
            Ending::WhenStretched,
            most_steps,
        )
    })
}

fn unusable_condition<T: Real>(problem: &Problem<'_, T>) -> Error {
    let mut equations = problem.conditions.equations.iter();
    let unusable = equations.find(|equation| {
        let by_values = equation.by_values.iter().map(|it| problem.cell(it.2));
        let mut all = by_values.chain(problem.by_unknowns(equation.gradient));
        !(problem.cell(equation.residual).is_defined() && all.all(T::is_defined))
    });
    let subject = unusable.map_or("", |equation| match equation.pin {
        Some((_, state, _)) => problem.layout.state_names[state as usize],
        None => equation.text,
    });
    Error::invalid(
        subject,
        "must have a condition that is finite, and smooth at the guess",
    )
}
