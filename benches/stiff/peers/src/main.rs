//! The stiff peers in Rust. A case is `problem/solver`, and its inputs are the absolute tolerance
//! and the initial state. Each solver gets the exact Jacobian, and stores nothing on the way.

mod with_diffsol;
mod with_ivp;

use dt_bench_worker::{Request, Result, Worker};

/// Ends a run that a loose tolerance has sent astray.
const MAX_STEPS: usize = 200_000;

/// An autonomous system.
trait Equations: 'static {
    fn rhs(y: &[f64], out: &mut [f64]);
    /// Gives the row, the column and the value of each element that is not always zero.
    fn jacobian(y: &[f64], set: impl FnMut(usize, usize, f64));
}

struct Task<'a> {
    start: &'a [f64],
    end: f64,
    relative: f64,
    absolute: f64,
}

impl<'a> Task<'a> {
    fn new(request: &'a Request) -> Result<Self> {
        let (&absolute, start) = request.inputs.split_first().ok_or("there are no inputs")?;
        let relative = request.tolerance.ok_or("there is no default tolerance")?;
        Ok(Task {
            start,
            end: request.end,
            relative,
            absolute,
        })
    }
}

fn add<E: Equations>(worker: &mut Worker, problem: &str) {
    worker.add(&format!("{problem}/ivp-radau"), |request| {
        with_ivp::radau::<E>(&Task::new(request)?)
    });
    worker.add(&format!("{problem}/ivp-radau-patient"), |request| {
        with_ivp::patient_radau::<E>(&Task::new(request)?)
    });
    worker.add(&format!("{problem}/ivp-lsoda"), |request| {
        with_ivp::lsoda::<E>(&Task::new(request)?)
    });
    worker.add(&format!("{problem}/diffsol"), |request| {
        with_diffsol::bdf::<E>(&Task::new(request)?)
    });
}

#[allow(unused_parens, clippy::all, reason = "the equations are generated")]
fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    include!(concat!(env!("DT_BENCH_GENERATED"), "/peers.rs"));
    worker.serve()
}
