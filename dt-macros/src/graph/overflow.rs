//! Rewrites of smoothed switches whose parts overflow where the whole is tame.

use super::{Function, Graph, Id, Op, Sign, Variation};

/// `offset` + `factor`·`exponential`, where only the last moves.
#[derive(Clone, Copy)]
struct Logistic {
    offset: Id,
    factor: Id,
    exponential: Id,
}

impl Graph {
    /// Rewrites `a`/`b` if `b` is made of cosh g, eᵍ or c + d·eᵍ.
    pub(super) fn quotient_without_overflow(&mut self, a: Id, b: Id) -> Option<Id> {
        let (base, is_squared) = match (self.op(b), self.operands(b)) {
            (Op::Mul, &[first, second]) if first == second => (first, true),
            _ => (b, false),
        };
        if let Some(quotient) = self.hyperbolic_quotient(a, b) {
            return Some(quotient);
        }
        let (weight, moving) = self.fixed_multiple(a);
        let Some(logistic) = self.as_logistic(base) else {
            let reciprocal = self.saturating_reciprocal(b, 0)?;
            return Some(self.mul(a, reciprocal));
        };
        let [rising, falling] = self.logistic_quotients(logistic);
        let quotient = if moving == logistic.exponential {
            self.mul(weight, rising)
        } else if let Some(terms) = self.terms_in(a, &[logistic.exponential, Id::ONE]) {
            self.weighted_sum(terms, [rising, falling])
        } else {
            self.mul(a, falling)
        };
        Some(if is_squared {
            self.mul(quotient, falling)
        } else {
            quotient
        })
    }

    /// sinh g/cosh g, and (c·eᵍ + d·eʰ)/(eᵍ + eʰ).
    fn hyperbolic_quotient(&mut self, a: Id, b: Id) -> Option<Id> {
        match (self.op(b), self.operands(b)) {
            (Op::Companion, &[call]) if call == a && *self.op(a) == Op::Call(Function::Sinh) => {
                Some(self.call(Function::Tanh, self.operands(a)[0]))
            }
            (Op::Sum(signs), &[p, q])
                if signs[..] == [Sign::Plus; 2]
                    && self.is_moving_exponential(p)
                    && self.is_moving_exponential(q) =>
            {
                let terms = self.terms_in(a, &[p, q])?;
                let lead = self.sub(self.operands(p)[0], self.operands(q)[0]);
                let shares = [lead, self.neg(lead)].map(|x| self.call(Function::Sigmoid, x));
                Some(self.weighted_sum(terms, shares))
            }
            _ => None,
        }
    }

    /// The terms of `id`, if each is a fixed multiple of one of `parts`: sign, factor and which.
    fn terms_in(&self, id: Id, parts: &[Id; 2]) -> Option<Vec<(Sign, Id, usize)>> {
        let (outer, id) = self
            .as_negation(id)
            .map_or((Sign::Plus, id), |inner| (Sign::Minus, inner));
        let signed: Vec<(Sign, Id)> = match self.op(id) {
            Op::Sum(signs) => signs
                .iter()
                .copied()
                .zip(self.operands(id).to_vec())
                .collect(),
            _ => vec![(Sign::Plus, id)],
        };
        let term = |(sign, term): (Sign, Id)| {
            let (factor, part) = match self.variation(term) {
                Variation::Fixed => (term, Id::ONE),
                _ => self.fixed_multiple(term),
            };
            let sign = if sign == outer {
                Sign::Plus
            } else {
                Sign::Minus
            };
            Some((sign, factor, parts.iter().position(|&known| known == part)?))
        };
        signed.into_iter().map(term).collect()
    }

    fn weighted_sum(&mut self, terms: Vec<(Sign, Id, usize)>, parts: [Id; 2]) -> Id {
        let terms: Vec<_> = terms
            .into_iter()
            .map(|(sign, factor, part)| (sign, self.mul(factor, parts[part])))
            .collect();
        self.sum(terms)
    }

    /// Rewrites ln(1 + eᵍ) as g + ln(1 + e⁻ᵍ) for the steps that start with g positive.
    pub(super) fn softplus(&mut self, function: Function, argument: Id) -> Option<Id> {
        let exponential = match (function, self.as_logistic(argument)) {
            (
                Function::Ln,
                Some(Logistic {
                    offset: Id::ONE,
                    factor: Id::ONE,
                    exponential,
                }),
            ) => exponential,
            (Function::Ln1p, _) if self.is_moving_exponential(argument) => argument,
            _ => return None,
        };
        let (is_large, small) = self.folded_exponential(exponential);
        let ramp = self.select(is_large, self.operands(exponential)[0], Id::ZERO);
        let corner = self.node(Op::Call(Function::Ln1p), &[small]);
        Some(self.add(ramp, corner))
    }

    /// eᵍ and 1, each over c + d·eᵍ.
    fn logistic_quotients(&mut self, logistic: Logistic) -> [Id; 2] {
        if (logistic.offset, logistic.factor) == (Id::ONE, Id::ONE) {
            let argument = self.operands(logistic.exponential)[0];
            return [argument, self.neg(argument)].map(|x| self.call(Function::Sigmoid, x));
        }
        let (is_large, small) = self.folded_exponential(logistic.exponential);
        let above = self.select(is_large, Id::ONE, small);
        let below = self.select(is_large, small, Id::ONE);
        let terms = (
            self.mul(logistic.offset, below),
            self.mul(logistic.factor, above),
        );
        let divisor = self.add(terms.0, terms.1);
        [above, below].map(|part| self.node(Op::Div, &[part, divisor]))
    }

    /// Whether g is positive at the start of the step, and e⁻ᵍ if so or else eᵍ. The forms built
    /// from these are equal on both sides, so the choice is not a switch.
    fn folded_exponential(&mut self, exponential: Id) -> (Id, Id) {
        let argument = self.operands(exponential)[0];
        let is_large = self.frozen(argument);
        let sign = self.select(is_large, Id::MINUS_ONE, Id::ONE);
        let folded = self.mul(sign, argument);
        (is_large, self.call(Function::Exp, folded))
    }

    fn saturating_reciprocal(&mut self, id: Id, depth: usize) -> Option<Id> {
        if let Some(logistic) = self.as_logistic(id) {
            return Some(self.logistic_quotients(logistic)[1]);
        }
        match (self.op(id), self.operands(id)) {
            (Op::Companion, &[call]) if *self.op(call) == Op::Call(Function::Sinh) => {
                Some(self.call(Function::Sech, self.operands(call)[0]))
            }
            (Op::Call(Function::Exp), &[argument]) => {
                let argument = self.neg(argument);
                Some(self.call(Function::Exp, argument))
            }
            (Op::Mul, &[a, b]) if depth < 4 => {
                let second = self.saturating_reciprocal(b, depth + 1)?;
                let first = match self.variation(a) {
                    Variation::Fixed => self.div(Id::ONE, a),
                    _ => self.saturating_reciprocal(a, depth + 1)?,
                };
                Some(self.mul(first, second))
            }
            _ => None,
        }
    }

    fn as_logistic(&self, id: Id) -> Option<Logistic> {
        let adds_two = matches!(self.op(id), Op::Sum(signs) if signs[..] == [Sign::Plus; 2]);
        let (offset, term) = match *self.operands(id) {
            [a, b] if adds_two && self.variation(a) == Variation::Fixed => (a, b),
            [a, b] if adds_two && self.variation(b) == Variation::Fixed => (b, a),
            _ => return None,
        };
        let (factor, exponential) = self.fixed_multiple(term);
        self.is_moving_exponential(exponential).then_some(Logistic {
            offset,
            factor,
            exponential,
        })
    }

    fn is_moving_exponential(&self, id: Id) -> bool {
        *self.op(id) == Op::Call(Function::Exp) && self.is_continuous(id)
    }

    /// The c and x of c·x, where c depends only on the parameters and may be 1.
    fn fixed_multiple(&self, id: Id) -> (Id, Id) {
        match (self.op(id), self.operands(id)) {
            (Op::Mul, &[factor, rest]) if self.variation(factor) == Variation::Fixed => {
                (factor, rest)
            }
            _ => (Id::ONE, id),
        }
    }
}
