//! Steps that are short beside the time itself, whose rounding the equations would then feel.
//!
//! The nodes move to the nearest representable times, and the method collocates there.

use super::tableau::Nodes;
use crate::backend::Real;
use crate::dense::Time;

/// The time's rounding matters once it is this many tolerances of the step.
const COARSE: i64 = 8;
/// A step of this many roundings has a distinct time for each node, and near enough to it.
const RESOLVED: i64 = 256;

/// What the rounding of the time does to a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    /// Nothing that matters.
    Fine,
    /// The nodes have moved to representable times, by at most this share of the step.
    Moved(f64),
    /// The step is too short for that, and the rounding is noise.
    Coarse,
}

/// The shortest step from this time whose nodes can be moved.
#[inline(always)]
pub fn shortest_resolved<T: Real>(time: &T) -> T {
    time.magnitude() * T::epsilon() * T::from_int(RESOLVED)
}

/// Whether the time's rounding does nothing that matters to a step, at this relative tolerance.
#[inline(always)]
pub fn is_fine<T: Real>(time: &Time<T>, step: &T, tolerance: &T) -> bool {
    time.high.magnitude() * T::epsilon()
        < step.magnitude().times::<false>(tolerance) * T::from_int(COARSE)
}

/// Suits the nodes to a step that ends at `arrival`.
#[inline(always)]
pub fn suit<T: Real, const L: usize>(
    nodes: &mut Nodes<'_, T, L>,
    [time, arrival]: [&Time<T>; 2],
    step: &T,
    tolerance: &T,
) -> Clock {
    nodes.moved = None;
    let (rounding, length) = (time.high.magnitude() * T::epsilon(), step.magnitude());
    if is_fine(time, step, tolerance) {
        Clock::Fine
    } else if length < shortest_resolved(&time.high) || arrival.low != T::from_int(0) {
        Clock::Coarse
    } else {
        let moved = nodes.moved.insert(nodes.standard.clone());
        for point in &mut moved.points {
            *point = time
                .until(&time.plus(&point.times::<false>(step)).high)
                .over(step);
        }
        moved.follow_points();
        Clock::Moved(rounding.over(&length).to_f64())
    }
}
