//! Runs in double-double.

use dt_bench::{for_each_system, plain_run};
use dt_bench_worker::Worker;
use dt_ode::DoubleDouble;

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        main [pendulum kepler],
        "",
        |name, System<T>| worker.add(name, plain_run::<System<DoubleDouble>>)
    );
    worker.serve()
}
