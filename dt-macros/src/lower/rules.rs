//! Each operation's recurrence, in terms of its own operands. S[L, R] is a history sum.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::recurrences::{Composition, Finish, Outer, Term, Unit};
use crate::graph::{Function, Graph, Id, Input, Linear, Op, Sign, Slope, linear};
use crate::lean::{Collect, Sort};
use crate::model::Compose;

/// A term that names a node, and its weight.
pub type Weighted = (Term<Id>, Id);

/// One side of a history sum: a node's G(j), or its ramp j·G(j).
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Side {
    pub node: Id,
    pub is_ramp: bool,
}

pub struct Rule {
    pub terms: Vec<Weighted>,
    pub finish: Finish,
}

#[derive(Default)]
pub struct RuleBook {
    /// For every node that has a series, except the states.
    pub rules: BTreeMap<Id, Rule>,
    pub sums: Vec<[Side; 2]>,
    pub compositions: Vec<Composition<Weighted>>,
    /// See `Recurrences::powers`.
    pub powers: Vec<(Id, Id, [Id; 3])>,
    /// Each delayed state, and its composition.
    pub pasts: Vec<(Id, usize)>,
    /// The nodes that need a series of their own, and cannot be merged into their users.
    pub kept: HashSet<Id>,
}

pub struct Rules<'a> {
    graph: &'a mut Graph,
    compose: Compose,
    book: RuleBook,
    known_sums: HashMap<[Side; 2], usize>,
    pending: Vec<Id>,
}

impl<'a> Rules<'a> {
    pub fn new(graph: &'a mut Graph, compose: Compose) -> Self {
        Rules {
            graph,
            compose,
            book: RuleBook::default(),
            known_sums: HashMap::new(),
            pending: Vec::new(),
        }
    }

    /// Derives the rules of all nodes named so far, and of all that they need.
    pub fn finish(mut self) -> RuleBook {
        let mut next = 0;
        while let Some(&id) = self.pending.get(next) {
            next += 1;
            if !self.book.rules.contains_key(&id)
                && !matches!(self.graph.op(id), Op::Input(Input::State(_)))
            {
                let rule = self.rule(id);
                self.book.rules.insert(id, rule);
            }
        }
        self.book
    }

    /// `weight` times the series of a node.
    pub fn term(&mut self, id: Id, weight: Id) -> Weighted {
        if !self.graph.is_continuous(id) {
            return (Term::Zero, Id::ONE);
        }
        let (core, factor) = self.core(id);
        self.pending.push(core);
        (Term::Series(core), self.graph.mul(weight, factor))
    }

    /// A node with a series of its own, and the factor that turns it into that of `id`.
    pub fn keep(&mut self, id: Id) -> (Id, Id) {
        let (core, factor) = self.core(id);
        self.pending.push(core);
        self.book.kept.insert(core);
        (core, factor)
    }

    /// The same without a factor.
    pub fn keep_whole(&mut self, id: Id) -> Id {
        let kept = match self.core(id) {
            (core, Id::ONE) => core,
            _ => id,
        };
        self.pending.push(kept);
        self.book.kept.insert(kept);
        kept
    }

    /// Strips added constants, which no order above zero sees, and constant factors.
    fn core(&mut self, mut id: Id) -> (Id, Id) {
        let mut factor = Id::ONE;
        while self.graph.is_continuous(id) {
            let x = self.graph.operands(id);
            let mut moving = (0..x.len()).filter(|&at| self.graph.is_continuous(x[at]));
            let (Some(at), None) = (moving.next(), moving.next()) else {
                break;
            };
            let (inner, weight) = match self.graph.op(id) {
                Op::Sum(signs) => (x[at], unit(signs[at])),
                Op::Mul => (x[at], x[1 - at]),
                _ => break,
            };
            (id, factor) = (inner, self.graph.mul(factor, weight));
        }
        (id, factor)
    }

    fn rule(&mut self, id: Id) -> Rule {
        let x = self.graph.operands(id).to_vec();
        let is_bell = self.compose == Compose::Bell;
        let terms = match self.graph.op(id).clone() {
            _ if !self.graph.is_continuous(id) => Vec::new(),
            Op::Sum(signs) => signs
                .into_iter()
                .zip(x)
                .map(|(sign, term)| self.term(term, unit(sign)))
                .collected(),
            Op::Mul => self.product(x[0], x[1]),
            Op::Select => {
                return Rule {
                    terms: vec![self.term(x[1], Id::ONE), self.term(x[2], Id::ONE)],
                    finish: Finish::Select(x[0]),
                };
            }
            Op::Div => return self.quotient(id, x[0], x[1]),
            Op::Angle => self.angle(x[0], x[1]),
            Op::External {
                function,
                derivative,
            } => self.composed(
                Outer::External {
                    function,
                    derivative,
                },
                Unit::One,
                x[0],
                Id::ONE,
            ),
            Op::Pow if is_bell => self.composed(Outer::Power, Unit::Own, x[0], x[1]),
            Op::Pow => self.power(id, x[0], x[1]),
            Op::Call(function) if is_bell || function.needs_bell() => {
                self.composed(Outer::Builtin(function), bell_unit(function), x[0], Id::ONE)
            }
            Op::Call(Function::Sqrt) => return self.root(id, x[0]),
            Op::Call(function) => match self.graph.slope(function, x[0]) {
                Slope::Is(slope) => self.chain(slope, x[0]),
                Slope::IsOneOver(divisor) => return self.inverse_chain(id, divisor, x[0]),
            },
            Op::Companion => self.companion(id),
            Op::Past { .. } => {
                self.book.pasts.push((id, self.book.compositions.len()));
                self.composed(Outer::Past, Unit::Scale, x[0], Id::ONE)
            }
            Op::Linear(Linear::Solved(row)) => self.solved(&x, row),
            Op::Linear(Linear::Remainder(row)) => self.remainder(&x, row),
            Op::Linear(Linear::Matrix | Linear::Inverse(_)) => unreachable!("it has only a value"),
            Op::Input(Input::Time) => vec![(Term::Time, Id::ONE)],
            Op::Input(Input::State(_) | Input::Shift(_) | Input::Placeholder(_)) => {
                unreachable!("the equations give a state's series, and use neither of the others")
            }
            Op::Input(Input::Param(_) | Input::Held(_))
            | Op::Constant(_)
            | Op::Pi
            | Op::Rounding
            | Op::Signum
            | Op::Frozen
            | Op::Floor
            | Op::Lookup { .. }
            | Op::ReciprocalOrZero => unreachable!("it is constant during a step"),
        };
        Rule {
            terms,
            finish: Finish::Add,
        }
    }

    /// H(k) = a·B(k) + b·A(k) + S[A, B].
    fn product(&mut self, a: Id, b: Id) -> Vec<Weighted> {
        if !self.graph.is_continuous(a) {
            return vec![self.term(b, a)];
        }
        vec![
            self.term(b, a),
            self.term(a, b),
            self.history(a, b, Id::ONE),
        ]
    }

    /// b·H(k) = A(k) − h·B(k) − S[B, H].
    fn quotient(&mut self, h: Id, a: Id, b: Id) -> Rule {
        let (minus_h, scale) = (self.graph.neg(h), self.graph.div(Id::ONE, b));
        let terms = vec![
            self.term(a, Id::ONE),
            self.term(b, minus_h),
            self.history(b, h, Id::MINUS_ONE),
        ];
        Rule {
            terms,
            finish: Finish::Scale(scale),
        }
    }

    /// X(k) = M(0)⁻¹·R(k).
    fn solved(&mut self, operands: &[Id], row: usize) -> Vec<Weighted> {
        let weights = linear::inverse_row(self.graph, operands, row)
            .into_iter()
            .enumerate();
        let term = |(column, weight)| {
            let remainder = self.graph.linear(Linear::Remainder(column), operands);
            self.term(remainder, weight)
        };
        weights.map(term).collected()
    }

    /// R(k) = B(k) − M(k)·x − S[M, X].
    fn remainder(&mut self, operands: &[Id], row: usize) -> Vec<Weighted> {
        let size = operands.len() - 1;
        let mut terms = vec![self.term(operands[1 + row], Id::ONE)];
        for column in 0..size {
            let entry = self.graph.operands(operands[0])[row * size + column];
            if self.graph.is_continuous(entry) {
                let x = self.graph.linear(Linear::Solved(column), operands);
                let minus_x = self.graph.neg(x);
                terms.extend([
                    self.term(entry, minus_x),
                    self.history(entry, x, Id::MINUS_ONE),
                ]);
            }
        }
        terms
    }

    /// 2h·H(k) = G(k) − S[H, H].
    fn root(&mut self, h: Id, g: Id) -> Rule {
        let twice = self.graph.add(h, h);
        let terms = vec![self.term(g, Id::ONE), self.history(h, h, Id::MINUS_ONE)];
        Rule {
            terms,
            finish: Finish::Scale(self.graph.reciprocal_or_zero(twice)),
        }
    }

    /// For h = gᵃ: H(k) = a·h·R(k) + (a + 1)·S[jR, H]/k − S[R, H], where R = G/g. Sums of G itself
    /// would underflow long before h does.
    fn power(&mut self, h: Id, g: Id, a: Id) -> Vec<Weighted> {
        if self.graph.as_constant(a).is_none() {
            let (core, factor) = self.keep(g);
            self.book.powers.push((h, core, [g, factor, a]));
        }
        let (weight, raised) = (self.graph.mul(a, h), self.graph.add(a, Id::ONE));
        let unit = self.graph.reciprocal_or_zero(g);
        let relative = self.graph.mul(unit, g);
        let [relative, h] = [relative, h].map(|node| self.keep_whole(node));
        let [mean, history] = [true, false].map(|is_ramp| {
            let sides = [(relative, is_ramp), (h, false)];
            self.sum(sides.map(|(node, is_ramp)| Side { node, is_ramp }))
        });
        vec![
            (Term::Series(relative), weight),
            (Term::Mean(mean), raised),
            (Term::Sum(history), Id::MINUS_ONE),
        ]
    }

    /// For h′ = d·g′: H(k) = d·G(k) + S[jG, D]/k.
    fn chain(&mut self, d: Id, g: Id) -> Vec<Weighted> {
        vec![self.term(g, d), self.mean(g, d, Id::ONE)]
    }

    /// For w·h′ = g′: w·H(k) = G(k) − S[jH, W]/k.
    fn inverse_chain(&mut self, h: Id, w: Id, g: Id) -> Rule {
        let terms = vec![self.term(g, Id::ONE), self.mean(h, w, Id::MINUS_ONE)];
        Rule {
            terms,
            finish: Finish::Scale(self.graph.reciprocal_or_zero(w)),
        }
    }

    /// The angle turned since the start of the step is atan((x₀y − y₀x)/(x₀x + y₀y)).
    fn angle(&mut self, y: Id, x: Id) -> Vec<Weighted> {
        let graph = &mut *self.graph;
        let (y0, x0) = (graph.frozen(y), graph.frozen(x));
        let [xy, yx, xx, yy] = [(x0, y), (y0, x), (x0, x), (y0, y)].map(|(a, b)| graph.mul(a, b));
        let (across, along) = (graph.sub(xy, yx), graph.add(xx, yy));
        let tangent = graph.div(across, along);
        let turned = graph.call(Function::Atan, tangent);
        vec![self.term(turned, Id::ONE)]
    }

    fn companion(&mut self, id: Id) -> Vec<Weighted> {
        let (function, g) = self.graph.as_call(id).expect("a companion has a call");
        let (call, is_bell) = (self.graph.call(function, g), self.compose == Compose::Bell);
        match function {
            // These differ from −tanh² and −sigmoid by 1, which no order above zero sees.
            Function::Tanh => {
                let square = self.graph.mul(call, call);
                vec![self.term(square, Id::MINUS_ONE)]
            }
            Function::Sigmoid => vec![self.term(call, Id::MINUS_ONE)],
            Function::Sin if is_bell => self.composed(Outer::Cos, Unit::One, g, Id::ONE),
            Function::Sinh if is_bell => self.composed(Outer::Cosh, Unit::One, g, Id::ONE),
            Function::Sin | Function::Sinh => {
                let slope = self.graph.companion_slope(function, g);
                self.chain(slope, g)
            }
            _ => unreachable!("{function:?} has no companion"),
        }
    }

    fn composed(&mut self, outer: Outer, unit: Unit, origin: Id, exponent: Id) -> Vec<Weighted> {
        let argument = self.term(origin, Id::ONE);
        let moves = match (self.graph.op(origin), self.graph.operands(origin)) {
            (Op::Select, &[condition, _, Id::ZERO]) if outer != Outer::Past => condition,
            _ => Id::ONE,
        };
        self.book.compositions.push(Composition {
            moves,
            outer,
            unit,
            argument,
            origin,
            exponent,
        });
        vec![(Term::Composed(self.book.compositions.len() - 1), Id::ONE)]
    }

    /// `weight`·S[A, B].
    fn history(&mut self, a: Id, b: Id, weight: Id) -> Weighted {
        let is_scaled_square = a == b && ![Id::ONE, Id::MINUS_ONE].contains(&self.core(a).1);
        // The square of a factor could leave the range of a float where that of the product does not.
        let [(a, first), (b, second)] = if is_scaled_square {
            [(self.keep_whole(a), Id::ONE); 2]
        } else {
            [self.keep(a), self.keep(b)]
        };
        let sum = self.sum([
            Side {
                node: a,
                is_ramp: false,
            },
            Side {
                node: b,
                is_ramp: false,
            },
        ]);
        let factor = self.graph.mul(first, second);
        (Term::Sum(sum), self.graph.mul(weight, factor))
    }

    /// `weight`·S[jA, B]/k.
    fn mean(&mut self, a: Id, b: Id, weight: Id) -> Weighted {
        let [(a, first), (b, second)] = [self.keep(a), self.keep(b)];
        let sum = self.sum([
            Side {
                node: a,
                is_ramp: true,
            },
            Side {
                node: b,
                is_ramp: false,
            },
        ]);
        let factor = self.graph.mul(first, second);
        (Term::Mean(sum), self.graph.mul(weight, factor))
    }

    fn sum(&mut self, mut sides: [Side; 2]) -> usize {
        sides.order();
        *self.known_sums.entry(sides).or_insert_with(|| {
            self.book.sums.push(sides);
            self.book.sums.len() - 1
        })
    }
}

fn unit(sign: Sign) -> Id {
    if sign == Sign::Plus {
        Id::ONE
    } else {
        Id::MINUS_ONE
    }
}

/// Where a function's singularities lie decides the unit that keeps its Bell table in range.
fn bell_unit(function: Function) -> Unit {
    use Function as F;
    match function {
        F::Ln | F::Log2 | F::Log10 | F::Sqrt | F::Cbrt => Unit::Own,
        F::Ln1p | F::Atan | F::Asinh | F::Acosh => Unit::AtLeastOne,
        F::Exp
        | F::Expm1
        | F::Sin
        | F::Tan
        | F::Asin
        | F::Acos
        | F::Sinh
        | F::Tanh
        | F::Sech
        | F::Atanh
        | F::Erf
        | F::Erfc
        | F::Sigmoid
        | F::Gamma
        | F::LnGamma
        | F::Zeta(_)
        | F::Tail(_) => Unit::One,
    }
}
