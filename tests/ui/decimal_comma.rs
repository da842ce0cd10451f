use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("u' = 0,5*u; u(0) = 1");
    let _ = ode.solve(1.0);
}
