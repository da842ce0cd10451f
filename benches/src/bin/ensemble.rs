//! Ensembles. A case is `problem/threads` or `problem/avx2`, and each input scales one member's initial state.

use dt_bench::{for_each_system, of_members};
use dt_bench_worker::{Worker, timed};
use dt_ode::__private::InstructionSet;
use dt_ode::{Ensemble, Ode};

fn add<S: Ode<Number = f64> + 'static>(worker: &mut Worker, problem: &str, member: fn(f64) -> S) {
    let (narrow, best) = (InstructionSet::Avx2, InstructionSet::detect());
    for (case, threads, most) in [("1", 1, best), ("2", 2, best), ("avx2", 1, narrow)] {
        worker.add(&format!("{problem}/{case}"), move |request| {
            let tolerance = request.tolerance.ok_or("an ensemble needs a tolerance")?;
            let members = request.inputs.iter().copied().map(member);
            let (ends, elapsed) = timed(|| {
                Ensemble::new(members)
                    .tol(tolerance)
                    .threads(threads)
                    .instruction_set(most)
                    .final_states(request.end)
            });
            of_members::<S>(ends, elapsed)
        });
    }
}

#[expect(
    clippy::needless_update,
    reason = "some of the systems have other parameters"
)]
fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(
        main [
            pendulum lorenz van_der_pol henon_heiles kepler three_body double_pendulum
            morris_lecar
        ],
        "",
        |name, System| add(&mut worker, name, |scale| System { scale, ..Default::default() })
    );
    worker.serve()
}
