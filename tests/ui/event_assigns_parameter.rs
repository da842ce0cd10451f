use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { param k = 1; du/dt = k; u(0) = 0; event top: u = 1 => k = -1 };
    let _ = ode.solve(1.0);
}
