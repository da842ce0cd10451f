//! What the equations read that is not among their values.

#[cfg(feature = "std")]
use std::boxed::Box;

#[cfg(feature = "std")]
use super::delays::{DelayCode, Delays};
use crate::backend::Real;
use crate::system::rows::Tables;
use crate::system::{Layout, Program, System};

#[derive(Clone)]
pub struct Sources<T> {
    pub tables: Tables<T>,
    #[cfg(feature = "std")]
    pub delays: Option<Box<Delays<T>>>,
}

#[cfg(feature = "std")]
fn delays_of<S: System<T>, T: Real>() -> Box<Delays<T>> {
    Box::new(Delays::new(S::LAYOUT, DelayCode::ALL, S::compute))
}

impl<T: Real> Sources<T> {
    #[inline]
    pub fn of<S: System<T>>() -> Self {
        const {
            let has_room = cfg!(feature = "std") || S::LAYOUT.inputs.delays.is_none();
            assert!(
                has_room,
                "delays keep their past on the heap, so they need the feature `std` of dt-ode"
            );
        }
        Sources {
            tables: Tables::new(T::epsilon()),
            #[cfg(feature = "std")]
            delays: const {
                if S::LAYOUT.inputs.delays.is_some() {
                    Some(delays_of::<S, T> as fn() -> _)
                } else {
                    None
                }
            }
            .map(|make| make()),
        }
    }

    /// Runs a program, with its lookups.
    pub fn run(
        &self,
        layout: &Layout,
        program: Program,
        values: &mut [T],
        compute: &dyn Fn(&mut [T]),
    ) {
        self.tables.run(
            layout,
            program,
            values,
            compute,
            &|_entry, _derivative, _time| {
                #[cfg(feature = "std")]
                if let Some(delays) = &self.delays {
                    return delays.look_up(_entry, _derivative, _time);
                }
                T::undefined()
            },
        );
    }

    /// The value of the delayed state with this index at a time in the step to come, given what the
    /// cell of its earlier time then holds. It is NaN if that is after the start of the step.
    pub fn recall(&self, _index: usize, _now: &T, _earlier: &T) -> T {
        #[cfg(feature = "std")]
        if let Some(delays) = &self.delays {
            return delays.value(_index, _now, _earlier);
        }
        T::undefined()
    }
}
