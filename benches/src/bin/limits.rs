//! What the CPU can do at best. Each case repeats its work `end` times, and counts its units.

use std::hint::black_box;

use dt_bench_worker::{Outcome, Request, Result, Worker, timed};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

/// Enough independent sums to keep every unit busy.
const SUMS: usize = 6;

/// A fused multiplication, an addition and a multiplication, each waiting on the last.
#[inline(always)]
fn chain(rounds: u64) -> u64 {
    let [mut x, a, b] = black_box([1.0_f64, 0.5, 0.25]);
    for _ in 0..rounds {
        x = (x.mul_add(a, b) + a) * b;
    }
    black_box(x);
    rounds
}

/// Fused multiplications that wait on nothing.
#[inline(always)]
fn throughput<S: Simd>(simd: S, rounds: u64) -> u64 {
    let (factor, term) = (
        f64x8::splat(simd, black_box(0.5)),
        f64x8::splat(simd, black_box(0.25)),
    );
    let mut sums = black_box([term; SUMS]);
    for _ in 0..rounds {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, term);
        }
    }
    black_box([sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5]]);
    rounds * 8 * SUMS as u64
}

fn measure(request: &Request, work: impl FnOnce(u64) -> u64) -> Result<Outcome> {
    let (steps, elapsed) = timed(|| work(request.end as u64));
    Ok(Outcome {
        elapsed,
        steps,
        values: Vec::new(),
    })
}

fn main() -> std::io::Result<()> {
    let mut worker = Worker::default();
    worker.add("chain", |request| {
        measure(
            request,
            |rounds| dispatch!(Level::new(), _simd => chain(rounds)),
        )
    });
    worker.add("throughput", |request| {
        measure(
            request,
            |rounds| dispatch!(Level::new(), simd => throughput(simd, rounds)),
        )
    });
    worker.serve()
}
