//! Problems that the compiler is not tuned on.

use dt_bench::{for_each_system, plain_run};
use dt_bench_worker::Worker;

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        unseen [
            brusselator driven_pendulum enzyme_cascade figure_eight four_bodies fput goodwin
            hindmarsh_rose kuramoto lotka_volterra nine_bodies rigid_body
        ],
        "",
        |name, System| worker.add(name, plain_run::<System>)
    );
    worker.serve()
}
