//! The tuned backends for `f64`: lanes across the columns of one system, or across members.

use core::marker::PhantomData;
use core::ops::Deref;

use super::reciprocals::RECIPROCALS;
use super::register::Register;
use super::{Backend, Cell, Gather, Lanes, Simd, Steering, elementary, single_cell_backend};
use crate::number::Function;

/// The most members of an ensemble that step together.
pub const BATCH: usize = 8;

/// Keeps the sign, the exponent and eight significant bits of an `f64`.
const EIGHT_BITS: u64 = !0 << 45;

/// Rounds towards zero to eight significant bits.
#[inline(always)]
pub fn eight_bits(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & EIGHT_BITS)
}

/// A loaded register.
#[derive(Clone)]
pub struct Held<R>(pub R);

impl<R> Deref for Held<R> {
    type Target = R;

    #[inline(always)]
    fn deref(&self) -> &R {
        &self.0
    }
}

/// How cells of this type fill a register.
pub trait Fills<R: Register>: Cell<f64> + Copy {
    fn load(token: R::Token, row: &[Self], at: usize) -> R;
    fn store(row: &mut [Self], at: usize, value: R);
    fn gather(token: R::Token, row: &[Self], table: &[Gather], at: usize) -> R;
    fn splat(&self, token: R::Token) -> R;
    /// Combines the cells in a register with `across`, if there are several.
    fn reduce(value: R, across: impl FnOnce(R) -> f64) -> Self;
}

impl<R: Register> Fills<R> for f64 {
    #[inline(always)]
    fn load(token: R::Token, row: &[f64], at: usize) -> R {
        R::read(token, &row[at..])
    }

    #[inline(always)]
    fn store(row: &mut [f64], at: usize, value: R) {
        value.write(&mut row[at..]);
    }

    #[inline(always)]
    fn gather(token: R::Token, row: &[f64], table: &[Gather], at: usize) -> R {
        R::collect(token, row, table, at)
    }

    #[inline(always)]
    fn splat(&self, token: R::Token) -> R {
        R::fill(token, *self)
    }

    #[inline(always)]
    fn reduce(value: R, across: impl FnOnce(R) -> f64) -> f64 {
        across(value)
    }
}

/// The register must have as many lanes.
impl<R: Register, const N: usize> Fills<R> for [f64; N] {
    #[inline(always)]
    fn load(token: R::Token, row: &[Self], at: usize) -> R {
        R::read(token, &row[at])
    }

    #[inline(always)]
    fn store(row: &mut [Self], at: usize, value: R) {
        value.write(&mut row[at]);
    }

    #[inline(always)]
    fn gather(token: R::Token, row: &[Self], table: &[Gather], at: usize) -> R {
        R::read(token, &row[Gather::column(table, at)])
    }

    #[inline(always)]
    fn splat(&self, token: R::Token) -> R {
        R::read(token, self)
    }

    #[inline(always)]
    fn reduce(value: R, _: impl FnOnce(R) -> f64) -> Self {
        let mut cell = [0.0; N];
        value.write(&mut cell);
        cell
    }
}

/// Registers `R` over cells `C`.
#[derive(Clone, Copy)]
pub struct Vectors<R: Register, C>(R::Token, PhantomData<C>);

impl<R: Register, C> Vectors<R, C> {
    #[inline(always)]
    pub fn new(token: R::Token) -> Self {
        Vectors(token, PhantomData)
    }
}

/// Eight members of an ensemble, one in each lane.
pub type Batch<R> = Vectors<R, [f64; BATCH]>;

single_cell_backend!([R: Register] Batch<R>);

impl<R: Register, C: Fills<R>> Lanes for Vectors<R, C> {
    type Scalar = f64;
    type Cell = C;
    type Vector = R;
    type Peek<'a> = Held<R>;
    const WIDTH: usize = R::LANES / C::MEMBERS;
    const REGISTERS: usize = R::AVAILABLE;

    #[inline(always)]
    fn peek(self, row: &[C], at: usize) -> Held<R> {
        Held(C::load(self.0, row, at))
    }

    #[inline(always)]
    fn load(self, row: &[C], at: usize) -> R {
        C::load(self.0, row, at)
    }

    #[inline(always)]
    fn store(self, row: &mut [C], at: usize, value: &R) {
        C::store(row, at, *value);
    }

    #[inline(always)]
    fn gather(self, row: &[C], table: &[Gather], at: usize) -> R {
        C::gather(self.0, row, table, at)
    }

    #[inline(always)]
    fn splat(self, cell: &C) -> R {
        cell.splat(self.0)
    }

    #[inline(always)]
    fn number(self, value: &f64) -> R {
        R::fill(self.0, *value)
    }

    #[inline(always)]
    fn one_over(self, k: usize) -> R {
        R::fill(self.0, RECIPROCALS[k % RECIPROCALS.len()][0])
    }

    #[inline(always)]
    fn dithered_one_over(self, k: usize, dither: &C) -> R {
        let nudge = R::fill(self.0, RECIPROCALS[k % RECIPROCALS.len()][1]);
        self.splat(dither).fma(nudge, self.one_over(k))
    }

    #[inline(always)]
    fn total(self, value: &R) -> C {
        C::reduce(
            *value,
            #[inline(always)]
            |value| value.total(),
        )
    }

    #[inline(always)]
    fn add(self, a: &R, b: &R) -> R {
        *a + *b
    }

    #[inline(always)]
    fn sub(self, a: &R, b: &R) -> R {
        *a - *b
    }

    #[inline(always)]
    fn mul(self, a: &R, b: &R) -> R {
        *a * *b
    }

    #[inline(always)]
    fn div(self, a: &R, b: &R) -> R {
        *a / *b
    }

    #[inline(always)]
    fn neg(self, a: &R) -> R {
        -*a
    }

    #[inline(always)]
    fn abs(self, a: &R) -> R {
        a.size()
    }

    #[inline(always)]
    fn accumulate(self, sum: &mut R, a: &R, b: &R) {
        *sum = a.fma(*b, *sum);
    }

    #[inline(always)]
    fn if_less(self, a: &R, b: &R, then: &R, otherwise: &R) -> R {
        a.if_less(*b, *then, *otherwise)
    }

    #[inline(always)]
    fn min(self, a: &R, b: &R) -> R {
        a.smaller(*b)
    }

    #[inline(always)]
    fn max(self, a: &R, b: &R) -> R {
        a.larger(*b)
    }

    #[inline(always)]
    fn zip(self, a: &R, b: &R, mut function: impl FnMut(&f64, &f64) -> f64) -> R {
        let (mut result, others) = (a.lanes(), b.lanes());
        for lane in 0..R::LANES {
            result[lane] = function(&result[lane], &others[lane]);
        }
        R::read(self.0, &result)
    }

    #[inline(always)]
    fn call(self, function: Function, x: &R) -> R {
        match elementary::call(function, *x) {
            Some(value) => value,
            None => self.zip(x, x, |x, _| crate::number::Scalar::apply(x, function)),
        }
    }

    #[inline(always)]
    fn power(self, x: &R, exponent: &R) -> R {
        // For one number, the library's tables are quicker.
        if const { R::LANES == 1 } {
            self.zip(x, exponent, crate::number::Number::raised_to)
        } else {
            elementary::power(*x, *exponent)
        }
    }

    #[inline(always)]
    fn call_pair(self, function: Function, x: &R) -> (R, R) {
        elementary::call_pair(function, *x)
    }
}

/// A float's bits, read as a fixed-point number, interpolate its logarithm linearly. Shifted
/// into the significand of 1, they become 1 + (log₂ x + 1023)/2048 without a conversion.
impl<R: Register, C: Fills<R>> Steering for Vectors<R, C> {
    #[inline(always)]
    fn largest(self, value: &R) -> C {
        C::reduce(
            *value,
            #[inline(always)]
            |value| value.largest(),
        )
    }

    #[inline(always)]
    fn any_positive(self, value: &R) -> bool {
        value.like(0.0).any_less(*value)
    }

    #[inline(always)]
    fn rough_log2(self, x: &R, (slope, offset): (f64, f64)) -> R {
        let packed = x.shr_bits(11).add_bits(1f64.to_bits());
        packed.fma(x.like(2048.0 * slope), x.like(offset - 3071.0 * slope))
    }

    #[inline(always)]
    fn rough_exp2(self, x: &R) -> R {
        // The interpolation lies up to 0.086 above the curve; this centres it. At 2¹², the
        // biased exponent and its fraction sit 12 bits below where they belong.
        (*x + x.like(4096.0 + 1023.0 - 0.043))
            .shl_bits(12)
            .and_bits(EIGHT_BITS)
    }

    #[inline(always)]
    fn binade(self, x: &R) -> R {
        x.and_bits(0x7ff << 52)
    }

    #[inline(always)]
    fn dither(self, time: &R) -> R {
        // A time may have few significant bits, but its product with π has all.
        let last_bits = (*time * time.like(core::f64::consts::PI)).shl_bits(48);
        last_bits.shr_bits(12).add_bits(1f64.to_bits()) - time.like(1.0)
    }
}

/// One system, with its columns in vectors as wide as `W`.
#[derive(Clone, Copy)]
pub struct Tuned<S, W>(S, PhantomData<W>);

impl<S, W> Tuned<S, W> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Tuned(simd, PhantomData)
    }
}

impl<S: Simd, W: Register<Token = S>> Backend for Tuned<S, W> {
    type Scalar = f64;
    type Cell = f64;
    type One = Vectors<f64, f64>;
    type Quad = Vectors<S::Four, f64>;
    type Wide = Vectors<W, f64>;
    const PACKS: bool = true;

    #[inline(always)]
    fn one(self) -> Self::One {
        Vectors::new(())
    }

    #[inline(always)]
    fn quad(self) -> Self::Quad {
        Vectors::new(self.0)
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        Vectors::new(self.0)
    }

    #[inline(always)]
    fn cell(self, value: &f64) -> f64 {
        *value
    }

    #[inline(always)]
    fn pack<const N: usize>(self, values: [&f64; N]) -> S::Four {
        let mut lanes = [0.0; 4];
        for lane in 0..N {
            lanes[lane] = *values[lane];
        }
        S::Four::read(self.0, &lanes)
    }
}
