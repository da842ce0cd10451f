//! Sums, products, quotients, powers and conditions, simplified as they are built.

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Fault, Function, Graph, Id, MAX_CONSTANT_BITS, Op, Sign, Variation, overflow};

/// How many nested choices a comparison looks through.
const MOST_CHOICES: usize = 4;

impl Graph {
    /// Adds from left to right. Build a chain `a + b - c` in one call, not term by term.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = (Sign, Id)>) -> Id {
        let mut kept: Vec<(Sign, Id)> = Vec::new();
        for (sign, term) in terms {
            let (sign, term) = match (sign, self.as_negation(term)) {
                (Sign::Plus, Some(inner)) => (Sign::Minus, inner),
                (Sign::Minus, Some(inner)) => (Sign::Plus, inner),
                (_, None) => (sign, term),
            };
            if let [(first_sign, first)] = kept[..] {
                if let (Some(a), Some(b)) =
                    (self.signed(first_sign, first), self.signed(sign, term))
                {
                    kept[0] = (Sign::Plus, self.constant(a + b));
                    continue;
                }
                if first == term && first_sign != sign {
                    kept.clear();
                    continue;
                }
            }
            kept.push((sign, term));
        }
        kept.retain(|&(_, term)| term != Id::ZERO);
        match kept[..] {
            [] => Id::ZERO,
            [(Sign::Plus, term)] => term,
            [(Sign::Minus, term)] => self.neg(term),
            // One orientation for each difference, so that both bodies of a pair share its work.
            [(Sign::Plus, p), (Sign::Minus, q)] | [(Sign::Minus, q), (Sign::Plus, p)]
                if p < q && self.is_continuous(p) && self.is_continuous(q) =>
            {
                let reversed = self.sub(q, p);
                self.neg(reversed)
            }
            _ => {
                let (signs, operands): (Vec<Sign>, Vec<Id>) = kept.into_iter().unzip();
                self.node(Op::Sum(signs), &operands)
            }
        }
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.sum([(Sign::Plus, a), (Sign::Plus, b)])
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.sum([(Sign::Plus, a), (Sign::Minus, b)])
    }

    pub fn neg(&mut self, a: Id) -> Id {
        if let Some(value) = self.signed(Sign::Minus, a) {
            return self.constant(value);
        }
        self.as_negation(a)
            .unwrap_or_else(|| self.node(Op::Sum(vec![Sign::Minus]), &[a]))
    }

    pub fn as_negation(&self, id: Id) -> Option<Id> {
        matches!(self.op(id), Op::Sum(signs) if signs[..] == [Sign::Minus])
            .then(|| self.operands(id)[0])
    }

    /// In (c·x)·y the factor c moves outwards, so that multiples of x·y share one convolution.
    /// Factors are never multiplied together here, as that could leave the range of a float.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        if self.is_continuous(a) && self.is_continuous(b) {
            let (factor, rest, other) = match (self.as_multiple(a), self.as_multiple(b)) {
                (Some((factor, rest)), None) => (factor, rest, b),
                (None, Some((factor, rest))) => (factor, rest, a),
                _ => return self.product(a, b),
            };
            let product = self.product(rest, other);
            return self.product(factor, product);
        }
        self.product(a, b)
    }

    /// The c and x of ±c·x, where c is constant during a step.
    fn as_multiple(&mut self, id: Id) -> Option<(Id, Id)> {
        let negated = self.as_negation(id);
        let product = negated.unwrap_or(id);
        let (factor, rest) = match (self.op(product), self.operands(product)) {
            (Op::Mul, &[factor, rest]) if !self.is_continuous(factor) => (factor, rest),
            _ => return None,
        };
        Some((
            if negated.is_some() {
                self.neg(factor)
            } else {
                factor
            },
            rest,
        ))
    }

    fn product(&mut self, a: Id, b: Id) -> Id {
        for (this, other) in [(a, b), (b, a)] {
            match this {
                Id::ZERO => return Id::ZERO,
                Id::ONE => return other,
                Id::MINUS_ONE => return self.neg(other),
                _ => {}
            }
            if let Some(inner) = self.as_negation(this) {
                let product = self.product(inner, other);
                return self.neg(product);
            }
        }
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(a * b);
        }
        let rank = |id: Id| (self.variation(id), self.as_constant(id).is_none(), id);
        let (a, b) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
        if let (Some(outer), Op::Mul) = (self.as_constant(a), self.op(b))
            && let Some(inner) = self.as_constant(self.operands(b)[0])
        {
            let (factor, rest) = (outer * inner, self.operands(b)[1]);
            let factor = self.constant(factor);
            return self.product(factor, rest);
        }
        self.node(Op::Mul, &[a, b])
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let Some(value) = self.as_constant(b) {
            if value.is_zero() {
                return self.fail(Fault::DivisionByZero);
            }
            let reciprocal = self.constant(value.recip());
            return self.mul(a, reciprocal);
        }
        if let Some(quotient) = overflow::quotient_without_overflow(self, a, b) {
            return quotient;
        }
        if *self.op(b) == Op::Pow && self.as_constant(self.operands(b)[1]).is_some() {
            let (base, exponent) = (self.operands(b)[0], self.operands(b)[1]);
            let exponent = self.neg(exponent);
            let reciprocal = self.pow(base, exponent);
            return self.mul(a, reciprocal);
        }
        if self.variation(b) < self.variation(a) {
            let reciprocal = self.node(Op::Div, &[Id::ONE, b]);
            return self.mul(a, reciprocal);
        }
        self.node(Op::Div, &[a, b])
    }

    /// ⌊`a`/`b`⌋.
    pub fn floor(&mut self, a: Id, b: Id) -> Id {
        match (self.as_constant(a), self.as_constant(b)) {
            _ if b == Id::ZERO => self.fail(Fault::DivisionByZero),
            (Some(a), Some(b)) => self.constant((a / b).floor()),
            _ => self.node(Op::Floor, &[a, b]),
        }
    }

    pub fn pow(&mut self, base: Id, exponent: Id) -> Id {
        if *self.op(base) == Op::Call(Function::Exp) && self.operands(base) == [Id::ONE] {
            return self.call(Function::Exp, exponent);
        }
        if self.variation(exponent) == Variation::Continuous {
            let logarithm = self.call(Function::Ln, base);
            let product = self.mul(exponent, logarithm);
            return self.call(Function::Exp, product);
        }
        let Some(value) = self.as_constant(exponent).cloned() else {
            return self.node(Op::Pow, &[base, exponent]);
        };
        if value.is_integer() {
            return self.whole_power(base, &value);
        }
        if value == BigRational::new(1.into(), 2.into()) {
            return self.call(Function::Sqrt, base);
        }
        self.node(Op::Pow, &[base, exponent])
    }

    /// Whole powers are products, which unlike the general rule do not divide by the base.
    fn whole_power(&mut self, base: Id, exponent: &BigRational) -> Id {
        let Some(count) = exponent.abs().to_u32() else {
            return self.fail(Fault::ConstantTooLarge);
        };
        if let Some(value) = self.as_constant(base) {
            let bits = value.numer().bits().max(value.denom().bits());
            if (bits - 1) * u64::from(count) > MAX_CONSTANT_BITS {
                return self.fail(Fault::ConstantTooLarge);
            }
        }
        if *self.op(base) == Op::Call(Function::Sqrt) && count % 2 == 1 && !exponent.is_one() {
            let half = self.constant(exponent / BigRational::from_integer(2.into()));
            return self.pow(self.operands(base)[0], half);
        }
        let mut power = Id::ONE;
        for bit in (0..u32::BITS - count.leading_zeros()).rev() {
            power = self.product(power, power);
            if count >> bit & 1 == 1 {
                power = self.product(power, base);
            }
        }
        if exponent.is_negative() {
            self.div(Id::ONE, power)
        } else {
            power
        }
    }

    fn signed(&self, sign: Sign, id: Id) -> Option<BigRational> {
        let value = self.as_constant(id)?;
        Some(if sign == Sign::Minus {
            -value
        } else {
            value.clone()
        })
    }
}

/// A condition is a node that is positive when it holds.
impl Graph {
    pub fn signum(&mut self, a: Id) -> Id {
        if let Some(value) = self.as_constant(a) {
            return self.constant(value.signum());
        }
        if let Some(opposite) = self.as_negation(a) {
            let sign = self.signum(opposite);
            return self.neg(sign);
        }
        if let (Op::Sum(signs), &[p, q]) = (self.op(a), self.operands(a))
            && signs[..] == [Sign::Plus, Sign::Minus]
        {
            if let Some(sign) = self.less_by_branch(q, p) {
                return sign;
            }
            // One orientation for each surface, so that `x < 1` and `x > 1` share a switch.
            if p < q {
                let reversed = self.sub(q, p);
                let sign = self.node(Op::Signum, &[reversed]);
                return self.neg(sign);
            }
        }
        self.node(Op::Signum, &[a])
    }

    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.as_constant(condition) {
            Some(value) if value.is_positive() => then,
            Some(_) => otherwise,
            None if then == otherwise => then,
            None => self.node(Op::Select, &[condition, then, otherwise]),
        }
    }

    pub fn less(&mut self, a: Id, b: Id) -> Id {
        self.less_by_branch(a, b).unwrap_or_else(|| {
            let gap = self.sub(b, a);
            self.signum(gap)
        })
    }

    /// The z of |z|, if it moves.
    pub fn as_absolute(&self, id: Id) -> Option<Id> {
        match (self.op(id), self.operands(id)) {
            (Op::Mul, &[sign, z]) if *self.op(sign) == Op::Signum && self.is_continuous(z) => {
                (self.operands(sign) == [z]).then_some(z)
            }
            _ => None,
        }
    }

    /// |z| is compared by its two limits. So `abs(z) < 1` has the switches of `clamp(z, -1, 1)`.
    fn less_by_limits(&mut self, a: Id, b: Id) -> Option<Id> {
        let (z, limit) = match (self.as_absolute(a), self.as_absolute(b)) {
            (Some(z), None) => (z, b),
            (None, Some(z)) => (z, a),
            _ => return None,
        };
        let opposite = self.neg(limit);
        let (upper, lower) = (self.less(z, limit), self.less(opposite, z));
        let is_below = self.neg(lower);
        let otherwise = self.select(is_below, lower, upper);
        let least = self.select(upper, lower, otherwise);
        Some(if limit == b { least } else { self.neg(least) })
    }

    /// A choice is compared with one of its own branches branch by branch. So `min(x, 1) < 1` is the
    /// switch of `x < 1`, and not another that is zero on one whole side of it.
    fn less_by_branch(&mut self, a: Id, b: Id) -> Option<Id> {
        if let Some(sign) = self.less_by_limits(a, b) {
            return Some(sign);
        }
        let is_own = |&(choice, other): &(Id, Id)| {
            choice != other && self.may_be(choice, other, MOST_CHOICES)
        };
        let (choice, _) = [(a, b), (b, a)].into_iter().find(is_own)?;
        let x = self.operands(choice).to_vec();
        let [then, otherwise] = [x[1], x[2]].map(|branch| match choice == a {
            true => self.less(branch, b),
            false => self.less(a, branch),
        });
        Some(self.select(x[0], then, otherwise))
    }

    fn may_be(&self, id: Id, branch: Id, depth: usize) -> bool {
        let mut branches = self.operands(id).iter().skip(1);
        id == branch
            || (depth > 0
                && *self.op(id) == Op::Select
                && branches.any(|&id| self.may_be(id, branch, depth - 1)))
    }

    pub fn unequal(&mut self, a: Id, b: Id) -> Id {
        let sign = self.less(a, b);
        self.mul(sign, sign)
    }

    /// The condition that a node is not zero at the start of the step. It is no switch.
    pub fn is_nonzero(&mut self, id: Id) -> Id {
        let value = if self.is_continuous(id) {
            self.frozen(id)
        } else {
            id
        };
        self.unequal(value, Id::ZERO)
    }

    pub fn not(&mut self, condition: Id) -> Id {
        self.select(condition, Id::ZERO, Id::ONE)
    }

    /// As in Rust, `b` need have a value only where `a` holds.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ONE {
            a
        } else {
            self.select(a, b, Id::ZERO)
        }
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        if a == b {
            a
        } else {
            self.select(a, Id::ONE, b)
        }
    }
}
