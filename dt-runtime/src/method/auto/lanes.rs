//! The choice of a method for a member of an ensemble, whose ordinary steps are taken in lanes.

use super::{Methods, cost_ratio, is_smooth};
use crate::backend::Real;
use crate::context::{Context, Tolerance};
use crate::method::radau::Batch;
use crate::method::{Halt, Request};
use crate::system::Layout;

/// Lanes are dear to leave, so they run this many steps past a look.
const LANES_DELAY: u64 = 512;
/// Meanwhile a *glance* at the series may call the look sooner. The first comes this many steps
/// past it. So does each of the next in a run that has been stiff; in others the delay grows.
const GLANCE: u64 = 16;
const GLANCE_GROWTH: u64 = 4;

impl<T: Real> Methods<T> {
    /// The step count at which Taylor's lane must stop, so that the choice can be made anew.
    pub fn next_choice(&self) -> u64 {
        match self.radau {
            Ok(_) if !self.choice.is_implicit => self.choice.next_look + LANES_DELAY,
            _ => u64::MAX,
        }
    }

    /// The count of steps at the first glance after this one.
    pub fn next_glance(&self, steps: u64) -> u64 {
        let past = steps.saturating_sub(self.choice.next_look) / GLANCE;
        let ahead = match past.checked_ilog(GLANCE_GROWTH) {
            _ if self.radau.is_err() => return u64::MAX,
            Some(power) if !self.choice.has_been_stiff => GLANCE_GROWTH.pow(power + 1),
            _ => past + 1,
        };
        self.choice.next_look + GLANCE * ahead
    }

    /// Whether a step with these terms, by order and column, calls for a look.
    pub fn glance(
        &self,
        run: (&Layout, &Tolerance<T>),
        term: impl Fn(usize, usize) -> T,
        reach: &T,
    ) -> bool {
        let radau = self.radau.as_ref();
        radau.is_ok_and(|radau| is_smooth(run, term, reach, cost_ratio(radau, &self.taylor)))
    }

    /// Whether the next steps are Radau's, and like those of other members. A rescue's are stricter.
    pub fn may_board(&mut self, memory: &mut [T], cx: &Context<'_, T>) -> bool {
        self.both(memory).is_some_and(|both| {
            both.choice.is_implicit
                && !both.needs_care(cx)
                && cx.position.steps >= both.choice.rescue_end
        })
    }

    /// Puts a run that [may](Self::may_board) in one of Radau's lanes.
    pub fn board(
        &mut self,
        memory: &mut [T],
        cx: &mut Context<'_, T>,
        request: &Request<'_, T>,
        (batch, lane): (&mut Option<Batch<T>>, usize),
    ) {
        if let Some(mut both) = self.both(memory) {
            let (worth, _) = both.worth(cx);
            both.radau.board(cx, (request, worth), batch, lane);
        }
    }

    /// Takes it back. There is no halt if it is ready for other ordinary steps.
    pub fn alight(
        &mut self,
        memory: &mut [T],
        cx: &mut Context<'_, T>,
        (batch, lane): (&mut Batch<T>, usize),
    ) -> Option<Halt> {
        let mut both = self.both(memory)?;
        let halt = both.radau.alight(cx, batch, lane);
        if halt.is_some() || batch.has_expelled(lane) {
            return halt;
        }
        both.leave_radau(cx).then_some(Halt::Rejected)
    }
}
