//! The problems that the compiler is tuned on.

use dt_bench::{for_each_system, plain_run};
use dt_bench_worker::Worker;

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        main [
            pendulum lorenz van_der_pol henon_heiles kepler three_body double_pendulum
            morris_lecar lorenz96 outer_planets lorenz96_indexed outer_planets_indexed
        ],
        "",
        |name, System| worker.add(name, plain_run::<System>)
    );
    worker.serve()
}
