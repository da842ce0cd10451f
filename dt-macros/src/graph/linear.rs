//! Systems of linear equations as nodes. They are solved with numbers, at run time.

use super::{Graph, Id, Linear, Op, Sign};
use crate::lean::Collect;

/// The x with M·x = `right`, where `entries` are the rows of M.
pub fn solve(graph: &mut Graph, entries: &[Id], right: &[Id]) -> Vec<Id> {
    match (entries, right) {
        (_, [Id::ZERO]) => vec![Id::ZERO],
        (&[coefficient], &[right]) => vec![graph.div(right, coefficient)],
        _ => {
            let matrix = graph.node(Op::Linear(Linear::Matrix), entries);
            solve_with(graph, matrix, right)
        }
    }
}

fn solve_with(graph: &mut Graph, matrix: Id, right: &[Id]) -> Vec<Id> {
    if right.iter().all(|&element| element == Id::ZERO) {
        return right.to_vec();
    }
    let operands = [&[matrix], right].concat();
    let solved = |index| graph.linear(Linear::Solved(index), &operands);
    (0..right.len()).map(solved).collected()
}

/// The weight of each element of b in an element of x, given x's operands.
pub fn inverse_row(graph: &mut Graph, operands: &[Id], row: usize) -> Vec<Id> {
    let size = operands.len() - 1;
    let entry = |column| graph.linear(Linear::Inverse(row * size + column), &operands[..1]);
    (0..size).map(entry).collected()
}

/// M·dx = db − dM·x, given x's operands and the derivative `d` of each entry and element.
pub(super) fn tangents(graph: &mut Graph, operands: &[Id], d: impl Fn(Id) -> Id) -> Vec<Id> {
    let (matrix, right) = (operands[0], &operands[1..]);
    let (entries, x) = (
        graph.operands(matrix).to_vec(),
        solve_with(graph, matrix, right),
    );
    let row = |(entries, &right): (&[Id], &Id)| {
        let moved =
            (entries.iter().zip(&x)).map(|(&entry, &x)| (Sign::Minus, graph.mul(d(entry), x)));
        let terms: Vec<_> = [(Sign::Plus, d(right))]
            .into_iter()
            .chain(moved)
            .collected();
        graph.sum(terms)
    };
    let moved: Vec<Id> = entries.chunks(x.len()).zip(right).map(row).collected();
    solve_with(graph, matrix, &moved)
}
