//! Events or switches that come ever faster.

use crate::backend::Real;
use crate::context::{Context, singular_ratio};
use crate::dense::Time;
use crate::error::{Error, ErrorKind};
use crate::events::Surfaces;
use crate::number::{larger, sign};
use crate::system::persist::{Visitor, visit};

/// Gaps within this many roundings of the widest are no gaps.
const CROWDED: i64 = 4;
/// A signal that moves by less than this many times its noise between events is about to be lost
/// in it.
const BLURRED: i64 = 1 << 20;
/// Each signal may fire twice in a cluster without alarm, and this many more in all.
const SPARE_EVENTS: u64 = 8;
/// A signal that fired within this many steps is to blame for a run that keeps slowing.
const RECENT_STEPS: u64 = 64;

#[derive(Clone, Debug)]
pub struct Accumulation<T> {
    last_event: Time<T>,
    /// The time between the last two.
    pub gap: T,
    widest_gap: T,
    crowded_events: u64,
}

impl<T: Real> Accumulation<T> {
    #[inline]
    pub(super) fn new(start: &T) -> Self {
        Accumulation {
            last_event: Time::new(start.clone()),
            gap: T::from_int(0),
            widest_gap: T::from_int(0),
            crowded_events: 0,
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number last_event.high, last_event.low, gap, widest_gap; count crowded_events);
    }

    /// Accounts for a signal that has just changed the equations or the state.
    pub fn note_event(
        &mut self,
        cx: &Context<'_, T>,
        surfaces: &Surfaces<'_, T>,
        at: usize,
    ) -> Result<(), Error> {
        let (signals, signal) = (cx.layout.signals.len() as u64, &cx.layout.signals[at]);
        let gap = cx.position.time.since(&self.last_event).magnitude();
        let is_crowded = gap <= self.widest_gap.clone() * T::epsilon() * T::from_int(CROWDED);
        let is_blurred = !signal.is_switch
            && gap < self.widest_gap.times::<false>(&singular_ratio())
            && gap.times::<false>(&surfaces.impact[at].magnitude())
                < cx.equations.noise.signals[at].clone() * T::from_int(BLURRED);
        let most = 2 * signals + SPARE_EVENTS;
        self.crowded_events = match (is_blurred, is_crowded) {
            (true, _) => self.crowded_events + most / signals,
            (false, true) => self.crowded_events + 1,
            (false, false) => 0,
        };
        self.widest_gap = larger(gap.clone(), self.widest_gap.clone());
        (self.last_event, self.gap) = (cx.position.time.clone(), gap);
        if self.crowded_events > most {
            Err(verdict(cx, at))
        } else {
            Ok(())
        }
    }

    /// When a ball's rebound is lost in rounding, it would sink through the floor with no event.
    /// The polynomial is the series after the resets.
    pub fn check_rebounds(
        cx: &Context<'_, T>,
        surfaces: &Surfaces<'_, T>,
        hardest_impact: &mut [T],
    ) -> Result<(), Error> {
        let impacts = hardest_impact[..cx.layout.signals.len()]
            .iter_mut()
            .enumerate();
        for (at, hardest_impact) in impacts.skip(cx.layout.switches()) {
            let impact = &surfaces.impact[at];
            if sign(impact) == 0 || !surfaces.holds(cx, at, cx.equations.signal_start(at)) {
                continue;
            }
            let hardest = larger(hardest_impact.clone(), impact.magnitude());
            let rate = cx
                .polynomial()
                .term(1, cx.layout.signal_column(at))
                .over(&cx.position.step.scale);
            if cx.equations.side(at) != sign(impact) {
                *hardest_impact = hardest;
            } else if rate.magnitude() < hardest * singular_ratio()
                && (sign(hardest_impact) != 0 || impact.magnitude() > T::tiny())
            {
                return Err(verdict(cx, at));
            }
        }
        Ok(())
    }
}

/// The verdict on a run that keeps slowing, if a signal is to blame.
pub(super) fn explain_slowdown<T: Real>(
    cx: &Context<'_, T>,
    surfaces: &Surfaces<'_, T>,
) -> Option<Error> {
    let at = surfaces
        .impact
        .iter()
        .position(|impact| sign(impact) != 0)?;
    (cx.position.steps - cx.position.restart_step < RECENT_STEPS).then(|| verdict(cx, at))
}

fn verdict<T: Real>(cx: &Context<'_, T>, at: usize) -> Error {
    cx.error(ErrorKind::EventsAccumulate, cx.layout.signals[at].text)
}
