//! Where the fast path is in time, in the form that it shares with a batch.

use crate::backend::Real;
use crate::context::Position;
use crate::dense::{Step, Time};
use crate::method::Halt;
use crate::number::sign;

/// Declares [`Clock`], and what treats all of its fields alike.
macro_rules! clock {
    ($($(#[$doc:meta])* $field:ident,)+) => {
        /// The position of a run, or of each run in a batch, and a report on its last step.
        #[derive(Clone)]
        pub struct Clock<C> {
            $($(#[$doc])* pub $field: C,)+
        }

        impl<C: Clone> Clock<C> {
            pub fn filled(zero: &C) -> Self {
                Clock { $($field: zero.clone()),+ }
            }

            #[cfg(feature = "std")]
            pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut C> {
                [$(&mut self.$field),+].into_iter()
            }
        }
    };
}

clock! {
    /// These four are those of a [`Position`].
    time,
    time_low,
    scale,
    longest_step,
    /// These two are those of a [`Request`](crate::method::Request).
    target,
    pause,
    /// 1 in a lane with no member.
    idle,
    /// The last step's.
    origin,
    origin_low,
    origin_scale,
    reach,
    /// 1 if it failed a check.
    rejected,
    /// 1 if a signal may change sign in it.
    signalled,
}

impl<T: Real> Clock<T> {
    pub fn leaving(position: &Position<T>, target: &T, pause: &T) -> Self {
        Clock {
            time: position.time.high.clone(),
            time_low: position.time.low.clone(),
            scale: position.scale.clone(),
            longest_step: position.longest_step.clone(),
            target: target.clone(),
            pause: pause.clone(),
            ..Clock::filled(&T::from_int(0))
        }
    }

    /// Moves a run to where this many tries at this order have led.
    pub fn arrive(self, position: &mut Position<T>, order: usize, tried: u64) -> Halt {
        let halt = match (sign(&self.rejected), sign(&self.signalled)) {
            (0, 0) => Halt::Taken,
            (0, _) => Halt::Signalled,
            _ => Halt::Rejected,
        };
        let taken = tried - u64::from(halt != Halt::Taken);
        position.steps += taken;
        position.is_special &= taken == 0;
        position.time = Time {
            high: self.time,
            low: self.time_low,
        };
        (position.scale, position.longest_step, position.reach) =
            (self.scale, self.longest_step, self.reach);
        let origin = Time {
            high: self.origin,
            low: self.origin_low,
        };
        position.step = Step {
            origin,
            scale: self.origin_scale,
            degree: order,
        };
        halt
    }
}
