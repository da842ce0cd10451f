//! What the sections' binaries share: the systems, and a timed run of one.

use dt_bench_worker::{Outcome, PLACES, Request, Result, decimals, timed};
use dt_ode::{Integrator, Ode, Real};

include!(concat!(env!("OUT_DIR"), "/systems.rs"));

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
