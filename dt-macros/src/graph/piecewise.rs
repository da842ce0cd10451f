//! Conditions and the functions made of them. A condition is a node that is positive when it holds.

use num_traits::Signed;

use super::{Graph, Id, Op, Sign, Variation};

impl Graph {
    pub fn signum(&mut self, a: Id) -> Id {
        if let Some(value) = self.as_constant(a) {
            return self.constant(value.signum());
        }
        // One orientation for each surface, so that `x < 1` and `x > 1` share a switch.
        let reversed = match (self.op(a), self.operands(a)) {
            (Op::Sum(signs), &[p, q]) if signs[..] == [Sign::Plus, Sign::Minus] && p < q => {
                Some(self.sub(q, p))
            }
            _ => self.as_negation(a),
        };
        match reversed {
            Some(reversed) => {
                let sign = self.node(Op::Signum, &[reversed]);
                self.neg(sign)
            }
            None => self.node(Op::Signum, &[a]),
        }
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
        let gap = self.sub(b, a);
        self.signum(gap)
    }

    pub fn unequal(&mut self, a: Id, b: Id) -> Id {
        let sign = self.less(a, b);
        self.mul(sign, sign)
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

    pub(super) fn abs(&mut self, a: Id) -> Id {
        let sign = self.signum(a);
        self.mul(sign, a)
    }

    /// In a tie, `min` and `max` take the operand that varies less. A state at rest on its bound
    /// then passes no derivative on, to a root for instance.
    pub(super) fn min(&mut self, a: Id, b: Id) -> Id {
        let (b, a) = self.steadier_first(b, a);
        let first_is_less = self.less(a, b);
        self.select(first_is_less, a, b)
    }

    pub(super) fn max(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = self.steadier_first(a, b);
        let first_is_less = self.less(a, b);
        self.select(first_is_less, b, a)
    }

    fn steadier_first(&self, a: Id, b: Id) -> (Id, Id) {
        if self.is_continuous(a) && !self.is_continuous(b) {
            (b, a)
        } else {
            (a, b)
        }
    }

    /// The jump along the negative x axis is a switch like any other.
    pub(super) fn atan2(&mut self, y: Id, x: Id) -> Id {
        let right = self.node(Op::Angle, &[y, x]);
        if self.variation(right) == Variation::Fixed {
            return right;
        }
        let opposite = [self.neg(y), self.neg(x)];
        let turned = self.node(Op::Angle, &opposite);
        let (is_left, is_below) = (self.less(x, Id::ZERO), self.less(y, Id::ZERO));
        let pi = self.pi();
        let minus_pi = self.neg(pi);
        let half_turn = self.select(is_below, minus_pi, pi);
        let left = self.add(half_turn, turned);
        self.select(is_left, left, right)
    }
}
