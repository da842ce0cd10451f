use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode!(
        "
        param sigma = 10, rho = 28
        x′ = sigam·(y − x)
        y′ = x·(rho − z) − y
        z′ = xy − 8/3z
        x(0) = y(0) = 1
        "
    );
    let _ = ode.solve(1.0);
}
