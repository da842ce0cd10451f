use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { du/dt = 1/2u; u(0) = 1 };
    let _ = ode.solve(1.0);
}
