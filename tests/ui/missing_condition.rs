use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("x'' = -x; x(0) = 1");
    let _ = ode.solve(1.0);
}
