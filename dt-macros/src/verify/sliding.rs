//! Which switches can slide, and that the mixtures hold their surfaces still.

use super::series::LENGTH;
use super::{TOLERANCE, graph, read, verify};
use crate::lower;

const STARTS: &str = "; x(0) = 1; y(0) = 1; z(0) = 1; param p = 2";

fn contacts(equations: &str) -> usize {
    let mut model = read(&format!("{equations}{STARTS}"));
    lower::lower(&mut model).guards.contacts.len()
}

#[test]
fn only_a_jump_in_the_rate_can_slide() {
    for slope in [
        "abs(x - y) + max(x, p*y) - min(max(x, -1), 1)",
        "sign(t - 1) + sign(y) - sign(x)*x^2",
        "if x > p { 1 } else { x/p }",
        "if x > 0 { x^1.5 + sin(x) } else { 0 }",
        "atan2(x, x + y)",
        "if x == 0 { 0 } else { -1 }",
    ] {
        assert_eq!(
            contacts(&format!("x' = {slope}; y' = z; z' = x")),
            0,
            "{slope}"
        );
    }
    assert_eq!(contacts("x' = sign(x + y); y' = -sign(x + y); z' = 1"), 0);
}

#[test]
fn multiples_of_a_surface_share_a_switch() {
    let text = "x' = abs(x - 1) - sign(p*(1 - x)); y' = if 2*x >= 2 { 1 } else { 0 }; z' = 1";
    assert_eq!(verify(&format!("{text}{STARTS}")).guards.switches.len(), 1);
}

#[test]
fn mixtures_hold_every_surface_still() {
    for (equations, count) in [
        ("x' = y; y' = -2*sign(x + y); z' = cos(sign(x + y)*z)", 1),
        (
            "x' = if x^2 + y^2 < t { exp(y) } else { -p }; y' = x; z' = 1; vary p",
            1,
        ),
        (
            "x' = t - sign(x); y' = z - p*sign(y - t); z' = sign(x) + sign(y - t)",
            2,
        ),
        (
            "x' = sign(y - x) - 3*sign(x); y' = sin(t) - sign(y - x); z' = y",
            2,
        ),
        (
            "x' = sign(y - x) - 3*sign(x - t); y' = sign(z - y) - sign(y - x); z' = t - p*sign(z - y)",
            3,
        ),
    ] {
        let text = format!("{equations}{STARTS}");
        verify(&text);
        let mut model = read(&text);
        let lowered = lower::lower(&mut model);
        let switches = lowered.guards.contacts.keys();
        let surfaces: Vec<_> = switches.map(|&id| model.graph.operands(id)[0]).collect();
        assert_eq!(surfaces.len(), count, "{text}");
        let series = graph::solve(&model.graph, &lowered.variations.rhs, &surfaces);
        for surface in surfaces {
            let motion = &series[&surface].0[1..LENGTH - 1];
            assert!(motion.iter().all(|term| term.abs() < TOLERANCE), "{text}");
        }
    }
}

#[test]
fn other_equations_see_the_same_mixture() {
    // Holding x and y still takes the signs t/4 and 1/8, so z′ = t/4 + 1/8.
    let mut model = read(&format!(
        "x' = t - 4*sign(x); y' = 1 - 8*sign(y); z' = sign(x) + sign(y) - t/4{STARTS}"
    ));
    let rhs = lower::lower(&mut model).variations.rhs;
    let slope = graph::solve(&model.graph, &rhs, &rhs)[&rhs[2]].0;
    assert!((slope[0] - 0.125).abs() < TOLERANCE && slope[1].abs() < TOLERANCE);
}

#[test]
fn independent_contacts_take_linear_code() {
    let size = |count: usize| {
        let mut model = read(&format!(
            "for i in 0..{count} {{ v[i]' = sin(t + i) - sign(v[i]); v[i](0) = 1 }}
             m' = sum(i in 0..{count}, v[i]*sign(v[i]) + sign(v[i])); m(0) = 0"
        ));
        let lowered = lower::lower(&mut model);
        assert_eq!(lowered.guards.contacts.len(), count);
        let series = lowered.recurrences.series.iter();
        series.map(|series| series.terms.len()).sum::<usize>()
    };
    assert!(size(200) <= 11 * size(20));
}
