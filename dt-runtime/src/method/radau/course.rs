//! Where a call is to go, the step that it tries next, and how it ended.

use super::clock::shortest_resolved;
use crate::backend::Real;
use crate::context::Context;
use crate::dense::Time;
use crate::method::Request;
use crate::number::{larger, sign, smaller};
use crate::system::Layout;

/// A step this much longer than planned may land on the target, and saves a short one.
const STRETCH: f64 = 1.0625;
/// A step is lengthened or shortened by at most this share, to end at a representable time.
const MOST_ALIGNMENT: f64 = 1.0 / 64.0;

/// Where a call is to go.
#[derive(Clone)]
pub struct Course<T> {
    pub layout: &'static Layout,
    /// That of the state in the memory.
    pub time: Time<T>,
    pub target: T,
    /// The call ends with the step that reaches this time.
    pub pause: T,
    /// The most steps to take. With none, one is found but not taken.
    pub steps: u64,
    pub max_step: T,
    pub worth: Worth,
    /// The bits that the stages have beyond the user's number type.
    pub spare_bits: u32,
}

impl<T: Real> Course<T> {
    /// For one step that is found but not taken.
    pub fn careful(cx: &Context<'_, T>, target: &T, longest: &T, worth: Worth) -> Self {
        Course {
            layout: cx.layout,
            time: cx.position.time.clone(),
            target: target.clone(),
            pause: target.clone(),
            steps: 0,
            max_step: longest.clone(),
            worth,
            spare_bits: 0,
        }
    }

    pub fn ordinary(cx: &Context<'_, T>, request: &Request<'_, T>, worth: Worth) -> Self {
        // Between calls a narrower type rounds the state, which must not depend on the caller.
        let is_single = request.tape.is_some() || T::PRECISION < f64::MANTISSA_DIGITS;
        Course {
            pause: request.pause.clone(),
            steps: if is_single { 1 } else { request.most },
            ..Self::careful(cx, request.target, &cx.tolerance.max_step, worth)
        }
    }
}

/// The steps that are worth their cost. A call ends before any other.
#[derive(Clone, Copy, PartialEq)]
pub enum Worth {
    Any,
    /// Any after a first that is slightly stiff, to save a run from its own errors. Their
    /// tolerance is strict.
    Rescue,
    /// Those whose length times the fastest rate is at least this.
    Stiffness(f64),
}

/// How a call ended.
pub struct Report<T> {
    /// The time of the state in the memory.
    pub time: Time<T>,
    pub taken: u64,
    /// The length of the longest step that passed.
    pub longest: T,
    pub end: End<T>,
}

#[derive(Clone)]
pub enum End<T> {
    /// The memory holds the polynomial of this step. It is left to the driver if a signal may
    /// change sign in it, or a state leaves its type's range.
    Step {
        origin: Time<T>,
        length: T,
        lands: bool,
        is_taken: bool,
    },
    /// The steps have become too short to pay, or to get anywhere.
    Declined,
    /// The next step needs nodes of its own, which a member of a batch cannot have.
    Unshared,
}

/// A step to try.
#[derive(Clone)]
pub struct Trial<T> {
    /// With the sign of the direction.
    pub step: T,
    pub arrival: Time<T>,
    pub lands: bool,
    /// The length that it would have if the target were far.
    pub planned: T,
}

impl<T: Real> Trial<T> {
    #[inline(always)]
    pub fn new(course: &Course<T>, length: &T) -> Self {
        let time = &course.time;
        let (remaining, planned) = (
            time.until(&course.target),
            smaller(length.clone(), course.max_step.clone()),
        );
        if remaining.magnitude()
            <= smaller(
                planned.clone() * T::from_f64(STRETCH),
                course.max_step.clone(),
            )
        {
            return Trial {
                step: remaining,
                arrival: Time::new(course.target.clone()),
                lands: true,
                planned,
            };
        }
        // The landing must not be too short for the time to resolve.
        let spare =
            shortest_resolved(&time.high) * T::from_int(2 * i64::from(course.layout.uses_time));
        let length = larger(
            remaining.magnitude() - spare,
            remaining.magnitude() * T::from_f64(0.5),
        );
        let step = smaller(length, planned.clone()) * T::from_int(sign(&remaining).into());
        // Veltkamp's split rounds to the user's type.
        let end = time.high.plus(&step);
        let spread = end.clone() * T::from_int((1 << course.spare_bits) + 1);
        let end = spread.minus(&spread.minus(&end));
        let aligned = time.until(&end);
        if aligned.minus(&step).magnitude() <= planned.clone() * T::from_f64(MOST_ALIGNMENT) {
            return Trial {
                step: aligned,
                arrival: Time::new(end),
                lands: false,
                planned,
            };
        }
        Trial {
            arrival: time.plus(&step),
            step,
            lands: false,
            planned,
        }
    }
}
