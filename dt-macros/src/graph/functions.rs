//! The table of functions: their names, derivatives and dangers.

use super::{Function, Graph, Id, Op, Tail, Variation, overflow};

/// The derivative of a function, in the form that collapses Theorem 2 to one convolution.
pub enum Slope {
    Is(Id),
    IsOneOver(Id),
}

/// How a function can mislead step control.
pub enum Hazard {
    /// It is flat over most of its argument's range.
    Saturates,
    /// Its domain ends where this expression reaches zero.
    Edge(Id),
    /// It can overflow, but its series gives fair warning.
    Grows,
    None,
}

/// A function that users can call by name.
pub struct Builtin {
    pub name: &'static str,
    pub arity: usize,
    pub build: fn(&mut Graph, &[Id]) -> Id,
}

macro_rules! unary {
    ($name:literal, $function:ident) => {
        Builtin {
            name: $name,
            arity: 1,
            build: |g, x| g.call(Function::$function, x[0]),
        }
    };
}

pub const BUILTINS: &[Builtin] = &[
    unary!("exp", Exp),
    unary!("expm1", Expm1),
    unary!("ln", Ln),
    unary!("log", Ln),
    unary!("ln1p", Ln1p),
    unary!("log2", Log2),
    unary!("log10", Log10),
    unary!("sqrt", Sqrt),
    unary!("cbrt", Cbrt),
    unary!("sin", Sin),
    unary!("tan", Tan),
    unary!("asin", Asin),
    unary!("acos", Acos),
    unary!("atan", Atan),
    unary!("sinh", Sinh),
    unary!("tanh", Tanh),
    unary!("sech", Sech),
    unary!("asinh", Asinh),
    unary!("acosh", Acosh),
    unary!("atanh", Atanh),
    unary!("erf", Erf),
    unary!("erfc", Erfc),
    unary!("sigmoid", Sigmoid),
    Builtin {
        name: "cos",
        arity: 1,
        build: |g, x| g.companion(Function::Sin, x[0]),
    },
    Builtin {
        name: "cosh",
        arity: 1,
        build: |g, x| g.companion(Function::Sinh, x[0]),
    },
    Builtin {
        name: "pow",
        arity: 2,
        build: |g, x| g.pow(x[0], x[1]),
    },
    Builtin {
        name: "hypot",
        arity: 2,
        build: |g, x| g.hypot(x[0], x[1]),
    },
    Builtin {
        name: "atan2",
        arity: 2,
        build: |g, x| g.atan2(x[0], x[1]),
    },
    Builtin {
        name: "abs",
        arity: 1,
        build: |g, x| g.abs(x[0]),
    },
    Builtin {
        name: "sign",
        arity: 1,
        build: |g, x| g.signum(x[0]),
    },
    Builtin {
        name: "min",
        arity: 2,
        build: |g, x| g.min(x[0], x[1]),
    },
    Builtin {
        name: "max",
        arity: 2,
        build: |g, x| g.max(x[0], x[1]),
    },
];

impl Graph {
    pub fn call(&mut self, function: Function, argument: Id) -> Id {
        if let (Function::Sqrt, Op::Mul, &[a, b]) =
            (function, self.op(argument), self.operands(argument))
            && a == b
        {
            return self.abs(a);
        }
        if let Some(opposite) = self
            .as_negation(argument)
            .filter(|_| function.is_odd_with_even_companion())
        {
            let call = self.call(function, opposite);
            return self.neg(call);
        }
        overflow::softplus(self, function, argument)
            .unwrap_or_else(|| self.node(Op::Call(function), &[argument]))
    }

    pub fn companion(&mut self, function: Function, argument: Id) -> Id {
        let call = self.call(function, argument);
        let call = self.as_negation(call).unwrap_or(call);
        self.node(Op::Companion, &[call])
    }

    /// The function and argument of a call, or of the call that a companion belongs to.
    pub fn as_call(&self, id: Id) -> Option<(Function, Id)> {
        match *self.op(id) {
            Op::Call(function) => Some((function, self.operands(id)[0])),
            Op::Companion => self.as_call(self.operands(id)[0]),
            _ => None,
        }
    }

    /// f′(x).
    pub fn slope(&mut self, function: Function, x: Id) -> Slope {
        use Function as F;
        let value = self.call(function, x);
        match function {
            F::Exp => Slope::Is(value),
            F::Expm1 => Slope::Is(self.call(F::Exp, x)),
            F::Sin | F::Sinh | F::Tanh => Slope::Is(self.companion(function, x)),
            F::Sigmoid => {
                let complement = self.companion(function, x);
                Slope::Is(self.mul(value, complement))
            }
            F::Tan => Slope::Is(self.one_plus_square(value)),
            F::Sech => {
                let tanh = self.call(F::Tanh, x);
                let product = self.mul(value, tanh);
                Slope::Is(self.neg(product))
            }
            F::Erf | F::Erfc => {
                let (square, pi) = (self.mul(x, x), self.pi());
                let (exponent, root) = (self.neg(square), self.call(F::Sqrt, pi));
                let bell_curve = self.call(F::Exp, exponent);
                let height = self.integer(if function == F::Erf { 2 } else { -2 });
                let height = self.div(height, root);
                Slope::Is(self.mul(height, bell_curve))
            }
            F::Gamma => {
                let minus_digamma = self.call(F::Zeta(1), x);
                let product = self.mul(value, minus_digamma);
                Slope::Is(self.neg(product))
            }
            F::LnGamma => {
                let minus_digamma = self.call(F::Zeta(1), x);
                Slope::Is(self.neg(minus_digamma))
            }
            F::Zeta(s) => {
                let (factor, next) = (self.integer(-i64::from(s)), self.call(F::Zeta(s + 1), x));
                Slope::Is(self.mul(factor, next))
            }
            F::Tail(tail) => {
                let derivative = tail.derivative + 1;
                Slope::Is(self.call(F::Tail(Tail { derivative, ..tail }), x))
            }
            F::Ln => Slope::IsOneOver(x),
            F::Ln1p => Slope::IsOneOver(self.add(Id::ONE, x)),
            F::Log2 | F::Log10 => {
                let base = self.integer(if function == F::Log2 { 2 } else { 10 });
                let factor = self.call(F::Ln, base);
                Slope::IsOneOver(self.mul(factor, x))
            }
            F::Sqrt => Slope::IsOneOver(self.add(value, value)),
            F::Cbrt => {
                let (three, square) = (self.integer(3), self.mul(value, value));
                Slope::IsOneOver(self.mul(three, square))
            }
            F::Atan => Slope::IsOneOver(self.one_plus_square(x)),
            F::Asinh => {
                let square = self.one_plus_square(x);
                Slope::IsOneOver(self.call(F::Sqrt, square))
            }
            F::Atanh => Slope::IsOneOver(self.one_minus_square(x)),
            F::Asin | F::Acos | F::Acosh => {
                let inside = self.one_minus_square(x);
                let inside = if function == F::Acosh {
                    self.neg(inside)
                } else {
                    inside
                };
                let root = self.call(F::Sqrt, inside);
                Slope::IsOneOver(if function == F::Acos {
                    self.neg(root)
                } else {
                    root
                })
            }
        }
    }

    /// The derivative of the companion of f(x).
    pub fn companion_slope(&mut self, function: Function, x: Id) -> Id {
        let (value, companion) = (self.call(function, x), self.companion(function, x));
        let (factor, other) = match function {
            Function::Sinh => (1, Id::ONE),
            Function::Tanh => (-2, companion),
            Function::Sigmoid => (-1, companion),
            Function::Sin => (-1, Id::ONE),
            _ => unreachable!("{function:?} has no companion"),
        };
        let (factor, product) = (self.integer(factor), self.mul(value, other));
        self.mul(factor, product)
    }

    pub fn hazard(&mut self, function: Function, x: Id) -> Hazard {
        use Function as F;
        match function {
            F::Exp | F::Expm1 | F::Atan | F::Tanh | F::Sech | F::Erf | F::Erfc | F::Sigmoid => {
                Hazard::Saturates
            }
            F::Ln | F::Log2 | F::Log10 | F::Sqrt | F::Cbrt => Hazard::Edge(x),
            F::Ln1p => Hazard::Edge(self.add(Id::ONE, x)),
            F::Asin | F::Acos | F::Atanh | F::Acosh => Hazard::Edge(self.one_minus_square(x)),
            F::Tail(tail) => self.hazard(tail.of.kin(), x),
            F::Tan | F::Sinh | F::Gamma | F::LnGamma | F::Zeta(_) => Hazard::Grows,
            F::Sin | F::Asinh => Hazard::None,
        }
    }

    pub fn sum_of_squares(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.mul(a, a), self.mul(b, b));
        self.add(a, b)
    }

    fn hypot(&mut self, a: Id, b: Id) -> Id {
        let square = self.sum_of_squares(a, b);
        self.call(Function::Sqrt, square)
    }

    fn one_plus_square(&mut self, x: Id) -> Id {
        self.sum_of_squares(Id::ONE, x)
    }

    /// In factors, which keep their digits near ±1.
    fn one_minus_square(&mut self, x: Id) -> Id {
        let (below, above) = (self.sub(Id::ONE, x), self.add(Id::ONE, x));
        self.mul(below, above)
    }

    fn abs(&mut self, a: Id) -> Id {
        let sign = self.signum(a);
        self.mul(sign, a)
    }

    /// In a tie, `min` and `max` take the operand that varies less. A state at rest on its bound
    /// then passes no derivative on, to a root for instance.
    fn min(&mut self, a: Id, b: Id) -> Id {
        let (b, a) = self.steadier_first(b, a);
        let first_is_less = self.less(a, b);
        self.select(first_is_less, a, b)
    }

    fn max(&mut self, a: Id, b: Id) -> Id {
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
    fn atan2(&mut self, y: Id, x: Id) -> Id {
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
