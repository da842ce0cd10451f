//! One step of Newton's method on the constraints.
//!
//! The algebraic unknowns are eliminated first. What is left binds the other states, and has fewer
//! rows than those: its solution of least norm is the smallest change that meets it.

use crate::number::{Scalar, larger, or_zero, sign};
use crate::system::memory::regions;
use crate::system::{Constraint, Layout};

/// A row ends with its residual, the residual that is tolerated, and its constraint's number.
const EXTRA: usize = 3;

regions! {
    /// Work space, with the states in the order of `Constraints::states`.
    Memory(layout, _order) {
        rows: layout.constraints.equations.len() * (layout.constraints.states.len() + EXTRA),
        /// What Newton's method subtracts from each state.
        step: layout.constraints.states.len(),
        /// The size of each state, to which its error is in proportion.
        sizes: layout.constraints.states.len(),
        /// The states before any step, and before the last.
        original: layout.constraints.states.len(),
        last: layout.constraints.states.len(),
        /// The largest derivative of each constraint by an algebraic unknown.
        scales: layout.constraints.equations.len(),
        /// The divisors before the last step, by their positions among the edges.
        divisors: if layout.constraints.equations.is_empty() { 0 } else { layout.edges.sites.len() },
        /// The signals, or their sides and the held values, before the unknowns were solved for.
        before: if layout.constraints.equations.is_empty() { 0 } else { layout.signals.len() + layout.held },
    }
}

/// The values at a point.
pub trait Point<T> {
    /// The cells, which start with the states.
    fn cells(&mut self) -> &mut [T];
    /// Computes the rest from the states.
    fn evaluate(&mut self);
    fn value(&self, cell: u32) -> &T;
    /// A bound on a value's rounding error.
    fn noise(&self, cell: u32) -> T;

    /// A residual, or zero if it is only noise. The bound allows each operation twice its rounding.
    fn residual(&self, cell: u32) -> T
    where
        T: Scalar,
    {
        let value = self.value(cell);
        if value.plus(value).magnitude() <= self.noise(cell) && value.is_defined() {
            T::from_int(0)
        } else {
            value.clone()
        }
    }
}

impl<T: Scalar> Memory<'_, T> {
    /// Linearises the residuals, or their derivatives in a direction counted from 1. A residual is
    /// tolerated if changing the states by `slack` times the largest of their sizes could explain it.
    pub fn load(&mut self, layout: &Layout, point: &impl Point<T>, direction: usize, slack: &T) {
        let (all, zero) = (&layout.constraints, T::from_int(0));
        let rows = self.rows.chunks_exact_mut(all.states.len() + EXTRA);
        for (number, (row, constraint)) in rows.zip(all.equations).enumerate() {
            let (mut steepest, mut largest, mut scale) = (zero.clone(), zero.clone(), zero.clone());
            for &(position, cell) in constraint.gradient {
                let slope = or_zero(point.value(cell).magnitude());
                if (position as usize) < all.algebraic {
                    scale = larger(scale, slope.clone());
                }
                (steepest, largest) = (
                    larger(steepest, slope),
                    larger(largest, self.sizes[position as usize].clone()),
                );
            }
            let unit = if sign(&scale) > 0 {
                T::from_int(1).over(&scale)
            } else {
                T::from_int(1)
            };
            let (slopes, extra) = row.split_at_mut(all.states.len());
            slopes.fill(zero.clone());
            for &(position, cell) in constraint.gradient {
                // At a vertical tangent, as of a root at zero, that state takes no part.
                slopes[position as usize] = or_zero(point.value(cell).times::<false>(&unit));
            }
            let cell = constraint.values[direction];
            extra[0] = point.residual(cell).times::<false>(&unit);
            extra[1] = (point.noise(cell) + steepest * largest * slack.clone()) * unit;
            (extra[2], self.scales[number]) = (T::from_int(number as i64), scale);
        }
        self.step.fill(zero);
    }

    /// Gaussian elimination of the algebraic unknowns, with partial pivoting. Returns its rank.
    pub fn eliminate(&mut self, layout: &Layout) -> usize {
        let (all, mut rank) = (&layout.constraints, 0);
        let (count, width) = (all.states.len(), all.states.len() + EXTRA);
        for column in 0..all.algebraic {
            let open = &mut self.rows[rank * width..all.equations.len() * width];
            let size = |row: usize| open[row * width + column].magnitude();
            let best = (0..open.len() / width)
                .reduce(|best, row| if size(row) > size(best) { row } else { best });
            let Some(best) = best.filter(|&row| sign(&size(row)) > 0) else {
                continue;
            };
            (0..width).for_each(|at| open.swap(at, best * width + at));
            let (pivot, below) = open.split_at_mut(width);
            for row in below
                .chunks_exact_mut(width)
                .filter(|row| sign(&row[column]) != 0)
            {
                let factor = -row[column].over(&pivot[column]);
                add_multiple(&mut row[column..=count], &factor, &pivot[column..]);
                row[count + 1].add_product::<false>(&factor.magnitude(), &pivot[count + 1]);
                row[column] = T::from_int(0);
            }
            rank += 1;
        }
        rank
    }

    /// The first constraint from row `rank` on whose residual is not tolerated.
    pub fn broken(&self, layout: &Layout, rank: usize) -> Option<&'static Constraint> {
        let all = &layout.constraints;
        let rows = self
            .rows
            .chunks_exact(all.states.len() + EXTRA)
            .take(all.equations.len());
        let mut extras = rows.skip(rank).map(|row| &row[all.states.len()..]);
        let extra =
            extras.find(|extra| !extra[0].is_defined() || extra[0].magnitude() > extra[1])?;
        Some(&all.equations[extra[2].to_f64() as usize])
    }

    /// Finds the step of the other states by Gram–Schmidt, with each in units of its size.
    pub fn find_least_change(&mut self, layout: &Layout, rank: usize) {
        let all = &layout.constraints;
        let (count, width) = (all.states.len(), all.states.len() + EXTRA);
        let (free, mut open) = (
            all.algebraic..count,
            &mut self.rows[rank * width..all.equations.len() * width],
        );
        for row in open.chunks_exact_mut(width) {
            let mut largest = T::from_int(0);
            for at in free.clone() {
                row[at] = row[at].times::<false>(&self.sizes[at]);
                largest = larger(largest, row[at].magnitude());
            }
            // Squares must stay in range. A row that no state can meet drops out.
            let unit = if sign(&largest) > 0 {
                T::from_int(1).over(&largest)
            } else {
                largest
            };
            row[..=count]
                .iter_mut()
                .for_each(|entry| *entry = entry.times::<false>(&unit));
        }
        while let Some(row) = open.split_off_mut(..width) {
            let square = dot(&row[free.clone()], &row[free.clone()]);
            // What is left of a row that depends on the others is only noise.
            if square.plus(&T::from_int(1)) == T::from_int(1) {
                continue;
            }
            add_multiple(
                &mut self.step[free.clone()],
                &row[count].over(&square),
                &row[free.clone()],
            );
            for later in open.chunks_exact_mut(width) {
                let overlap = dot(&row[free.clone()], &later[free.clone()]);
                if sign(&overlap) != 0 {
                    add_multiple(
                        &mut later[free.start..=count],
                        &-overlap.over(&square),
                        &row[free.start..],
                    );
                }
            }
        }
        for at in free {
            self.step[at] = self.step[at].times::<false>(&self.sizes[at]);
        }
    }

    /// Completes the step with that of the algebraic unknowns. One with no pivot stays.
    pub fn substitute(&mut self, layout: &Layout, rank: usize) {
        let count = layout.constraints.states.len();
        for row in self.rows[..rank * (count + EXTRA)]
            .chunks_exact(count + EXTRA)
            .rev()
        {
            let column = row.iter().position(|entry| sign(entry) != 0).unwrap_or(0);
            let others = dot(&row[column + 1..count], &self.step[column + 1..]);
            self.step[column] = row[count].minus(&others).over(&row[column]);
        }
    }

    /// Whether no state's step is more than `fraction` of its size.
    pub fn is_within(&self, fraction: &T) -> bool {
        (self.step.iter().zip(&*self.sizes))
            .all(|(step, size)| step.magnitude() <= size.times::<false>(fraction))
    }
}

fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let mut sum = T::from_int(0);
    a.iter()
        .zip(b)
        .for_each(|(a, b)| sum.add_product::<false>(a, b));
    sum
}

fn add_multiple<T: Scalar>(sum: &mut [T], factor: &T, terms: &[T]) {
    sum.iter_mut()
        .zip(terms)
        .for_each(|(sum, term)| sum.add_product::<false>(factor, term));
}
