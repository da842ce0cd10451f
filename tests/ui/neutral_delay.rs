use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!("u' = -u'(t - 1); u(0) = 1");
    let _ = ode.solve(1.0);
}
