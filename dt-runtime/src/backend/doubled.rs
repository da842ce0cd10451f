//! The tuned backends for `DoubleDouble`, which drop the low halves at high orders.

use core::marker::PhantomData;

use super::pairs::{Pair, Pairs};
use super::register::Register;
use super::{Backend, Lanes, Simd, Taper};
use crate::number::DoubleDouble;

/// One system or a batch, as the cells `C` say.
#[derive(Clone, Copy)]
pub struct Doubled<S, C> {
    simd: S,
    coarse_from: usize,
    is_coarse: bool,
    cells: PhantomData<C>,
}

impl<S, C> Doubled<S, C> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Doubled {
            simd,
            coarse_from: usize::MAX,
            is_coarse: false,
            cells: PhantomData,
        }
    }
}

/// Implements [`Backend`] with these registers for one cell.
macro_rules! doubled_backend {
    ($cell:ty, |$this:ident| $one:ty = $token:expr; $($more:tt)*) => {
        impl<S: Simd> Backend for Doubled<S, $cell> {
            type Scalar = DoubleDouble;
            type Cell = $cell;
            type One = Pairs<$one, $cell>;
            type Quad = Pairs<S::Four, $cell>;
            type Wide = Self::Quad;
            const TAPERS: bool = true;
            const HAS_COARSE: bool = true;

            #[inline(always)]
            fn one($this) -> Self::One {
                Pairs::new($token, $this.is_coarse)
            }

            #[inline(always)]
            fn quad(self) -> Self::Quad {
                Pairs::new(self.simd, self.is_coarse)
            }

            #[inline(always)]
            fn wide(self) -> Self::Wide {
                self.quad()
            }

            #[inline(always)]
            fn cell(self, value: &Pair<$one>) -> $cell {
                self.one().total(value)
            }

            #[inline(always)]
            fn tapered(self, taper: Taper) -> Self {
                Doubled { coarse_from: taper.first_order(1).unwrap_or(usize::MAX), ..self }
            }

            #[inline(always)]
            fn coarse(self) -> (usize, Self) {
                (if self.is_coarse { 0 } else { self.coarse_from }, Doubled { is_coarse: true, ..self })
            }

            $($more)*
        }
    };
}

doubled_backend! { [DoubleDouble; 4], |self| S::Four = self.simd; }

doubled_backend! {
    DoubleDouble, |self| f64 = ();

    const PACKS: bool = true;

    #[inline(always)]
    fn pack<const N: usize>(self, values: [&Pair<f64>; N]) -> Pair<S::Four> {
        self.quad().collect(#[inline(always)] |position| match values.get(position) {
            Some(value) => value.at(0),
            None => 0.0.into(),
        })
    }

    /// The high halves fill the first two cells, and the low halves the others.
    #[inline(always)]
    fn store_pack(self, row: &mut [DoubleDouble], at: usize, packed: &Pair<S::Four>) {
        let cells = &mut row[at..][..4];
        write_halves(&mut cells[..2], packed.high);
        if !self.is_coarse {
            write_halves(&mut cells[2..], packed.low);
        }
    }

    #[inline(always)]
    fn load_pack(self, row: &[DoubleDouble], at: usize) -> Pair<S::Four> {
        let cells = &row[at..][..4];
        let (high, low) = (read_halves(self.simd, &cells[..2]), read_halves(self.simd, &cells[2..]));
        self.quad().either(high, Pair { high, low })
    }

    #[inline(always)]
    fn load_lane(self, row: &[DoubleDouble], at: usize, lane: usize) -> Pair<f64> {
        self.one().number(&self.load_pack(row, at).at(lane))
    }
}

#[inline(always)]
fn write_halves(cells: &mut [DoubleDouble], halves: impl Register) {
    let halves = halves.lanes();
    cells[0] = DoubleDouble::from_raw_parts(halves[0], halves[1]);
    cells[1] = DoubleDouble::from_raw_parts(halves[2], halves[3]);
}

#[inline(always)]
fn read_halves<S: Simd>(simd: S, cells: &[DoubleDouble]) -> S::Four {
    let ((a, b), (c, d)) = (cells[0].parts(), cells[1].parts());
    Register::read(simd, &[a, b, c, d])
}
