use dt_ode::prelude::*;

fn main() {
    let ode = dt_ode! { table f = linear([0, 2, 1], [1, 2, 3]); du/dt = f(t); u(0) = 0 };
    let _ = ode.solve(1.0);
}
