use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("y'' = -k*y; unknown k = 8; y(0) = 0; y(1) = 0");
    let _ = ode.solve(1.0);
}
