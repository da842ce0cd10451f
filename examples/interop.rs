//! States are plain arrays, so they pass to and from nalgebra and ndarray as they are.

use dt_ode::prelude::*;
use nalgebra::{Rotation3, Vector3};
use ndarray::{Array2, aview1};

fn main() -> Result<(), dt_ode::Error> {
    // r′ = w × r turns r about the axis w.
    let axis = Vector3::new(0.3, -0.4, 1.2);
    let w: [f64; 3] = axis.into();
    let turning = dt_ode!(
        "
        param w[3];
        for i in 0..3 {
            r[i]' = w[(i + 1) % 3]*r[(i + 2) % 3] - w[(i + 2) % 3]*r[(i + 1) % 3]
            r[i](0) = 0
        }
    "
    );

    // An nalgebra vector goes in, and one comes out.
    let start = Vector3::new(2.0, 1.0, 2.0);
    let solution = turning.integrator().starting_at(0.0, start).solve(10.0)?;
    let end = Vector3::from(solution.final_state());
    let error = (end - Rotation3::new(10.0 * axis) * start).norm();
    println!("nalgebra: {error:.1e} from the exact rotation");
    assert!(error < 1e-13);

    // A list of states becomes an ndarray matrix, with a row for each time.
    let states = (0..=100).map(|tenth| solution.at(f64::from(tenth) / 10.0));
    let path = Array2::from(states.collect::<Result<Vec<_>, _>>()?);
    let along_axis = path.dot(&aview1(&w));
    let error = (along_axis - axis.dot(&start)).fold(0.0, |sum, error| error.hypot(sum));
    println!("ndarray: the part along the axis stays constant to {error:.1e}");
    assert!(error < 1e-13);

    // And a row goes back in.
    let last = path.row(100);
    let mut back = turning
        .integrator()
        .starting_at(10.0, std::array::from_fn(|i| last[i]));
    back.advance_to(0.0)?;
    let error = (Vector3::from(*back.state()) - start).norm();
    println!("there and back: {error:.1e} from the start");
    assert!(error < 1e-13);
    Ok(())
}
