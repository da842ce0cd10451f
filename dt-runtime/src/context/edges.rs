//! Edges: divisors, and the arguments of roots and logarithms, on their way to zero or from it.
//!
//! No series converges beyond an edge's zero, so steps shrink towards it and never arrive. All
//! that decides whether a run may get there all the same, or leave, is here.

use super::Context;
use crate::backend::{Gather, Plain, Real};
use crate::error::{Error, ErrorKind};
use crate::number::{larger, sign, smaller};
use crate::system::{Layout, PieceKind, Role, Watch};

/// An edge this many scales ahead, or fewer, is what holds the steps back.
pub const NEARBY: f64 = 4096.0;
/// Times this many roundings apart cannot be told from each other.
pub const ROUNDINGS: i64 = 64;
/// A straight line may lead this many times that far.
const LONGEST_HOP: i64 = 16;
/// A signal within this many times its noise is zero.
pub const NOISE_BAND: i64 = 4;
/// A switch may cross this many tolerances of a step later than its polynomial does.
const MOST_LATENESS: i64 = 1024;

/// An edge at the start of the step.
pub struct Edge<T> {
    pub watch: &'static Watch,
    pub value: T,
    /// What turns the series in its column into its own.
    pub factor: T,
    /// Its derivative by τ.
    pub rate: T,
}

impl<T: Real> Edge<T> {
    /// The τ at which its tangent is zero.
    pub fn zero(&self) -> T {
        match sign(&self.value) {
            0 => T::from_int(0),
            _ => self.value.over(&self.rate).negated(),
        }
    }
}

/// Whether the function stays finite at the edge.
pub fn is_root(watch: &Watch) -> bool {
    matches!(watch.role, Role::Root | Role::Base { .. })
}

#[inline]
pub fn has_roots(layout: &Layout) -> bool {
    layout.edges.sites.iter().any(is_root)
}

/// Whether a root's argument is zero but for rounding, or for `band`. The noise has been measured.
pub fn is_beside_root<T: Real>(cx: &Context<'_, T>, band: &T) -> bool {
    let edges = &cx.layout.edges;
    edges.sites.iter().enumerate().any(|(at, watch)| {
        let [value, noise] = cx.equations.noisy(Gather::column(edges.origins, at));
        is_root(watch) && value.magnitude() < noise.plus(band) * T::from_int(ROUNDINGS)
    })
}

pub fn get<T: Real>(cx: &Context<'_, T>, at: usize) -> Edge<T> {
    let (edges, bounds) = (&cx.layout.edges, cx.bounds(&T::from_int(1)));
    let (mut value, factor) = bounds.origin_and_factor(edges, at);
    // Below the type's range a root has the series of one at zero.
    if is_root(&edges.sites[at]) && value.magnitude() < T::tiny() {
        value = T::from_int(0);
    }
    let rate = factor.times::<false>(&bounds.coefficients[Gather::column(edges.columns, at)]);
    Edge {
        watch: &edges.sites[at],
        value,
        factor,
        rate,
    }
}

pub fn all<'a, T: Real>(cx: &'a Context<'_, T>) -> impl Iterator<Item = Edge<T>> + 'a {
    (0..cx.layout.edges.sites.len()).map(|at| get(cx, at))
}

/// The edges that are at zero, or will be within this many scales, and how soon.
fn ahead<'a, T: Real>(
    cx: &'a Context<'_, T>,
    scales: f64,
) -> impl Iterator<Item = (f64, &'static Watch)> + 'a {
    let distances = all(cx).map(|edge| (edge.zero().to_f64(), edge.watch));
    distances.filter(move |(distance, _)| (0.0..scales).contains(distance))
}

/// The nearest of those.
pub fn within<T: Real>(cx: &Context<'_, T>, scales: f64) -> Option<&'static Watch> {
    ahead(cx, scales)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, watch)| watch)
}

/// Whether a root's argument is on its way to zero, and does not just rest there.
pub fn nears_a_root<T: Real>(cx: &Context<'_, T>) -> bool {
    ahead(cx, NEARBY).any(|(distance, watch)| distance > 0.0 && is_root(watch))
}

pub fn error<T: Real>(cx: &Context<'_, T>, watch: &Watch) -> Error {
    match watch.role {
        Role::Divisor { .. } => cx.error(ErrorKind::DivisionByZero, watch.text),
        _ => cx.error(ErrorKind::Domain, watch.text),
    }
}

/// Whether the argument of a root or a power is zero at the origin, and does not stay so.
pub fn starts_on_one<T: Real>(cx: &Context<'_, T>) -> bool {
    let bounds = cx.bounds(&T::from_int(1));
    all(cx).enumerate().any(|(at, edge)| {
        sign(&edge.value) == 0 && sign(&bounds.variation(cx.layout.edges.columns, at)) != 0
    })
}

/// Whether a root's argument has only just left zero, as that of √max(t − 1, 0) has after 1.
/// The steps start out shorter than the time can resolve, but grow with the argument.
pub fn leaves_a_root<T: Real>(cx: &Context<'_, T>) -> bool {
    let recent = cx.position.time.high.magnitude() * T::epsilon() * T::from_int(ROUNDINGS);
    all(cx).any(|edge| {
        let since = edge.value.over(&edge.rate) * cx.position.step.scale.magnitude();
        is_root(edge.watch) && since >= T::from_int(0) && since <= recent
    })
}

/// Whether the target is just short of an edge at time zero. Unlike any other, that point is known
/// exactly, and the time resolves every step towards it.
pub fn nears_time_zero<T: Real>(cx: &Context<'_, T>, target: &T) -> bool {
    let time = &cx.position.time.high;
    sign(target) == sign(time)
        && target.magnitude() < time.magnitude()
        && all(cx).any(|edge| edge.value == *time)
}

/// Whether a step may take a root's argument all the way to zero. What the root adds to a tiny
/// step is small, and the defect shows if it matters.
pub fn may_reach_root<T: Real>(
    cx: &Context<'_, T>,
    at: usize,
    edge: &Edge<T>,
    reach: &T,
    ends_on_signal: bool,
) -> bool {
    let towards_zero = edge.factor.over(&edge.value).negated();
    let falls = || {
        sign(
            &cx.bounds(reach)
                .least_slope(cx.layout.edges.columns, at, &towards_zero),
        ) >= 0
    };
    (ends_on_signal && falls())
        || cx
            .position
            .is_near_singularity(&cx.position.step.length(reach))
}

/// When steps of this length, or a signal at a root's zero, are down to rounding, a straight line
/// leads there. This is the τ of that signal's zero, or of the target. Where a function is unbounded
/// there, the states must hardly bend on the way.
pub fn hop<T: Real>(cx: &Context<'_, T>, length: &T, target: &T) -> Option<T> {
    let (layout, position) = (cx.layout, &*cx.position);
    let clock = if layout.uses_time {
        position.time.high.magnitude()
    } else {
        T::from_int(0)
    };
    let grain =
        larger(position.longest_step.clone(), clock) * T::epsilon() * T::from_int(ROUNDINGS);
    let zeros = (0..layout.signals.len()).filter_map(|at| {
        let value = cx.equations.signal_start(at);
        let tau = value
            .over(cx.polynomial().term(1, layout.signal_column(at)))
            .negated();
        let distance = position.step.length(&tau);
        let is_rounding = (*length <= grain && distance < grain.clone() * T::from_int(LONGEST_HOP))
            || value.magnitude()
                <= cx.equations.noise.signals[at].clone() * T::from_int(NOISE_BAND);
        (is_rounding && sign(&tau) > 0 && position.is_near_singularity(&distance)).then_some(tau)
    });
    let remaining = position.step.tau(target);
    let is_at_target = *length <= grain
        && position.step.length(&remaining) < grain.clone() * T::from_int(LONGEST_HOP);
    let tau = zeros
        .chain(is_at_target.then_some(remaining))
        .reduce(smaller)?;
    let (rule, polynomial) = (cx.tolerance.defect(0), cx.polynomial());
    let is_straight = |column: usize| {
        let allowed = rule.allowed(Plain::<T>::NEW, &polynomial.term(0, column).magnitude());
        polynomial.term(2, column).magnitude() * tau.clone() * tau.clone() <= allowed
    };
    let is_bounded = |watch: &Watch| match watch.role {
        Role::Base { exponent } => sign(&cx.equations.start_values[exponent]) >= 0,
        _ => is_root(watch),
    };
    let mut near = ahead(cx, NEARBY).peekable();
    near.peek()?;
    (near.all(|(_, watch)| is_bounded(watch)) || (0..layout.width).all(is_straight)).then_some(tau)
}

/// An edge or a table beyond a switch needs its argument on the new side, however slightly. This is
/// the first τ from `reach` on where the switch has left its side, or else `reach`. Beside rounding,
/// which `due` covers, the switch's own polynomial may be off by the tolerance.
pub fn just_past_switch<T: Real>(
    cx: &mut Context<'_, T>,
    switch: usize,
    [reach, due, searched]: [&T; 3],
) -> T {
    let mut pieces = cx.layout.inputs.pieces.iter();
    let has_table =
        pieces.any(|piece| matches!(piece.kind, PieceKind::Table(_)) && piece.clock.is_none());
    if !has_table && cx.layout.edges.sites.is_empty() {
        return reach.clone();
    }
    // Beside a root's zero, the state may take much of a tiny step to move by one rounding.
    let is_tiny = cx
        .position
        .is_near_singularity(&cx.position.step.length(searched));
    let share = if is_tiny {
        T::from_int(1)
    } else {
        cx.tolerance.relative.clone() * T::from_int(MOST_LATENESS)
    };
    let latest = larger(
        due.clone(),
        smaller(
            reach.plus(&share.times::<false>(searched)),
            searched.clone(),
        ),
    );
    let (mut trial, mut nudge) = (reach.clone(), due.minus(reach) / T::from_int(ROUNDINGS));
    while trial <= latest && sign(&nudge) > 0 {
        cx.load_point(&trial);
        cx.equations.evaluate();
        let value = &cx.equations.signals()[switch];
        if sign(value) * cx.equations.side(switch) <= 0 {
            return trial;
        }
        let missing = value.over(&cx.signal_slope(switch, reach)).magnitude();
        if trial == *reach && missing > nudge && reach.plus(&missing) < latest {
            nudge = missing;
        }
        trial = reach.plus(&nudge);
        nudge = nudge.plus(&nudge);
    }
    reach.clone()
}

/// At a switch, puts the states among the values that are zero but for the last step's error on
/// zero. A root or a pole would magnify what is left of them.
pub fn forget_residues<T: Real>(cx: &mut Context<'_, T>) {
    let layout = cx.layout;
    if layout.edges.sites.is_empty() {
        return;
    }
    let error = larger(
        T::epsilon() * T::from_int(ROUNDINGS),
        cx.tolerance.relative.clone(),
    );
    for &column in &layout.state_columns[..layout.states()] {
        let start = cx.polynomial().term(0, column as usize).magnitude();
        let value = &mut cx.equations.values_mut()[column as usize];
        if value.magnitude() < start * error.clone() {
            *value = T::from_int(0);
        }
    }
}

/// Whether the equations have a value with the switches as they are. Rounding may leave a root's
/// argument negative on the side that a switch is about to take.
pub fn is_within_domain<T: Real>(cx: &mut Context<'_, T>) -> bool {
    cx.layout.edges.sites.is_empty() || {
        cx.evaluate_state();
        cx.equations.rhs().iter().all(T::is_defined)
    }
}
