//! Divided differences, (F(x) − F(x₀))/(x − x₀), in forms that do not cancel as x nears x₀.
//!
//! The rules are those of derivatives, but exact at a distance. For a function they need its
//! addition formula, and a tail of its series, which holds only while the argument is small.

use std::collections::HashMap;

use super::roots::{Root, Search};
use crate::graph::{Function, Graph, Id, Maclaurin, Op, Residue, Rewritten, Sign, Tail};
use crate::lean::Collect;

pub struct Divider<'a> {
    graph: &'a mut Graph,
    search: &'a mut Search,
    atom: Id,
    /// x − x₀.
    distance: Id,
    at_root: Rewritten,
    /// Whether each node met so far has a value at the root.
    is_defined: HashMap<Id, bool>,
    differences: HashMap<Id, Option<Id>>,
    /// The conditions that values vanish and that the arguments of tails are small, inner ones first.
    conditions: Vec<Id>,
}

impl<'a> Divider<'a> {
    pub fn new(graph: &'a mut Graph, search: &'a mut Search, root: &Root) -> Self {
        let terms = root.terms.iter().map(|(term, weight)| {
            let weight = graph.constant(weight.clone());
            (Sign::Plus, graph.mul(weight, *term))
        });
        let terms: Vec<_> = terms.collected();
        let total = graph.sum(terms);
        let level = graph.div(total, root.factor);
        let mut at_root = Rewritten::default();
        at_root.insert(root.atom, level);
        Divider {
            distance: graph.sub(root.atom, level),
            atom: root.atom,
            at_root,
            is_defined: HashMap::from([(root.atom, true)]),
            differences: HashMap::from([(root.atom, Some(Id::ONE))]),
            conditions: Vec::new(),
            graph,
            search,
        }
    }

    /// The condition under which all quotients so far hold.
    pub fn is_near(&mut self) -> Id {
        let conditions = self.conditions.iter().copied();
        (conditions.reduce(|all, next| self.graph.and(all, next))).unwrap_or(Id::ONE)
    }

    /// A node over x − x₀, if it vanishes at the root and is smooth there.
    pub fn divide(&mut self, id: Id) -> Option<Id> {
        if !self.vanishes(id) {
            return None;
        }
        for id in self.new_nodes(id, |this, id| this.differences.contains_key(&id)) {
            let difference = self.difference(id);
            self.differences.insert(id, difference);
        }
        self.known_difference(id)
            .filter(|&quotient| quotient != Id::ZERO)
    }

    pub fn vanishes(&mut self, id: Id) -> bool {
        for id in self.new_nodes(id, |this, id| this.is_defined.contains_key(&id)) {
            let value = self.value_at_root(id);
            self.is_defined.insert(id, value.is_some());
            self.at_root.insert(id, value.unwrap_or(id));
        }
        self.at_root.of(id) == Id::ZERO
    }

    /// Signs and the like count as independent of x, as they are held for a step.
    fn new_nodes(&self, root: Id, is_known: impl Fn(&Self, Id) -> bool) -> Vec<Id> {
        self.graph.reachable_until([root], |id| {
            let is_held = matches!(
                self.graph.op(id),
                Op::Signum | Op::Frozen | Op::ReciprocalOrZero | Op::Floor | Op::Lookup { .. }
            );
            id < self.atom || is_held || is_known(self, id)
        })
    }

    fn value_at_root(&mut self, id: Id) -> Option<Id> {
        let x = self.graph.operands(id);
        let is_undefined = |x: &Id| self.is_defined.get(x) == Some(&false);
        let is_pole = *self.graph.op(id) == Op::Div && self.at_root.of(x[1]) == Id::ZERO;
        if is_pole || x.iter().any(is_undefined) {
            return None;
        }
        if let Op::Call(Function::Tail(tail)) = *self.graph.op(id)
            && self.at_root.of(x[0]) == Id::ZERO
            && let Some(value) = tail.of.coefficient(tail.skipped)
        {
            return Some(self.graph.constant(value));
        }
        let value = self.at_root.rebuild(self.graph, id);
        Some(match self.search.anywhere.value(self.graph, value) {
            _ if value == id => id,
            Residue::ZERO => Id::ZERO,
            Residue::ONE => Id::ONE,
            _ if self.assumes_zero(id, value) => Id::ZERO,
            _ => value,
        })
    }

    fn assumes_zero(&mut self, id: Id, value: Id) -> bool {
        let Some(sample) = &mut self.search.sample else {
            return false;
        };
        let operands = self.graph.operands(id).iter();
        let operands: Vec<Id> = operands.map(|&x| self.at_root.of(x)).collected();
        let condition = sample.condition(self.graph, id, value, &operands);
        self.conditions.extend(condition);
        condition.is_some()
    }

    fn known_difference(&self, id: Id) -> Option<Id> {
        *self.differences.get(&id).unwrap_or(&Some(Id::ZERO))
    }

    fn difference(&mut self, id: Id) -> Option<Id> {
        let call = self.graph.as_call(id);
        let x = call.map_or(self.graph.operands(id).to_vec(), |call| vec![call.1]);
        let d = x.iter().map(|&x| self.known_difference(x));
        let d: Vec<Id> = d.collected::<Option<_>>()?;
        if d.iter().all(|&inner| inner == Id::ZERO) {
            return Some(Id::ZERO);
        }
        let (start, first) = (self.at_root.of(id), self.at_root.of(x[0]));
        let graph = &mut *self.graph;
        Some(match graph.op(id).clone() {
            Op::Sum(signs) => graph.sum(signs.into_iter().zip(d)),
            Op::Select if d[0] == Id::ZERO => graph.select(x[0], d[1], d[2]),
            Op::Mul => {
                let (early, late) = (graph.mul(d[0], x[1]), graph.mul(first, d[1]));
                graph.add(early, late)
            }
            Op::Div => {
                let moved = graph.mul(start, d[1]);
                let rest = graph.sub(d[0], moved);
                graph.div(rest, x[1])
            }
            // It is exp(exponent·ln base).
            Op::Pow if first != Id::ZERO => {
                let logarithm = graph.call(Function::Ln, x[0]);
                let by_exponent = graph.mul(d[1], logarithm);
                let by_base = self.logarithm(first, d[0])?;
                let by_base = self.graph.mul(self.at_root.of(x[1]), by_base);
                let inner = self.graph.add(by_base, by_exponent);
                let change = self.graph.mul(inner, self.distance);
                let growth = self.tail(Maclaurin::Exp, change);
                self.product([start, inner, growth])
            }
            Op::Call(_) | Op::Companion => self.call(id, call?, d[0])?,
            _ => return None,
        })
    }

    /// For f(g), given that of g.
    fn call(&mut self, id: Id, (function, g): (Function, Id), inner: Id) -> Option<Id> {
        use {Function as F, Maclaurin as M};
        let (start, g0) = (self.at_root.of(id), self.at_root.of(g));
        let is_companion = *self.graph.op(id) == Op::Companion;
        let change = if g0 == Id::ZERO {
            g
        } else {
            self.graph.mul(inner, self.distance)
        };
        let outer = match function {
            F::Exp | F::Expm1 => {
                let height = self.at(F::Exp, g0);
                let growth = self.tail(M::Exp, change);
                self.graph.mul(height, growth)
            }
            F::Ln => return self.logarithm(g0, inner),
            F::Ln1p => {
                let g0 = self.graph.add(Id::ONE, g0);
                return self.logarithm(g0, inner);
            }
            F::Log2 | F::Log10 => {
                let base = self.graph.integer(if function == F::Log2 { 2 } else { 10 });
                let (unit, natural) = (self.graph.call(F::Ln, base), self.logarithm(g0, inner)?);
                return Some(self.graph.div(natural, unit));
            }
            F::Sqrt | F::Cbrt if start != Id::ZERO => {
                let mut total = self.graph.add(id, start);
                if function == F::Cbrt {
                    let (mixed, square) = (self.graph.mul(total, id), self.graph.mul(start, start));
                    total = self.graph.add(mixed, square);
                }
                return Some(self.graph.div(inner, total));
            }
            F::Sin | F::Sinh => self.wave(function, is_companion, g0, change),
            F::Tan | F::Tanh if !is_companion => {
                let (wave, series) = if function == F::Tan {
                    (F::Sin, M::Sin)
                } else {
                    (F::Sinh, M::Sinh)
                };
                let above = self.tail(series, change);
                let cosines = [g, g0].map(|x| self.cosine(wave, x));
                cosines
                    .into_iter()
                    .fold(above, |above, below| self.graph.div(above, below))
            }
            F::Sech => {
                let cosh = self.wave(F::Sinh, true, g0, change);
                self.product([Id::MINUS_ONE, start, id, cosh])
            }
            // σ(a) − σ(b) = σ(−a)·σ(b)·(e^(a − b) − 1).
            F::Sigmoid if !is_companion => {
                let (rest, growth) = (self.graph.companion(function, g), self.tail(M::Exp, change));
                self.product([start, rest, growth])
            }
            _ if g0 != Id::ZERO => return None,
            F::Asin => self.tail(M::Asin, g),
            F::Atan => self.tail(M::Atan, g),
            F::Asinh => self.tail(M::Asinh, g),
            F::Atanh => self.tail(M::Atanh, g),
            F::Erf => self.tail(M::Erf, g),
            F::Tail(tail) => {
                let skipped = tail.skipped + 1;
                self.graph.call(F::Tail(Tail { skipped, ..tail }), g)
            }
            _ => return None,
        };
        Some(self.graph.mul(inner, outer))
    }

    /// ln g − ln g₀ = ln(1 + (g − g₀)/g₀).
    fn logarithm(&mut self, g0: Id, inner: Id) -> Option<Id> {
        if g0 == Id::ZERO || inner == Id::ZERO {
            return (inner == Id::ZERO).then_some(inner);
        }
        let relative = self.graph.div(inner, g0);
        let change = self.graph.mul(relative, self.distance);
        let tail = self.tail(Maclaurin::Ln1p, change);
        Some(self.graph.mul(relative, tail))
    }

    /// (f(g₀ + δ) − f(g₀))/δ = f′(g₀)·sin(δ)/δ + f(g₀)·(cos δ − 1)/δ, and likewise for sinh.
    fn wave(&mut self, function: Function, is_cosine: bool, g0: Id, change: Id) -> Id {
        let (sine, cosine) = (self.at(function, g0), self.cosine(function, g0));
        let (series, turned) = match function {
            Function::Sin => ([Maclaurin::Sin, Maclaurin::Cos], self.graph.neg(sine)),
            _ => ([Maclaurin::Sinh, Maclaurin::Cosh], sine),
        };
        let weights = if is_cosine {
            [turned, cosine]
        } else {
            [cosine, sine]
        };
        let [odd, even] = [0, 1].map(|part| {
            let tail = self.tail(series[part], change);
            self.graph.mul(weights[part], tail)
        });
        self.graph.add(odd, even)
    }

    /// The exponential or a sine, without a call at zero.
    fn at(&mut self, function: Function, x: Id) -> Id {
        match (function, x) {
            (Function::Exp, Id::ZERO) => Id::ONE,
            (_, Id::ZERO) => Id::ZERO,
            _ => self.graph.call(function, x),
        }
    }

    fn cosine(&mut self, sine: Function, x: Id) -> Id {
        if x == Id::ZERO {
            Id::ONE
        } else {
            self.graph.companion(sine, x)
        }
    }

    /// (f(x) − f(0))/x. Its argument is zero in steps that start out of reach, which costs nothing.
    fn tail(&mut self, of: Maclaurin, x: Id) -> Id {
        let (graph, (above, below)) = (&mut *self.graph, of.reach());
        let size = graph.as_negation(x).unwrap_or(x);
        let (limit, square) = (
            graph.ratio(above * above, below * below),
            graph.mul(size, size),
        );
        let room = graph.sub(limit, square);
        let is_small = graph.frozen(room);
        if !self.conditions.contains(&is_small) {
            self.conditions.push(is_small);
        }
        let argument = graph.select(is_small, x, Id::ZERO);
        graph.call(
            Function::Tail(Tail {
                of,
                skipped: 1,
                derivative: 0,
            }),
            argument,
        )
    }

    fn product<const N: usize>(&mut self, factors: [Id; N]) -> Id {
        super::product::of(self.graph, factors)
    }
}
