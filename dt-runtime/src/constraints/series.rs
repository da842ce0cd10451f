//! The start of a series, whose numbers may be exact and carry no bounds on their errors.

use super::linear::{Memory, Point};
use super::newton::{Newton, least_slack};
use crate::error::Error;
use crate::number::Scalar;
use crate::system::Layout;

/// Solves for the algebraic unknowns among `values`.
pub fn solve_among<T: Scalar>(
    layout: &'static Layout,
    values: &mut [T],
    evaluate: fn(&mut [T]),
) -> Result<(), Error> {
    struct Values<'a, T>(&'a mut [T], fn(&mut [T]));

    impl<T: Scalar> Point<T> for Values<'_, T> {
        fn cells(&mut self) -> &mut [T] {
            self.0
        }

        fn evaluate(&mut self) {
            self.1(self.0);
        }

        fn value(&self, cell: u32) -> &T {
            &self.0[cell as usize]
        }

        fn noise(&self, _: u32) -> T {
            T::from_int(0)
        }
    }

    if !layout.is_constrained() {
        return Ok(());
    }
    let (zero, one) = (T::from_int(0), T::from_int(1));
    let mut epsilon = if T::EXACT { zero.clone() } else { one.clone() };
    // A double-double would keep any 1 + ε, but not any third of it.
    let third = one.over(&T::from_int(3));
    while third.plus(&epsilon.over(&T::from_int(8))) != third {
        epsilon = epsilon / T::from_int(2);
    }
    let slack = if T::EXACT {
        zero.clone()
    } else {
        least_slack(&epsilon)
    };
    let mut buffer = std::vec![zero; Memory::<T>::size(layout, 0)];
    let memory = &mut Memory::cut(&mut &mut buffer[..], layout, 0);
    Newton {
        layout,
        point: &mut Values(values, evaluate),
        memory,
        direction: 0,
        epsilon,
    }
    .solve(&slack)
}
