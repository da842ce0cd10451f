//! Ways to compute: one number at a time, several columns in a vector, or several ensemble
//! members in a vector. Generated code and kernels are written once, against these traits.

mod dispatch;
mod doubled;
mod elementary;
mod gather;
#[cfg(feature = "mpfr")]
mod limbs;
mod noisy;
mod pairs;
mod plain;
mod reciprocals;
pub mod register;
mod simd;
mod singles;
mod taper;
pub mod vector;

use core::ops::Deref;

use crate::number::{DoubleDouble, Float, Function, Number, Scalar, Sendable};

pub use dispatch::{Dispatch, InstructionSet, Job};
pub use gather::Gather;
pub use noisy::Noisy;
pub use plain::Plain;
#[cfg(all(target_arch = "x86_64", feature = "std"))]
pub use simd::Avx512;
pub use simd::{Narrow, Simd};
pub use taper::Taper;
#[cfg(feature = "std")]
pub use vector::BATCH;
pub use vector::eight_bits;

/// A floating-point [`Scalar`], in which equations can also be integrated.
pub trait Real: Scalar + Float + Sendable + Dispatch {
    /// The value nearest to an `f64`.
    fn from_f64(value: f64) -> Self;

    /// The distance from 1 to the next larger number.
    #[inline(always)]
    fn epsilon() -> Self {
        Self::rounding()
    }
}

macro_rules! reals {
    ($([$($generics:tt)*] $number:ty: |$value:ident| $nearest:expr;)+) => {$(
        impl<$($generics)*> Real for $number {
            #[inline(always)]
            fn from_f64($value: f64) -> Self {
                $nearest
            }
        }
    )+};
}

reals! {
    [] f32: |value| value as f32;
    [] f64: |value| value;
    [] DoubleDouble: |value| value.into();
}
#[cfg(feature = "mpfr")]
reals!([const BITS: u32] crate::number::Mpfr<BITS>: |value| value.into(););

/// What memory holds for one quantity: a number, or one for each of several members.
pub trait Cell<T>: Clone + 'static {
    /// How many numbers there are.
    const MEMBERS: usize;

    /// A cell with this number for each member.
    fn from_fn(number: impl FnMut(usize) -> T) -> Self;
    /// Views a buffer of numbers as cells.
    fn view(numbers: &mut [T]) -> &mut [Self];
    /// The reverse.
    fn numbers(cells: &[Self]) -> &[T];
    /// The number of one member.
    fn member(&self, index: usize) -> &T;
    /// The number of one member.
    fn member_mut(&mut self, index: usize) -> &mut T;
}

impl<T: Scalar> Cell<T> for T {
    const MEMBERS: usize = 1;

    #[inline(always)]
    fn from_fn(mut number: impl FnMut(usize) -> T) -> T {
        number(0)
    }

    #[inline(always)]
    fn view(numbers: &mut [T]) -> &mut [T] {
        numbers
    }

    #[inline(always)]
    fn numbers(cells: &[T]) -> &[T] {
        cells
    }

    #[inline(always)]
    fn member(&self, _: usize) -> &T {
        self
    }

    #[inline(always)]
    fn member_mut(&mut self, _: usize) -> &mut T {
        self
    }
}

impl<T: Scalar, const N: usize> Cell<T> for [T; N] {
    const MEMBERS: usize = N;

    #[inline(always)]
    fn from_fn(mut number: impl FnMut(usize) -> T) -> Self {
        let mut cell: Self = repeated(&number(0));
        for (member, place) in cell.iter_mut().enumerate().skip(1) {
            *place = number(member);
        }
        cell
    }

    #[inline(always)]
    fn view(numbers: &mut [T]) -> &mut [Self] {
        numbers.as_chunks_mut().0
    }

    #[inline(always)]
    fn numbers(cells: &[Self]) -> &[T] {
        cells.as_flattened()
    }

    #[inline(always)]
    fn member(&self, index: usize) -> &T {
        &self[index]
    }

    #[inline(always)]
    fn member_mut(&mut self, index: usize) -> &mut T {
        &mut self[index]
    }
}

/// Arithmetic on `WIDTH` neighbouring cells at once.
#[allow(
    missing_docs,
    reason = "the arithmetic methods are what their names say"
)]
pub trait Lanes: Copy {
    type Scalar: Scalar;
    type Cell: Cell<Self::Scalar>;
    type Vector: Clone;
    /// A loaded vector that, for numbers on the heap, is only borrowed.
    type Peek<'a>: Deref<Target = Self::Vector> + Clone;
    const WIDTH: usize;
    /// How many vectors the CPU's registers hold.
    const REGISTERS: usize = 16;
    /// Whether history sums are left to [`Lanes::convolve`].
    const CONVOLVES: bool = false;

    fn peek(self, row: &[Self::Cell], at: usize) -> Self::Peek<'_>;
    fn store(self, row: &mut [Self::Cell], at: usize, value: &Self::Vector);
    /// Loads the cells that `table` lists from position `at` on.
    fn gather(self, row: &[Self::Cell], table: &[Gather], at: usize) -> Self::Vector;
    fn splat(self, cell: &Self::Cell) -> Self::Vector;
    fn number(self, value: &Self::Scalar) -> Self::Vector;
    /// The sum of the cells of a vector.
    fn total(self, value: &Self::Vector) -> Self::Cell;

    fn add(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector;
    fn sub(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector;
    fn mul(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector;
    fn div(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector;
    fn neg(self, a: &Self::Vector) -> Self::Vector;
    fn abs(self, a: &Self::Vector) -> Self::Vector;
    /// `sum += a·b`, for a long sum that goes on into some other operation.
    fn accumulate(self, sum: &mut Self::Vector, a: &Self::Vector, b: &Self::Vector);
    /// `then` where `a < b`, and `otherwise` elsewhere, as where either is NaN.
    fn if_less(
        self,
        a: &Self::Vector,
        b: &Self::Vector,
        then: &Self::Vector,
        otherwise: &Self::Vector,
    ) -> Self::Vector;
    /// Applies a function of two numbers lane by lane.
    fn zip(
        self,
        a: &Self::Vector,
        b: &Self::Vector,
        function: impl FnMut(&Self::Scalar, &Self::Scalar) -> Self::Scalar,
    ) -> Self::Vector;

    #[inline(always)]
    fn load(self, row: &[Self::Cell], at: usize) -> Self::Vector {
        (*self.peek(row, at)).clone()
    }

    /// The history sum of two columns for the order after these rows, if [`Lanes::CONVOLVES`].
    fn convolve<const COLUMNS: usize>(
        self,
        _rows: &[[Self::Cell; COLUMNS]],
        _sides: [usize; 2],
    ) -> Self::Vector {
        self.zero()
    }

    /// `sum + a·b`.
    #[inline(always)]
    fn add_product(
        self,
        mut sum: Self::Vector,
        a: &Self::Vector,
        b: &Self::Vector,
    ) -> Self::Vector {
        self.accumulate(&mut sum, a, b);
        sum
    }

    /// A step of Horner's rule: `sum = sum·x + term`.
    #[inline(always)]
    fn horner(self, sum: &mut Self::Vector, x: &Self::Vector, term: &Self::Vector) {
        *sum = self.add_product(term.clone(), sum, x);
    }

    #[inline(always)]
    fn int(self, value: i64) -> Self::Vector {
        self.number(&Self::Scalar::from_int(value))
    }

    /// 1/k for an order k.
    #[inline(always)]
    fn one_over(self, k: usize) -> Self::Vector {
        self.number(&Self::Scalar::from_int(1).over(&Self::Scalar::from_int(k as i64)))
    }

    /// 1/k, rounded either way so that it is exact on average over the dithers of a run.
    /// Rounded the same way in every step, it would make an orbit's energy drift.
    #[inline(always)]
    fn dithered_one_over(self, k: usize, _dither: &Self::Cell) -> Self::Vector {
        self.one_over(k)
    }

    /// `scale`/k, likewise.
    #[inline(always)]
    fn dithered_over(self, scale: &Self::Cell, k: usize, dither: &Self::Cell) -> Self::Vector {
        self.mul(&self.splat(scale), &self.dithered_one_over(k, dither))
    }

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.int(0)
    }

    /// `b` if either is NaN.
    #[inline(always)]
    fn min(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector {
        self.if_less(a, b, a, b)
    }

    /// `b` if either is NaN.
    #[inline(always)]
    fn max(self, a: &Self::Vector, b: &Self::Vector) -> Self::Vector {
        self.if_less(b, a, a, b)
    }

    #[inline(always)]
    fn call(self, function: Function, x: &Self::Vector) -> Self::Vector {
        self.zip(x, x, |x, _| x.apply(function))
    }

    #[inline(always)]
    fn power(self, x: &Self::Vector, exponent: &Self::Vector) -> Self::Vector {
        self.zip(x, exponent, Number::raised_to)
    }

    /// A function and its companion: cos for sin, cosh for sinh, sech² for tanh, and
    /// sigmoid(−x) for sigmoid.
    #[inline(always)]
    fn call_pair(self, function: Function, x: &Self::Vector) -> (Self::Vector, Self::Vector) {
        let companion = self.zip(x, x, |x, _| companion(function, x));
        (self.call(function, x), companion)
    }
}

#[inline(always)]
fn companion<T: Scalar>(function: Function, x: &T) -> T {
    match function {
        Function::Sin => x.apply(Function::Cos),
        Function::Sinh => x.apply(Function::Cosh),
        Function::Tanh => {
            let sech = x.apply(Function::Sech);
            Number::times::<false>(&sech, &sech)
        }
        _ => x.negated().apply(function),
    }
}

/// `N` copies. `array::from_fn` may not be inlined, and then loses the instruction set, so hot code
/// computes nothing inside it.
#[inline(always)]
pub fn repeated<V: Clone, const N: usize>(value: &V) -> [V; N] {
    core::array::from_fn(|_| value.clone())
}

/// What step control needs beyond arithmetic.
pub trait Steering: Lanes {
    /// The largest cell of a vector without NaN.
    fn largest(self, value: &Self::Vector) -> Self::Cell;
    /// Whether any number in a vector is positive.
    fn any_positive(self, value: &Self::Vector) -> bool;
    /// offset + slope·log₂ x for x ≥ 0 and a `line` of (slope, offset), with the logarithm up to 0.09 too low.
    fn rough_log2(self, x: &Self::Vector, line: (f64, f64)) -> Self::Vector;
    /// About 2ˣ for |x| ≤ 16, with eight significant bits, so that steps add up without rounding.
    fn rough_exp2(self, x: &Self::Vector) -> Self::Vector;
    /// The largest power of two not above a positive x.
    fn binade(self, x: &Self::Vector) -> Self::Vector;

    /// A number in [0, 1) that is spread evenly over the steps of a run, if these lanes use one.
    /// It follows from the time alone, so that a run can be repeated.
    #[inline(always)]
    fn dither(self, _time: &Self::Vector) -> Self::Vector {
        self.zero()
    }
}

/// The vector type of a backend's single cells.
pub type Value<M> = <<M as Backend>::One as Lanes>::Vector;
/// The vector type of a backend's packs of four cells.
pub type Packed<M> = <<M as Backend>::Quad as Lanes>::Vector;

/// The highest order of a backend that unrolls.
pub const UNROLLED_ORDER: usize = 8;
/// The highest order that the kernel of packs is written out for.
const HIGHEST_PACKED_ORDER: usize = 28;

/// With more columns than this for each register, a batch gains nothing from code for two orders.
const MOST_PAIRED_COLUMNS: usize = 4;

/// Calls `body` with each k from 1 to below `order`, and the backend for it.
#[inline(always)]
pub fn each_order<M: Backend, const COLUMNS: usize>(
    backend: M,
    order: usize,
    mut body: impl FnMut(M, usize),
) {
    macro_rules! unrolled {
        ($($k:literal)+) => {{$(
            if $k >= order {
                return;
            }
            body(backend, $k);
        )+}};
    }
    if const { M::UNROLLS && !cfg!(debug_assertions) } {
        unrolled!(1 2 3 4 5 6 7)
    } else if const { M::HAS_COARSE } {
        let (first, coarse) = backend.coarse();
        for k in 1..first.min(order) {
            body(backend, k);
        }
        for k in first.max(1)..order {
            body(coarse, k);
        }
    } else if const { M::Cell::MEMBERS > 1 && COLUMNS <= MOST_PAIRED_COLUMNS * M::One::REGISTERS } {
        // Odd and even orders take their history sums in different ways, so each has its own code.
        for pair in 0..order / 2 {
            body(backend, 2 * pair + 1);
            if 2 * pair + 2 < order {
                body(backend, 2 * pair + 2);
            }
        }
    } else {
        // The bound also spares the loop its checks of indices.
        assert!(!M::PACKS || order <= HIGHEST_PACKED_ORDER);
        for k in 1..order {
            body(backend, k);
        }
    }
}

/// A family of [`Lanes`] over the same cells.
pub trait Backend: Copy {
    /// The user's number type.
    type Scalar: Scalar;
    /// What memory holds.
    type Cell: Cell<Self::Scalar>;
    /// One cell at a time.
    type One: Lanes<Scalar = Self::Scalar, Cell = Self::Cell>;
    /// Four cells at a time if [`Backend::PACKS`], and otherwise one.
    type Quad: Lanes<Scalar = Self::Scalar, Cell = Self::Cell>;
    /// As many cells as the hardware takes at a time.
    type Wide: Lanes<Scalar = Self::Scalar, Cell = Self::Cell>;
    /// Whether the convolutions of unrelated nodes share a vector.
    const PACKS: bool = false;
    /// Whether each order has its own code, up to `UNROLLED_ORDER`.
    const UNROLLS: bool = false;
    /// Whether it can follow a `Taper`.
    const TAPERS: bool = false;
    /// Whether it does so with a second copy of the code: see [`Backend::coarse`].
    const HAS_COARSE: bool = false;

    /// See [`Backend::One`].
    fn one(self) -> Self::One;
    /// See [`Backend::Quad`].
    fn quad(self) -> Self::Quad;
    /// See [`Backend::Wide`].
    fn wide(self) -> Self::Wide;
    /// A single value as memory holds it.
    fn cell(self, value: &Value<Self>) -> Self::Cell;

    /// The backend for steps that keep to this taper, if [`Backend::TAPERS`].
    #[inline(always)]
    fn tapered(self, _: Taper) -> Self {
        self
    }

    /// The first order that needs only one word, and the backend from there on.
    #[inline(always)]
    fn coarse(self) -> (usize, Self) {
        (usize::MAX, self)
    }

    /// Puts up to four values in one vector, if [`Backend::PACKS`].
    fn pack<const N: usize>(self, _: [&Value<Self>; N]) -> Packed<Self> {
        self.quad().zero()
    }

    /// Stores a pack in four cells that only these three methods may use.
    #[inline(always)]
    fn store_pack(self, row: &mut [Self::Cell], at: usize, packed: &Packed<Self>) {
        self.quad().store(row, at, packed);
    }

    /// See [`Backend::store_pack`].
    #[inline(always)]
    fn load_pack(self, row: &[Self::Cell], at: usize) -> Packed<Self> {
        self.quad().load(row, at)
    }

    /// See [`Backend::store_pack`].
    #[inline(always)]
    fn load_lane(self, row: &[Self::Cell], at: usize, lane: usize) -> Value<Self> {
        self.one().load(row, at + lane)
    }
}

/// A backend that can also control steps.
pub trait Stepping: Backend<Scalar: Real, One: Steering, Quad: Steering, Wide: Steering> {}

impl<M> Stepping for M where M: Backend<Scalar: Real, One: Steering, Quad: Steering, Wide: Steering> {}

/// Implements [`Backend`] for lanes that hold one cell.
macro_rules! single_cell_backend {
    ([$($generics:tt)*] $lanes:ty $(, $unrolls:ident)?) => {
        impl<$($generics)*> $crate::backend::Backend for $lanes {
            $(const UNROLLS: bool = $unrolls;)?
            type Scalar = <Self as Lanes>::Scalar;
            type Cell = <Self as Lanes>::Cell;
            type One = Self;
            type Quad = Self;
            type Wide = Self;

            #[inline(always)]
            fn one(self) -> Self {
                self
            }

            #[inline(always)]
            fn quad(self) -> Self {
                self
            }

            #[inline(always)]
            fn wide(self) -> Self {
                self
            }

            #[inline(always)]
            fn cell(self, value: &<Self as Lanes>::Vector) -> <Self as Lanes>::Cell {
                self.total(value)
            }
        }
    };
}
use single_cell_backend;
