//! The Runge–Kutta peers. A case is `problem/solver`, and its inputs are the initial state.
//!
//! Each solver runs at its quickest: no dense output, no test for stiffness, and a right side
//! that it can inline. The relative and absolute tolerances are equal.

mod equations;
mod with_ivp;
mod with_ode_solvers;

use dt_bench_worker::{Request, Result, Worker};

/// Ends a run that a loose tolerance has sent astray.
const MAX_STEPS: u32 = 5_000_000;

/// The right side of an autonomous system.
trait Slope<const N: usize>: Fn(&[f64; N]) -> [f64; N] + Copy + 'static {}

impl<const N: usize, F: Fn(&[f64; N]) -> [f64; N] + Copy + 'static> Slope<N> for F {}

#[derive(Clone, Copy)]
enum Method {
    Dop853,
    Dopri5,
}

/// A request, checked for a system of `N` states.
struct Task<const N: usize> {
    start: [f64; N],
    end: f64,
    tolerance: f64,
}

impl<const N: usize> Task<N> {
    fn new(request: &Request) -> Result<Self> {
        Ok(Self {
            start: request.inputs.as_slice().try_into()?,
            end: request.end,
            tolerance: request
                .tolerance
                .ok_or("the peers have no default tolerance")?,
        })
    }
}

fn add<const N: usize>(worker: &mut Worker, problem: &str, slope: impl Slope<N>) {
    for (name, method) in [("dop853", Method::Dop853), ("dopri5", Method::Dopri5)] {
        worker.add(&format!("{problem}/ivp-{name}"), move |request| {
            with_ivp::solve(method, slope, &Task::new(request)?)
        });
        worker.add(&format!("{problem}/ode_solvers-{name}"), move |request| {
            with_ode_solvers::solve(method, slope, &Task::new(request)?)
        });
    }
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    add(&mut worker, "pendulum", equations::pendulum);
    add(&mut worker, "lorenz", equations::lorenz);
    add(&mut worker, "van_der_pol", equations::van_der_pol);
    add(&mut worker, "henon_heiles", equations::henon_heiles);
    add(&mut worker, "kepler", equations::kepler);
    add(&mut worker, "three_body", equations::three_body);
    add(&mut worker, "double_pendulum", equations::double_pendulum);
    add(&mut worker, "morris_lecar", equations::morris_lecar);
    add(&mut worker, "lorenz96", equations::lorenz96);
    add(&mut worker, "outer_planets", equations::outer_planets);
    worker.serve()
}
