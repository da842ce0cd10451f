//! Finding an output, and reading it from the values.

use super::layout::{Layout, Program};
use super::rows::missing_lookup;
use crate::error::Error;
use crate::number::Scalar;

/// Spaces do not matter.
pub fn index(layout: &Layout, name: &str) -> Result<usize, Error> {
    let written = name.chars().filter(|letter| !letter.is_whitespace());
    let mut names = layout.outputs.iter().map(|output| output.name);
    (names.clone().position(|known| known == name))
        .or_else(|| names.position(|known| known.chars().eq(written.clone())))
        .ok_or_else(|| {
            Error::invalid(
                "name",
                "must be declared with `output`, not `let`, and name one number, as `r[0]` does",
            )
        })
}

/// An output after `Program::Outputs`.
pub fn read<T: Scalar>(layout: &Layout, index: usize, values: &[T]) -> Result<T, Error> {
    let output = &layout.outputs[index];
    if values[output.cell].is_defined() {
        return Ok(values[output.cell].clone());
    }
    let error =
        missing_lookup(layout, Program::Outputs, values).unwrap_or(Error::no_value(output.name));
    Err(error.at(layout.time_name, values[layout.cells.time].to_f64()))
}
