//! A checked step beyond the target of a call. While the caller changes nothing, later calls only
//! read its polynomial.

use super::steps::Driver;
use crate::backend::Real;
use crate::context::{Goal, Lookahead};
use crate::dense::OVERREACH;
use crate::events::sliding;
use crate::method::auto::Methods;
use crate::method::taylor::MOST_GROWTH;
use crate::method::{Halt, Method, Request};
use crate::number::{larger, sign};
use crate::system::persist::{Visitor, visit};

/// After a look that did not reach the target, it waits for this many more.
const PATIENCE: u64 = 4;

impl<T: Real> Driver<'_, T> {
    /// Leaves the run where it is, with a polynomial that holds at least as far as `target` if one
    /// step gets there with no change of sign.
    pub(super) fn look_ahead(&mut self, target: &T) {
        let (position, span) = (&*self.cx.position, self.cx.position.time.until(target));
        let is_plain = self.methods.is_explicit()
            && !position.has_underflow
            && !self.events.pending.saltation
            && !sliding::any(&self.cx);
        let is_near = sign(&span) == sign(&position.scale)
            && span.magnitude()
                <= larger(position.scale.magnitude(), position.longest_step.clone());
        let reach = if is_plain && is_near {
            self.try_step(&span)
        } else {
            None
        };
        match reach.filter(|reach| self.cx.position.step.tau(target) <= *reach) {
            Some(reach) => self.lookahead.reach = reach,
            None => {
                *self.lookahead = Lookahead {
                    reach: T::from_int(0),
                    wait: PATIENCE,
                }
            }
        }
    }

    /// How far the next step would go, short of any change of sign.
    fn try_step(&mut self, span: &T) -> Option<T> {
        let before = self.cx.position.clone();
        let far = before
            .time
            .high
            .plus(&((before.scale.plus(span)) * T::from_int(2 * MOST_GROWTH)));
        let goal = Goal {
            target: far,
            last_step: None,
            may_end_early: true,
        };
        let halt = match self.allowed_ordinary_steps(&goal) {
            0 => Halt::Rejected,
            _ => {
                let request = Request {
                    target: &goal.target,
                    pause: &goal.target,
                    most: 1,
                    tape: None,
                };
                self.methods
                    .taylor
                    .take_ordinary_steps(&mut self.cx, request)
            }
        };
        let searched = match halt {
            Halt::Taken => {
                let reach = self.cx.position.reach.clone();
                self.cx.take_back_step();
                self.cx.position.reach = reach.clone();
                return Some(reach);
            }
            Halt::Signalled => Some(self.locate_signal(&goal)),
            Halt::Rejected => self.retry(&goal).ok(),
        };
        let Some(step) = searched else {
            *self.cx.position = before;
            return None;
        };
        let reach =
            self.events.first_change(self.cx.layout, step.reach) * T::from_f64(1.0 - OVERREACH);
        self.cx.load_point(&reach);
        self.cx.position.steps += 1;
        let is_usable = |value: &T| {
            value.is_defined()
                && (sign(value) == 0 || value.magnitude() >= self.cx.tolerance.underflow)
        };
        self.cx
            .equations
            .point()
            .iter()
            .all(is_usable)
            .then_some(reach)
    }

    /// Shows a checkpoint all that steers the run without defining it.
    #[cfg_attr(not(feature = "serde"), allow(dead_code))]
    pub fn visit_heuristics(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number cx.position.longest_step; flag cx.position.is_special, events.pending.sides);
        let layout = self.cx.layout;
        visitor.numbers(&mut self.cx.equations.values_mut()[layout.cells.held..][..layout.held]);
        visitor.numbers(self.events.surfaces.flat_terms);
        visitor.numbers(self.events.surfaces.approach);
        visitor.numbers(self.cx.equations.regions(0).signal_start);
        visitor.numbers(self.events.surfaces.due);
        visitor.numbers(self.events.surfaces.leeway);
        self.events.agenda.visit(layout, visitor);
        #[cfg(feature = "std")]
        if let Some(delays) = &mut self.cx.equations.sources.delays {
            delays.visit(visitor);
        }
        self.monitor.history.visit(visitor);
        self.monitor.noise.visit(visitor);
        self.visit_lookahead(visitor, Methods::<T>::highest_degree());
        self.methods.visit(self.method_memory, visitor);
    }

    fn visit_lookahead(&mut self, visitor: &mut dyn Visitor<T>, highest_degree: usize) {
        visit!(visitor, self.lookahead; number reach; count wait);
        // The names that are visited must not depend on the run, as they identify the build.
        let step = &mut self.cx.position.step;
        visit!(visitor, step; number origin.high, origin.low, scale);
        visitor.index("degree", &mut step.degree, highest_degree);
        if sign(&self.lookahead.reach) != 0 {
            let (layout, degree) = (self.cx.layout, step.degree);
            for row in self
                .cx
                .equations
                .regions(degree)
                .coefficients
                .chunks_exact_mut(layout.columns)
                .take(degree + 1)
            {
                visitor.numbers(&mut row[..layout.width]);
            }
        }
    }
}
