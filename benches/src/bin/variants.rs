//! Each problem with one thing changed. A case is `problem/variant`.

use dt_bench::{advance, for_each_system, integrator, plain_run};
use dt_bench_worker::{PLACES, Worker};
use dt_ode::__private::InstructionSet;
use dt_ode::{Integrator, Ode};

fn add_variants<S: Ode<Number = f64> + Default + 'static>(worker: &mut Worker, problem: &str) {
    let mut add = |variant: &str, change: fn(Integrator<S>) -> Integrator<S>| {
        worker.add(&format!("{problem}/{variant}"), move |request| {
            advance(&mut change(integrator(request)), request, PLACES)
        });
    };
    add("auto", |run| run);
    add("unchecked", |run| run.unchecked());
    add("portable", |run| {
        run.instruction_set(InstructionSet::Portable)
    });
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        add("avx2", |run| run.instruction_set(InstructionSet::Avx2));
    }
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        main [
            pendulum lorenz van_der_pol henon_heiles kepler three_body double_pendulum
            morris_lecar lorenz96 outer_planets
        ],
        "",
        |name, System| add_variants::<System>(&mut worker, name)
    );
    for_each_system!(
        main [
            pendulum kepler three_body double_pendulum morris_lecar outer_planets
        ],
        "compose = bell",
        |name, System| worker.add(&format!("{name}/bell"), plain_run::<System>)
    );
    worker.serve()
}
