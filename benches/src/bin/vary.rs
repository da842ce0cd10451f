//! Runs whose values are the state and then its transition matrix, row by row.

use dt_bench::{advance, for_each_system, integrator};
use dt_bench_worker::{Outcome, PLACES, Request, Result, Worker, decimals};
use dt_ode::Ode;

fn with_matrix<S: Ode<Number = f64> + Default>(request: &Request) -> Result<Outcome> {
    let mut run = integrator::<S>(request);
    let mut outcome = advance(&mut run, request, PLACES)?;
    let matrix = run.sensitivities().concat();
    outcome.values.extend(decimals(matrix, PLACES));
    Ok(outcome)
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(main[three_body], "vary x, y, px, py", |name, System| worker
        .add(name, with_matrix::<System>));
    worker.serve()
}
