//! Serves `shoot` on Cash's problems. The inputs are `k` and the times at which to report y.

mod cash;

use dt_bench_worker::{Outcome, Worker, timed};
use dt_ode::prelude::*;

struct Cases(Worker);

impl cash::Visitor for Cases {
    fn visit<S: Ode<Number = f64>>(&mut self, name: &str, system: fn(f64) -> S) {
        self.0.add(name, move |request| {
            let (&k, times) = request.inputs.split_first().ok_or("`k` is missing")?;
            let (solution, elapsed) = timed(|| match request.tolerance {
                Some(tol) => system(k).integrator().tol(tol).abs_tol(tol).shoot(),
                None => system(k).shoot(),
            });
            let solution = solution?;
            let values = times
                .iter()
                .map(|&time| Ok(solution.at(time)?[0].to_string()));
            Ok(Outcome {
                elapsed,
                steps: solution.steps(),
                values: values.collect::<Result<_, dt_ode::Error>>()?,
            })
        });
    }
}

fn main() -> std::io::Result<()> {
    let mut cases = Cases(Worker::default());
    cash::visit_all(&mut cases);
    cases.0.serve()
}
