//! The tables of the runtime's `tabled`, which stand in for code beyond a size.

use proc_macro2::Literal;

use super::list;
use crate::graph::Sign;
use crate::lean::Collect;
use crate::schedule::{Formula, Task};

/// An instruction has room for a selection, or for a product of two with its sign.
const MOST_OPERANDS: usize = 3;

/// Rows of numbers, of which the first names one of a few Rust values.
#[derive(Default)]
pub struct Table {
    kinds: Vec<String>,
    bytes: Vec<u8>,
}

impl Table {
    pub fn push(&mut self, kind: &str, numbers: &[usize]) {
        let known = self.kinds.iter().position(|known| known == kind);
        let kind = known.unwrap_or_else(|| {
            self.kinds.push(kind.to_owned());
            self.kinds.len() - 1
        });
        for &number in [kind].iter().chain(numbers) {
            self.bytes.extend((number as u32).to_le_bytes());
        }
    }

    pub fn kinds(&self) -> String {
        format!("&[{}]", list(&self.kinds))
    }

    /// A literal of the rows since the last call.
    pub fn take_rows(&mut self) -> Literal {
        Literal::byte_string(&std::mem::take(&mut self.bytes))
    }
}

/// Adds a task's instructions, and returns whether it has any.
pub fn push_instructions(table: &mut Table, task: &Task) -> bool {
    let product = |index: usize, sign: Sign, count: usize| {
        let name = if index == 0 { "Product" } else { "AddProduct" };
        (format!("{name}({count}, {})", sign == Sign::Minus), count)
    };
    let whole = |operation: String| vec![(operation, task.operands.len())];
    let operations: Vec<(String, usize)> = match &task.formula {
        Formula::Dot(shape) => shape
            .iter()
            .enumerate()
            .map(|(index, &(sign, count))| product(index, sign, count))
            .collected(),
        Formula::LongDot => (0..task.operands.len() / 2)
            .map(|index| product(index, Sign::Plus, 2))
            .collected(),
        Formula::Copy => vec![product(0, Sign::Plus, 1)],
        Formula::Call(function) if function.has_companion() => {
            whole(format!("CallPair(Function::{function:?})"))
        }
        Formula::Call(function) => whole(format!("Call(Function::{function:?})")),
        same @ (Formula::Div
        | Formula::Pow
        | Formula::HalfPower(_)
        | Formula::Angle
        | Formula::Floor
        | Formula::Signum
        | Formula::Select
        | Formula::ReciprocalOrZero) => whole(format!("{same:?}")),
        Formula::TrimmedCopy
        | Formula::Pi
        | Formula::Rounding
        | Formula::External { .. }
        | Formula::Invert(_) => {
            return false;
        }
    };
    let mut rest = &task.operands[..];
    for (operation, count) in operations {
        let operation = format!("tabled::Operation::{operation}");
        let operands = rest.split_off(..count).unwrap_or_default();
        for lane in 0..task.count {
            let mut cells = vec![task.result + lane];
            cells.extend(operands.iter().map(|operand| operand.0[lane]));
            cells.extend(task.companion.map(|first| first + lane));
            cells.resize(1 + MOST_OPERANDS, 0);
            table.push(&operation, &cells);
        }
    }
    true
}
