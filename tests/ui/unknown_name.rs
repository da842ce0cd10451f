use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("u' = u + sigam; param sigma = 1; u(0) = 1");
    let _ = ode.solve(1.0);
}
