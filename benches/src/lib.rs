//! What the sections' binaries share: the systems, and a timed run of one.

use std::time::Duration;

use dt_bench_worker::{Outcome, PLACES, Request, Result, decimals, timed};
use dt_ode::{Error, Integrator, Ode, Real};

/// Declares the system in each named file of a folder, with one more statement, and runs the body
/// with its name and type. `System<T>` makes the type generic. heyoka's side reads the same files.
#[macro_export]
macro_rules! for_each_system {
    ($folder:ident [], $($rest:tt)+) => {};
    (
        $folder:ident [$file:ident $($others:ident)*], $statement:literal,
        |$name:ident, $system:ident $(<$number:ident>)?| $body:expr
    ) => {
        if const { $crate::is_wanted(stringify!($file)) } {
            // The module tells the systems apart in a profile.
            mod $file {
                ::dt_ode::prelude::dt_ode! {
                    pub struct $system $(<$number>)?;
                    include_str!(concat!(
                        env!("CARGO_MANIFEST_DIR"), "/systems/", stringify!($folder), "/",
                        stringify!($file), ".ode"
                    ));
                    $statement
                }
            }
            use $file::$system;
            let $name = stringify!($file);
            $body;
        }
        $crate::for_each_system!($folder [$($others)*], $statement, |$name, $system $(<$number>)?| $body);
    };
}

/// Whether a system is to be compiled. `DT_BENCH_ONLY` may name some, with commas between.
#[must_use]
pub const fn is_wanted(name: &str) -> bool {
    let Some(only) = option_env!("DT_BENCH_ONLY") else {
        return true;
    };
    let (only, mut start, mut end) = (only.as_bytes(), 0, 0);
    while end <= only.len() {
        if end == only.len() || only[end] == b',' {
            let (_, listed) = only.split_at(end).0.split_at(start);
            if listed.eq_ignore_ascii_case(name.as_bytes()) {
                return true;
            }
            start = end + 1;
        }
        end += 1;
    }
    false
}

/// An integrator at the system's initial state, with the tolerance asked for.
pub fn integrator<S: Ode<Number: Real> + Default>(request: &Request) -> Integrator<S> {
    let run = S::default().integrator();
    match request.tolerance {
        Some(tolerance) => run.tol(tolerance),
        None => run,
    }
}

/// Times the run to the end asked for, and writes its state with this many decimal places.
pub fn advance<S: Ode<Number: Real>>(
    run: &mut Integrator<S>,
    request: &Request,
    places: usize,
) -> Result<Outcome> {
    let end = S::Number::from_f64(request.end);
    let (result, elapsed) = timed(|| run.advance_to(end));
    result?;
    Ok(Outcome {
        elapsed,
        steps: run.steps(),
        values: decimals(run.state().as_ref(), places),
    })
}

/// A run with default settings.
pub fn plain_run<S: Ode<Number: Real> + Default>(request: &Request) -> Result<Outcome> {
    advance(&mut integrator::<S>(request), request, PLACES)
}

/// The final states of an ensemble's members, end to end. Their steps are not counted.
pub fn of_members<S: Ode<Number: Real>>(
    ends: Vec<std::result::Result<S::State, Error>>,
    elapsed: Duration,
) -> Result<Outcome> {
    let mut values = Vec::new();
    for end in ends {
        values.extend(decimals(end?.as_ref(), PLACES));
    }
    Ok(Outcome {
        elapsed,
        steps: 0,
        values,
    })
}
