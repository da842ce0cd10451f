//! The program whose build is measured, with other equations put in. It integrates to the time
//! given as its argument, and prints the seconds of one step and its peak memory in KiB.

use std::error::Error;
use std::time::Instant;
use std::{env, fs, thread};

use dt_ode::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

dt_ode!(struct System; "u' = u; u(0) = 1");

fn seconds_per_step(end: f64) -> Result<f64> {
    let mut run = System::default().integrator().tol(1e-15);
    let start = Instant::now();
    run.advance_to(end)?;
    Ok(start.elapsed().as_secs_f64() / run.steps() as f64)
}

/// Known only on Linux.
fn peak_kibibytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

fn main() -> Result<()> {
    let end = env::args().nth(1).ok_or("give the time to end at")?.parse()?;
    // A spawned thread has a smaller stack than the main one.
    let seconds = thread::spawn(move || seconds_per_step(end)).join().map_err(|_| "the run panicked")??;
    println!("{seconds} {}", peak_kibibytes().unwrap_or(f64::NAN));
    Ok(())
}
