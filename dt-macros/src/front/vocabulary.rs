//! The names of functions: those of the graph, their other spellings, and a few made from them.

use crate::graph::{BUILTINS, Builtin, Function, Graph, Id, Op};
use crate::model::whole_ratio;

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

/// The functions that any name of the user's hides, so that `gamma(1 - x)` can be a product.
const YIELDING: &[Builtin] = &[
    unary("floor", |g, x| {
        let (dividend, divisor) = as_quotient(g, x[0]);
        g.floor(dividend, divisor)
    }),
    unary("ceil", |g, x| {
        let (dividend, divisor) = as_quotient(g, x[0]);
        let opposite = g.neg(dividend);
        let floor = g.floor(opposite, divisor);
        g.neg(floor)
    }),
    // Halves go away from zero.
    unary("round", |g, x| {
        let half = g.ratio(1, 2);
        let (raised, mirrored) = (g.add(x[0], half), g.sub(half, x[0]));
        let (up, down) = (g.floor(raised, Id::ONE), g.floor(mirrored, Id::ONE));
        let (is_negative, down) = (g.less(x[0], Id::ZERO), g.neg(down));
        g.select(is_negative, down, up)
    }),
    unary("heaviside", |g, x| {
        let (sign, half) = (g.signum(x[0]), g.ratio(1, 2));
        let doubled = g.add(Id::ONE, sign);
        g.mul(half, doubled)
    }),
    unary("gamma", |g, x| g.call(Function::Gamma, x[0])),
    unary("lgamma", |g, x| g.call(Function::LnGamma, x[0])),
    MOD,
];

pub const MOD: Builtin = Builtin {
    name: "mod",
    arity: 2,
    build: |g, x| {
        let count = g.floor(x[0], x[1]);
        let whole = g.mul(x[1], count);
        g.sub(x[0], whole)
    },
};

/// Undoes the graph's products with reciprocals, as 49 times 1/49 rounds to less than 1.
fn as_quotient(graph: &mut Graph, id: Id) -> (Id, Id) {
    if let Some(opposite) = graph.as_negation(id) {
        let (dividend, divisor) = as_quotient(graph, opposite);
        return (graph.neg(dividend), divisor);
    }
    match (graph.op(id), graph.operands(id)) {
        (Op::Div, &[dividend, divisor]) => (dividend, divisor),
        (Op::Mul, &[factor, rest]) => match (graph.op(factor), graph.operands(factor)) {
            (Op::Div, &[Id::ONE, divisor]) => (rest, divisor),
            _ => {
                let (numerator, denominator) = whole_ratio(graph, factor);
                (graph.mul(numerator, rest), denominator)
            }
        },
        _ => (id, Id::ONE),
    }
}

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

/// `past(u, time)`. Any name of the user's hides it.
pub const PAST: &str = "past";

pub fn yielding(name: &str) -> Option<&'static Builtin> {
    YIELDING
        .iter()
        .find(|it| it.name.eq_ignore_ascii_case(name))
}

/// Whether a name is that of a function, unless the user has another use for it.
pub fn is_function(name: &str) -> bool {
    builtin(name).or(yielding(name)).is_some() || algebra(name).is_some() || name == PAST
}

pub fn builtin_names<'a>() -> impl Iterator<Item = &'a str> {
    let proper = BUILTINS
        .iter()
        .chain(DERIVED)
        .chain(YIELDING)
        .map(|builtin| builtin.name);
    let aliases = ALIASES.iter().map(|(alias, _)| *alias);
    proper.chain(aliases).chain(ALGEBRA.map(|(name, _)| name))
}
