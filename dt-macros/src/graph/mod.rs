//! The expression graph. Equal expressions share a node, and constants fold exactly.
//!
//! Sums keep the order and grouping that the user wrote, because regrouping `y + (t - 1e12)`
//! would lose digits. Linear combinations are merged later, for the orders above zero.

mod arithmetic;
mod derivative;
mod estimate;
mod fingerprint;
mod functions;
pub mod linear;
mod node;
mod overflow;
mod rewrite;
mod tail;

use std::collections::{BTreeSet, HashMap};

use num_rational::BigRational;

use crate::lean::{Collect, Sort};

pub use estimate::estimate;
pub use fingerprint::{Point, Residue};
pub use functions::{BUILTINS, Builtin, Hazard, Slope};
pub use node::{Function, Id, Input, Linear, Op, Sign, Variation};
pub use rewrite::{Rewritten, linear_terms, rewrite};
pub use tail::{Maclaurin, Tail};

/// The most bits in the numerator or denominator of a constant: about 4,900 digits.
pub const MAX_CONSTANT_BITS: u64 = 16_384;

/// A constant expression that has no value, or too large a one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    DivisionByZero,
    ConstantTooLarge,
}

struct Node {
    op: Op,
    operands: Vec<Id>,
    variation: Variation,
    source: usize,
}

pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<(Op, Vec<Id>), Id>,
    constants: Vec<BigRational>,
    known_constants: HashMap<(num_bigint::BigInt, num_bigint::BigInt), Id>,
    sources: Vec<String>,
    source: usize,
    fault: Option<Fault>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Graph {
            nodes: Vec::new(),
            known: HashMap::new(),
            constants: Vec::new(),
            known_constants: HashMap::new(),
            sources: vec![String::new()],
            source: 0,
            fault: None,
        };
        for value in [0, 1, -1] {
            graph.integer(value);
        }
        graph
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn op(&self, id: Id) -> &Op {
        &self.nodes[id.index()].op
    }

    pub fn operands(&self, id: Id) -> &[Id] {
        &self.nodes[id.index()].operands
    }

    pub fn variation(&self, id: Id) -> Variation {
        self.nodes[id.index()].variation
    }

    pub fn as_constant(&self, id: Id) -> Option<&BigRational> {
        match self.op(id) {
            Op::Constant(index) => Some(&self.constants[*index]),
            _ => None,
        }
    }

    /// Gives the user's words for the nodes built next, for run-time errors to quote.
    pub fn set_source(&mut self, text: &str) {
        if self.sources[self.source] != text {
            self.source = self.sources.len();
            self.sources.push(text.to_owned());
        }
    }

    pub fn source(&self, id: Id) -> &str {
        &self.sources[self.nodes[id.index()].source]
    }

    /// Attributes the nodes built next to the same words as `id`.
    pub fn share_source(&mut self, id: Id) {
        self.source = self.nodes[id.index()].source;
    }

    /// The first fault since the last call. The faulty operation gave 1, so that building goes on.
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.fault.take()
    }

    pub fn constant(&mut self, value: BigRational) -> Id {
        if value.numer().bits().max(value.denom().bits()) > MAX_CONSTANT_BITS {
            return self.fail(Fault::ConstantTooLarge);
        }
        let key = (value.numer().clone(), value.denom().clone());
        if let Some(&id) = self.known_constants.get(&key) {
            return id;
        }
        let id = self.node(Op::Constant(self.constants.len()), &[]);
        self.constants.push(value);
        self.known_constants.insert(key, id);
        id
    }

    pub fn integer(&mut self, value: i64) -> Id {
        self.constant(BigRational::from_integer(value.into()))
    }

    pub fn ratio(&mut self, numerator: i64, denominator: i64) -> Id {
        self.constant(BigRational::new(numerator.into(), denominator.into()))
    }

    pub fn pi(&mut self) -> Id {
        self.node(Op::Pi, &[])
    }

    pub fn rounding(&mut self) -> Id {
        self.node(Op::Rounding, &[])
    }

    /// Euler's number.
    pub fn e(&mut self) -> Id {
        self.call(Function::Exp, Id::ONE)
    }

    pub fn input(&mut self, input: Input) -> Id {
        self.node(Op::Input(input), &[])
    }

    pub fn external(&mut self, function: usize, argument: Id) -> Id {
        let derivative = 0;
        self.node(
            Op::External {
                function,
                derivative,
            },
            &[argument],
        )
    }

    pub fn past(&mut self, entry: usize, derivative: usize, time: Id) -> Id {
        self.node(Op::Past { entry, derivative }, &[time])
    }

    pub fn lookup(&mut self, table: usize, part: usize, x: Id) -> Id {
        self.node(Op::Lookup { table, part }, &[x])
    }

    pub fn linear(&mut self, part: Linear, operands: &[Id]) -> Id {
        self.node(Op::Linear(part), operands)
    }

    pub fn frozen(&mut self, id: Id) -> Id {
        self.node(Op::Frozen, &[id])
    }

    pub fn reciprocal_or_zero(&mut self, id: Id) -> Id {
        self.node(Op::ReciprocalOrZero, &[id])
    }

    pub fn is_continuous(&self, id: Id) -> bool {
        self.variation(id) == Variation::Continuous
    }

    /// Every node that `roots` need, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        self.reachable_until(roots, |_| false)
    }

    /// Like [`Graph::reachable`], but leaves out the nodes that are `given` and all behind them.
    pub fn reachable_until(
        &self,
        roots: impl IntoIterator<Item = Id>,
        given: impl Fn(Id) -> bool,
    ) -> Vec<Id> {
        let mut seen = std::collections::HashSet::new();
        let mut pending: Vec<Id> = roots.into_iter().collected();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if !given(id) && seen.insert(id) {
                found.push(id);
                pending.extend(self.operands(id));
            }
        }
        found.order();
        found
    }

    /// The entries of the state that a node depends on.
    pub fn states_in(&self, root: Id) -> BTreeSet<usize> {
        let entry = |id| match *self.op(id) {
            Op::Input(Input::State(entry)) => Some(entry),
            _ => None,
        };
        self.reachable([root])
            .into_iter()
            .filter_map(entry)
            .collected()
    }

    /// Rebuilds `roots` with some inputs replaced.
    pub fn substitute(&mut self, roots: &[Id], replace: impl Fn(Input) -> Option<Id>) -> Vec<Id> {
        rewrite::substitute(self, roots, replace)
    }

    /// The derivatives of `roots`, given that of each input. Switches count as constant.
    pub fn tangents(&mut self, roots: &[Id], seed: impl Fn(Input) -> Id) -> Vec<Id> {
        derivative::tangents(self, roots, None, seed)
    }

    /// The same in a direction whose entries start at `first`, in which the past varies too.
    pub fn varied_tangents(
        &mut self,
        roots: &[Id],
        first: usize,
        seed: impl Fn(Input) -> Id,
    ) -> Vec<Id> {
        derivative::tangents(self, roots, Some(first), seed)
    }

    fn fail(&mut self, fault: Fault) -> Id {
        self.fault.get_or_insert(fault);
        Id::ONE
    }

    fn node(&mut self, op: Op, operands: &[Id]) -> Id {
        let key = (op, operands.to_vec());
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let inherited = operands.iter().map(|&id| self.variation(id)).max();
        let inherited = inherited.unwrap_or(Variation::Fixed);
        let variation = match key.0 {
            Op::Input(Input::Param(_)) => Variation::Fixed,
            Op::Input(Input::Held(_)) => Variation::Stepwise,
            Op::Input(Input::Time | Input::State(_) | Input::Shift(_) | Input::Placeholder(_)) => {
                Variation::Continuous
            }
            Op::Past { .. } => Variation::Continuous,
            Op::Signum
            | Op::Frozen
            | Op::ReciprocalOrZero
            | Op::Floor
            | Op::Lookup { .. }
            | Op::Linear(Linear::Inverse(_)) => inherited.min(Variation::Stepwise),
            Op::Constant(_)
            | Op::Pi
            | Op::Rounding
            | Op::Sum(_)
            | Op::Mul
            | Op::Div
            | Op::Pow
            | Op::Call(_)
            | Op::Companion
            | Op::Angle
            | Op::External { .. }
            | Op::Linear(_)
            | Op::Select => inherited,
        };
        let id = Id(self.nodes.len() as u32);
        let (op, operands) = key.clone();
        let source = self.source;
        self.nodes.push(Node {
            op,
            operands,
            variation,
            source,
        });
        self.known.insert(key, id);
        id
    }
}
