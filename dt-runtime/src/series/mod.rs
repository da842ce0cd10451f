//! The differential transform at the initial time.

mod inputs;

use core::fmt;
use std::vec::Vec;

use crate::backend::{Gather, Plain};
use crate::constraints;
use crate::context::DEFAULT_MEMORY_LIMIT;
use crate::kernel::Frame;
use crate::number::Scalar;
use crate::system::memory::{Workspace, scratch_size};
use crate::system::rows::{Tables, missing_lookup};
use crate::system::{Layout, Program, Role, System};
use crate::{Error, ErrorKind};

/// Whether a root or a switch stays at zero is judged from at least this many orders.
const LEAST_ORDER: usize = 8;

/// The first Taylor coefficients of each state. It prints as one polynomial for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Series<T> {
    time_name: &'static str,
    names: &'static [&'static str],
    origin: T,
    coefficients: Vec<Vec<T>>,
}

impl<T: Scalar> Series<T> {
    /// U(0), U(1), … of a state. The slice is empty if there is no such state.
    pub fn coeffs(&self, state: usize) -> &[T] {
        self.coefficients.get(state).map_or(&[], Vec::as_slice)
    }

    /// The time at which the series is expanded.
    pub fn origin(&self) -> &T {
        &self.origin
    }

    pub(crate) fn of<S: System<T>>(system: &S, order: usize) -> Result<Self, Error> {
        let (layout, expanded) = (S::LAYOUT, order.max(LEAST_ORDER));
        layout.require_initial_values()?;
        let tables =
            (layout.bell_outers as f64 + layout.bell_tables as f64 * order as f64) * order as f64;
        if (order as f64 * layout.columns as f64 + tables) * size_of::<T>() as f64
            > DEFAULT_MEMORY_LIMIT as f64
        {
            return Err(Error::invalid(
                "order",
                "is too high for the series to fit in memory",
            ));
        }
        let mut buffer = std::vec![T::from_int(0); Workspace::<T>::size(layout, expanded)];
        let mut scratch = std::vec![T::from_int(0); scratch_size(expanded)];
        let mut work = Workspace::cut(&mut &mut buffer[..], layout, expanded);
        let mut given = Tables::new(T::from_int(0));
        layout.prepare(system, work.values, &mut given)?;
        let origin = work.values[layout.cells.start].clone();
        work.values[layout.cells.time] = origin.clone();
        for (&column, &cell) in layout.state_columns.iter().zip(layout.initial) {
            work.values[column as usize] = work.values[cell as usize].clone();
        }

        let unstarted = (!work.values[..layout.width].iter().all(T::is_defined))
            .then(|| missing_lookup(layout, Program::Prepare, work.values));
        if const { S::LAYOUT.has_agenda() } {
            inputs::start(layout, &given, work.values, &|values| {
                S::compute(Program::React, values)
            });
        }

        let (mut restless, mut solved) = (None, Ok(()));
        let (mut calm_rounds, mut restless_rounds) = (0, 0);
        while restless_rounds < 2 * layout.signals.len() + 2 {
            solved = constraints::solve_among(layout, work.values, |values| {
                S::evaluate(Plain::<T>::NEW, values)
            });
            work.coefficients[..layout.width].clone_from_slice(&work.values[..layout.width]);
            if const { S::LAYOUT.inputs.delays.is_some() } {
                inputs::recall_own_series(layout, &mut work, expanded);
            }
            S::evaluate(Plain::<T>::NEW, work.values);
            let Workspace {
                values,
                coefficients,
                now,
                tables,
                ..
            } = &mut work;
            S::expand(
                Plain::<T>::NEW,
                Frame {
                    values,
                    coefficients,
                    now,
                    tables,
                    scratch: &mut scratch,
                    scale: T::from_int(1),
                    dither: T::from_int(0),
                },
            );
            restless = take_sides(layout, &mut work);
            if const { !S::LAYOUT.inputs.pieces.is_empty() } {
                restless = inputs::take_pieces(layout, &given, &mut work, restless_rounds == 0)
                    .or(restless);
            }
            let mut delayed = layout.inputs.delays.iter().flat_map(|delays| delays.states);
            let recalls_itself = delayed.any(|it| work.values[it.active] > T::from_int(0));
            match restless {
                Some(_) => (calm_rounds, restless_rounds) = (0, restless_rounds + 1),
                None if recalls_itself && calm_rounds < expanded => calm_rounds += 1,
                None => break,
            }
        }
        let sliding = restless.map(|switch| Error::new(ErrorKind::Sliding, switch));
        let of_state = |state: usize| {
            work.coefficients
                .chunks_exact(layout.columns)
                .take(order + 1)
                .map(move |row| row[layout.column(state, 0)].clone())
        };
        let coefficients: Vec<Vec<T>> = (0..layout.states())
            .map(|state| of_state(state).collect())
            .collect();
        let undefined = coefficients
            .iter()
            .position(|series| !series.iter().all(T::is_defined))
            .map(|state| {
                let kind = if T::EXACT {
                    ErrorKind::NotRational
                } else {
                    ErrorKind::BlowUp
                };
                layout
                    .undefined_operation(work.values)
                    .unwrap_or(Error::new(kind, layout.state_names[state]))
            });
        match (unstarted.flatten())
            .or_else(|| {
                inputs::misuse(layout, &given, &work).filter(|_| const { S::LAYOUT.is_driven() })
            })
            .or(solved.err())
            .or(undefined)
            .or_else(|| branch_point(layout, &work).filter(|_| order > 1))
            .or(sliding)
        {
            Some(error) => Err(error.at(layout.time_name, origin.to_f64())),
            None => Ok(Series {
                time_name: layout.time_name,
                names: layout.state_names,
                origin,
                coefficients,
            }),
        }
    }
}

/// The coefficients from order 1 on in a column that is not a state.
fn later_terms<'a, T>(
    layout: &Layout,
    work: &'a Workspace<'_, T>,
    column: usize,
) -> impl Iterator<Item = &'a T> {
    let rows = &work.coefficients[layout.columns..work.coefficients.len() - layout.columns];
    rows.chunks_exact(layout.columns)
        .map(move |row| &row[column])
}

/// Puts each switch on the side that it is on just after the origin, and names one that changed.
fn take_sides<T: Scalar>(layout: &Layout, work: &mut Workspace<'_, T>) -> Option<&'static str> {
    let (zero, mut changed) = (T::from_int(0), None);
    for (at, signal) in layout
        .signals
        .iter()
        .enumerate()
        .filter(|(_, signal)| signal.is_switch)
    {
        let later = later_terms(layout, work, layout.signal_column(at));
        let leading = core::iter::once(&work.values[layout.cells.signals + at])
            .chain(later)
            .find(|term| **term != zero);
        let side = T::from_int(
            leading.map_or(0, |term| i64::from(*term > zero) - i64::from(*term < zero)),
        );
        if side != work.values[layout.cells.sides + at] {
            (work.values[layout.cells.sides + at], changed) = (side, Some(signal.text));
        }
    }
    changed
}

/// A root whose argument leaves zero at the origin, which the recurrences give the series 0.
fn branch_point<T: Scalar>(layout: &Layout, work: &Workspace<'_, T>) -> Option<Error> {
    let (edges, zero) = (&layout.edges, T::from_int(0));
    let (_, watch) = edges.sites.iter().enumerate().find(|&(at, watch)| {
        let is_whole_power = matches!(watch.role, Role::Base { exponent }
            if work.values[exponent] == T::from_int(work.values[exponent].to_f64() as i64));
        let is_at_zero = work.values[Gather::column(edges.origins, at)] == zero
            && work.values[Gather::column(edges.factors, at)] != zero;
        is_at_zero
            && !is_whole_power
            && later_terms(layout, work, Gather::column(edges.columns, at))
                .any(|term| *term != zero)
    })?;
    Some(Error::new(ErrorKind::Domain, watch.text))
}

/// A precision applies to each coefficient.
impl<T: Scalar> fmt::Display for Series<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (zero, time) = (T::from_int(0), self.time_name);
        let variable = match &self.origin {
            origin if *origin > zero => std::format!("({time} - {origin})"),
            origin if *origin < zero => std::format!("({time} + {})", origin.magnitude()),
            _ => time.into(),
        };
        let power = |k: usize| {
            if k == 1 {
                variable.clone()
            } else {
                std::format!("{variable}^{k}")
            }
        };
        for (state, (name, series)) in self.names.iter().zip(&self.coefficients).enumerate() {
            write!(f, "{}{name}({time}) =", if state == 0 { "" } else { "\n" })?;
            let mut is_first = true;
            for (k, coefficient) in series
                .iter()
                .enumerate()
                .filter(|(_, coefficient)| **coefficient != zero)
            {
                f.write_str(match (is_first, *coefficient < zero) {
                    (true, false) => " ",
                    (true, true) => " -",
                    (false, false) => " + ",
                    (false, true) => " - ",
                })?;
                let is_implied = k > 0 && coefficient.magnitude() == T::from_int(1);
                if !is_implied {
                    fmt::Display::fmt(&coefficient.magnitude(), f)?;
                }
                if k > 0 {
                    write!(f, "{}{}", if is_implied { "" } else { "*" }, power(k))?;
                }
                is_first = false;
            }
            write!(
                f,
                "{} O({})",
                if is_first { "" } else { " +" },
                power(series.len())
            )?;
        }
        Ok(())
    }
}
