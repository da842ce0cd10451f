#![deny(warnings)]

use dt_ode::prelude::*;

dt_ode!(struct Days; "u(0) = 0; u' = t // 24");

fn main() {
    let _ = Days::default();
    let _ = dt_ode!("a' = -a; a(0) = 0; event dose: t = 0 => a = a + 100");
}
