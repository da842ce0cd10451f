use dt_ode::prelude::*;

fn main() {
    let _ = dt_ode!(include_str!("spring.ode"));
}
