//! Running error analysis: each value carries a bound on the rounding that it has collected.
//! Step control needs it to tell a real defect from the noise in the equations' own terms.

use core::marker::PhantomData;

use super::{Gather, Lanes, Real, single_cell_backend};

/// Its cells are `[value, bound]`.
pub struct Noisy<T>(PhantomData<T>);

impl<T: Real> Noisy<T> {
    /// The backend has no state.
    pub const NEW: Self = Noisy(PhantomData);

    /// A state, which is known to one rounding unless it is below the type's range.
    pub fn given(value: T) -> [T; 2] {
        if value == T::from_int(0) {
            return [value.clone(), value];
        }
        Self::rounded_or_flushed(value, &T::from_int(0))
    }

    /// Adds one rounding of `value` to the error that it inherits.
    fn rounded(value: T, inherited: &T) -> [T; 2] {
        let mut bound = inherited.clone();
        bound.add_product::<false>(&value.magnitude(), &T::epsilon());
        [value, bound]
    }

    /// The same for an operation that may underflow.
    fn rounded_or_flushed(value: T, inherited: &T) -> [T; 2] {
        let flushed = value.magnitude() < T::tiny();
        Self::rounded(
            value,
            &if flushed {
                inherited.plus(&T::tiny())
            } else {
                inherited.clone()
            },
        )
    }
}

impl<T> Copy for Noisy<T> {}

impl<T> Clone for Noisy<T> {
    fn clone(&self) -> Self {
        *self
    }
}

single_cell_backend!([T: Real] Noisy<T>);

impl<T: Real> Lanes for Noisy<T> {
    type Scalar = T;
    type Cell = [T; 2];
    type Vector = [T; 2];
    type Peek<'a> = &'a [T; 2];
    const WIDTH: usize = 1;

    fn peek(self, row: &[[T; 2]], at: usize) -> &[T; 2] {
        &row[at]
    }

    fn store(self, row: &mut [[T; 2]], at: usize, value: &[T; 2]) {
        row[at].clone_from(value);
    }

    fn gather(self, row: &[[T; 2]], table: &[Gather], at: usize) -> [T; 2] {
        row[Gather::column(table, at)].clone()
    }

    fn splat(self, cell: &[T; 2]) -> [T; 2] {
        cell.clone()
    }

    fn number(self, value: &T) -> [T; 2] {
        [value.clone(), T::from_int(0)]
    }

    fn total(self, value: &[T; 2]) -> [T; 2] {
        value.clone()
    }

    fn add(self, a: &[T; 2], b: &[T; 2]) -> [T; 2] {
        Self::rounded(a[0].plus(&b[0]), &a[1].plus(&b[1]))
    }

    fn sub(self, a: &[T; 2], b: &[T; 2]) -> [T; 2] {
        Self::rounded(a[0].minus(&b[0]), &a[1].plus(&b[1]))
    }

    fn mul(self, a: &[T; 2], b: &[T; 2]) -> [T; 2] {
        let mut inherited = a[0].magnitude().plus(&a[1]).times::<false>(&b[1]);
        inherited.add_product::<false>(&b[0].magnitude(), &a[1]);
        if a[0] == T::from_int(0) || b[0] == T::from_int(0) {
            return [a[0].times::<false>(&b[0]), inherited];
        }
        Self::rounded_or_flushed(a[0].times::<false>(&b[0]), &inherited)
    }

    fn div(self, a: &[T; 2], b: &[T; 2]) -> [T; 2] {
        let quotient = a[0].over(&b[0]);
        let mut inherited = a[1].clone();
        inherited.add_product::<false>(&quotient.magnitude(), &b[1]);
        Self::rounded(quotient, &inherited.over(&b[0].magnitude()))
    }

    fn neg(self, a: &[T; 2]) -> [T; 2] {
        [a[0].negated(), a[1].clone()]
    }

    fn abs(self, a: &[T; 2]) -> [T; 2] {
        [a[0].magnitude(), a[1].clone()]
    }

    fn accumulate(self, sum: &mut [T; 2], a: &[T; 2], b: &[T; 2]) {
        *sum = self.add(sum, &self.mul(a, b));
    }

    fn if_less(self, a: &[T; 2], b: &[T; 2], then: &[T; 2], otherwise: &[T; 2]) -> [T; 2] {
        if a[0] < b[0] {
            then.clone()
        } else {
            otherwise.clone()
        }
    }

    /// Moves the arguments by their bounds, each way in case one leaves the domain.
    fn zip(self, a: &[T; 2], b: &[T; 2], mut function: impl FnMut(&T, &T) -> T) -> [T; 2] {
        let value = function(&a[0], &b[0]);
        let moved = [
            (a[0].plus(&a[1]), b[0].minus(&b[1])),
            (a[0].minus(&a[1]), b[0].clone()),
        ];
        let mut inherited = T::from_int(0);
        for (a, b) in &moved {
            let change = function(a, b).minus(&value).magnitude();
            if change.is_defined() && change > inherited {
                inherited = change;
            }
        }
        Self::rounded_or_flushed(value, &inherited)
    }
}
