//! Systems of linear equations as nodes. They are solved with numbers, at run time.

use super::{Graph, Id, Linear, Op, Sign};

impl Graph {
    /// The x with M·x = `right`, where `entries` are the rows of M.
    pub fn solve(&mut self, entries: &[Id], right: &[Id]) -> Vec<Id> {
        match (entries, right) {
            (_, [Id::ZERO]) => vec![Id::ZERO],
            (&[coefficient], &[right]) => vec![self.div(right, coefficient)],
            _ => {
                let matrix = self.node(Op::Linear(Linear::Matrix), entries);
                self.solve_with(matrix, right)
            }
        }
    }

    pub(super) fn solve_with(&mut self, matrix: Id, right: &[Id]) -> Vec<Id> {
        if right.iter().all(|&element| element == Id::ZERO) {
            return right.to_vec();
        }
        let operands = [&[matrix], right].concat();
        let solved = |index| self.linear(Linear::Solved(index), &operands);
        (0..right.len()).map(solved).collect()
    }

    pub fn linear(&mut self, part: Linear, operands: &[Id]) -> Id {
        self.node(Op::Linear(part), operands)
    }

    /// The weight of each element of b in an element of x, given x's operands.
    pub fn inverse_row(&mut self, operands: &[Id], row: usize) -> Vec<Id> {
        let size = operands.len() - 1;
        let entry = |column| self.linear(Linear::Inverse(row * size + column), &operands[..1]);
        (0..size).map(entry).collect()
    }

    /// M·dx = db − dM·x, given x's operands and the derivative `d` of each entry and element.
    pub(super) fn solution_tangents(&mut self, operands: &[Id], d: impl Fn(Id) -> Id) -> Vec<Id> {
        let (matrix, right) = (operands[0], &operands[1..]);
        let (entries, x) = (
            self.operands(matrix).to_vec(),
            self.solve_with(matrix, right),
        );
        let row = |(entries, &right): (&[Id], &Id)| {
            let moved = entries
                .iter()
                .zip(&x)
                .map(|(&entry, &x)| (Sign::Minus, self.mul(d(entry), x)));
            let terms: Vec<_> = [(Sign::Plus, d(right))].into_iter().chain(moved).collect();
            self.sum(terms)
        };
        let moved: Vec<Id> = entries.chunks(x.len()).zip(right).map(row).collect();
        self.solve_with(matrix, &moved)
    }
}
