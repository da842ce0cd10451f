//! Single operations on values, each made once. Signs travel with the values and cost nothing, so
//! a reaction's rate is one number in every equation that has it, and conservation laws hold to
//! the last bit.

use std::collections::HashMap;

use num_bigint::BigInt;

use crate::graph::Function;
use crate::lean::Collect;

/// The names are those of the runtime's `Operation`, which says what they do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operation {
    Mul,
    Add,
    Sub,
    PlusProduct,
    MinusProduct,
    ProductMinus,
    Neg,
    Abs,
    Floor,
    Div,
    Pow,
    Call(Function),
    Companion(Function),
    Angle,
    External { function: usize, derivative: usize },
    Past(usize),
    Signum,
    Select,
    FiniteOrZero,
    Integer(u32),
    Pi,
    Rounding,
}

/// Operands always have smaller numbers than their users.
pub type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// An entry of the state, at each stage.
    Entry(usize),
    Time,
    /// A cell of the system's values, which is constant during a step.
    Given(usize),
    Apply(Operation, Vec<NodeId>),
}

/// A node, or its negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    node: NodeId,
    is_negated: bool,
}

impl Value {
    pub const ZERO: Value = Value::of(0);
    pub const ONE: Value = Value::of(1);

    const fn of(node: NodeId) -> Self {
        Value {
            node,
            is_negated: false,
        }
    }

    pub fn negated_if(self, condition: bool) -> Self {
        Value {
            is_negated: self.is_negated != condition && self != Value::ZERO,
            ..self
        }
    }
}

pub struct Tape {
    pub nodes: Vec<Node>,
    /// Whether each node differs between the stages.
    pub is_moving: Vec<bool>,
    known: HashMap<Node, NodeId>,
}

impl Tape {
    pub fn new() -> Self {
        let mut tape = Tape {
            nodes: Vec::new(),
            is_moving: Vec::new(),
            known: HashMap::new(),
        };
        for value in [0, 1] {
            tape.apply(Operation::Integer(value), &[]);
        }
        tape
    }

    pub fn node(&mut self, node: Node) -> Value {
        let next = self.nodes.len();
        let id = *self.known.entry(node.clone()).or_insert(next);
        if id == next {
            self.is_moving.push(match &node {
                Node::Entry(_) | Node::Time => true,
                Node::Given(_) => false,
                Node::Apply(_, operands) => operands.iter().any(|&x| self.is_moving[x]),
            });
            self.nodes.push(node);
        }
        Value::of(id)
    }

    /// The node that holds a value, sign included.
    pub fn stored(&mut self, value: Value) -> NodeId {
        if value.is_negated {
            self.node(Node::Apply(Operation::Neg, vec![value.node]))
                .node
        } else {
            value.node
        }
    }

    pub fn apply(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let operands = operands.iter().map(|&value| self.stored(value)).collected();
        self.node(Node::Apply(operation, operands))
    }

    pub fn integer(&mut self, value: &BigInt) -> Value {
        let (sign, digits) = value.to_u32_digits();
        let root = self.apply(Operation::Integer(1 << 16), &[]);
        let base = self.mul(root, root);
        let size = digits.iter().rev().fold(Value::ZERO, |high, &digit| {
            let (high, low) = (
                self.mul(high, base),
                self.apply(Operation::Integer(digit), &[]),
            );
            self.add(high, low)
        });
        size.negated_if(sign == num_bigint::Sign::Minus)
    }

    pub fn mul(&mut self, a: Value, b: Value) -> Value {
        let product = match (a.node.min(b.node), a.node.max(b.node)) {
            (low, _) if low == Value::ZERO.node => Value::ZERO,
            (low, high) if low == Value::ONE.node => Value::of(high),
            (low, high) => self.node(Node::Apply(Operation::Mul, vec![low, high])),
        };
        product.negated_if(a.is_negated != b.is_negated)
    }

    pub fn div(&mut self, a: Value, b: Value) -> Value {
        let quotient = if b.node == Value::ONE.node {
            Value::of(a.node)
        } else {
            self.node(Node::Apply(Operation::Div, vec![a.node, b.node]))
        };
        quotient.negated_if(a.is_negated != b.is_negated)
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        let (operation, operands) = match (a.is_negated, b.is_negated) {
            _ if a == Value::ZERO => return b,
            _ if b == Value::ZERO => return a,
            (false, true) => (Operation::Sub, vec![a.node, b.node]),
            (true, false) => (Operation::Sub, vec![b.node, a.node]),
            _ => (Operation::Add, vec![a.node, b.node]),
        };
        self.node(Node::Apply(operation, operands))
            .negated_if(a.is_negated && b.is_negated)
    }

    pub fn undefined(&mut self) -> Value {
        self.div(Value::ZERO, Value::ZERO)
    }

    /// `sum` − a·b.
    pub fn minus_product(&mut self, sum: Value, a: Value, b: Value) -> Value {
        let product = self.mul(a, b);
        self.add(sum, product.negated_if(true))
    }

    pub fn magnitude(&mut self, x: Value) -> Value {
        match Value::of(x.node) {
            known @ (Value::ZERO | Value::ONE) => known,
            x => self.apply(Operation::Abs, &[x]),
        }
    }

    pub fn sum_of_magnitudes(&mut self, values: &[Value]) -> Value {
        values.iter().fold(Value::ZERO, |sum, &value| {
            let size = self.magnitude(value);
            self.add(sum, size)
        })
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        if then == otherwise || condition == Value::ONE {
            return then;
        }
        self.apply(Operation::Select, &[condition, then, otherwise])
    }
}
