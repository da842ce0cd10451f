use dt_ode::prelude::*;

dt_ode! {
    struct Decay;
    param rate;
    du/dt = -rate*u;
    u(0) = 1;
}

fn main() {
    let _ = Decay { rate: 2.0 }.solve(1.0);
}
