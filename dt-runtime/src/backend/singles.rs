//! Eight members of an ensemble in `f32`, one in each lane. The optimiser makes the vectors.

use super::register::Register;
use super::vector::{BATCH, Batch};
use super::{Gather, Lanes, Simd, Steering, single_cell_backend};
use crate::number::{Function, Number, Scalar};

type Floats = [f32; BATCH];

/// The value of an expression in each lane. Written out, as a loop at every use is slow to compile.
macro_rules! each_lane {
    (|$lane:ident| $value:expr) => { each_lane!($lane, $value; 0 1 2 3 4 5 6 7) };
    ($lane:ident, $value:expr; $($index:literal)+) => { [$({ let $lane: usize = $index; $value }),+] };
}

#[derive(Clone, Copy)]
pub struct Singles<S>(pub S);

single_cell_backend!([S: Simd] Singles<S>);

/// Functions and logarithms are taken in `f64`, as they are in a single run.
impl<S: Simd> Singles<S> {
    #[inline(always)]
    fn doubles(self) -> Batch<S::Eight> {
        Batch::new(self.0)
    }

    #[inline(always)]
    fn widen(self, x: &Floats) -> S::Eight {
        Register::read(self.0, &each_lane!(|at| f64::from(x[at])))
    }

    #[inline(always)]
    fn narrow(self, x: S::Eight) -> Floats {
        let x = x.lanes();
        each_lane!(|at| x[at] as f32)
    }
}

/// Implements methods that are one expression in their operands.
macro_rules! operations {
    ($($name:ident($($operand:ident),+) = $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($operand: &Floats),+) -> Floats {
            each_lane!(|at| {
                $(let $operand = $operand[at];)+
                $value
            })
        }
    )+};
}

impl<S: Simd> Lanes for Singles<S> {
    type Scalar = f32;
    type Cell = Floats;
    type Vector = Floats;
    type Peek<'a> = &'a Floats;
    const WIDTH: usize = 1;

    operations! {
        splat(a) = a;
        total(a) = a;
        add(a, b) = a + b;
        sub(a, b) = a - b;
        mul(a, b) = a * b;
        div(a, b) = a / b;
        neg(a) = -a;
        abs(a) = a.abs();
        if_less(a, b, then, otherwise) = if a < b { then } else { otherwise };
    }

    #[inline(always)]
    fn peek(self, row: &[Floats], at: usize) -> &Floats {
        &row[at]
    }

    #[inline(always)]
    fn store(self, row: &mut [Floats], at: usize, value: &Floats) {
        row[at] = *value;
    }

    #[inline(always)]
    fn gather(self, row: &[Floats], table: &[Gather], at: usize) -> Floats {
        row[Gather::column(table, at)]
    }

    #[inline(always)]
    fn number(self, value: &f32) -> Floats {
        [*value; BATCH]
    }

    #[inline(always)]
    fn accumulate(self, sum: &mut Floats, a: &Floats, b: &Floats) {
        let _: [(); BATCH] = each_lane!(|at| sum[at].add_product::<true>(&a[at], &b[at]));
    }

    #[inline(always)]
    fn zip(self, a: &Floats, b: &Floats, mut function: impl FnMut(&f32, &f32) -> f32) -> Floats {
        let mut result = *a;
        for (lane, other) in result.iter_mut().zip(b) {
            *lane = function(lane, other);
        }
        result
    }

    #[inline(always)]
    fn call(self, function: Function, x: &Floats) -> Floats {
        match function {
            Function::Sqrt => each_lane!(|at| x[at].apply(Function::Sqrt)),
            _ => self.narrow(self.doubles().call(function, &self.widen(x))),
        }
    }

    #[inline(always)]
    fn power(self, x: &Floats, exponent: &Floats) -> Floats {
        self.narrow(self.doubles().power(&self.widen(x), &self.widen(exponent)))
    }

    #[inline(always)]
    fn call_pair(self, function: Function, x: &Floats) -> (Floats, Floats) {
        let (value, companion) = self.doubles().call_pair(function, &self.widen(x));
        (self.narrow(value), self.narrow(companion))
    }
}

impl<S: Simd> Steering for Singles<S> {
    operations! {
        largest(a) = a;
        binade(a) = f32::from_bits(a.to_bits() & (0xff << 23));
    }

    #[inline(always)]
    fn any_positive(self, value: &Floats) -> bool {
        each_lane!(|at| value[at] > 0.0) != [false; BATCH]
    }

    #[inline(always)]
    fn rough_log2(self, x: &Floats, line: (f64, f64)) -> Floats {
        self.narrow(self.doubles().rough_log2(&self.widen(x), line))
    }

    #[inline(always)]
    fn rough_exp2(self, x: &Floats) -> Floats {
        self.narrow(self.doubles().rough_exp2(&self.widen(x)))
    }
}
