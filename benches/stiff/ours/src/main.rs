//! dt-ode on the stiff problems. A case's input is the absolute tolerance.

use dt_bench_worker::{Outcome, PLACES, Worker, decimals, timed};
use dt_ode::prelude::*;

fn add<S: Ode<Number = f64> + Clone + 'static>(worker: &mut Worker, name: &str, system: S) {
    worker.add(name, move |request| {
        let (run, elapsed) = timed(|| {
            let mut run = system.clone().integrator();
            if let (Some(tolerance), &[absolute]) = (request.tolerance, &request.inputs[..]) {
                run = run.tol(tolerance).abs_tol(absolute);
            }
            run.advance_to(request.end).map(|_| run)
        });
        let run = run?;
        Ok(Outcome {
            elapsed,
            steps: run.steps(),
            values: decimals(run.state().as_ref(), PLACES),
        })
    });
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    include!(concat!(env!("DT_BENCH_GENERATED"), "/ours.rs"));
    worker.serve()
}
