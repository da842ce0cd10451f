use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { du/dt = u; u(0) = 1; u(0) = 2 };
    let _ = ode.solve(1.0);
}
