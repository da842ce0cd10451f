//! Each mistake gives one error, which names its cause.

use super::{assert_refused, messages, read_string, state_names};

/// Each text is the right side of `du/dt`.
#[track_caller]
fn assert_slopes_refused(cases: &[(&str, &str)]) {
    let whole = |slope| format!("param k = 1, sigma = 2; du/dt = {slope}; u(0) = 1");
    let texts: Vec<String> = cases.iter().map(|(slope, _)| whole(slope)).collect();
    let words = cases.iter().map(|(_, words)| *words);
    assert_refused(
        &texts
            .iter()
            .map(String::as_str)
            .zip(words)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn unknown_names() {
    assert_slopes_refused(&[
        ("u + sigam*sigam", "did you mean `sigma`?"),
        ("σ", "did you mean `sigma`?"),
        ("K", "did you mean `k`?"),
        ("\u{43a}", "Cyrillic"),
        ("-ku", "did you mean `k*u`?"),
        ("sinu", "`sin(u)`"),
        ("sine(u)", "`sin`"),
        ("sin", "give it an argument"),
        ("step(t)", "`heaviside(t)`"),
        ("trunc(t)", "`floor`"),
        ("w", "param w = …"),
    ]);
}

#[test]
fn an_exponent_that_may_be_a_name() {
    assert_refused(&[
        (
            "E' = -E; I' = 2E-3I; E(0) = I(0) = 1",
            "write `2*E - 3…`, or `2E-3*…`",
        ),
        (
            "E' = -E; I' = 0.2E-0.1I; E(0) = I(0) = 1",
            "`E` is a name here",
        ),
        (
            "let e = 1 - y; y' = 0.5e+5(y - 1); y(0) = 0",
            "`e` is a name here",
        ),
    ]);
    for text in [
        "y' = 2e-3y; y(0) = 1",
        "param e = 1e-3; y' = 2e-3*y + 2E-3y + e; y(0) = 1",
    ] {
        assert_eq!(messages(&read_string(text)), [""; 0]);
    }
}

#[test]
fn two_readings() {
    assert_slopes_refused(&[
        ("1/2u", "`1/(2*u)` or `(1/2)*u`"),
        ("1/k(u + 1)", "`1/(k*(u + 1))` or `(1/k)*(u + 1)`"),
        ("u/2π", "ambiguous"),
        ("1/πk", "ambiguous"),
        ("e^2t", "`e^(2*t)` or `(e^2)*t`"),
        ("e^-k t", "ambiguous"),
        ("√2u", "ambiguous"),
        ("√u²", "ambiguous: write `√(u²)` or `(√u)²`"),
        ("sin u/2", "ambiguous: write `sin(u/2)` or `sin(u)/2`"),
        ("sin u^2", "ambiguous: write `sin(u^2)` or `sin(u)^2`"),
        ("sin k t", "ambiguous: write `sin(k*t)` or `sin(k)*t`"),
        ("sin^-1(u)", "`asin(x)`"),
        ("2 e-3", "ambiguous"),
        ("1½", "mixed number"),
        ("k(t)", "ambiguous"),
        ("k^2(t)", "ambiguous"),
        ("-(u + 1)^2(t)", "when `(u + 1)^2` is taken"),
        ("|u|(t)", "`*t`"),
        ("u²(t - 1)", "or `u²*(t - 1)`"),
        ("u^2(0)", "at another time"),
        ("sin(u)   (2)", "numbers the equation"),
        ("u*k   (2.1)", "numbers the equation"),
    ]);
    assert_refused(&[
        ("(2) du/dt = u; u(0) = 1", "numbers the equation"),
        ("y^(3) = y; y(0) = 1; y'(0) = 1; y''(0) = 1", "`y'''`"),
        (
            "param α = 1, β = 2, αβ = 3; x' = αβx; x(0) = 1",
            "unknown name `αβx`",
        ),
    ]);
}

#[test]
fn faulty_expressions() {
    assert_slopes_refused(&[
        ("0,5*u", "decimal"),
        ("sin(0,5)", "decimal"),
        ("u(0)", "fixed time"),
        ("(u + 1", "`(` is never closed"),
        ("u + 1)", "closes no bracket"),
        ("u +", "expected a value"),
        ("2 3", "operator is missing"),
        ("atan(u, 1)", "`atan2`"),
        ("pow(u)", "takes 2 arguments"),
        ("u/(1 - 1)", "divides by zero"),
        ("u % the decay rate", "comment"),
        ("\\frac{u}{2}", "LaTeX"),
        ("(u > 1)*u", "a condition is not a number"),
        ("if u { 1 } else { 0 }", "a number is not a condition"),
        ("if u > 0 { 1 }", "else"),
        ("(u, 1)", "vectors"),
        ("u if t < 1 else 0", "before its value"),
    ]);
}

#[test]
fn faulty_equations() {
    assert_refused(&[
        ("", "no differential equation"),
        ("x'' = -x; x(0) = 1", "`x'(0) = …`"),
        ("u' = u; u' = 2*u; u(0) = 1", "already has an equation"),
        ("u' = u; u(0) = 1; u(0) = 2", "twice"),
        ("u' = v; u(0) = 1; v(0) = 1", "no equation"),
        ("u' = u; u(0) = 1; u'(0) = 1", "not a state"),
        ("u' = u; u(0) = t", "depends on"),
        ("u' = u; u = 1", "`u(0) = …`"),
        ("u' = -k*u; k = 2; u(0) = 1", "`param k = …`"),
        ("dudt = -u; u(0) = 1", "`du/dt = …`"),
        ("param m = 1; mx'' = -x; x(0) = 1; x'(0) = 0", "`m*x''`"),
        ("u'^2 = u; u(0) = 1", "not linear"),
        ("u' = u'; u(0) = 1", "drops out"),
        ("dx/dt = 1; dy/dx = 1; x(0) = y(0) = 1", "only one"),
        ("du/dt = u u(0) = 1", "`;` missing"),
        ("Slow decay:\ndu/dt = -u\nu(0) = 1", "comment"),
        ("du/dt = u, t > 0, u(0) = 1", "interval"),
        ("d[A]/dt = -[A]; [A](0) = 1", "concentration"),
    ]);
}

#[test]
fn faulty_declarations() {
    assert_slopes_refused(&[
        ("a; let a = b; let b = a", "cycle"),
        ("a; param a = b, b = a", "cycle"),
        ("f(u); fn f(x) = g(x); fn g(x) = f(x)", "itself"),
        ("u; fn f(x) = y", "unknown name `y`"),
        ("k; param k = 3", "twice"),
        ("u; param t = 3", "independent variable"),
        ("a; param a = u", "depends on a state"),
        ("a; params a = 1", "did you mean `param`?"),
        ("u; method = rk4", "`auto`, `taylor` or `radau`"),
        ("u; method = auto; method = radau", "already set"),
        ("u; compose = fast", "`bell` or `auto`"),
        ("m[0]; param m[3] = [1, 2]", "needs 3"),
        ("m[0]; param m = [1; 3]", "`param m[3] = 1`"),
        ("m[2]; param m[2] = [1, 2]", "out of range"),
    ]);
}

#[test]
fn faulty_indices() {
    assert_refused(&[
        (
            "for i in 0..9 { x[i]' = x[i + 1]; x[i](0) = 0 }",
            "`x[9]` is out of range (i = 8)",
        ),
        (
            "for i in 0..9 { x[i]' = x[i/2]; x[i](0) = 0 }",
            "not a whole number",
        ),
        ("for i in 1..9 { x[i]' = x; x[i](0) = 0 }", "takes 1 index"),
        ("for i in 0..9 { x' = 1; x(0) = 0 }", "the loop's index"),
        ("for i in 0..9 { x[i]' = 1 } x[0](0) = 0", "`x[1](0) = …`"),
        ("for i in 0..n { x[i]' = 1; x[i](0) = 0 }", "const n"),
        (
            "param n = 2; for i in 0..n { x[i]' = 1; x[i](0) = 0 }",
            "compile time",
        ),
        (
            "for i in 0..2, j in 0..2 { x[i][j]' = 1; x[i][j](0) = 0 }",
            "one index",
        ),
    ]);
}

#[test]
fn faulty_events_and_variations() {
    assert_slopes_refused(&[
        ("1; event u = 0", "needs a name"),
        ("1; event a: u < 0", "`u = … falling`"),
        ("1; event a: u = 0 faling", "`falling`"),
        ("1; event a: k = 0", "never happens"),
        ("1; let w = 1; event a: u = 0 => w = 1", "cannot assign it"),
        ("1; event a: u = 0 => u = 1, u = 2", "twice"),
        ("1; event a: u = 0; event a: u = 1", "already an event"),
        ("1; vary u, u", "twice"),
        ("1; vary t", "neither"),
        ("1; vary u(0)", "`vary u`"),
    ]);
}

#[test]
fn several_mistakes_come_in_order_with_a_stub() {
    let reading = read_string("param k = 1; x'' = sine(x)\ny' = 1/2x\nx(0) = q; y(0) = 0");
    let found = messages(&reading);
    assert_eq!(found.len(), 4, "{found:#?}");
    for (message, words) in found
        .iter()
        .zip(["`x'(0) = …`", "`sine`", "ambiguous", "`q`"])
    {
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(state_names(&reading.model), ["x", "x'", "y"]);
    assert_eq!(reading.model.params[0].name, "k");
}

#[test]
fn a_string_error_quotes_its_line_with_carets() {
    let reading = read_string("param sigma = 1\r\n    θ′ = −θ + sigam\r\nθ(0) = 1");
    let expected =
        "unknown name `sigam`: did you mean `sigma`?\n  θ′ = −θ + sigam\n            ^^^^^";
    assert_eq!(messages(&reading), [expected]);
}

#[test]
fn slips_get_advice_that_compiles() {
    assert_refused(&[
        ("param r = 2; dN/dt = rN(1 - N); N(0) = 1", "`r*N(…)`"),
        ("du/dt = -u; u[0] = 1", "write `u(0) = …`"),
        ("dx^2/dt^2 = -x; x(0) = 1; dx/dt(0) = 0", "`d2x/dt2`"),
    ]);
}
