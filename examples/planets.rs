//! The Sun and the four giant planets for a thousand years, as an indexed system. The true motion
//! keeps its energy, so any change in that is the solver's error.

use dt_ode::prelude::*;

dt_ode! {
    /// In astronomical units, years and solar masses. The planets start on circular orbits.
    struct Planets;
    "const n = 5
     param g = 4*pi^2
     param mass[n] = [1, 9.55e-4, 2.86e-4, 4.37e-5, 5.15e-5]
     param radius[n] = [0, 5.20, 9.58, 19.2, 30.1]
     param tilt[n] = [0, 0.023, 0.043, 0.013, 0.031]
     for i in 0..n {
         for j in 0..n if j != i {
             let pull[i][j] = g*mass[j]*sum(k in 0..3, (r[j][k] - r[i][k])^2)^(-3/2)
         }
         for k in 0..3 {
             r[i][k]'' = sum(j in 0..n if j != i, pull[i][j]*(r[j][k] - r[i][k]))
         }
         let speed = if i > 0 { sqrt(g/radius[i]) } else { 0 }
         r[i][0](0) = radius[i]*cos(i), r[i][0]'(0) = -speed*cos(tilt[i])*sin(i)
         r[i][1](0) = radius[i]*sin(i), r[i][1]'(0) = speed*cos(tilt[i])*cos(i)
         r[i][2](0) = 0, r[i][2]'(0) = speed*sin(tilt[i])
     }"
}

fn energy(planets: &Planets, state: &[f64]) -> f64 {
    // Each coordinate is followed by its velocity.
    let bodies: &[[[f64; 2]; 3]] = state.as_chunks().0.as_chunks().0;
    let mut energy = 0.0;
    for (i, (body, mass)) in bodies.iter().zip(planets.mass).enumerate() {
        energy += mass / 2.0 * body.iter().map(|[_, speed]| speed * speed).sum::<f64>();
        for (other, other_mass) in bodies[..i].iter().zip(planets.mass) {
            let distance = (0..3)
                .map(|k| body[k][0] - other[k][0])
                .fold(0.0, f64::hypot);
            energy -= planets.g * mass * other_mass / distance;
        }
    }
    energy
}

fn main() -> Result<(), dt_ode::Error> {
    let planets = Planets::default();
    let mut run = planets.integrator();
    let initial = energy(&planets, run.state());
    run.sample(&[1.0, 10.0, 100.0, 1000.0], |year, state| {
        let error = energy(&planets, state) / initial - 1.0;
        println!("year {year:4}: relative energy error {error:+.1e}");
        assert!(error.abs() < 1e-13);
    })?;
    println!("{} steps", run.steps());
    Ok(())
}
