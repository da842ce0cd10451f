//! Forward differentiation of the graph.

use std::collections::HashMap;

use num_traits::Signed;

use super::{Function, Graph, Id, Input, Op, Slope};

impl Graph {
    /// The derivatives of `roots`, given that of each input. Switches count as constant.
    pub fn tangents(&mut self, roots: &[Id], seed: impl Fn(Input) -> Id) -> Vec<Id> {
        let mut tangents: HashMap<Id, Id> = HashMap::new();
        for id in self.reachable(roots.iter().copied()) {
            let inner: Vec<Id> = self.operands(id).iter().map(|x| tangents[x]).collect();
            let tangent = match *self.op(id) {
                Op::Input(input) => seed(input),
                Op::Companion => {
                    let argument = self.operands(self.operands(id)[0])[0];
                    self.tangent(id, &[tangents[&argument]])
                }
                _ => self.tangent(id, &inner),
            };
            tangents.insert(id, tangent);
        }
        roots.iter().map(|root| tangents[root]).collect()
    }

    /// The chain rule at one node, given the derivatives `d` of its arguments.
    fn tangent(&mut self, id: Id, d: &[Id]) -> Id {
        if d.iter().all(|&inner| inner == Id::ZERO) {
            return Id::ZERO;
        }
        self.share_source(id);
        let x = self.operands(id).to_vec();
        match self.op(id).clone() {
            Op::Constant(_) | Op::Pi | Op::Input(_) => Id::ZERO,
            Op::Signum | Op::Frozen | Op::ReciprocalOrZero => Id::ZERO,
            Op::Sum(signs) => self.sum(signs.into_iter().zip(d.iter().copied())),
            Op::Select => self.select(x[0], d[1], d[2]),
            Op::Mul => {
                let (first, second) = (self.mul(d[0], x[1]), self.mul(x[0], d[1]));
                self.add(first, second)
            }
            Op::Div => {
                let moved = self.mul(id, d[1]);
                let numerator = self.sub(d[0], moved);
                self.quotient_or_zero(numerator, x[1])
            }
            Op::Pow => self.power_tangent(id, &x, d),
            Op::Angle => {
                let (along, across) = (self.mul(x[1], d[0]), self.mul(x[0], d[1]));
                let (turn, square) = (self.sub(along, across), self.sum_of_squares(x[0], x[1]));
                self.quotient_or_zero(turn, square)
            }
            Op::Call(function) => match self.slope(function, x[0]) {
                Slope::Is(slope) => self.mul(slope, d[0]),
                Slope::IsOneOver(divisor) if has_vertical_tangent(function) => {
                    let off_zero = self.is_nonzero(divisor);
                    let moved = self.zero_unless(off_zero, d[0]);
                    let divisor = self.select(off_zero, divisor, Id::ONE);
                    self.div(moved, divisor)
                }
                Slope::IsOneOver(divisor) => self.div(d[0], divisor),
            },
            Op::Companion => {
                let (function, argument) = self.as_call(id).expect("a companion has a call");
                let slope = self.companion_slope(function, argument);
                self.mul(slope, d[0])
            }
            Op::External {
                function,
                derivative,
            } => {
                let derivative = derivative + 1;
                let slope = self.node(
                    Op::External {
                        function,
                        derivative,
                    },
                    &x,
                );
                self.mul(slope, d[0])
            }
        }
    }

    /// A base may rest at zero, as in max(x, 0)^1.5. Then 1 stands in for it wherever the
    /// formulas would give 0/0 or 0·∞ for a derivative that is 0.
    fn power_tangent(&mut self, power: Id, x: &[Id], d: &[Id]) -> Id {
        let (base, exponent) = (x[0], x[1]);
        let constant = self.as_constant(exponent).cloned();
        let off_zero = match &constant {
            Some(value) if value.is_negative() => Id::ONE,
            _ => self.is_nonzero(base),
        };
        let is_steep = self.less(exponent, Id::ONE);
        let is_gentle = self.not(is_steep);
        let is_regular = self.or(is_gentle, off_zero);
        let safe_base = self.select(off_zero, base, Id::ONE);
        // Dividing by the base is cheaper, but a higher power underflows before its slope does.
        let lowered = if constant.is_some() && is_gentle == Id::ZERO {
            self.node(Op::Div, &[power, safe_base])
        } else {
            let exponent = self.sub(exponent, Id::ONE);
            let base = self.select(is_regular, base, Id::ONE);
            self.pow(base, exponent)
        };
        let moved = self.mul(exponent, d[0]);
        let moved = self.zero_unless(is_regular, moved);
        let by_base = self.mul(lowered, moved);
        let logarithm = self.call(Function::Ln, safe_base);
        let growth = self.mul(power, logarithm);
        let by_exponent = self.mul(growth, d[1]);
        self.add(by_base, by_exponent)
    }

    /// The condition that a node is not zero at the start of the step.
    fn is_nonzero(&mut self, id: Id) -> Id {
        let value = self.frozen(id);
        self.unequal(value, Id::ZERO)
    }

    /// `tangent`, which has no value unless it is zero or the condition holds.
    fn zero_unless(&mut self, condition: Id, tangent: Id) -> Id {
        if self.as_constant(condition).is_some_and(Signed::is_positive) {
            return tangent;
        }
        let is_moving = self.is_nonzero(tangent);
        let is_still = self.not(is_moving);
        let is_allowed = self.or(condition, is_still);
        let one_or_zero = self.select(is_allowed, Id::ONE, Id::ZERO);
        let factor = self.node(Op::Div, &[Id::ONE, one_or_zero]);
        self.mul(tangent, factor)
    }

    fn quotient_or_zero(&mut self, numerator: Id, denominator: Id) -> Id {
        if numerator == Id::ZERO {
            Id::ZERO
        } else {
            self.div(numerator, denominator)
        }
    }
}

/// Whether the function has a value at a point where its slope is infinite.
fn has_vertical_tangent(function: Function) -> bool {
    use Function as F;
    matches!(function, F::Sqrt | F::Cbrt | F::Asin | F::Acos | F::Acosh)
}
