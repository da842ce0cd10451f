//! A polynomial that satisfies the equations at some nodes, none of which is the start of the step.

use super::euler;
use crate::backend::Real;
use crate::context::{Context, edges};
use crate::dense::Step;
use crate::number::{Function, larger, or_zero, sign};
use crate::system::memory::cut;

/// Bounds on the watched series read this many rows.
const LEAST_DEGREE: usize = 8;
/// The sweeps of Picard's iteration, apart from one for each state of a cascade up to this long.
const SWEEPS: usize = 24;
const LONGEST_CASCADE: usize = 64;
const NEWTON_ITERATIONS: usize = 8;

pub struct Collocation<'a, T> {
    /// In τ, ascending.
    pub nodes: &'a mut [T],
    /// For each node, each state's derivative by τ, and what the equations would add to it.
    slopes: &'a mut [T],
    residuals: &'a mut [T],
    /// Room for one polynomial.
    line: &'a mut [T],
    /// The states at the nodes by their slopes there, and Newton's matrix. Both may be empty.
    integrals: &'a mut [T],
    matrix: &'a mut [T],
}

/// The numbers needed for these nodes and states, without Newton's method and with it.
pub fn sizes(nodes: usize, width: usize) -> [usize; 2] {
    let unknowns = nodes * width;
    let least = 2 * (nodes + unknowns);
    [
        least,
        least + nodes * nodes + unknowns.saturating_mul(unknowns),
    ]
}

impl<'a, T: Real> Collocation<'a, T> {
    pub fn new(mut memory: &'a mut [T], nodes: usize, width: usize) -> Self {
        let (has_newton, memory) = (
            usize::from(memory.len() >= sizes(nodes, width)[1]),
            &mut memory,
        );
        Collocation {
            nodes: cut(memory, nodes),
            slopes: cut(memory, nodes * width),
            residuals: cut(memory, nodes * width),
            line: cut(memory, nodes),
            integrals: cut(memory, has_newton * nodes * nodes),
            matrix: cut(memory, has_newton * nodes * width * nodes * width),
        }
    }

    /// Makes the polynomial for a step of this signed length from the last good state. Returns false
    /// if it is not finite. Only its defect tells whether it is any good.
    pub fn solve(&mut self, cx: &mut Context<'_, T>, length: &T) -> bool {
        let (count, width) = (self.nodes.len(), cx.layout.width);
        let step = Step {
            origin: cx.position.time.clone(),
            scale: length.clone(),
            degree: LEAST_DEGREE.max(count + 1),
        };
        for (index, node) in self.nodes.iter_mut().enumerate() {
            // Chebyshev's points, or the end alone, at times that the equations can be given.
            let angle = core::f64::consts::PI * (index as f64 + 0.5) / count as f64;
            *node = T::from_f64(if count == 1 {
                1.0
            } else {
                0.5 - 0.5 * libm::cos(angle)
            });
            if cx.layout.uses_time {
                let aligned = step.tau(&step.time(node).high);
                if count > 1 || aligned > T::from_f64(0.5) {
                    *node = aligned;
                }
            }
        }
        cx.equations
            .regions(step.degree)
            .coefficients
            .fill(T::from_int(0));
        cx.position.step = step;
        // The equations may have no value at the starting state, at any time.
        let sweeps = SWEEPS + width.min(LONGEST_CASCADE);
        let converges = [T::from_int(0), length.clone()]
            .iter()
            .find_map(|guess| self.iterate(cx, guess, sweeps, false));
        self.residuals.fill(T::from_int(0));
        if converges != Some(true) && count == 1 && self.relax(cx) {
            return true;
        }
        if converges != Some(true) && !self.matrix.is_empty() {
            return self
                .iterate(cx, &T::from_int(0), NEWTON_ITERATIONS, true)
                .is_some();
        }
        converges.is_some()
    }

    /// What a column gains in a step with one node. For a stiff one, what it would without its own change.
    pub fn gross_gain(&self, column: usize) -> T {
        larger(
            self.slopes[column].magnitude(),
            self.residuals[column].magnitude(),
        )
    }

    /// Solves a step with one node column by column, which copes with the infinite stiffness of a
    /// tank that starts empty. Returns whether that converged.
    fn relax(&mut self, cx: &mut Context<'_, T>) -> bool {
        let (width, length) = (cx.layout.width, cx.position.step.scale.clone());
        if width > LONGEST_CASCADE || !edges::has_roots(cx.layout) {
            return false;
        }
        self.slopes.fill(T::from_int(0));
        self.integrate(cx);
        (0..SWEEPS + width).any(|_| {
            let mut has_converged = true;
            for column in 0..width {
                cx.load_point(&T::from_int(1));
                cx.equations.evaluate();
                let mut gain = cx.equations.rhs()[column].times::<false>(&length);
                cx.equations.values_mut()[column] = cx.equations.state()[column].clone();
                cx.equations.evaluate();
                self.residuals[column] = cx.equations.rhs()[column].times::<false>(&length);
                if euler::solve(cx, column, 1.0, |cx| cx.equations.evaluate()) {
                    gain = cx.polynomial().term(1, column).clone();
                }
                let change = gain.minus(&self.slopes[column]).magnitude();
                has_converged &= change <= gain.magnitude() * cx.tolerance.defect(0).relative;
                self.slopes[column] = or_zero(gain);
                self.integrate(cx);
            }
            has_converged
        })
    }

    /// Returns whether the iteration converged, if it stayed finite.
    fn iterate(
        &mut self,
        cx: &mut Context<'_, T>,
        guess: &T,
        most: usize,
        by_newton: bool,
    ) -> Option<bool> {
        let width = cx.layout.width;
        self.slopes.fill(guess.clone());
        self.integrate(cx);
        for _ in 0..most {
            let mut has_converged = true;
            for node in 0..self.nodes.len() {
                cx.load_point(&self.nodes[node]);
                cx.equations.evaluate();
                for (column, rhs) in cx.equations.rhs().iter().enumerate() {
                    let (at, wanted) = (
                        node * width + column,
                        rhs.times::<false>(&cx.position.step.scale),
                    );
                    self.residuals[at] = wanted.minus(&self.slopes[at]);
                    let size = wanted.magnitude()
                        + cx.equations.state()[column].magnitude() * T::epsilon();
                    has_converged &=
                        self.residuals[at].magnitude() <= size * cx.tolerance.defect(0).relative;
                }
                if by_newton {
                    self.linearise(cx, node);
                }
            }
            if by_newton && !has_converged {
                eliminate(self.matrix, self.residuals);
            }
            for (slope, residual) in self.slopes.iter_mut().zip(&*self.residuals) {
                *slope = slope.plus(residual);
            }
            self.slopes
                .iter()
                .all(T::is_defined)
                .then(|| self.integrate(cx))?;
            if has_converged {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Makes the states' polynomials from their slopes at the nodes.
    fn integrate(&mut self, cx: &mut Context<'_, T>) {
        let (layout, regions) = (cx.layout, cx.equations.regions(cx.position.step.degree));
        for column in 0..layout.width {
            for (node, value) in self.line.iter_mut().enumerate() {
                value.clone_from(&self.slopes[node * layout.width + column]);
            }
            interpolate(self.nodes, self.line);
            regions.coefficients[column].clone_from(&regions.state[column]);
            for (term, k) in self.line.iter().zip(1..) {
                regions.coefficients[k * layout.columns + column] =
                    term.over(&T::from_int(k as i64));
            }
        }
    }

    /// Writes a node's rows of Newton's matrix, by differences from the point among the values. The
    /// Jacobian may grow like 1/τ, so no other node's will do.
    fn linearise(&mut self, cx: &mut Context<'_, T>, node: usize) {
        let (count, width, scale) = (
            self.nodes.len(),
            cx.layout.width,
            cx.position.step.scale.clone(),
        );
        for other in 0..count {
            self.line.fill(T::from_int(0));
            self.line[other] = T::from_int(1);
            interpolate(self.nodes, self.line);
            let terms = self
                .line
                .iter()
                .enumerate()
                .rev()
                .map(|(k, term)| term.over(&T::from_int(k as i64 + 1)));
            self.integrals[other] = terms.fold(T::from_int(0), |sum, term| {
                (sum + term) * self.nodes[node].clone()
            });
        }
        cx.equations.keep_rhs();
        for column in 0..width {
            let value = cx.equations.point()[column].clone();
            let motion =
                cx.equations.slopes()[column].times::<false>(&scale) * self.nodes[node].clone();
            let nudge =
                larger(value.magnitude(), motion.magnitude()) * T::epsilon().apply(Function::Sqrt);
            cx.equations.values_mut()[column] = value.plus(&nudge);
            cx.equations.evaluate();
            cx.equations.values_mut()[column] = value;
            for row in 0..width {
                let change = cx.equations.rhs()[row].minus(&cx.equations.slopes()[row]);
                let entry = if sign(&nudge) == 0 {
                    nudge.clone()
                } else {
                    change.over(&nudge) * scale.clone()
                };
                for (other, integral) in self.integrals[..count].iter().enumerate() {
                    let identity = T::from_int(((node, row) == (other, column)).into());
                    self.matrix[((node * width + row) * count + other) * width + column] =
                        identity.minus(&entry.times::<false>(integral));
                }
            }
        }
    }
}

/// Turns values at the nodes into the coefficients of their polynomial, as Björck and Pereyra do.
pub fn interpolate<T: Real>(nodes: &[T], values: &mut [T]) {
    for k in 1..nodes.len() {
        for i in (k..nodes.len()).rev() {
            values[i] = values[i]
                .minus(&values[i - 1])
                .over(&nodes[i].minus(&nodes[i - k]));
        }
    }
    for k in (1..nodes.len()).rev() {
        for i in k..nodes.len() {
            values[i - 1] = values[i - 1].minus(&values[i].times::<false>(&nodes[k - 1]));
        }
    }
}

/// Gaussian elimination with partial pivoting. The right side becomes the solution.
fn eliminate<T: Real>(matrix: &mut [T], right: &mut [T]) {
    let n = right.len();
    for k in 0..n {
        let size = |row: usize| matrix[row * n + k].magnitude();
        let pivot = (k..n).fold(
            k,
            |best, row| if size(row) > size(best) { row } else { best },
        );
        (k..n).for_each(|column| matrix.swap(k * n + column, pivot * n + column));
        right.swap(k, pivot);
        for row in k + 1..n {
            let factor = matrix[row * n + k].over(&matrix[k * n + k]);
            if sign(&factor) != 0 {
                for column in k + 1..n {
                    matrix[row * n + column] = matrix[row * n + column]
                        .minus(&factor.times::<false>(&matrix[k * n + column]));
                }
                right[row] = right[row].minus(&factor.times::<false>(&right[k]));
            }
        }
    }
    for k in (0..n).rev() {
        let known = (k + 1..n).fold(T::from_int(0), |sum, column| {
            sum + matrix[k * n + column].times::<false>(&right[column])
        });
        right[k] = right[k].minus(&known).over(&matrix[k * n + k]);
    }
}
