//! Arenstorf's periodic orbit about the Earth and the Moon. It starts so near the Moon that one
//! period magnifies errors a millionfold, so more digits close it better.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

dt_ode! {
    /// The restricted three-body problem, in the frame that turns with the Moon.
    struct Arenstorf<T>;
    "param moon = 0.012277471, period = 17.0652165601579625588917206249
     let earth = 1 - moon
     let to_earth = [-moon, 0] - r
     let to_moon = [earth, 0] - r
     r'' = r + 2*[r'[1], -r'[0]] + earth*to_earth/norm(to_earth)^3 + moon*to_moon/norm(to_moon)^3
     r(0) = [0.994, 0], r'(0) = [0, -2.00158510637908252240537862224]"
}

/// How far the state is from its start after one period.
fn gap<T: Real>(name: &str) -> Result<f64, dt_ode::Error> {
    let orbit = Arenstorf::<T>::default();
    let mut run = orbit.integrator();
    let start = run.state().clone();
    run.advance_to(orbit.period)?;
    let differences = run
        .state()
        .iter()
        .zip(start)
        .map(|(end, start)| end.clone() - start);
    let gap = differences.fold(0.0, |gap, difference| difference.to_f64().hypot(gap));
    println!(
        "in {name}, the orbit closes to {gap:.1e} in {} steps",
        run.steps()
    );
    Ok(gap)
}

fn main() -> Result<(), dt_ode::Error> {
    assert!(gap::<f64>("f64")? < 1e-8);
    assert!(gap::<DoubleDouble>("DoubleDouble")? < 1e-22);
    Ok(())
}
