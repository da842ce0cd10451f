//! Forward differentiation of the graph.

use std::collections::HashMap;

use super::{Graph, Id, Input, Op, Slope};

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

    fn power_tangent(&mut self, power: Id, x: &[Id], d: &[Id]) -> Id {
        let (base, exponent) = (x[0], x[1]);
        // Dividing by the base is cheaper, but a whole exponent lets the base reach zero.
        let lowered = if self.as_constant(exponent).is_some() {
            self.node(Op::Div, &[power, base])
        } else {
            let exponent = self.sub(exponent, Id::ONE);
            self.pow(base, exponent)
        };
        let slope = self.mul(exponent, lowered);
        let by_base = self.mul(slope, d[0]);
        let logarithm = self.call(super::Function::Ln, base);
        let growth = self.mul(power, logarithm);
        let by_exponent = self.mul(growth, d[1]);
        self.add(by_base, by_exponent)
    }

    fn quotient_or_zero(&mut self, numerator: Id, denominator: Id) -> Id {
        if numerator == Id::ZERO {
            Id::ZERO
        } else {
            self.div(numerator, denominator)
        }
    }
}
