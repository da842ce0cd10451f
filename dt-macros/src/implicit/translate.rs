//! From the expression graph to the tape.

use std::collections::{HashMap, HashSet};

use num_traits::{Signed, ToPrimitive};

use super::coupled::Factored;
use super::tape::{Node, Operation, Tape, Value};
use crate::graph::{Function, Graph, Id, Input, Linear, Op, Sign};
use crate::lean::Collect;
use crate::schedule::Schedule;

/// Up to this many halves, a root and products beat the general power.
const MOST_HALVES: u32 = 9;

pub struct Translator<'a> {
    pub graph: &'a mut Graph,
    pub tape: Tape,
    schedule: &'a Schedule,
    switches: HashSet<Id>,
    values: HashMap<Id, Value>,
    matrices: HashMap<Id, Factored>,
    /// By the operands of their elements.
    solutions: HashMap<Vec<Id>, Vec<Value>>,
}

impl<'a> Translator<'a> {
    pub fn new(graph: &'a mut Graph, schedule: &'a Schedule) -> Self {
        Translator {
            graph,
            tape: Tape::new(),

            matrices: HashMap::new(),
            solutions: HashMap::new(),
            schedule,
            switches: schedule.guards.switches.iter().copied().collected(),
            values: HashMap::from([(Id::ZERO, Value::ZERO), (Id::ONE, Value::ONE)]),
        }
    }

    pub fn value(&mut self, root: Id) -> Value {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            if self.values.contains_key(&id) {
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            let cell = self.cell(id);
            if cell.is_none() {
                let operands = self.graph.operands(id).iter().rev();
                pending.extend(operands.filter(|operand| !self.values.contains_key(operand)));
            }
            if pending.len() == waiting {
                let value = self.translate(id, cell);
                self.values.insert(id, value);
            }
        }
        self.values[&root]
    }

    /// Where the system's values hold a node for the whole of a step, if they do.
    fn cell(&self, id: Id) -> Option<usize> {
        let order_zero = &self.schedule.order_zero;
        if self.switches.contains(&id) {
            return Some(order_zero.cell(id));
        }
        let is_held = !self.graph.is_continuous(id) && self.graph.as_negation(id).is_none();
        order_zero
            .values
            .cells
            .get(&id)
            .copied()
            .filter(|_| is_held)
    }

    fn translate(&mut self, id: Id, cell: Option<usize>) -> Value {
        if self.graph.as_constant(id).is_some() {
            return self.constant(id);
        }
        if let Some(cell) = cell {
            return self.tape.node(Node::Given(cell));
        }
        let operands = self.graph.operands(id);
        let x: Vec<Value> = operands
            .iter()
            .map(|operand| self.values[operand])
            .collected();
        let tape = &mut self.tape;
        match *self.graph.op(id) {
            Op::Input(Input::Time) => tape.node(Node::Time),
            Op::Input(Input::State(entry)) => tape.node(Node::Entry(entry)),
            Op::Rounding => tape.apply(Operation::Rounding, &[]),
            Op::Pi => tape.apply(Operation::Pi, &[]),
            Op::Sum(ref signs) => signs.iter().zip(x).fold(Value::ZERO, |sum, (&sign, term)| {
                tape.add(sum, term.negated_if(sign == Sign::Minus))
            }),
            Op::Mul => tape.mul(x[0], x[1]),
            Op::Div => tape.div(x[0], x[1]),
            Op::Pow => self.power(x[0], operands[1]),
            Op::Call(function) => tape.apply(Operation::Call(function), &x),
            Op::Companion => {
                let (function, argument) = self.graph.as_call(id).expect("a companion has a call");
                let argument = self.value(argument);
                self.tape.apply(Operation::Companion(function), &[argument])
            }
            Op::Angle => tape.apply(Operation::Angle, &x),
            Op::External {
                function,
                derivative,
            } => tape.apply(
                Operation::External {
                    function,
                    derivative,
                },
                &x,
            ),
            Op::Floor => tape.apply(Operation::Floor, &x),
            // Only its parts are used.
            Op::Linear(Linear::Matrix) => Value::ONE,
            Op::Linear(Linear::Solved(row)) => self.solution(operands.to_vec())[row],
            Op::Past { .. } => {
                let (time, recalls) = (tape.node(Node::Time), &self.schedule.order_zero.recalls);
                match recalls.iter().position(|recall| recall.past == id) {
                    Some(index) => tape.apply(Operation::Past(index), &[time, x[0]]),
                    None => tape.undefined(),
                }
            }
            Op::Signum => tape.apply(Operation::Signum, &x),
            Op::Select => tape.select(x[0], x[1], x[2]),
            // Only a series needs to hold it still.
            Op::Frozen => x[0],
            Op::ReciprocalOrZero => {
                let reciprocal = tape.div(Value::ONE, x[0]);
                tape.apply(Operation::FiniteOrZero, &[reciprocal])
            }
            // The rest have cells, or belong to the checker and the series. Any that got here would
            // make Radau refuse its steps.
            _ => tape.undefined(),
        }
    }

    /// The x with M·x = b, given the matrix and then the elements of b.
    pub fn solution(&mut self, operands: Vec<Id>) -> &[Value] {
        if !self.solutions.contains_key(&operands) {
            let right: Vec<Value> = operands[1..].iter().map(|&id| self.value(id)).collected();
            let solution = self.solve(operands[0], &right);
            self.solutions.insert(operands.clone(), solution);
        }
        &self.solutions[&operands]
    }

    pub fn solve(&mut self, matrix: Id, right: &[Value]) -> Vec<Value> {
        if !self.matrices.contains_key(&matrix) {
            let entries = self.graph.operands(matrix).to_vec();
            let entries: Vec<Value> = entries.into_iter().map(|id| self.value(id)).collected();
            self.matrices
                .insert(matrix, Factored::new(&mut self.tape, &entries));
        }
        self.matrices[&matrix].solve(&mut self.tape, right)
    }

    /// A constant and its negative are one node.
    fn constant(&mut self, id: Id) -> Value {
        let value = self
            .graph
            .as_constant(id)
            .expect("it is a constant")
            .clone();
        let opposite = self.graph.neg(id);
        let (positive, negative) = if value.is_negative() {
            (opposite, id)
        } else {
            (id, opposite)
        };
        let size = match (self.cell(positive), self.cell(negative)) {
            _ if positive == Id::ONE => Value::ONE,
            (Some(cell), _) => self.tape.node(Node::Given(cell)),
            (None, Some(cell)) => self.tape.node(Node::Given(cell)).negated_if(true),
            (None, None) => {
                let numerator = self.tape.integer(&value.numer().abs());
                let denominator = self.tape.integer(value.denom());
                self.tape.div(numerator, denominator)
            }
        };
        size.negated_if(value.is_negative())
    }

    fn power(&mut self, base: Value, exponent: Id) -> Value {
        let halves = (self.graph.as_constant(exponent))
            .filter(|exponent| *exponent.denom() == 2.into())
            .and_then(|exponent| exponent.numer().to_i32())
            .filter(|halves| halves.unsigned_abs() <= MOST_HALVES);
        let Some(halves) = halves else {
            return self
                .tape
                .apply(Operation::Pow, &[base, self.values[&exponent]]);
        };
        let root = self.tape.apply(Operation::Call(Function::Sqrt), &[base]);
        let power = (0..halves.abs() / 2).fold(root, |power, _| self.tape.mul(power, base));
        if halves < 0 {
            self.tape.div(Value::ONE, power)
        } else {
            power
        }
    }
}
