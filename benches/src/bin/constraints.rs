//! Systems with constraints. A case's input is the absolute tolerance.

use dt_bench_worker::{Outcome, PLACES, Worker, decimals, timed};
use dt_ode::prelude::*;

/// A run's values are the states named in `shown`.
fn add<S: Ode<Number = f64> + Clone + 'static>(
    worker: &mut Worker,
    name: &str,
    system: S,
    shown: &[&str],
) {
    let shown: Vec<usize> = shown
        .iter()
        .filter_map(|name| system.state_index(name))
        .collect();
    worker.add(name, move |request| {
        let mut run = system.clone().integrator();
        if let (Some(tolerance), &[absolute]) = (request.tolerance, &request.inputs[..]) {
            run = run.tol(tolerance).abs_tol(absolute);
        }
        let (result, elapsed) = timed(|| run.advance_to(request.end));
        result?;
        let state = run.state().as_ref();
        Ok(Outcome {
            elapsed,
            steps: run.steps(),
            values: decimals(shown.iter().map(|&index| state[index]), PLACES),
        })
    });
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    let rod = dt_ode!(include_str!("../../systems/constrained/rod.ode"));
    add(&mut worker, "rod", rod, &["x", "y"]);
    let amplifier = dt_ode!(include_str!("../../systems/constrained/amplifier.ode"));
    add(
        &mut worker,
        "amplifier",
        amplifier,
        &["a", "b", "c", "p", "q", "r", "v", "w"],
    );
    let rectifier = dt_ode!(include_str!("../../systems/constrained/rectifier.ode"));
    add(&mut worker, "rectifier", rectifier, &["w", "v"]);
    worker.serve()
}
