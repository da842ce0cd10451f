use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { for i in 0..3 { dx[i]/dt = x[i + 1]; x[i](0) = 1 } };
    let _ = ode.solve(1.0);
}
