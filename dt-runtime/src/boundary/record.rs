//! A path's polynomials, as a solution stores them.

use std::vec::Vec;

use super::path::Path;
use super::problem::Problem;
use crate::backend::Real;
use crate::dense::{Polynomial, Step, Time, Trajectory};
use crate::driver::{Observer, Taken, Until};
use crate::error::{Error, ErrorKind};
use crate::method::auto::Methods;
use crate::number::sign;
use crate::system::Layout;

/// Its *entries* are the states, and then their derivatives along each tangent.
pub struct Record<T> {
    pub trajectory: Trajectory<T>,
    /// The entries at the end of each segment.
    pub arrivals: Vec<T>,
    /// The name, the time and the state of each.
    pub events: Vec<(&'static str, T, Vec<T>)>,
}

/// Runs the shot segments once more. A tangent holds the derivatives of a path's unknowns with
/// respect to a name after `vary`.
pub fn record<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    tangents: &[Path<T>],
) -> Result<Record<T>, Error> {
    let (states, scheme) = (path.states(), &*path.scheme);
    let entries = states * (1 + tangents.len());
    let mut recorder = Recorder {
        record: Record {
            trajectory: Trajectory::new(entries),
            arrivals: Vec::with_capacity(path.segments() * entries),
            events: Vec::new(),
        },
        layout: problem.layout,
        tangents,
        columns: (0..entries as u32).collect(),
        rows: Vec::new(),
        memory_limit: problem.memory_limit,
        degree: scheme.degree().max(Methods::<T>::highest_degree()),
    };
    problem.set_unknowns(path.params())?;
    let paths = || core::iter::once(path).chain(tangents);
    for segment in 0..path.segments() {
        let (start, end) = (&path.mesh.times[segment], &path.mesh.times[segment + 1]);
        if !recorder.has_room() {
            return Err(
                Error::new(ErrorKind::MemoryLimit, "").at(problem.layout.time_name, start.to_f64())
            );
        }
        if path.steps[segment].is_some() {
            let initial: Vec<T> = paths()
                .flat_map(|path| path.node(segment))
                .cloned()
                .collect();
            problem.flow.start(start, &initial);
            problem.flow.advance(end, Until::Target, &mut recorder)?;
            recorder.rows.clear();
            recorder.add_row(problem.flow.position().1);
            recorder.record.arrivals.append(&mut recorder.rows);
            continue;
        }
        recorder.rows.clear();
        recorder
            .rows
            .resize((scheme.degree() + 1) * entries, T::from_int(0));
        for (index, path) in paths().enumerate() {
            let piece = path.piece(segment);
            scheme.write_powers(&piece, &mut recorder.rows[index * states..], entries);
            let arrival = (0..states).map(|state| scheme.value(&piece, scheme.stages, state));
            recorder.record.arrivals.extend(arrival);
        }
        recorder.push(&Step {
            origin: Time::new(start.clone()),
            scale: end.minus(start),
            degree: scheme.degree(),
        });
    }
    Ok(recorder.record)
}

struct Recorder<'a, T> {
    record: Record<T>,
    layout: &'static Layout,
    tangents: &'a [Path<T>],
    /// All the entries, and their coefficients in the step at hand.
    columns: Vec<u32>,
    rows: Vec<T>,
    memory_limit: usize,
    /// The highest that a step can have.
    degree: usize,
}

impl<T: Real> Recorder<'_, T> {
    /// Makes room for two more steps: one that may be under way, and the next.
    fn has_room(&mut self) -> bool {
        let event = (self.layout.states() + 1) * Trajectory::<T>::NUMBER_BYTES + size_of::<&str>();
        let bytes = self
            .memory_limit
            .saturating_sub(self.record.events.len() * event);
        self.record.trajectory.reserve(2, self.degree, None, bytes)
    }

    /// A run holds the unknown parameters fixed, so a tangent adds what their changes do.
    #[inline]
    fn add_row(&mut self, columns: &[T]) {
        let (layout, states) = (self.layout, self.layout.states());
        let entry = |state: usize, direction: usize| &columns[layout.column(state, direction)];
        self.rows
            .extend((0..states).map(|state| entry(state, 0).clone()));
        for (index, tangent) in self.tangents.iter().enumerate() {
            for state in 0..states {
                let mut sum = entry(state, 1 + index).clone();
                for (direction, rate) in (1 + layout.varied + states..).zip(tangent.params()) {
                    sum.add_product::<false>(entry(state, direction), rate);
                }
                self.rows.push(sum);
            }
        }
    }

    fn push(&mut self, step: &Step<T>) {
        let polynomial = Polynomial {
            step,
            coefficients: &self.rows,
            columns: self.columns.len(),
        };
        self.record.trajectory.push(&polynomial, &self.columns);
    }
}

impl<T: Real> Observer<T> for Recorder<'_, T> {
    fn sees_all(&self) -> bool {
        true
    }

    fn glance(&mut self, polynomial: &Polynomial<'_, T>) -> bool {
        self.rows.clear();
        for row in polynomial.coefficients.chunks_exact(self.layout.columns) {
            self.add_row(row);
        }
        self.push(polynomial.step);
        self.has_room()
    }

    fn observe(&mut self, step: &Taken<'_, '_, T>) -> Result<(), Error> {
        let (position, polynomial) = (&*step.cx.position, step.cx.polynomial());
        if sign(&position.reach) != 0 {
            self.glance(&polynomial);
        }
        for name in step.events() {
            let columns = self.layout.state_columns[..self.layout.states()].iter();
            let state = columns.map(|&column| polynomial.value(column as usize, &position.reach));
            (self.record.events).push((name, position.time.high.clone(), state.collect()));
        }
        if self.has_room() {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::MemoryLimit, ""))
        }
    }
}
