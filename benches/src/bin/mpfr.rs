//! Runs in MPFR. A case is `problem/bits`.

use dt_bench::{advance, for_each_system, integrator};
use dt_bench_worker::{Outcome, Request, Result, Worker};
use dt_ode::{Mpfr, Ode, Real};

fn run<S: Ode<Number: Real> + Default>(request: &Request) -> Result<Outcome> {
    const PLACES_FOR_1024_BITS: usize = 320;
    advance(&mut integrator::<S>(request), request, PLACES_FOR_1024_BITS)
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(main [lorenz], "", |name, System<T>| {
        worker.add(&format!("{name}/256"), run::<System<Mpfr<256>>>);
        worker.add(&format!("{name}/1024"), run::<System<Mpfr<1024>>>);
    });
    worker.serve()
}
