//! The ways into the driver, by pointers, so that a user's crate need not compile it.

use core::any::Any;

use super::observer::Observer;
use super::run::Run;
use super::steps::{Advanced, Driver, Outcome, Steps, Until};
use crate::backend::Real;
use crate::context::{Goal, Settings};
use crate::error::Error;

#[allow(
    clippy::type_complexity,
    reason = "they are the signatures of the methods"
)]
pub struct Entries<T: 'static> {
    pub configure: fn(&mut Run<T>, &Settings),
    pub drive:
        fn(&mut Driver<'_, T>, &Goal<T>, Until, &mut dyn Observer<T>) -> Result<Outcome, Error>,
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub advance: fn(&mut Driver<'_, T>, Steps, &Goal<T>, Until, &mut dyn Observer<T>) -> Advanced,
    pub look_ahead: fn(&mut Driver<'_, T>, &T),
    pub begin: fn(&mut Driver<'_, T>, &T) -> Result<(), Error>,
    pub replan: fn(&mut Driver<'_, T>) -> bool,
    pub complete_derivatives: fn(&mut Driver<'_, T>) -> Result<(), Error>,
}

impl<T: Real> Entries<T> {
    const ALL: Self = Entries {
        configure: Run::configure,
        drive: |driver, goal, until, observer| driver.drive(goal, until, observer),
        advance: |driver, steps, goal, until, observer| {
            driver.advance(steps, goal, until, observer)
        },
        look_ahead: |driver, target| driver.look_ahead(target),
        begin: |driver, target| driver.begin(target),
        replan: |driver| driver.replan(),
        complete_derivatives: |driver| driver.complete_derivatives(),
    };
}

/// For `f64` the driver and all below it are compiled with this crate, once for all users' systems.
static ENTRIES_F64: Entries<f64> = Entries::ALL;

#[inline]
pub fn entries<T: Real>() -> &'static Entries<T> {
    // The compiler would walk all the code that a dead branch names, but not within a constant.
    let own = const { if T::IS_F64 { None } else { Some(&Entries::ALL) } };
    own.unwrap_or_else(|| <dyn Any>::downcast_ref(&ENTRIES_F64).expect("the type is f64"))
}
