//! One ensemble over the ranks of an MPI job:
//!
//! ```sh
//! cargo build --release --features mpi --example mpi
//! mpirun -n 2 target/release/examples/mpi
//! ```
//!
//! It finds the periods of pendulums, and checks them against the arithmetic-geometric mean.

use std::f64::consts::TAU;

use dt_ode::prelude::*;
use dt_ode::{Cluster, Ensemble};

dt_ode! {
    struct Pendulum;
    "param amplitude = 1
     x'' = -sin(x); x(0) = amplitude; x'(0) = 0
     event bottom: x = 0 => stop"
}

fn exact_period(amplitude: f64) -> f64 {
    let start = (1.0, (amplitude / 2.0).cos());
    let (mean, _) = (0..8).fold(start, |(a, b): (f64, f64), _| {
        ((a + b) / 2.0, (a * b).sqrt())
    });
    TAU / mean
}

fn main() -> Result<(), dt_ode::Error> {
    let cluster = Cluster::join()?;
    let pendulums = (1..=30_000).map(|index| Pendulum {
        amplitude: f64::from(index) * 1e-4,
    });
    let worst =
        Ensemble::new(pendulums)
            .across(&cluster)
            .fold(100.0, Ok(0.0_f64), |worst, member| {
                member.outcome()?;
                let error = 4.0 * member.time() / exact_period(member.params().amplitude) - 1.0;
                Ok::<_, dt_ode::Error>(worst?.max(error.abs()))
            })?;
    if cluster.rank() == 0 {
        println!(
            "30,000 periods on {} ranks: the worst is off by {worst:.1e}",
            cluster.size()
        );
    }
    assert!(worst < 1e-12);
    Ok(())
}
