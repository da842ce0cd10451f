//! Reading the tables of values from mpmath.

use dt_runtime::number::Function::{self, *};

pub const FUNCTIONS: [Function; 24] = [
    Exp, Expm1, Ln, Ln1p, Log2, Log10, Sqrt, Cbrt, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh,
    Tanh, Sech, Asinh, Acosh, Atanh, Erf, Erfc, Sigmoid,
];

pub fn function(name: &str) -> Function {
    let is_named = |function: &Function| format!("{function:?}") == name;
    FUNCTIONS.into_iter().find(is_named).unwrap()
}

/// Each row's first field, and its others.
pub fn rows(table: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    table.lines().skip(1).map(|line| {
        let (first, rest) = line.split_once(' ').unwrap();
        (first, rest.split(' ').collect())
    })
}
