//! Equations as people type and paste them.

use super::assert_same;

#[test]
fn first_order_equation() {
    assert_same(
        "u' = u - t + ln(u); u(0) = 1",
        &[
            "u' = u - t + ln(u); u(0)=1",
            "u'(t) = u(t) - t + ln(u(t)); u(0) = 1;",
            "du/dt = u - t + log(u); u(0) = 1",
            "u′ = u − t + ln(u); u(0) = 1",
            "u’ = u – t + ln(u), u(0) = 1",
            "u(0) = 1\r\n\r\nu' = u - t +\r\n  ln(u)  // growth\r\n",
            "\u{feff}# Example 1\nu'\u{a0}= u - t + Ln(u)\nu(0) = 1.",
            "dy/dx = y - x + ln(y); y(0) = 1",
        ],
    );
}

#[test]
fn roots_and_powers() {
    assert_same(
        "u' = 2*sqrt(1 - u^2); u(0) = 0",
        &[
            "u' = 2 sqrt(1 - u**2); u(0) = 0",
            "u' = 2·√(1 − u²); u(0) = 0",
            "u' = 2*(1 - u^2)^(1/2); u(0) = 0",
            "u' = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0",
            "du/dt = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0",
            "u' = 2 × pow(-u^2 + 1, .5); u(0) = 0",
        ],
    );
}

#[test]
fn a_time_after_a_power_belongs_to_the_state() {
    assert_same(
        "x'' = 1/x^2 - x'^3 + t^2*(t - 1) + x^2*(1 + t); x(0) = 1; x'(0) = 0",
        &[
            "x''(t) = 1/x²(t) - x′³(t) + t²(t - 1) + x²(1 + t); x(0) = 1; x'(0) = 0",
            "x''(t) = x^-2 (t) - x'^{3}(t) + t^2(t - 1) + x^2(t)(1 + t); x(0) = 1; x'(0) = 0",
            "let r = x; d2x/ds2 = 1/r**2(s) - (dx/ds)^3 + s^2(s - 1) + x^2(1 + s); x(0) = 1; dx/ds(0) = 0",
        ],
    );
}

#[test]
fn second_order_equation() {
    assert_same(
        "x'' = -4*sin(x); x(0) = pi/4; x'(0) = 0",
        &[
            "θ″ = -4sin(θ); θ(0) = π/4; θ′(0) = 0",
            "d2x/dt2 = -4*sin(x); x(0) = pi/4; dx/dt(0) = 0",
            "d^2x/dt^2 = -2^2*sin(x); x(0) = pi/4; x'(0) = 0",
            "x'' + 4*sin(x) = 0; x(0) = pi/4; x'(0) = 0",
            "param e = 2, gamma = 2; h'' = -e*gamma*sin(h); h(0) = pi/4; h'(0) = 0",
        ],
    );
}

#[test]
fn separators_and_comments() {
    assert_same(
        "x' = y - 1; y' = -x; x(0) = 2; y(0) = 2",
        &[
            "dx/dt = y - 1\ndy/dt = -x\nx(0) = 2\ny(0) = 2",
            "dx/dt = y\n  - 1\n-dy/dt = x\nx(0) = y(0) = 2",
            "dx/dt\n= (y\n- 1),\ndy/dt =\n-x,\nx(0) = 2,\ny(0) = 2.",
            "x' = y \\\r\n - 1\ry' = ...\n -x\u{2028}x(0) = 2;; y(t = 0) = 2;",
            "% a model\nx' = y /* a\nlong aside */ - 1; % first\ny' = -x # second\nx(0) = 2; y(0) = 2",
            "{ dx/dt = y - 1; dy/dt = -x; x(0) = 2; y(0) = 2 }",
            "dx/dt = y - 1 and dy/dt = -x, with x(0) = 2 and y(0) = 2",
            "dx/dt = y - 1,   (2.1a)\ndy/dt = -x.   (2.1b)\nx(0) = 2; y(0) = 2",
            "\u{200b}x'\t＝\u{2009}y − 1；y' = −x；x（0） = 2，y(0) == 2",
        ],
    );
}

#[test]
fn derivatives() {
    assert_same(
        "x'' = -x' - x; x(1) = 2; x'(1) = 3",
        &[
            "ẍ = −ẋ − x; x(1) = 2; ẋ(1) = 3",
            "x\u{308} + x\u{307} + x = 0; x(1) = 2; x\u{307}(1) = 3",
            "x\" = -x’ - x; x(1) = 2; x´(1) = 3",
            "x”(t) + x′(t) = -x(t); x(1) = 2; x’(1) = 3",
            "x⁽²⁾ = -x(t)' - x; x(1) = 2; x'(1) = 3",
            "d²x/dt² + dx/dt + x = 0; x(1) = 2; (dx/dt)(1) = 3",
            "d^2 x(t)/d t^2 = -d(x)/dt - x; x(1) = 2; dx/dt(1) = 3",
            "d/dt(dx/dt) = -d/dt x - x; x(1) = 2; dx/dt(1) = 3",
            "0 = x + dx/dt + d2x/dt2; x(1) = 2; dx(1)/dt = 3",
            "x''_1 = -x_{1}' - x_1; x_1(1) = 2; x'_{1}(1) = 3",
            "x″₁ = -x₁′ - x1; x₁(1) = 2; ẋ₁(1) = 3",
        ],
    );
}

#[test]
fn typeset_products() {
    assert_same(
        "param a = 2, w = 3; x'' = a*cos(w*t) - 2*a*w*x' - w^2*x^3; x(0) = 1; x'(0) = 0",
        &[
            "param ζ = 2, ω = 3; ẍ + 2ζωẋ + ω²x³ = ζcos(ωt); x(0) = 1; ẋ(0) = 0",
            "param ζ = 2, ω = 3; x″ + 2ζωx′ + ω²x³ = ζ cos ωt; x(0) = 1; x′(0) = 0",
            "param 𝑎 = 2, 𝑤 = 3; 𝑥″ = 𝑎 cos(𝑤𝑡) − 2𝑎𝑤𝑥′ − 𝑤²𝑥³; 𝑥(0) = 1; 𝑥′(0) = 0",
            "param a = 2, w = 3; d2x/dt2 + 2a w dx/dt + w^2 x^3 = a cos(w t); x(0) = 1; dx/dt(0) = 0",
        ],
    );
}

#[test]
fn a_declared_name_is_never_a_product() {
    assert_same(
        "x' = 5*x; x(0) = 1",
        &[
            "param τ = 2, m = 3, τm = 5; x' = τm*x; x(0) = 1",
            "param δ = 2, x = 3; δx' = 5δx; δx(0) = 1",
            "param δ = 2; fn f(δx) = 5*δx; x' = f(x); x(0) = 1",
            "param drag = 10, density = 2; dx/dt = drag/density*x; x(0) = 1",
        ],
    );
}

#[test]
fn numbers() {
    assert_same(
        "u' = 3/2000*u; u(0) = 1",
        &[
            "du/dt = 0.001_5u; u(0) = 1f64",
            "du/dt = 1.5e-3_f64*u; u(0) = 1usize",
            "u' = 1.5E−3u; u(0) = 1.e0",
            "u' = 1.5×10⁻³ u; u(0) = +1",
            "u' = 3·10^-3·½u; u(0) = 001",
        ],
    );
}

#[test]
fn function_names() {
    assert_same(
        "u' = exp(-t)*sin(u)^2 + asin(u) + abs(u - 1); u(0) = pi",
        &[
            "du/dt = e^(-t) sin^2(u) + arcsin(u) + |u - 1|; u(0) = PI",
            "u' = e⁻ᵗ sin²u + ArcSin[u] + fabs(u - 1); u(0) = Pi",
            "du/dt = e^{-t}*SIN(u)**2 + asin u + Abs(u - 1); u(0) = π",
            "du/dt = (-t).exp()*u.sin().powi(2) + f64::asin(u) + (u - 1.0).abs(); u(0) = std::f64::consts::PI",
            "u' = np.exp(-t).*np.sin(u).^2 + math.asin(u) + np.abs(u - 1); u(0) = np.pi",
        ],
    );
}
