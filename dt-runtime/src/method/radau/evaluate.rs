//! Runs a program's instructions, on all stages at once.

use super::processor::{Block, Processor, each_vector};
use crate::backend::{Lanes, Real};
use crate::kernel::{angle, floor, select, signum};
use crate::number::{Function as F, Number};
use crate::system::implicit::{Operation, Routine, Table};

/// The derivative of some order of one of the user's functions: `(function, order, argument)`.
pub type Externals<'a, T> = &'a dyn Fn(usize, usize, &T) -> T;

/// A delayed state: `(index, time, earlier time)`.
pub type Past<'a, T> = &'a dyn Fn(usize, &T, &T) -> T;

pub struct Evaluator<'a, P: Processor> {
    pub processor: P,
    pub externals: Externals<'a, P::Number>,
    pub past: Past<'a, P::Number>,
}

impl<P: Processor> Evaluator<'_, P> {
    /// With `jitter`, each result that is rounded is also perturbed.
    #[inline(never)]
    pub fn run<const L: usize>(
        &self,
        routine: &Routine,
        cells: &mut [Block<P::Cell, L>],
        mut jitter: Option<&mut Jitter<P::Number>>,
    ) {
        self.processor.enter(
            #[inline(always)]
            |l| {
                let mut instructions = routine.instructions;
                for [operation, length] in routine.runs.rows() {
                    let (operation, run) =
                        (routine.operations[operation], instructions.take(length));
                    self.apply(l, operation, run, cells);
                    if let Some(jitter) = &mut jitter
                        && !matches!(
                            operation,
                            Operation::Neg
                                | Operation::Abs
                                | Operation::Floor
                                | Operation::Select
                                | Operation::Signum
                        )
                    {
                        for [result, ..] in run.rows() {
                            jitter.perturb::<P, L>(l, &mut cells[result]);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn apply<const L: usize>(
        &self,
        l: P::Lanes,
        operation: Operation,
        run: Table<4>,
        cells: &mut [Block<P::Cell, L>],
    ) {
        macro_rules! each {
            (|$($operand:ident),*| $value:expr) => {
                for [result, $($operand,)* ..] in run.rows() {
                    each_vector!(P, at < L, {
                        let value = {
                            $(let $operand = &*l.peek(&cells[$operand], at);)*
                            $value
                        };
                        l.store(&mut cells[result], at, &value);
                    });
                }
            };
        }
        match operation {
            Operation::Mul => each!(|a, b| l.mul(a, b)),
            Operation::Add => each!(|a, b| l.add(a, b)),
            Operation::Sub => each!(|a, b| l.sub(a, b)),
            Operation::PlusProduct => each!(|a, b, c| l.add_product(c.clone(), a, b)),
            Operation::MinusProduct => each!(|a, b, c| l.add_product(c.clone(), &l.neg(a), b)),
            Operation::ProductMinus => each!(|a, b, c| l.add_product(l.neg(c), a, b)),
            Operation::Neg => each!(|a| l.neg(a)),
            Operation::Abs => each!(|a| l.abs(a)),
            Operation::Floor => each!(|a, b| floor(l, a, b)),
            Operation::Div => each!(|a, b| l.div(a, b)),
            Operation::Pow => each!(|a, b| l.power(a, b)),
            Operation::Call(function @ (F::Sin | F::Sinh | F::Tanh | F::Sigmoid)) => {
                each!(|a| l.call_pair(function, a).0)
            }
            Operation::Call(function) => each!(|a| l.call(function, a)),
            Operation::Companion(function) => each!(|a| l.call_pair(function, a).1),
            Operation::Angle => each!(|a, b| angle(l, a, b)),
            Operation::External {
                function,
                derivative,
            } => {
                each!(|a| l.zip(a, a, |x, _| (self.externals)(
                    function.into(),
                    derivative.into(),
                    x
                )));
            }
            Operation::Past(index) => each!(|a, b| l.zip(a, b, |now, earlier| (self.past)(
                index as usize,
                now,
                earlier
            ))),
            Operation::Signum => each!(|a| signum(l, a)),
            Operation::Select => each!(|a, b, c| select(l, a, b, c)),
            Operation::FiniteOrZero => each!(|a| l.if_less(&l.sub(a, a), &l.int(1), a, &l.zero())),
            Operation::Integer(value) => each!(|_a| l.int(value.into())),
            Operation::Rounding => each!(|_a| l.number(&Number::rounding())),
            Operation::Pi => each!(|_a| l.number(&Number::half_turn())),
        }
    }
}

/// Imitates rounding errors, differently in each lane. Unlike
/// bounds, these errors cancel wherever real ones do.
pub struct Jitter<T> {
    /// Factors near 1, to be read from any offset.
    factors: [T; 2 * PERIOD],
    seed: u32,
}

const PERIOD: usize = 16;
/// In units of one rounding. Real errors are a few times smaller.
const ERRORS: [i8; PERIOD] = [1, -1, -1, 0, 1, 1, 0, -1, 1, 0, 0, -1, -1, 1, -1, 1];

impl<T: Real> Jitter<T> {
    /// `rounding` is the relative error of one operation.
    pub fn new(rounding: &T) -> Self {
        let error = |index: usize| T::from_int(ERRORS[index % PERIOD].into()) * rounding.clone();
        Jitter {
            factors: core::array::from_fn(|index| T::from_int(1) + error(index)),
            seed: 1,
        }
    }

    #[inline(always)]
    pub fn perturb<P: Processor<Number = T>, const L: usize>(
        &mut self,
        l: P::Lanes,
        block: &mut Block<P::Cell, L>,
    ) {
        self.seed = self
            .seed
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let factors = &self.factors[(self.seed >> 24) as usize % PERIOD..][..L];
        each_vector!(P, at < L, {
            let value = l.mul(&l.peek(block, at), &P::shared(l, factors, at));
            l.store(block, at, &value);
        });
    }
}
