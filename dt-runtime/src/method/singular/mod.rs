//! A step from a point where the equations have no series: 0/0, a root of zero, a logarithm of zero.
//!
//! Collocation needs no value at that point. If the solution is smooth there, as the regular one of
//! Lane–Emden's or Bessel's equation is, a long step of high order finds it. If it is not, as t^1.5
//! is not, one implicit Euler step leaves the point, so short that its error is nothing beside what
//! the states soon become. Taylor's steps then grow geometrically.

mod collocation;
mod euler;
mod point;
pub mod tangent;

use super::defect::{self, INTERIOR, NOISE_ALLOWANCE};
use crate::backend::{Gather, Real};
use crate::context::{Accepted, Context, singular_ratio};
use crate::dense::bounds::{ACTIVE_RANGE, DISTANCE_SHARE, EDGE_FALL};
use crate::events::{Events, Quality};
use crate::monitor::Refusal;
use crate::number::{Function, binade, larger, or_zero, sign, smaller};
use crate::system::memory::cut;
use crate::system::{Layout, Role};
use collocation::{Collocation, interpolate};
pub use point::starts_beside_pole;
use point::{forget_rounding, moves_an_edge, watched};

/// A smooth step has a node for this many bits of precision, up to so many.
const BITS_PER_NODE: usize = 4;
const MOST_NODES: usize = 24;
/// The numbers on the stack. A larger system allocates, up to this many for Newton's method.
const STACK_NUMBERS: usize = 1024;
#[cfg(feature = "std")]
const HEAP_NUMBERS: usize = 1 << 18;
/// The octaves by which a refused step shrinks, if smooth and if graded.
const SHRINKING: [i32; 2] = [2, 4];
/// A graded step is judged against what the states gain this many octaves short of the horizon.
/// Where the time cannot resolve that, it is judged against the horizon itself.
const GRADING: i32 = 16;
/// A step spans at least this many roundings of the time for each node squared, and a quarter of
/// the time's bits.
const CLOCK_ROUNDINGS: i64 = 4;
/// A smooth step is checked here too, where interpolation errs most.
const NEAR_ENDS: [f64; 2] = [0.05, 0.97];
/// A smooth step's first terms may be this many times its values.
const MOST_CANCELLATION: i64 = 64;
/// A fitted term below this many roundings of its polynomial is zero.
const FIT_ROUNDINGS: i64 = 1 << 20;
/// So is one of a signal that is below this many of the errors that its states may have.
const FIT_ERRORS: i64 = 1 << 10;

/// Which steps may be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Approach {
    /// Only a long one, as short ones have just led nowhere.
    Smooth,
    Any,
}

/// `None` if no solution leaves the last good state.
#[cold]
#[inline(never)]
pub fn find_step<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    target: &T,
    longest: &T,
    approach: Approach,
) -> Option<Accepted<T>> {
    // A boundary value problem collocates its own singular ends, and wants its trials to fail quickly.
    if cx.layout.boundary.is_some() {
        return None;
    }
    let (layout, nodes) = (
        cx.layout,
        (T::PRECISION as usize / BITS_PER_NODE).min(MOST_NODES),
    );
    let mut stack: [T; STACK_NUMBERS] = core::array::from_fn(|_| T::from_int(0));
    let memory = &mut stack[..];
    #[cfg(feature = "std")]
    let mut heap;
    #[cfg(feature = "std")]
    let memory = {
        let [least, most] = collocation::sizes(nodes, layout.width);
        let wanted = samples_size(layout, nodes) + most.min(HEAP_NUMBERS).max(least);
        heap = std::vec![T::from_int(0); if wanted > STACK_NUMBERS { wanted } else { 0 }];
        if heap.is_empty() {
            memory
        } else {
            &mut heap[..]
        }
    };

    cx.evaluate_state();
    cx.equations.keep_start_values();
    if cx.position.is_special {
        forget_rounding(cx);
    }
    let (position, remaining) = (&*cx.position, cx.position.time.until(target));
    let is_on_point = position.is_special
        || layout.undefined_operation(cx.equations.values()).is_some()
        || (0..layout.edges.sites.len()).any(|at| {
            sign(&cx.equations.start_values[Gather::column(layout.edges.origins, at)]) == 0
        });
    let usual = larger(position.scale.magnitude(), position.longest_step.clone());
    let horizon = binade(&smaller(usual * T::from_int(4), longest.clone()));
    let horizon = smaller(horizon, remaining.magnitude());
    let shortest = smaller(
        larger(horizon.clone(), position.longest_step.clone()) * singular_ratio(),
        horizon.clone(),
    );
    let is_graded = approach == Approach::Any && is_on_point;
    let clock = position.time.high.magnitude() * T::from_int(layout.uses_time.into());
    let mut longest_step = position.longest_step.clone();
    // The time need not resolve a step away from a point that it has no part in.
    let is_clock_idle = is_graded && sign(&clock) != 0 && !moves_an_edge(cx, &horizon);
    let mut search = |nodes: usize, [longest, shortest]: [&T; 2], clock: &T| {
        search(
            cx,
            events,
            memory,
            nodes,
            [longest, shortest, clock],
            &remaining,
        )
    };
    let length = match search(nodes, [&horizon, &shortest], &clock) {
        Some(length) => length,
        None if is_graded => {
            let bounds = [&(binade(&horizon) * T::two_to_the(-GRADING)), &T::tiny()];
            let clocks = [clock.clone(), T::from_int(0)];
            let clocks = &clocks[..1 + usize::from(is_clock_idle)];
            let length = clocks.iter().find_map(|clock| search(1, bounds, clock))?;
            longest_step = T::from_int(0);
            length
        }
        None => return None,
    };
    let step = events.locate(
        cx,
        T::from_int(1),
        length == remaining,
        Quality::MEASURED_FIT,
    );
    // After a switch at the very start, the next search must not begin where this one ended.
    if sign(&step.reach) != 0 {
        cx.position.scale = binade(&length);
        cx.position.longest_step = larger(longest_step, length.magnitude());
    }
    Some(step)
}

/// The signals and the watched values at each node, and a reference for each state.
fn samples_size(layout: &Layout, nodes: usize) -> usize {
    nodes * (layout.signals.len() + watched(layout).count()) + layout.width
}

/// The signed length of the longest step between the bounds that passes, whose polynomial it leaves.
/// It spans many roundings of `clock`.
fn search<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    mut memory: &mut [T],
    nodes: usize,
    [longest, shortest, clock]: [&T; 3],
    remaining: &T,
) -> Option<T> {
    let (layout, is_graded) = (cx.layout, nodes == 1);
    if memory.len() < samples_size(layout, nodes) + collocation::sizes(nodes, layout.width)[0] {
        return None;
    }
    let (reference, samples) =
        cut(&mut memory, samples_size(layout, nodes)).split_at_mut(layout.width);
    let mut collocation = Collocation::new(memory, nodes, layout.width);
    let roundings = larger(
        T::from_int(CLOCK_ROUNDINGS * (nodes * nodes) as i64),
        T::two_to_the(T::PRECISION as i32 / 4),
    );
    let shortest = larger(shortest.clone(), clock.clone() * T::epsilon() * roundings);
    let (mut length, mut has_reference) = (longest.clone(), false);
    if is_graded && length < shortest && shortest < remaining.magnitude() {
        length = binade(&shortest) * T::from_int(2);
        length = smaller(length, remaining.magnitude());
    }
    reference.fill(T::from_int(0));
    while length >= shortest {
        let signed = length.clone() * T::from_int(sign(remaining).into());
        let next = binade(&length) * T::two_to_the(-SHRINKING[usize::from(is_graded)]);
        if collocation.solve(cx, &signed) && sample(cx, collocation.nodes, samples) {
            if is_graded && !core::mem::replace(&mut has_reference, true) {
                for (column, gain) in reference.iter_mut().enumerate() {
                    *gain = collocation.gross_gain(column);
                }
            }
            let weight = T::two_to_the(if next < shortest { GRADING } else { 0 })
                * cx.tolerance.relative.clone();
            let (signals, watched) = samples.split_at_mut(nodes * layout.signals.len());
            fit_signals(cx, events, collocation.nodes, signals);
            let is_last_chance = is_graded && next < shortest && sign(clock) != 0;
            if is_tame(cx, collocation.nodes)
                && is_bearable(cx, reference, &weight)
                && (has_small_defect(cx, is_graded)
                    || (is_last_chance && fit_powers(cx, reference)))
                && is_in_sight(cx, collocation.nodes, watched)
            {
                return Some(signed);
            }
        }
        length = next;
    }
    None
}

/// Keeps each signal's and each watched value at the nodes, and the noise that the nodes leave in
/// the polynomials. Returns whether the signals are finite.
fn sample<T: Real>(cx: &mut Context<'_, T>, nodes: &[T], samples: &mut [T]) -> bool {
    let layout = cx.layout;
    let cells = (layout.cells.signals..)
        .take(layout.signals.len())
        .chain(watched(layout).map(|(_, cell)| cell));
    cx.equations.noise.rhs.fill(T::from_int(0));
    for (index, node) in nodes.iter().enumerate() {
        cx.load_point(node);
        cx.equations.evaluate_noisy(&T::from_int(0));
        for (row, cell) in samples.chunks_exact_mut(nodes.len()).zip(cells.clone()) {
            row[index].clone_from(&cx.equations.noisy(cell)[0]);
        }
        // A node's share of the step is about its distance from the start.
        for column in 0..layout.width {
            let noise =
                or_zero(cx.equations.noisy(layout.cells.rhs + column)[1].times::<false>(node));
            cx.equations.noise.rhs[column] = larger(noise, cx.equations.noise.rhs[column].clone());
        }
        for at in 0..layout.signals.len() {
            cx.equations.noise.signals[at] =
                or_zero(cx.equations.noisy(layout.cells.signals + at)[1].clone());
        }
    }
    samples[..nodes.len() * layout.signals.len()]
        .iter()
        .all(T::is_defined)
}

/// Gives each signal the polynomial through its values, and through its start if it has one.
fn fit_signals<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    nodes: &[T],
    samples: &mut [T],
) {
    let layout = cx.layout;
    for (at, values) in samples.chunks_exact_mut(nodes.len()).enumerate() {
        let (start, column) = (
            cx.equations.start_values[layout.cells.signals + at].clone(),
            layout.signal_column(at),
        );
        if start.is_defined() {
            for (value, node) in values.iter_mut().zip(nodes) {
                *value = value.minus(&start).over(node);
            }
        }
        interpolate(nodes, values);
        let (start, terms) = if start.is_defined() {
            (start, &values[..])
        } else {
            (values[0].clone(), &values[1..])
        };
        let regions = cx.equations.regions(cx.position.step.degree);
        regions.signal_start[at] = start;
        if column >= layout.width {
            for (term, k) in terms.iter().zip(1..) {
                regions.coefficients[k * layout.columns + column].clone_from(term);
            }
        }
        let moved = cx
            .bounds(&T::from_int(1))
            .variation(layout.signal_columns, at);
        let error = cx.equations.noise.signals[at].over(&T::epsilon())
            * cx.tolerance.relative.clone()
            * T::from_int(FIT_ERRORS);
        let rounding = moved.clone() * T::epsilon() * T::from_int(FIT_ROUNDINGS)
            + smaller(error, moved / T::from_int(MOST_CANCELLATION));
        let flat = cx
            .polynomial()
            .inner_series(column)
            .take_while(|term| term.magnitude() < rounding)
            .count();
        events.surfaces.flat_terms[at] = T::from_int(flat as i64);
    }
}

/// Whether the noise leaves the states their digits. If so, it is made to include the error that
/// their references allow.
fn is_bearable<T: Real>(cx: &mut Context<'_, T>, reference: &[T], weight: &T) -> bool {
    let (length, bearable) = (
        cx.position.step.scale.magnitude(),
        cx.tolerance.bearable_noise(),
    );
    // A function that has underflowed is noise, but too faint to matter.
    let underflow = T::tiny().apply(Function::Sqrt);
    reference.iter().enumerate().all(|(column, reference)| {
        let size = cx
            .polynomial()
            .series(column)
            .fold(reference.plus(&cx.tolerance.floor), |sum, term| {
                sum + term.magnitude()
            });
        let noise = cx.equations.noise.rhs[column].clone();
        let allowance =
            reference.times::<false>(weight).over(&length) / T::from_int(NOISE_ALLOWANCE);
        cx.equations.noise.rhs[column] = noise.plus(&allowance);
        noise * larger(length.clone(), cx.position.longest_step.clone())
            <= size * bearable.clone() + underflow.clone()
    })
}

/// Where the time allows no shorter graded step, integrates each slope as the power of the time
/// that it is. Returns whether they all are powers, and integrable.
fn fit_powers<T: Real>(cx: &mut Context<'_, T>, reference: &[T]) -> bool {
    cx.load_point(&T::from_int(2));
    cx.equations.evaluate();
    cx.equations.keep_start_values();
    cx.load_point(&T::from_int(4));
    cx.equations.evaluate();
    let (layout, scale, bearable) = (
        cx.layout,
        cx.position.step.scale.clone(),
        cx.tolerance.bearable_noise() * T::two_to_the(GRADING / 2),
    );
    let of_state = cx.tolerance.bearable_noise();
    let are_powers = reference.iter().enumerate().all(|(column, reference)| {
        let first = cx.polynomial().term(1, column).clone();
        let second = cx.equations.start_values[layout.cells.rhs + column].times::<false>(&scale);
        let ratios = [
            second.over(&first),
            cx.equations.rhs()[column]
                .times::<false>(&scale)
                .over(&second),
        ];
        let [gain, other] =
            ratios.map(|ratio| first.over(&(ratio.apply(Function::Log2) + T::from_int(1))));
        if first.magnitude() <= reference.times::<false>(&cx.tolerance.relative) {
            return true;
        }
        let is_power = sign(&gain) == sign(&first)
            && gain.minus(&other).magnitude()
                <= reference.times::<false>(&bearable)
                    + cx.equations.state()[column].magnitude() * of_state.clone();
        cx.equations.regions(1).coefficients[layout.columns + column] = gain;
        is_power
    });
    cx.evaluate_state();
    cx.equations.keep_start_values();
    forget_rounding(cx);
    are_powers
}

/// Whether no state's first terms dwarf its values. Those of a fit to a pole do, and would excuse
/// any defect.
fn is_tame<T: Real>(cx: &Context<'_, T>, nodes: &[T]) -> bool {
    let polynomial = cx.polynomial();
    (0..cx.layout.width).all(|column| {
        let values = nodes
            .iter()
            .map(|node| polynomial.value(column, node).magnitude());
        let most = values.fold(cx.tolerance.floor.clone(), larger) * T::from_int(MOST_CANCELLATION);
        polynomial
            .series(column)
            .take(4)
            .all(|term| term.magnitude() <= most)
    })
}

fn has_small_defect<T: Real>(cx: &mut Context<'_, T>, is_graded: bool) -> bool {
    let (rule, unit) = (cx.tolerance.defect(0), T::from_int(1));
    let noise_of_signals = |cx: &mut Context<'_, T>, sign: i64| {
        // So short a step need only show which way its signals move.
        for at in (0..cx.layout.signals.len()).filter(|_| is_graded) {
            let moved = cx.bounds(&unit).variation(cx.layout.signal_columns, at);
            cx.equations.noise.signals[at].add_product::<false>(&moved, &T::from_int(sign));
        }
    };
    noise_of_signals(cx, 1);
    let mut points = INTERIOR
        .into_iter()
        .chain(NEAR_ENDS.into_iter().filter(|_| !is_graded));
    let is_small = points.all(|tau| defect::check(cx, &rule, &T::from_f64(tau), &unit).is_ok())
        && !matches!(
            defect::check(cx, &rule, &T::from_int(0), &unit),
            Err(Refusal::Inaccurate)
        );
    noise_of_signals(cx, -1);
    is_small
}

/// Whether the watched values change so little from node to node that no pole or pulse lies
/// between them. One that is infinite throughout has no effect.
fn is_in_sight<T: Real>(cx: &mut Context<'_, T>, nodes: &[T], samples: &[T]) -> bool {
    let (layout, mut rows) = (cx.layout, samples.chunks_exact(nodes.len()));
    for (at, (watch, row)) in layout
        .edges
        .sites
        .iter()
        .zip(rows.by_ref().take(layout.edges.sites.len()))
        .enumerate()
    {
        let start = cx.equations.start_values[Gather::column(layout.edges.origins, at)].clone();
        let falls = |before: &T, after: &T| after.over(before).to_f64() < 1.0 - EDGE_FALL;
        let is_on_zero = start.magnitude() < row[0].magnitude() * singular_ratio();
        let rate = |_: &Context<'_, T>, _: &T| row[0].minus(&start).over(&nodes[0]);
        let leaves = match watch.role {
            _ if sign(&start) == 0 || !start.is_defined() => true,
            Role::Divisor { value, .. } if is_on_zero => {
                is_bounded(cx, value)
                    && defect::is_removable(cx, at, T::from_int(0), &rate, &T::from_int(1))
            }
            _ => !falls(&start, &row[0]),
        };
        if !leaves || row.windows(2).any(|pair| falls(&pair[0], &pair[1])) {
            return false;
        }
    }
    let saturations = rows
        .by_ref()
        .take(layout.saturations.sites.len())
        .enumerate()
        .all(|(at, row)| {
            let start = &cx.equations.start_values[Gather::column(layout.saturations.origins, at)];
            [start]
                .into_iter()
                .chain(row)
                .zip(row)
                .all(|(before, after)| {
                    let allowed = before.magnitude() * T::from_f64(DISTANCE_SHARE)
                        + T::from_int(ACTIVE_RANGE);
                    let comes_from_infinity = !start.is_defined()
                        && sign(before) == sign(after)
                        && after.magnitude() <= before.magnitude();
                    comes_from_infinity
                        || !before.is_defined()
                        || after.minus(before).magnitude() <= allowed
                })
        });
    saturations
        && rows
            .all(|row| row.is_sorted() || row.is_sorted_by(|a, b| a >= b) || !row[0].is_defined())
}

/// Whether the quotient in this cell is no larger at the last good state than later in the step. A
/// pole too faint for the defect to show is still a pole.
fn is_bounded<T: Real>(cx: &mut Context<'_, T>, cell: usize) -> bool {
    let later = INTERIOR.into_iter().fold(T::from_int(0), |size, tau| {
        cx.load_point(&T::from_f64(tau));
        cx.equations.evaluate();
        larger(size, cx.equations.values()[cell].magnitude())
    });
    cx.load_state();
    cx.equations.evaluate_noisy(&T::from_int(0));
    let [value, noise] = cx.equations.noisy(cell);
    !value.is_defined()
        || value.magnitude() <= (later + noise.clone()) * T::from_int(NOISE_ALLOWANCE)
}
