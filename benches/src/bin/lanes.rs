//! Ensembles beside their members as single runs. A case is `problem/way`, and each input scales
//! one member's initial state.

use dt_bench::{for_each_system, of_members};
use dt_bench_worker::{Worker, timed};
use dt_ode::__private::InstructionSet;
use dt_ode::{DoubleDouble, Ensemble, Ode, Real};

fn add<S: Ode<Number: Real> + 'static>(
    worker: &mut Worker,
    name: &str,
    member: fn(S::Number) -> S,
) {
    let (narrow, best) = (InstructionSet::Avx2, InstructionSet::detect());
    for (way, lanes) in [
        ("lanes", Some(best)),
        ("avx2", Some(narrow)),
        ("alone", None),
    ] {
        worker.add(&format!("{name}/{way}"), move |request| {
            let scales = request.inputs.iter();
            let members = scales.map(|&scale| member(Real::from_f64(scale)));
            // The least tolerance that has any effect is the default.
            let tolerance = request.tolerance.unwrap_or(f64::MIN_POSITIVE);
            let end = S::Number::from_f64(request.end);
            let alone = |system: S| {
                let mut run = system.integrator().tol(tolerance);
                run.advance_to(end.clone()).map(|_| run.state().clone())
            };
            let (ends, elapsed) = timed(|| match lanes {
                Some(most) => Ensemble::new(members)
                    .tol(tolerance)
                    .threads(1)
                    .instruction_set(most)
                    .final_states(end.clone()),
                None => members.map(alone).collect(),
            });
            of_members::<S>(ends, elapsed)
        });
    }
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    for_each_system!(main [kepler], "", |name, Generic<T>| {
        add(&mut worker, &format!("{name}/f32"), |scale| Generic::<f32> { scale });
        add(&mut worker, &format!("{name}/DoubleDouble"), |scale| Generic::<DoubleDouble> { scale });
    });
    for_each_system!(stiff [robertson oregonator hires pollution], "", |name, System| {
        add(&mut worker, name, |scale| System { scale });
    });
    worker.serve()
}
