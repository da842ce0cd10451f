//! The Sun and the four giant planets for a thousand years, in vectors. The true motion keeps its
//! energy, so any change in that is the solver's error.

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
         r[i]'' = sum(j in 0..n if j != i, g*mass[j]*(r[j] - r[i])/norm(r[j] - r[i])^3)

         let speed = if i > 0 { sqrt(g/radius[i]) } else { 0 }
         r[i](0) = radius[i]*[cos(i), sin(i), 0]
         r[i]'(0) = speed*[-cos(tilt[i])*sin(i), cos(tilt[i])*cos(i), sin(tilt[i])]
     }
     let kinetic = sum(i in 0..n, mass[i]*dot(r[i]', r[i]')/2)
     output energy = kinetic - sum(i in 1..n, sum(j in 0..i, g*mass[i]*mass[j]/norm(r[j] - r[i])))"
}

fn main() -> Result<(), dt_ode::Error> {
    let mut run = Planets::default().integrator();
    let initial = run.output("energy")?;
    for year in [1.0, 10.0, 100.0, 1000.0] {
        run.advance_to(year)?;
        let error = run.output("energy")? / initial - 1.0;
        println!("year {year:4}: relative energy error {error:+.1e}");
        assert!(error.abs() < 1e-13);
    }
    println!("{} steps", run.steps());
    Ok(())
}
