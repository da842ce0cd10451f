//! The names of functions: those of the graph, their other spellings, and a few made from them.

use crate::graph::{BUILTINS, Builtin, Function, Graph, Id};

const ALIASES: &[(&str, &str)] = &[
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("arctan2", "atan2"),
    ("arcsinh", "asinh"),
    ("arccosh", "acosh"),
    ("arctanh", "atanh"),
    ("arsinh", "asinh"),
    ("arcosh", "acosh"),
    ("artanh", "atanh"),
    ("tg", "tan"),
    ("ctg", "cot"),
    ("arctg", "atan"),
    ("cosec", "csc"),
    ("exp_m1", "expm1"),
    ("ln_1p", "ln1p"),
    ("log1p", "ln1p"),
    ("log_2", "log2"),
    ("log_10", "log10"),
    ("powi", "pow"),
    ("powf", "pow"),
    ("power", "pow"),
    ("fabs", "abs"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("minimum", "min"),
    ("maximum", "max"),
    ("sgn", "sign"),
    ("signum", "sign"),
];

const fn unary(name: &'static str, build: fn(&mut Graph, &[Id]) -> Id) -> Builtin {
    let arity = 1;
    Builtin { name, arity, build }
}

const DERIVED: &[Builtin] = &[
    unary("recip", |g, x| g.div(Id::ONE, x[0])),
    unary("sec", |g, x| {
        let cosine = g.companion(Function::Sin, x[0]);
        g.div(Id::ONE, cosine)
    }),
    unary("csc", |g, x| reciprocal(g, Function::Sin, x[0])),
    unary("cot", |g, x| {
        let (cosine, sine) = (
            g.companion(Function::Sin, x[0]),
            g.call(Function::Sin, x[0]),
        );
        g.div(cosine, sine)
    }),
    unary("csch", |g, x| reciprocal(g, Function::Sinh, x[0])),
    unary("coth", |g, x| reciprocal(g, Function::Tanh, x[0])),
    unary("exp2", |g, x| {
        let two = g.integer(2);
        g.pow(two, x[0])
    }),
    unary("to_radians", |g, x| {
        let degree = degree(g);
        g.mul(degree, x[0])
    }),
    unary("to_degrees", |g, x| {
        let degree = degree(g);
        g.div(x[0], degree)
    }),
    Builtin {
        name: "mul_add",
        arity: 3,
        build: |g, x| {
            let product = g.mul(x[0], x[1]);
            g.add(product, x[2])
        },
    },
    Builtin {
        name: "clamp",
        arity: 3,
        build: |g, x| {
            let (is_low, is_high) = (g.less(x[0], x[1]), g.less(x[2], x[0]));
            let capped = g.select(is_high, x[2], x[0]);
            g.select(is_low, x[1], capped)
        },
    },
];

/// Rust's `x.log(base)`. As a plain call, languages disagree on the order of the arguments.
pub const LOG_METHOD: Builtin = Builtin {
    name: "log",
    arity: 2,
    build: |g, x| {
        let (above, below) = (g.call(Function::Ln, x[0]), g.call(Function::Ln, x[1]));
        g.div(above, below)
    },
};

/// The functions of whole vectors and matrices. Any name of the user's hides them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Algebra {
    Dot,
    Cross,
    Norm,
    Transpose,
}

const ALGEBRA: [(&str, Algebra); 4] = [
    ("dot", Algebra::Dot),
    ("cross", Algebra::Cross),
    ("norm", Algebra::Norm),
    ("transpose", Algebra::Transpose),
];

pub fn algebra(name: &str) -> Option<Algebra> {
    let found = ALGEBRA.iter().find(|it| it.0.eq_ignore_ascii_case(name));
    found.map(|(_, function)| *function)
}

fn degree(graph: &mut Graph) -> Id {
    let (pi, share) = (graph.pi(), graph.ratio(1, 180));
    graph.mul(share, pi)
}

fn reciprocal(graph: &mut Graph, function: Function, argument: Id) -> Id {
    let value = graph.call(function, argument);
    graph.div(Id::ONE, value)
}

/// The function of this name, in any case.
pub fn builtin(name: &str) -> Option<&'static Builtin> {
    if name.len() < 2 {
        return None;
    }
    let name = name.to_ascii_lowercase();
    let alias = ALIASES.iter().find(|(alias, _)| *alias == name);
    let name = alias.map_or(name.as_str(), |(_, proper)| proper);
    BUILTINS
        .iter()
        .chain(DERIVED)
        .find(|builtin| builtin.name == name)
}

/// Whether a name is that of a function, unless the user has another use for it.
pub fn is_function(name: &str) -> bool {
    builtin(name).is_some() || algebra(name).is_some()
}

pub fn builtin_names<'a>() -> impl Iterator<Item = &'a str> {
    let proper = BUILTINS.iter().chain(DERIVED).map(|builtin| builtin.name);
    let aliases = ALIASES.iter().map(|(alias, _)| *alias);
    proper.chain(aliases).chain(ALGEBRA.map(|(name, _)| name))
}
