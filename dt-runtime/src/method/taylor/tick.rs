//! A tick: one step of low order to a target far nearer than the tolerance would allow.
//!
//! Its orders are unrolled, and its defect alone judges it. Errors are measured against what the
//! tick adds to a state, so that many ticks err no more than one long step.

use crate::backend::{InstructionSet, Narrow, Plain, Real, Simd, UNROLLED_ORDER, each_order};
use crate::context::{Position, Tolerance};
use crate::dense::bounds::Bounds;
use crate::dense::{Step, Time};
use crate::kernel::Frame;
use crate::number::{larger, sign};
use crate::system::memory::Workspace;
use crate::system::persist::{Visitor, visit};
use crate::system::{Layout, Method, System};

/// Larger systems gain more from vectors than from unrolling, and would take long to build.
const MOST_COLUMNS: usize = 64;
const LEAST_ORDER: usize = 3;
const FIRST_ORDER: usize = 6;
/// The ticks between looks for an order to spare.
const LOOK_INTERVAL: u64 = 16;
/// Where the equations are checked. A forcing with the period of the ticks would hide at the end.
const CHECKED: f64 = 0.940_983;
/// The order is chosen to keep a tick's error below this share of a state's rounding.
const ROUNDING_SHARE: f64 = 1.0 / 8.0;
/// A tick off its aim stands if its error is below two aims and this many roundings of its state.
const NOISE: i64 = 8;
/// With a last term above this share of its state, a small defect at one point may be chance.
const LARGEST_TAIL: f64 = 1.0 / 256.0;
/// At the highest order, a last term below this many aims shows a high defect to be only rounding.
const SLOWEST_TAIL: i64 = 256;
/// A last term above this share of its state is beyond the help of a few more orders.
const HOPELESS_TAIL: f64 = 1.0 / 65536.0;
/// A signal may move by this share of its distance from zero, and be off its series by the next.
const SIGNAL_MOTION: f64 = 0.75;
const SIGNAL_DEFECT: f64 = 1.0 / 4096.0;
/// After a failure, ticks must be this much shorter. Each one declined raises that limit by the next.
const BACK_OFF: f64 = 0.75;
const RECOVERY: f64 = 1.0 + 1.0 / 256.0;

/// What the last ticks have shown.
#[derive(Clone)]
pub struct Ticks<T> {
    order: usize,
    longest: T,
    is_fused: bool,
    /// A mask that changes no index, but keeps the compiler from merging the state's loads. A wide
    /// load of narrow stores would wait for the whole of the last tick's check.
    all_bits: usize,
}

/// What a tick works on. The values must hold the parameters, and the signals' sides.
pub struct Tick<'a, T> {
    pub layout: &'static Layout,
    pub workspace: &'a mut [T],
    pub position: &'a mut Position<T>,
    pub tolerance: &'a Tolerance<T>,
    pub end: Time<T>,
    /// The time to `end`.
    pub span: T,
}

pub type Attempt<T> = fn(&mut [T], &Ticks<T>, &Tolerance<T>, T, T) -> Found;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    OnAim,
    OffAim,
    /// A signal or a watched value needs a closer look.
    Eventful,
}

/// Whether a system has the code for ticks.
pub const fn is_compiled<T: Real>(layout: &Layout) -> bool {
    T::PRECISION <= 53
        && !matches!(layout.method, Method::Radau)
        && layout.columns <= MOST_COLUMNS
        && layout.bell_outers == 0
        && layout.is_self_contained()
}

impl<T: Real> Ticks<T> {
    #[inline]
    pub fn new(instruction_set: InstructionSet) -> Self {
        Ticks {
            is_fused: instruction_set > InstructionSet::Portable,
            all_bits: usize::MAX,
            order: FIRST_ORDER,
            longest: T::from_int(1).over(&T::tiny()),
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number longest);
        visitor.index("tick_order", &mut self.order, UNROLLED_ORDER);
        self.order = self.order.max(LEAST_ORDER);
    }

    /// Whether a tick over this signed span is worth a try.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn suit(&mut self, span: &T, position: &Position<T>, tolerance: &Tolerance<T>) -> bool {
        let (length, scale) = (span.magnitude(), position.scale.magnitude());
        let is_near = length <= scale.plus(&scale) || scale == T::from_int(0);
        if !(is_near && length <= tolerance.max_step && length > tolerance.underflow)
            || position.has_underflow
        {
            return false;
        }
        if length > self.longest {
            self.longest = self.longest.clone() * T::from_f64(RECOVERY);
            return false;
        }
        true
    }

    /// Takes the tick, if it passes every check.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(&mut self, attempt: Attempt<T>, tick: Tick<'_, T>) -> bool {
        let Tick {
            layout,
            workspace,
            position,
            tolerance,
            end,
            span,
        } = tick;
        let mut order = self.order;
        let found = attempt(
            workspace,
            self,
            tolerance,
            position.time.high.clone(),
            span.clone(),
        );
        if found != Found::OnAim {
            match self.reconsider(
                attempt,
                found,
                layout,
                workspace,
                tolerance,
                [&position.time.high, &span],
            ) {
                Some(passed) => order = passed,
                None => return false,
            }
        } else if position.steps % LOOK_INTERVAL == 0
            && has_spare_order(layout, workspace, tolerance, order)
        {
            self.order = LEAST_ORDER.max(order - 1);
        }
        position.longest_step = larger(position.longest_step.clone(), span.magnitude());
        position.step = Step {
            origin: core::mem::replace(&mut position.time, end),
            scale: span,
            degree: order,
        };
        (position.reach, position.is_special) = (T::from_int(1), false);
        position.steps += 1;
        true
    }

    /// Decides on a tick that missed its aim, and returns the order at which it passes.
    #[cold]
    #[inline(never)]
    fn reconsider(
        &mut self,
        attempt: Attempt<T>,
        mut found: Found,
        layout: &Layout,
        workspace: &mut [T],
        tolerance: &Tolerance<T>,
        [time, span]: [&T; 2],
    ) -> Option<usize> {
        while found == Found::OffAim {
            let (order, work) = (
                self.order,
                Workspace::cut(&mut &mut *workspace, layout, UNROLLED_ORDER),
            );
            let is_highest = order == UNROLLED_ORDER;
            let (mut passes, mut has_hope) = (true, !is_highest);
            for column in 0..layout.width {
                let (measure, last) = (
                    Measure::of(layout, &work, tolerance, column),
                    work.coefficients[order * layout.columns + column].magnitude(),
                );
                passes &= measure.is_in_range
                    && defect(layout, &work, span, column)
                        <= (measure.aim.plus(&measure.aim)
                            + measure.size.clone() * T::epsilon() * T::from_int(NOISE))
                            * T::from_int(order as i64);
                passes &= last <= measure.size.clone() * T::from_f64(LARGEST_TAIL);
                passes &= !is_highest || last <= measure.aim * T::from_int(SLOWEST_TAIL);
                has_hope &=
                    order < FIRST_ORDER || last <= measure.size * T::from_f64(HOPELESS_TAIL);
            }
            if passes {
                keep_end(layout, work);
                self.order = UNROLLED_ORDER.min(order + 1);
                return Some(order);
            }
            if !has_hope {
                self.longest = span.magnitude() * T::from_f64(BACK_OFF);
                return None;
            }
            self.order = UNROLLED_ORDER;
            found = attempt(workspace, self, tolerance, time.clone(), span.clone());
        }
        (found == Found::OnAim).then_some(self.order)
    }
}

/// Expands and checks a tick from this time over this span. If it is on aim, its end becomes the
/// last good state. Inlined, it would be compiled once for each caller.
#[inline(never)]
pub fn attempt<S: System<T>, T: Real>(
    workspace: &mut [T],
    ticks: &Ticks<T>,
    tolerance: &Tolerance<T>,
    time: T,
    span: T,
) -> Found {
    // Vector code is slow without optimisation, and without `std` nothing is detected.
    if const { cfg!(feature = "std") && !cfg!(debug_assertions) && Narrow::EXISTS } {
        // The few CPUs that lack FMA take ordinary steps, which spares every build a second copy.
        match Narrow::detect().filter(|_| ticks.is_fused) {
            Some(simd) => simd.vectorize(
                #[inline(always)]
                move || attempt_with::<S, T, true>(workspace, ticks, tolerance, time, span),
            ),
            None => Found::Eventful,
        }
    } else {
        attempt_with::<S, T, false>(workspace, ticks, tolerance, time, span)
    }
}

#[inline(always)]
fn attempt_with<S: System<T>, T: Real, const FUSED: bool>(
    workspace: &mut [T],
    ticks: &Ticks<T>,
    tolerance: &Tolerance<T>,
    time: T,
    span: T,
) -> Found {
    let (layout, backend, order) = (
        S::LAYOUT,
        Plain::<T, FUSED, true>::NEW,
        ticks.order.clamp(LEAST_ORDER, UNROLLED_ORDER),
    );
    // One check of the length serves all regions.
    let size = Workspace::<T>::size(layout, UNROLLED_ORDER);
    let mut work = Workspace::cut(&mut &mut workspace[..size], layout, UNROLLED_ORDER);
    for column in 0..layout.width {
        let value = work.state[column & ticks.all_bits].clone();
        (work.values[column], work.coefficients[column]) = (value.clone(), value);
    }
    work.values[layout.cells.time].clone_from(&time);
    S::evaluate(backend, work.values);
    let frame = Frame {
        values: work.values,
        coefficients: &mut work.coefficients[..(order + 1) * layout.columns],
        now: work.now,
        tables: work.tables,
        scratch: &mut [],
        scale: span.clone(),
        dither: T::from_int(0),
    };
    S::expand(backend, frame);

    let mut tau = T::from_f64(CHECKED);
    if const { S::LAYOUT.uses_time } {
        let inside = time.plus(&span.times::<false>(&tau));
        tau = inside.minus(&time).over(&span);
        work.values[layout.cells.time] = inside;
    }
    if !is_uneventful::<S, T>(&mut work, &tau, order) {
        return Found::Eventful;
    }
    sum::<S, T, FUSED>(&mut work, &tau, order);
    S::evaluate(backend, work.values);
    for at in 0..layout.signals.len() {
        let defect = work.values[layout.cells.signals + at]
            .minus(&work.signal_end[at])
            .magnitude();
        if !defect.is_defined()
            || defect > work.signal_start[at].magnitude() * T::from_f64(SIGNAL_DEFECT)
        {
            return Found::Eventful;
        }
    }
    // A defect adds up to less than 1/order of itself.
    let (mut is_on_aim, last_row, order) =
        (true, order * layout.columns, T::from_int(order as i64));
    for column in 0..layout.width {
        let measure = Measure::of(layout, &work, tolerance, column);
        is_on_aim &= (work.coefficients[last_row + column].magnitude()
            <= measure.size * T::from_f64(LARGEST_TAIL))
            & measure.is_in_range
            & (defect(layout, &work, &span, column) <= measure.aim * order.clone());
    }
    if !is_on_aim {
        return Found::OffAim;
    }
    keep_end(layout, work);
    Found::OnAim
}

/// What a state's error is measured against.
struct Measure<T> {
    size: T,
    aim: T,
    /// Its end is finite, and has not underflowed.
    is_in_range: bool,
}

impl<T: Real> Measure<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(
        layout: &Layout,
        work: &Workspace<'_, T>,
        tolerance: &Tolerance<T>,
        column: usize,
    ) -> Self {
        let (gain, rate) = (
            &work.gains[column],
            &work.coefficients[layout.columns + column],
        );
        let (end, motion) = (
            work.coefficients[column].plus(gain).magnitude(),
            gain.magnitude() + rate.magnitude(),
        );
        let resting = end.plus(&tolerance.floor);
        Measure {
            aim: motion.times::<false>(&tolerance.relative)
                + resting.clone() * (T::epsilon() * T::from_f64(ROUNDING_SHARE)),
            size: resting + motion,
            is_in_range: end.is_defined()
                & ((end >= tolerance.underflow) | (end == T::from_int(0))),
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn defect<T: Real>(layout: &Layout, work: &Workspace<'_, T>, span: &T, column: usize) -> T {
    work.values[layout.cells.rhs + column]
        .times::<false>(span)
        .minus(&work.slopes[column])
        .magnitude()
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn keep_end<T: Real>(layout: &Layout, work: Workspace<'_, T>) {
    for column in 0..layout.width {
        work.state[column] = work.coefficients[column].plus(&work.gains[column]);
    }
}

/// Whether the tick just taken would have been on aim without its last term.
#[inline(never)]
fn has_spare_order<T: Real>(
    layout: &Layout,
    mut workspace: &mut [T],
    tolerance: &Tolerance<T>,
    order: usize,
) -> bool {
    let work = Workspace::cut(&mut workspace, layout, UNROLLED_ORDER);
    (0..layout.width).all(|column| {
        let last = work.coefficients[order * layout.columns + column].magnitude();
        last.plus(&last) <= Measure::of(layout, &work, tolerance, column).aim
    })
}

/// Whether the watched series are safe, and the signals stay on their sides. Keeps the signals at
/// the start and at `tau`.
#[inline(always)]
fn is_uneventful<S: System<T>, T: Real>(
    work: &mut Workspace<'_, T>,
    tau: &T,
    order: usize,
) -> bool {
    let (layout, zero) = (S::LAYOUT, T::from_int(0));
    let coefficients = &work.coefficients[layout.columns..order * layout.columns];
    let bounds = Bounds {
        lanes: Plain::<T>::NEW,
        values: work.values,
        coefficients,
        columns: layout.columns,
        reach: T::from_int(1),
    };
    let mut is_safe = true;
    macro_rules! screen {
        ($($watches:ident: $margin:ident),+) => {$(
            if const { !S::LAYOUT.$watches.sites.is_empty() } {
                for at in 0..layout.$watches.sites.len() {
                    is_safe &= bounds.$margin(&layout.$watches, at) > zero;
                }
            }
        )+};
    }
    screen!(edges: edge_margin, saturations: saturation_margin, peaks: peak_margin);
    if const { S::LAYOUT.signals.is_empty() } {
        return is_safe;
    }
    let inside = Bounds {
        reach: tau.clone(),
        ..bounds
    };
    for at in 0..layout.signals.len() {
        let (start, side) = (
            &work.values[layout.cells.signals + at],
            &work.values[layout.cells.sides + at],
        );
        let moved = bounds.variation(layout.signal_columns, at);
        is_safe &=
            sign(start) == sign(side) && moved <= start.magnitude() * T::from_f64(SIGNAL_MOTION);
        work.signal_end[at] = start.plus(&inside.change(layout.signal_columns, at));
    }
    // A restart needs the signals from before the edit that a tick is declined for.
    if is_safe {
        let count = layout.signals.len();
        work.signal_start[..count].clone_from_slice(&work.values[layout.cells.signals..][..count]);
    }
    is_safe
}

/// Puts the states at `tau` among the values, with their slopes there and their gains over the tick.
#[inline(always)]
fn sum<S: System<T>, T: Real, const FUSED: bool>(
    work: &mut Workspace<'_, T>,
    tau: &T,
    order: usize,
) {
    let (layout, zero) = (S::LAYOUT, T::from_int(0));
    let mut rows = work.coefficients.chunks_exact(layout.columns);
    let (Some(start), Some(rates)) = (rows.next(), rows.next()) else {
        return;
    };
    for column in 0..layout.width {
        (work.values[column], work.slopes[column], work.gains[column]) =
            (zero.clone(), zero.clone(), zero.clone());
    }
    let mut power = tau.clone();
    // From the second order up, so that the sums need not wait for the last.
    each_order::<_, 0>(
        Plain::<T, FUSED, true>::NEW,
        order,
        #[inline(always)]
        |_, k| {
            let (row, next) = (
                &work.coefficients[(k + 1) * layout.columns..],
                power.times::<false>(tau),
            );
            let weight = power.times::<false>(&T::from_int(k as i64 + 1));
            for (column, term) in row[..layout.width].iter().enumerate() {
                work.values[column].add_product::<FUSED>(term, &next);
                work.slopes[column].add_product::<FUSED>(term, &weight);
                work.gains[column] = work.gains[column].plus(term);
            }
            power = next;
        },
    );
    for column in 0..layout.width {
        work.values[column].add_product::<FUSED>(&rates[column], tau);
        work.values[column] = work.values[column].plus(&start[column]);
        work.slopes[column] = work.slopes[column].plus(&rates[column]);
        work.gains[column] = work.gains[column].plus(&rates[column]);
    }
}
