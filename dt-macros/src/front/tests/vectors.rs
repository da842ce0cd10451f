//! Vectors and matrices are the same systems as their components.

use super::{assert_refused, assert_same, model, state_names};
use crate::model::Quantity;

#[test]
fn products_are_those_of_matrices() {
    assert_same(
        "a' = a + 2*b + 5*sin(t); b' = 3*a + 4*b + 6*sin(t); a(0) = 7; b(0) = 8",
        &[
            "param A[2][2] = [[1, 2], [3, 4]], B[2] = [5, 6]; dx/dt = A*x + B*sin(t); x(0) = [7, 8]",
            "let A = transpose([[1, 3], [2, 4]]), B = [[5], [6]]; x' = A x + B sin(t); x(0) = [7, 8]",
            "x' = [x[0] + 2*x[1], dot([3, 4], x)] + sin(t)*[10, 12]/2; x[0](0) = 7; x[1](0) = 8",
            "const A = [[1, 2], [3, 4]]; param v[2] = 2*[3.5, 4]; x(0) = v
             for i in 0..2 { x[i]' = dot(A[i], x) + (5 + i)*sin(t) }",
            "let A = [[1, 2], [3, 4]]; [[2, 0], [0, 4]]*x' - [2, 4].*(A(x) + [5, 6]*sin(t)) = 0; x(0) = [7, 8]",
            "let K = [[1, 2]]; x' = [1, 3]*K*x + [0, -2*x[1]] + [5, 6]*sin(t); x(0) = [7, 8]",
        ],
    );
    assert_same(
        "a' = a*a + b*c; b' = a*b + b*d; c' = c*a + d*c; d' = c*b + d*d; a(0) = 1; b(0) = 2; c(0) = 3; d(0) = 4",
        &[
            "P' = P*P; P(0) = [[1, 2], [3, 4]]",
            "P' = P^2; P[0](0) = [1, 2]; P[1][0](0) = 3; P[1, 1](0) = 4",
            "for i in 0..2 { P[i]' = transpose(P)*P[i] } P(0) = [[1, 2], [3, 4]]",
        ],
    );
    assert_same(
        "x' = 3*y - 2*z; y' = z - 3*x; z' = 2*x - y; x(0) = y(0) = 0; z(0) = 1",
        &["v' = cross(v, [1, 2, 3]); v(0) = [0, 0, 1]"],
    );
}

#[test]
fn functions_of_numbers_apply_to_each_element() {
    assert_same(
        "fn f(x) = x/(1 + x^2); a' = f(a) + max(exp(a), 2); b' = f(b) + max(exp(b), 2); a(0) = 1; b(0) = 2",
        &[
            "fn f(x) = x/(one + x^2); let one = 1; x' = f(x) + max(exp(x), 2); x(0) = [1, 2]",
            "fn f(x) = x./([1, 1] + x.^2); fn g(x) = f(x); x' = g(x) + (e^x).max(2); x(0) = [1, 2]",
        ],
    );
    assert_same(
        "a' = -hypot(a, b)*a; b' = -hypot(a, b)*b; a(0) = 1; b(0) = 2",
        &[
            "fn drag(v) = -norm(v)*v; x' = drag(x); x(0) = [1, 2]",
            "fn size(v) = hypot(v[0], v[1]); x' = -size(x)*x; x(0) = [1, 2]",
            "x' = if t > 5 { 0 } else { -|x| x(t) }; x(0) = [1, 2]",
        ],
    );
}

#[test]
fn a_vector_gives_the_graph_of_its_components() {
    let size = |text| {
        let model = model(text);
        let slopes = model.states.iter().map(|state| state.slope);
        model.graph.reachable(slopes).len()
    };
    assert_eq!(
        size("r'' = -r/norm(r)^3; r(0) = [1, 0]; r'(0) = [0, 1]"),
        size(
            "let d = sqrt(x^2 + y^2)^3; x'' = -x/d; y'' = -y/d; x(0) = y'(0) = 1; x'(0) = y(0) = 0"
        )
    );
}

#[test]
fn elements_stay_together_and_go_row_by_row() {
    let model = model(
        "r'' = -r; r(0) = 0; r'(0) = [1, 2]; for i in 3..4 { P[i]' = P[i][0][1]*P[i]; P[i](0) = [[1, 2], [3, 4]] }
         param A[2][2] = 1; vary r', P[3][1], A[1]; event e: r[0] = 1 => r' = -r', r[1] = 0, P[3] = 0",
    );
    assert_eq!(
        state_names(&model).join(" "),
        "r[0] r[1] r[0]' r[1]' P[3][0][0] P[3][0][1] P[3][1][0] P[3][1][1]"
    );
    let varied: Vec<&str> = model.varied.iter().map(|it| &*it.name).collect();
    assert_eq!(
        varied.join(" "),
        "r[0]' r[1]' P[3][1][0] P[3][1][1] A[1][0] A[1][1]"
    );
    assert_eq!(model.varied[2].quantity, Quantity::InitialValue(6));
    let assigned: Vec<usize> = model.events[0].resets.iter().map(|it| it.0).collect();
    assert_eq!(assigned, [2, 3, 1, 4, 5, 6, 7]);
}

#[test]
fn loops_hold_vectors() {
    assert_same(
        "a' = c - a; b' = d - b + 1; c' = a - c; d' = b - d + 2; a(0) = 1; b(0) = 2; c(0) = 3; d(0) = 4",
        &[
            "param start[2][2] = [[1, 2], [3, 4]]
             for i in 0..2 {
                 let push = [0, i + 1]
                 r[i]' = sum(j in 0..2 if j != i, r[j] - r[i]) + push; r[i](0) = start[i]
             }",
            "for i in 0..2 {
                 let f[i] = [r[i][0], r[i][1] + 2 - i]
                 r[i]' = f[1 - i] - r[i]; r[i](0) = [2*i + 1, 2*i + 2]
             }",
        ],
    );
}

#[test]
fn the_users_names_and_brackets_keep_their_meaning() {
    assert_same(
        "u' = 2*(u + 1); u(0) = 1",
        &[
            "param norm = 2; u' = norm(u + 1); u(0) = [1]",
            "fn dot(a, b) = a*(b + 1); u' = dot(2, u); u(0) = [[1]]",
            "for i in 0..1 { let a = [2, 1] } u' = a[0]*[u + a[1]]; u(0) = 1",
        ],
    );
}

#[test]
fn a_mistake_of_shape_gives_one_error() {
    let cases = [
        ("x + b", "`x` is a vector of 2, and `b` is a vector of 3"),
        ("x + 1", "`x` is a vector of 2, and `1` is a number"),
        ("A*x", "`A` is a 2×3 matrix, and `x` is a vector of 2"),
        ("b", "`x'` is a vector of 2, and `b` is a vector of 3"),
        ("x*x", "`dot(a, b)`"),
        ("x^2", "`pow(a, n)`"),
        ("1/x", "a number is needed"),
        ("cross(x, b)", "two vectors of 3"),
        ("x*dot(x, b)", "two vectors of one length"),
        ("x*x[2]", "a vector of 2 has no element `[2]`"),
        ("[[1, 2], [3, 4, 5]]*x", "rows of one length"),
        ("if x > 0 { x } else { -x }", "a number is needed"),
        ("if t > 0 { x } else { b }", "`b` is a vector of 3"),
        ("f(x); fn f(v) = v + norm(v)", "`norm(v)` is a number"),
        ("x; event e: x = 0", "a number is needed"),
        ("x; event e: t = 1 => x = b", "`b` is a vector of 3"),
        ("x; param c = 2*b", "`param v[3] = …`"),
        (
            "x; y'' = y; y(0) = b; y'(0) = [1, 2]",
            "`y'` is a vector of 3",
        ),
        ("x; y'' = y; y(0) = b", "`y'(0) = …`"),
        ("x; y' = cross(y, b); y(0) = [1, q, 0]", "unknown name `q`"),
        ("x; y' = y; y[99999999](0) = 1", "too many states"),
    ];
    for (slope, words) in cases {
        let text = format!("param A[2][3] = 1, b[3] = 1; x(0) = [1, 2]; x' = {slope}");
        assert_refused(&[(&text, words)]);
    }
}

#[test]
fn habits_from_other_languages_get_advice() {
    for (slope, words) in [
        (
            "k(2)",
            "`k[1]`: indices start at 0. For a product, write `k*2`",
        ),
        ("x*sum(i in 0..2, k(i))", "`k[i]`"),
        ("x*x(2)", "`x[1]`"),
        ("x*A(1, 2)", "`A[0][1]`"),
        ("A'*x", "`transpose(A)`"),
        ("B'*x; let B = A*A", "`transpose(B)`"),
        ("A@x", "product is `*`"),
        ("[0 1; -1 0]*x", "`[[0, 1], [-1, 0]]`"),
        ("B*x; param B = [0, 1; -1, 0]", "`[[0, 1], [-1, 0]]`"),
        ("B*x; param B = [0 1\n -1 0]", "`[[0, 1], [-1, 0]]`"),
        ("sin([x[1]; -k[0]*x[0] + 1])", "`[x[1], -k[0]*x[0] + 1]`"),
        ("y; y' = A*y; y(0) = [1; 0]", "`[1, 0]`"),
        ("y; y' = A*y; y(0) = [1 0]", "`[1, 0]`"),
        ("[1, 2; y' = 1; y(0) = 0", "never closed"),
    ] {
        let text = format!("param A[2][2] = 1, k = [1, 2]; x(0) = [1, 2]; x' = {slope}");
        assert_refused(&[(&text, words)]);
    }
    model("param k = [1, 2], a = 2; x' = k(a + 1) + k(1/2) + a(2)*x; x(0) = k");
}
