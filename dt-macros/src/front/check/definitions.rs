//! Values that others refer to by name: `let`s, `const`s and highest derivatives.
//!
//! They come in any order, and a chain of them can be thousands long. So an expression that needs
//! one does not recurse into it: it notes the need, gives up, and is tried again afterwards.

use super::Checker;
use super::evaluate::evaluate;
use super::linear::solve;
use super::names::{Definition, Formula, Progress};
use crate::lean::Collect;

pub fn define<'a>(
    checker: &mut Checker<'a>,
    name: &'a str,
    indices: Vec<i64>,
    formula: Formula<'a>,
) -> usize {
    checker.definitions.push(Definition {
        name,
        indices,
        formula,
        progress: Progress::Untried,
    });
    checker.definitions.len() - 1
}

/// Runs `attempt` until it has every definition that it needs.
pub fn settled<'a, T>(
    checker: &mut Checker<'a>,
    attempt: impl Fn(&mut Checker<'a>) -> Option<T>,
) -> Option<T> {
    loop {
        let result = attempt(checker);
        if checker.needed.is_empty() {
            return result;
        }
        let needed = std::mem::take(&mut checker.needed);
        work_out(checker, needed);
    }
}

pub fn work_out_definitions(checker: &mut Checker) {
    work_out(checker, (0..checker.definitions.len()).rev().collected());
}

/// A depth-first search, so the open definitions are those that wait for the current one.
fn work_out(checker: &mut Checker, mut stack: Vec<usize>) {
    let constants_only = checker.constants_only;
    while let Some(&number) = stack.last() {
        let formula = checker.definitions[number].formula;
        if let Progress::Done(_) = checker.definitions[number].progress {
            stack.pop();
            continue;
        }
        checker.definitions[number].progress = Progress::Open;
        checker.constants_only = matches!(formula, Formula::Const(..));
        let value = match formula {
            Formula::Let(expr, scope) | Formula::Const(expr, scope) => {
                evaluate(checker, expr, scope)
            }
            Formula::Slope(variable) => solve(checker, variable),
        };
        if checker.needed.is_empty() {
            checker.definitions[number].progress = Progress::Done(value);
        }
        stack.extend(checker.needed.drain(..).rev());
    }
    checker.constants_only = constants_only;
}
