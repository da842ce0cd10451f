//! A run with and without a Poincaré section. With it, the last value counts the crossings.

use dt_bench::{for_each_system, integrator, plain_run};
use dt_bench_worker::{Outcome, PLACES, Request, Result, Worker, decimals, timed};
use dt_ode::Ode;

fn with_section<S: Ode<Number = f64> + Default>(request: &Request) -> Result<Outcome> {
    let mut run = integrator::<S>(request);
    let (crossings, elapsed) = timed(|| -> Result<u32> {
        let mut crossings = 0;
        while run.advance_to_event(request.end)? != dt_ode::Outcome::Reached {
            crossings += 1;
        }
        Ok(crossings)
    });
    let mut values = decimals(run.state().as_ref(), PLACES);
    values.push(crossings?.to_string());
    Ok(Outcome {
        elapsed,
        steps: run.steps(),
        values,
    })
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(main[henon_heiles], "", |_name, System| worker
        .add("without_section", plain_run::<System>));
    for_each_system!(
        main[henon_heiles],
        "event section: x = 0 rising",
        |_name, System| worker.add("with_section", with_section::<System>)
    );
    worker.serve()
}
