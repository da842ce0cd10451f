//! Steps that move the states no further than a loose tolerance lets them err.
//!
//! Those errors can be all that keeps the steps short. Radau is the usual remedy, but it fails at a
//! root's zero, and cannot outstep a delay. Such a run has the default tolerance until it moves.

use crate::backend::Real;
use crate::context::{Context, Goal, Tolerance, edges};
use crate::method::auto::Methods;
use crate::number::sign;

/// A step is idle if it moves no state by more than this many tolerances.
const IDLE_TOLERANCES: i64 = 16;
/// After this many idle steps, Radau has had its chance.
const PATIENCE: u64 = 96;

pub struct Tolerances<'a, T> {
    pub asked: &'a Tolerance<T>,
    pub strict: &'a Tolerance<T>,
}

impl<'a, T: Real> Tolerances<'a, T> {
    #[inline]
    pub fn of(&self, methods: &Methods<T>) -> &'a Tolerance<T> {
        if methods.taylor.is_strict {
            self.strict
        } else {
            self.asked
        }
    }

    /// Takes the tolerance for the next steps from the one just taken.
    pub fn choose(
        &self,
        cx: &mut Context<'a, T>,
        methods: &mut Methods<T>,
        goal: &Goal<T>,
        is_interrupted: bool,
    ) {
        let Tolerances { asked, strict } = self;
        let (position, has_delays) = (&*cx.position, cx.layout.inputs.delays.is_some());
        if asked.relative == strict.relative
            || sign(&position.reach) == 0
            || !(has_delays || edges::has_roots(cx.layout))
        {
            return;
        }
        let share = asked.relative.clone() * T::from_int(IDLE_TOLERANCES);
        let is_still = |column: usize| {
            let start = cx.polynomial().term(0, column).clone();
            cx.equations.state()[column].minus(&start).magnitude()
                <= start.magnitude() * share.clone()
        };
        let length = position.step.length(&position.reach);
        let is_cut_short = length >= asked.max_step
            || (is_interrupted && !position.is_near_singularity(&length))
            || (position.has_reached(&goal.target) && !has_delays);
        let is_cured = !(methods.is_explicit() || has_delays);
        let taylor = &mut methods.taylor;
        if !(0..cx.layout.width).all(is_still) || ((is_cut_short || is_cured) && !taylor.is_strict)
        {
            taylor.last_busy_step = position.steps;
        }
        taylor.is_strict = position.steps > taylor.last_busy_step + PATIENCE;
        cx.tolerance = self.of(methods);
    }
}
