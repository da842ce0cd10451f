//! Lanes of `DoubleDouble`: the high halves in one register, and the low in another.

use core::marker::PhantomData;

use super::register::Register;
use super::vector::{BATCH, Held, Vectors};
use super::{Cell, Gather, Lanes, Steering, companion};
use crate::number::{DoubleDouble, Function, Scalar};

/// 1/k for more orders than a run in `DoubleDouble` ever has.
const RECIPROCALS: &[DoubleDouble; 64] = &{
    let (mut table, mut k) = ([DoubleDouble::from_raw_parts(0.0, 0.0); 64], 1);
    while k < table.len() {
        let (whole, high) = (k as f64, 1.0 / k as f64);
        // Both parts of the quotient have room for the bits of k, so their products are exact.
        let head = f64::from_bits(high.to_bits() & (!0 << 26));
        let residual = (1.0 - head * whole) - (high - head) * whole;
        table[k] = DoubleDouble::from_raw_parts(high, residual / whole);
        k += 1;
    }
    table
};

/// The two halves of each lane's number.
#[derive(Clone, Copy)]
pub struct Pair<R> {
    pub high: R,
    pub low: R,
}

impl<R: Register> Pair<R> {
    /// The lane of the number at this position in memory. The two halves of the numbers take turns,
    /// so that loading moves nothing far across a register.
    #[inline(always)]
    const fn lane_of(position: usize) -> usize {
        let half = R::LANES.div_ceil(2);
        2 * (position % half) + position / half
    }

    #[inline(always)]
    fn collect(token: R::Token, mut number: impl FnMut(usize) -> DoubleDouble) -> Self {
        let mut halves = [[0.0; 2]; BATCH];
        for (position, both) in halves[..R::LANES].iter_mut().enumerate() {
            *both = number(position).parts().into();
        }
        let (first, second) = halves.as_flattened().split_at(R::LANES);
        let (high, low) = R::read(token, first).transpose_pairs(R::read(token, second));
        Pair { high, low }
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> DoubleDouble {
        let lane = Self::lane_of(position);
        DoubleDouble::from_raw_parts(self.high.lanes()[lane], self.low.lanes()[lane])
    }

    #[inline(always)]
    fn single(high: R) -> Self {
        Pair {
            high,
            low: high.like(0.0),
        }
    }

    /// `self + other`, with a low half that may be too large.
    #[inline(always)]
    fn loose_sum(self, other: Self) -> Self {
        let high = self.high + other.high;
        let from_other = high - self.high;
        let error = (self.high - (high - from_other)) + (other.high - from_other);
        Pair {
            high,
            low: self.low + (other.low + error),
        }
    }

    /// `self · other`, likewise.
    #[inline(always)]
    fn loose_product(self, other: Self) -> Self {
        let high = self.high * other.high;
        let error = self.high.fma(other.high, -high);
        Pair {
            high,
            low: self.high.fma(other.low, self.low.fma(other.high, error)),
        }
    }

    #[inline(always)]
    fn normal(self) -> Self {
        let high = self.high + self.low;
        Pair {
            high,
            low: self.low - (high - self.high),
        }
    }
}

/// Pairs of registers `R` over cells `C`. The error of a sum is relative to its operands.
#[derive(Clone, Copy)]
pub struct Pairs<R: Register, C> {
    token: R::Token,
    /// Whether the low halves are dropped. It is always a constant once the code is inlined.
    is_coarse: bool,
    cells: PhantomData<C>,
}

impl<R: Register, C> Pairs<R, C> {
    #[inline(always)]
    pub fn new(token: R::Token, is_coarse: bool) -> Self {
        Pairs {
            token,
            is_coarse,
            cells: PhantomData,
        }
    }

    #[inline(always)]
    fn highs(self) -> Vectors<R, f64> {
        Vectors::new(self.token)
    }

    #[inline(always)]
    pub fn either(self, coarse: R, fine: Pair<R>) -> Pair<R> {
        if self.is_coarse {
            Pair::single(coarse)
        } else {
            fine
        }
    }

    #[inline(always)]
    pub fn collect(self, number: impl FnMut(usize) -> DoubleDouble) -> Pair<R> {
        let pair = Pair::collect(self.token, number);
        self.either(pair.high, pair)
    }
}

impl<R: Register, C: Cell<DoubleDouble> + Copy> Lanes for Pairs<R, C> {
    type Scalar = DoubleDouble;
    type Cell = C;
    type Vector = Pair<R>;
    type Peek<'a> = Held<Pair<R>>;
    const WIDTH: usize = R::LANES / C::MEMBERS;
    const REGISTERS: usize = 8;

    #[inline(always)]
    fn peek(self, row: &[C], at: usize) -> Held<Pair<R>> {
        let numbers = C::numbers(&row[at..][..Self::WIDTH]);
        Held(self.collect(
            #[inline(always)]
            |position| numbers[position],
        ))
    }

    #[inline(always)]
    fn store(self, row: &mut [C], at: usize, value: &Pair<R>) {
        let (cells, mut halves) = (&mut row[at..][..Self::WIDTH], [0.0; 2 * BATCH]);
        let (first, second) = value.high.transpose_pairs(value.low);
        first.write(&mut halves);
        second.write(&mut halves[R::LANES..]);
        for position in 0..R::LANES {
            *cells[position / C::MEMBERS].member_mut(position % C::MEMBERS) =
                DoubleDouble::from_raw_parts(halves[2 * position], halves[2 * position + 1]);
        }
    }

    #[inline(always)]
    fn gather(self, row: &[C], table: &[Gather], at: usize) -> Pair<R> {
        self.collect(
            #[inline(always)]
            |position| {
                *row[Gather::column(table, at + position / C::MEMBERS)]
                    .member(position % C::MEMBERS)
            },
        )
    }

    #[inline(always)]
    fn splat(self, cell: &C) -> Pair<R> {
        self.collect(
            #[inline(always)]
            |position| *cell.member(position % C::MEMBERS),
        )
    }

    #[inline(always)]
    fn number(self, value: &DoubleDouble) -> Pair<R> {
        let (high, low) = value.parts();
        Pair {
            high: R::fill(self.token, high),
            low: R::fill(self.token, low),
        }
    }

    /// Generated code has no whole numbers beyond the precision of an `f64`.
    #[inline(always)]
    fn int(self, value: i64) -> Pair<R> {
        Pair::single(R::fill(self.token, value as f64))
    }

    #[inline(always)]
    fn one_over(self, k: usize) -> Pair<R> {
        self.number(&RECIPROCALS[k % RECIPROCALS.len()])
    }

    #[inline(always)]
    fn total(self, value: &Pair<R>) -> C {
        let mut cell = C::from_fn(
            #[inline(always)]
            |member| value.at(member),
        );
        if const { Self::WIDTH > 1 } {
            let mut sum = Pair::<f64>::single(0.0);
            for lane in 0..R::LANES {
                sum = sum.loose_sum(Pair {
                    high: value.high.lanes()[lane],
                    low: value.low.lanes()[lane],
                });
            }
            *cell.member_mut(0) = sum.normal().at(0);
        }
        cell
    }

    #[inline(always)]
    fn add(self, a: &Pair<R>, b: &Pair<R>) -> Pair<R> {
        self.either(a.high + b.high, a.loose_sum(*b).normal())
    }

    #[inline(always)]
    fn sub(self, a: &Pair<R>, b: &Pair<R>) -> Pair<R> {
        self.add(a, &self.neg(b))
    }

    #[inline(always)]
    fn mul(self, a: &Pair<R>, b: &Pair<R>) -> Pair<R> {
        self.either(a.high * b.high, a.loose_product(*b).normal())
    }

    /// Long division, with two `f64`s as the digits.
    #[inline(always)]
    fn div(self, a: &Pair<R>, b: &Pair<R>) -> Pair<R> {
        let high = a.high / b.high;
        let low = ((-high).fma(b.high, a.high) + (-high).fma(b.low, a.low)) / b.high;
        // Where an operand is infinite or the divisor is zero, the first digit is the answer.
        let (both, size, limit) = (
            Pair { high, low }.normal(),
            low.size(),
            low.like(f64::INFINITY),
        );
        Pair {
            high: size.if_less(limit, both.high, high),
            low: size.if_less(limit, both.low, low.like(0.0)),
        }
    }

    #[inline(always)]
    fn neg(self, a: &Pair<R>) -> Pair<R> {
        self.either(
            -a.high,
            Pair {
                high: -a.high,
                low: -a.low,
            },
        )
    }

    #[inline(always)]
    fn abs(self, a: &Pair<R>) -> Pair<R> {
        let size = a.high.size();
        Pair {
            high: size,
            low: a.low.xor_bits(size.xor_bits(a.high)),
        }
    }

    /// The sum is not brought to normal form: the operation that takes it up does that.
    #[inline(always)]
    fn accumulate(self, sum: &mut Pair<R>, a: &Pair<R>, b: &Pair<R>) {
        *sum = self.either(
            a.high.fma(b.high, sum.high),
            sum.loose_sum(a.loose_product(*b)),
        );
    }

    #[inline(always)]
    fn add_product(self, mut sum: Pair<R>, a: &Pair<R>, b: &Pair<R>) -> Pair<R> {
        self.accumulate(&mut sum, a, b);
        self.either(sum.high, sum.normal())
    }

    #[inline(always)]
    fn if_less(self, a: &Pair<R>, b: &Pair<R>, then: &Pair<R>, otherwise: &Pair<R>) -> Pair<R> {
        let (gap, zero) = (a.high - b.high, a.high.like(0.0));
        let gap = zero.if_less(gap.size(), gap, gap + (a.low - b.low));
        Pair {
            high: gap.if_less(zero, then.high, otherwise.high),
            low: gap.if_less(zero, then.low, otherwise.low),
        }
    }

    #[inline(always)]
    fn zip(
        self,
        a: &Pair<R>,
        b: &Pair<R>,
        mut function: impl FnMut(&DoubleDouble, &DoubleDouble) -> DoubleDouble,
    ) -> Pair<R> {
        self.collect(
            #[inline(always)]
            |position| function(&a.at(position), &b.at(position)),
        )
    }

    #[inline(always)]
    fn call_pair(self, function: Function, arguments: &Pair<R>) -> (Pair<R>, Pair<R>) {
        let mut companions = [DoubleDouble::from(0.0); BATCH];
        let values = self.collect(
            #[inline(always)]
            |position| {
                let x = arguments.at(position);
                let value;
                (value, companions[position]) = match function {
                    Function::Sin => x.sin_and_cos(),
                    _ => (x.apply(function), companion(function, &x)),
                };
                value
            },
        );
        (
            values,
            self.collect(
                #[inline(always)]
                |position| companions[position],
            ),
        )
    }
}

/// Step control needs only the high halves.
impl<R: Register, C: Cell<DoubleDouble> + Copy> Steering for Pairs<R, C> {
    #[inline(always)]
    fn largest(self, value: &Pair<R>) -> C {
        C::from_fn(
            #[inline(always)]
            |member| match Self::WIDTH {
                1 => value.at(member),
                _ => value.high.largest().into(),
            },
        )
    }

    #[inline(always)]
    fn any_positive(self, value: &Pair<R>) -> bool {
        self.highs().any_positive(&value.high)
    }

    #[inline(always)]
    fn rough_log2(self, x: &Pair<R>, line: (f64, f64)) -> Pair<R> {
        Pair::single(self.highs().rough_log2(&x.high, line))
    }

    #[inline(always)]
    fn rough_exp2(self, x: &Pair<R>) -> Pair<R> {
        Pair::single(self.highs().rough_exp2(&x.high))
    }

    #[inline(always)]
    fn binade(self, x: &Pair<R>) -> Pair<R> {
        Pair::single(self.highs().binade(&x.high))
    }
}
