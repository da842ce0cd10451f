//! Exact constants, for any number type.

use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::slice;
use crate::graph::Graph;
use crate::schedule::Values;

pub fn literals(graph: &Graph, values: &Values) -> String {
    let float = |value: f64| match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ => format!("{value:?}"),
    };
    slice(
        values
            .literals
            .iter()
            .filter_map(|&id| graph.as_constant(id))
            .map(|value| {
                let high = value.to_f64().unwrap_or(f64::INFINITY);
                let low = BigRational::from_float(high)
                    .and_then(|rounded| (value - rounded).to_f64())
                    .unwrap_or(0.0);
                format!(
                    "Literal {{ high: {}, low: {}, fraction: \"{value}\" }}",
                    float(high),
                    float(low)
                )
            }),
    )
}
