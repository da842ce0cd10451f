//! Steps that shrink to nothing, and the singularity that is to blame.

use super::{Refusal, Symptoms};
use crate::backend::Real;
use crate::context::edges::{self, NEARBY, ROUNDINGS};
use crate::context::undefined::huge_operation;
use crate::context::{Context, singular_ratio};
use crate::error::{Error, ErrorKind};
use crate::number::sign;
use crate::system::Failure;
use crate::system::persist::{Visitor, visit};

/// Within this many roundings of the longest step, the position of a singularity is uncertain by
/// more than the step.
const COLLAPSED: i64 = 32;
/// Tiny steps that come no closer to a singularity, before it is taken as reached. After twice as
/// many it is taken as absent.
const MOST_STALLED: u64 = 256;
/// The most straight steps close together, and what one counts for if it gains next to no time.
const MOST_STRAIGHT: u64 = 1 << 16;
const LOST_STEP: u64 = 32;
/// Steps in a row that the time may be too coarse for.
const MOST_UNRESOLVED: u64 = 2;
/// Steps without a series that are at most this many apart belong to one singularity.
const SINGULAR_GAP: u64 = 2;
/// A signal whose speed grows by this share in each step is part of what shortens the steps.
const ACCELERATION: f64 = 1.0 / 256.0;
/// A state that gains this share in a step is moving, and not just jittering within the tolerance.
const BLOW_UP_GROWTH: f64 = 1.0 / 16.0;

#[derive(Clone, Debug)]
pub struct Collapse<T> {
    /// The shortest step near this singularity, and the steps since it last halved.
    shortest: T,
    stalled: u64,
    /// Steps in a row that the time could not resolve.
    unresolved: u64,
    /// The step count at the last step without a series, and how many such came close together.
    singular_step: u64,
    singular_steps: u64,
    straight_step: u64,
    straight_steps: u64,
}

pub fn has_collapsed<T: Real>(cx: &Context<'_, T>, length: &T) -> bool {
    let least = cx.position.longest_step.clone() * T::epsilon() * T::from_int(COLLAPSED);
    *length < T::tiny()
        || !length.is_defined()
        || (*length < least && !runs_into_signal(cx, length))
}

/// Whether an event's signal runs towards zero ever faster, as a spiking neuron's does. However short
/// the steps, few remain.
fn runs_into_signal<T: Real>(cx: &Context<'_, T>, length: &T) -> bool {
    let (polynomial, reach) = (
        cx.polynomial(),
        length.over(&cx.position.step.scale).magnitude(),
    );
    (0..cx.layout.signals.len()).any(|at| {
        let [rate, bend] = [1, 2].map(|k| polynomial.term(k, cx.layout.signal_column(at)));
        sign(rate) == -cx.equations.side(at)
            && (bend.over(rate) * reach.clone()).to_f64() > ACCELERATION
            && rate.magnitude() * reach.clone()
                > cx.equations.noise.signals[at].clone() * T::from_int(ROUNDINGS)
    })
}

impl<T: Real> Collapse<T> {
    #[inline]
    pub(super) fn new() -> Self {
        Collapse {
            shortest: T::from_int(0),
            stalled: 0,
            unresolved: 0,
            singular_step: 0,
            singular_steps: 0,
            straight_step: 0,
            straight_steps: 0,
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number shortest; count stalled, unresolved, singular_step, singular_steps, straight_step, straight_steps);
    }

    /// Accounts for a step without a series that ends short of the target, and returns whether the
    /// run is only crawling along a singularity.
    pub fn note_singular_step(&mut self, steps: u64) -> bool {
        let is_close = steps <= self.singular_step + SINGULAR_GAP;
        (self.singular_step, self.singular_steps) =
            (steps, if is_close { self.singular_steps + 1 } else { 0 });
        self.singular_steps > MOST_STALLED
    }

    /// The same for a step along a tangent, of which a stiff system may need many.
    pub fn note_straight_step(&mut self, steps: u64, is_lost_in_time: bool) -> bool {
        let is_close = steps <= self.straight_step + MOST_STALLED;
        let weight = if is_lost_in_time { LOST_STEP } else { 1 };
        (self.straight_step, self.straight_steps) = (
            steps,
            if is_close {
                self.straight_steps + weight
            } else {
                0
            },
        );
        self.straight_steps > MOST_STRAIGHT
    }

    /// Accounts for a step of the length that accuracy allowed, and returns whether the run is stuck.
    pub fn note_step(
        &mut self,
        cx: &mut Context<'_, T>,
        length: &T,
        is_hindered: bool,
        target: &T,
    ) -> bool {
        if cx.position.is_near_singularity(length) && edges::nears_time_zero(cx, target) {
            cx.position.longest_step = length.clone();
        }
        let is_unresolved = cx.layout.uses_time
            && *length <= cx.position.longest_step
            && *length < cx.position.time.high.magnitude() * T::epsilon()
            && !edges::leaves_a_root(cx)
            && !runs_into_signal(cx, length);
        self.unresolved = if is_unresolved {
            self.unresolved + 1
        } else {
            0
        };
        if !cx.position.is_near_singularity(length) {
            (self.shortest, self.stalled) = (T::from_int(0), 0);
        } else if sign(&self.shortest) != 0 && length.plus(length) > self.shortest {
            self.stalled += 1;
        } else {
            (self.shortest, self.stalled) = (length.clone(), 0);
        }
        if self.unresolved > MOST_UNRESOLVED
            || (self.stalled >= MOST_STALLED && is_hindered && edges::within(cx, NEARBY).is_some())
        {
            return true;
        }
        // Steps that stay short for no visible reason are simply the new normal.
        if self.stalled >= 2 * MOST_STALLED || *length > cx.position.longest_step {
            cx.position.longest_step = length.clone();
        }
        false
    }
}

/// Why the steps have shrunk to nothing.
#[cold]
pub fn explain_collapse<T: Real>(
    cx: &Context<'_, T>,
    refusal: Option<Refusal>,
    symptoms: &Symptoms,
) -> Error {
    let (layout, values) = (cx.layout, &*cx.equations.start_values);
    let edge = match refusal {
        Some(Refusal::Undefined(error)) => return error,
        Some(Refusal::Edge(watch)) => Some(watch),
        Some(Refusal::Inaccurate) | None => edges::within(cx, NEARBY),
    };
    if let Some(watch) = edge {
        return edges::error(cx, watch);
    }
    let (polynomial, limiting) = (cx.polynomial(), symptoms.limiting.unwrap_or(0));
    let growth = |column: usize| {
        polynomial
            .term(1, column)
            .over(polynomial.term(0, column))
            .to_f64()
    };
    // At a loose tolerance, the high terms of a blow-up are as small as those of a stiff mode.
    if let Some(name) = symptoms
        .stiff_state(layout)
        .filter(|_| growth(limiting) < BLOW_UP_GROWTH || growth(limiting).is_infinite())
    {
        return cx.error(ErrorKind::Stiff, name);
    }
    let exceeds = |cell: usize, reciprocal: &T| {
        values[cell].magnitude().times::<false>(reciprocal) > T::from_int(1)
    };
    let huge_state = (0..layout.width).find(|&column| exceeds(column, &cx.tolerance.underflow));
    let pole = (layout.suspects.iter())
        .find(|s| s.failure == Failure::Pole && exceeds(s.value, &singular_ratio()));
    let grows = |&column: &usize| growth(column) * NEARBY > 1.0;
    let growing = [limiting].into_iter().chain(0..layout.width).find(grows);
    let unbounded = (huge_state.map(|column| layout.column_name(column)))
        .or_else(|| huge_operation(cx))
        .or(pole.map(|pole| pole.text))
        .or(growing
            .filter(|_| sign(&cx.position.longest_step) != 0)
            .map(|column| layout.column_name(column)));
    match unbounded {
        Some(subject) => cx.error(ErrorKind::BlowUp, subject),
        None => cx.error(
            ErrorKind::StepTooSmall,
            steep_function(cx).unwrap_or(layout.column_name(limiting)),
        ),
    }
}

/// A saturating function whose argument moves noticeably even in so short a step.
fn steep_function<T: Real>(cx: &Context<'_, T>) -> Option<&'static str> {
    let (watches, bounds) = (&cx.layout.saturations, cx.bounds(&T::from_int(1)));
    let steep = (0..watches.sites.len()).find(|&at| {
        let factor = bounds.origin_and_factor(watches, at).1.magnitude();
        (factor * bounds.variation(watches.columns, at)).to_f64() * NEARBY > 1.0
    });
    steep.map(|at| watches.sites[at].text)
}
