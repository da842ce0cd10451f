//! Delay equations.

use dt_bench::{for_each_system, plain_run};
use dt_bench_worker::Worker;

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(delays[mackey_glass hutchinson epidemic], "", |name, System| worker
        .add(name, plain_run::<System>));
    worker.serve()
}
