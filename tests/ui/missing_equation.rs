use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { dx/dt = y; x(0) = 1; y(0) = 0 };
    let _ = ode.solve(1.0);
}
