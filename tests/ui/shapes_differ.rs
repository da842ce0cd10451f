use dt_ode::prelude::*;

fn main() {
    let _ = dt_ode!("param A[2][3] = 1; x' = A*x; x(0) = [1, 2]");
}
