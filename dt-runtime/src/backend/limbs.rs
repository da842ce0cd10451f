//! The backend for `Mpfr`: [`Plain`], but for history sums on only the limbs that their order needs.

use super::{Backend, Gather, Lanes, Plain, Steering, Taper};
use crate::number::{Mpfr, Number, Scalar};

#[derive(Clone, Copy)]
pub struct Limbs<const BITS: u32>(pub Taper);

/// Implements methods by those of [`Plain`].
macro_rules! plain {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $kind),*) -> $result {
            Plain::<Mpfr<BITS>>::NEW.$name($($argument),*)
        }
    )+};
}

impl<const BITS: u32> Lanes for Limbs<BITS> {
    type Scalar = Mpfr<BITS>;
    type Cell = Mpfr<BITS>;
    type Vector = Mpfr<BITS>;
    type Peek<'a> = &'a Mpfr<BITS>;
    const WIDTH: usize = 1;
    const CONVOLVES: bool = true;

    plain! {
        peek(row: &[Mpfr<BITS>], at: usize) -> &Mpfr<BITS>;
        store(row: &mut [Mpfr<BITS>], at: usize, value: &Mpfr<BITS>) -> ();
        gather(row: &[Mpfr<BITS>], table: &[Gather], at: usize) -> Mpfr<BITS>;
        splat(cell: &Mpfr<BITS>) -> Mpfr<BITS>;
        number(value: &Mpfr<BITS>) -> Mpfr<BITS>;
        total(value: &Mpfr<BITS>) -> Mpfr<BITS>;
        add(a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> Mpfr<BITS>;
        sub(a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> Mpfr<BITS>;
        mul(a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> Mpfr<BITS>;
        div(a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> Mpfr<BITS>;
        neg(a: &Mpfr<BITS>) -> Mpfr<BITS>;
        abs(a: &Mpfr<BITS>) -> Mpfr<BITS>;
        accumulate(sum: &mut Mpfr<BITS>, a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> ();
        if_less(a: &Mpfr<BITS>, b: &Mpfr<BITS>, then: &Mpfr<BITS>, otherwise: &Mpfr<BITS>) -> Mpfr<BITS>;
        zip(a: &Mpfr<BITS>, b: &Mpfr<BITS>, function: impl FnMut(&Mpfr<BITS>, &Mpfr<BITS>) -> Mpfr<BITS>) -> Mpfr<BITS>;
    }

    #[inline(always)]
    fn int(self, value: i64) -> Mpfr<BITS> {
        Mpfr::from_int(value)
    }

    #[inline(always)]
    fn one_over(self, k: usize) -> Mpfr<BITS> {
        Mpfr::from_int(1).over_whole(k)
    }

    #[inline(always)]
    fn dithered_over(self, scale: &Mpfr<BITS>, k: usize, _: &Mpfr<BITS>) -> Mpfr<BITS> {
        scale.over_whole(k)
    }

    #[inline(always)]
    fn horner(self, sum: &mut Mpfr<BITS>, x: &Mpfr<BITS>, term: &Mpfr<BITS>) {
        sum.horner(x, term);
    }

    #[inline(never)]
    fn convolve<const COLUMNS: usize>(
        self,
        rows: &[[Mpfr<BITS>; COLUMNS]],
        [left, right]: [usize; 2],
    ) -> Mpfr<BITS> {
        let k = rows.len();
        let end = if left == right { k.div_ceil(2) } else { k };
        assert!(left < COLUMNS && right < COLUMNS);
        let pairs = rows[1..end].iter().zip(rows[k + 1 - end..].iter().rev());
        let terms = pairs.map(move |(rising, falling)| [&rising[left], &falling[right]]);
        let mut sum = Mpfr::sum_of_products(terms, self.0.words(k, Mpfr::<BITS>::MOST_WORDS));
        if left == right {
            sum = sum.plus(&sum);
            if k.is_multiple_of(2) {
                let middle = &rows[k / 2][left];
                sum.add_product::<false>(middle, middle);
            }
        }
        sum
    }
}

impl<const BITS: u32> Steering for Limbs<BITS> {
    plain! {
        largest(value: &Mpfr<BITS>) -> Mpfr<BITS>;
        any_positive(value: &Mpfr<BITS>) -> bool;
        rough_log2(x: &Mpfr<BITS>, line: (f64, f64)) -> Mpfr<BITS>;
        rough_exp2(x: &Mpfr<BITS>) -> Mpfr<BITS>;
        binade(x: &Mpfr<BITS>) -> Mpfr<BITS>;
    }
}

impl<const BITS: u32> Backend for Limbs<BITS> {
    type Scalar = Mpfr<BITS>;
    type Cell = Mpfr<BITS>;
    type One = Self;
    type Quad = Self;
    type Wide = Self;
    const TAPERS: bool = true;

    fn one(self) -> Self {
        self
    }

    fn quad(self) -> Self {
        self
    }

    fn wide(self) -> Self {
        self
    }

    fn cell(self, value: &Mpfr<BITS>) -> Mpfr<BITS> {
        value.clone()
    }

    fn tapered(self, taper: Taper) -> Self {
        Limbs(taper)
    }
}
