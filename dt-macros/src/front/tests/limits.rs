//! Large systems pass, and absurd ones are refused. Test threads have a quarter of the compiler's stack.

use super::{assert_refused, messages, model, read_string};
use crate::front::limits::{MAX_ERRORS, MAX_NESTING};

const WRAPPERS: [(&str, &str); 9] = [
    ("(", ")"),
    ("sin(", ")"),
    ("sin ", ""),
    ("-", ""),
    ("√", ""),
    ("", ".sin()"),
    ("1 + u*(", ")"),
    ("if u > 0 { ", " } else { 0 }"),
    ("sum(i in 0..1, ", ")"),
];

fn nested((before, after): (&str, &str), depth: usize) -> String {
    format!(
        "u(0) = 1; du/dt = {}u{}",
        before.repeat(depth),
        after.repeat(depth)
    )
}

#[test]
fn nesting_is_allowed_up_to_the_limit() {
    for wrapper in WRAPPERS {
        assert_eq!(model(&nested(wrapper, MAX_NESTING - 2)).states.len(), 1);
        assert_refused(&[(&nested(wrapper, 5 * MAX_NESTING), "nested too deeply")]);
    }
}

#[test]
fn functions_count_towards_the_depth() {
    let functions: String = (0..1000)
        .map(|i| format!("fn f{i}(x) = f{}(x);", i + 1))
        .collect();
    let text = format!("{functions} fn f1000(x) = x; u' = f0(u); u(0) = 1");
    assert_refused(&[(&text, "nested too deeply")]);
}

#[test]
fn long_chains_are_not_nesting() {
    let lets: String = (0..3000)
        .map(|i| format!("let a{i} = a{} + u;", i + 1))
        .collect();
    let terms = " + u*u".repeat(3000);
    let model = model(&format!("{lets} let a3000 = u{terms}; u' = a0; u(0) = 1"));
    let slope = crate::front::estimate::estimate(&model, &[model.states[0].slope], 0.0, &[2.0]);
    assert_eq!(slope, [3001.0 * 2.0 + 3000.0 * 4.0]);
}

#[test]
fn a_large_ring_has_a_graph_in_proportion() {
    let model = model(
        "const n = 2000; let mean = sum(j in 0..n, x[j])/n
         for i in 0..n { x[i]' = x[i](mean - x[(i + 1) % n]); x[i](0) = 1 }",
    );
    assert_eq!(model.states.len(), 2000);
    assert!(model.graph.len() < 5 * 2000);
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_refused(&[
        ("u' = 9^9^9^9; u(0) = 1", "too large a constant"),
        ("u' = prod(i in 1..9999, 1e99); u(0) = 1", "too large"),
        ("u' = 1e999999999999; u(0) = 1", "number is too large"),
        (
            "u' = sum(i in 0..10^18, u); u(0) = 1",
            "system is too large",
        ),
        (
            "u' = sum(i in 0..99999, 1e-4000*u); u(0) = 1",
            "system is too large",
        ),
        ("for i in 0..999 { d60u[i]/dt60 = 1 }", "too many states"),
        ("param a[9999][9999] = 1; u' = 1; u(0) = 1", "limit"),
        ("d99u/dt99 = 1", "too high"),
    ]);
}

#[test]
fn errors_are_capped() {
    let terms: String = (0..500).map(|i| format!(" + a{i}")).collect();
    let reading = read_string(&format!("u' = {terms}; u(0) = 1"));
    assert_eq!(messages(&reading).len(), MAX_ERRORS);
}
