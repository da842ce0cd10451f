//! What follows an event's `=>`.

use super::{assert_refused, assert_same};

fn system(rest: &str) -> String {
    format!("param u = 3; d2x/dt2 = -u; dv/dt = v; x(0) = 1; dx/dt(0) = 2; v(0) = [1, 2]; {rest}")
}

#[test]
fn an_operator_before_the_sign_updates() {
    assert_same(
        &system(
            "event a: x = 0 => x = x + 1, dx/dt = (dx/dt)*(1 - u), u = u/(2*x), v = v - [1, u]",
        ),
        &[
            &system("event a: x = 0 => x += 1, dx/dt *= 1 - u, u /= 2*x, v -= [1, u]"),
            &system("event a: x = 0 => { x -= -1; x' *= 1 - u\n u /= 2x; v[0] -= 1, v[1] += -u }"),
        ],
    );
}

#[test]
fn mistakes() {
    for (rest, words) in [
        (
            "event a: at 1 => if x < 10 { x = x + 100 }",
            "`x = if … { … } else { x }`",
        ),
        (
            "event a: at 1 => { let err = 1 - x; u = err }",
            "put the `let` outside",
        ),
        ("every 12 => x = x + 100", "`event name: every 12 => …`"),
        ("x = 0 falling => stop", "`event name: x = 0 falling => …`"),
        (
            "dose: at [1, 2] => x += 1, u = 0",
            "`event dose: at [1, 2] => …`",
        ),
        (
            "event a: at 1 => x = 1; u = 2",
            "separate actions with commas",
        ),
        (
            "event a: at 1 => u = 1\n x = 2",
            "separate actions with commas",
        ),
        ("event a: at 1 => x = 1; u += 2", "separated by commas"),
        ("event a: at 1 => x += 1, x += 2", "assigned twice"),
        ("event a: at 1 => v += 1", "shapes"),
        ("event a: at 1 => x /= 0", "divides by zero"),
        ("event a: at 1 => w += 1", "unknown name `w`"),
    ] {
        assert_refused(&[(&system(rest), words)]);
    }
}
