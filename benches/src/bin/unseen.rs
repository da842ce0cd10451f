//! Problems that the compiler is not tuned on.

use dt_bench::{for_each_system, plain_run};
use dt_bench_worker::Worker;

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        unseen [
            brusselator driven_pendulum fitzhugh_nagumo food_chain four_bodies fput goodwin
            heavy_top kuramoto nine_bodies oblate_orbit rossler
        ],
        "",
        |name, System| worker.add(name, plain_run::<System>)
    );
    worker.serve()
}
