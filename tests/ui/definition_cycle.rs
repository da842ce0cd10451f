use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("let a = b; let b = a; u' = a; u(0) = 1");
    let _ = ode.solve(1.0);
}
