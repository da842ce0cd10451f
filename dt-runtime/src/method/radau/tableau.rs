//! The coefficients of Radau IIA with `L` − 1 stages.
//!
//! A block Z holds how far a polynomial has moved from its origin at each node, and at a further
//! point, the *probe*, where its defect estimates the error.

use core::array::from_fn;
use core::ops::Deref;

use super::processor::{Block, Matrix};
use crate::backend::Real;

#[derive(Clone)]
#[repr(align(64))]
pub struct Tableau<T, const L: usize> {
    /// The nodes, of which the last is 1, and the probe.
    pub points: Block<T, L>,
    /// From Z to the polynomial's derivative at the points.
    pub derivative: Matrix<T, L>,
    /// The eigenvalues of `derivative` at the nodes: the real one, and one of each conjugate pair.
    /// Real parts fill the first half, and imaginary parts the second.
    pub shifts: Block<T, L>,
    /// To the basis of the eigenvectors. The real one has no imaginary part, and that lane gets
    /// what the probe's value has beyond interpolation.
    pub forward: Matrix<T, L>,
    pub backward: Matrix<T, L>,
    /// From Z to the coefficients of Legendre's polynomials, from degree 1 on.
    pub legendre: Matrix<T, L>,
    /// From those to the coefficients of powers, from the first on.
    pub monomial: Matrix<T, L>,
    /// From Z to the coefficients of Bernstein's polynomials, from the second on, and in the last
    /// lane to what the probe's value has beyond interpolation.
    pub bernstein: Matrix<T, L>,
}

/// The standard tableau, unless the clock has moved its nodes.
pub struct Nodes<'a, T, const L: usize> {
    pub standard: &'a Tableau<T, L>,
    pub moved: Option<Tableau<T, L>>,
}

impl<T, const L: usize> Deref for Nodes<'_, T, L> {
    type Target = Tableau<T, L>;

    #[inline(always)]
    fn deref(&self) -> &Tableau<T, L> {
        self.moved.as_ref().unwrap_or(self.standard)
    }
}

impl<const L: usize> Tableau<f64, L> {
    /// For a type with more digits. Only the points, the derivative and interpolation decide the
    /// result, and get them all. The eigenvectors just steer Newton's method.
    pub fn widened<T: Real>(&self) -> Tableau<T, L> {
        let block = |block: &Block<f64, L>| block.map(T::from_f64);
        let matrix = |matrix: &Matrix<f64, L>| matrix.each_ref().map(block);
        let mut wide = Tableau {
            points: block(&self.points),
            shifts: block(&self.shifts),
            derivative: matrix(&self.derivative),
            forward: matrix(&self.forward),
            backward: matrix(&self.backward),
            legendre: matrix(&self.legendre),
            monomial: matrix(&self.monomial),
            bernstein: matrix(&self.bernstein),
        };
        for node in &mut wide.points[..L - 2] {
            refine_node(node, L - 1);
        }
        wide.follow_points();
        wide
    }
}

impl<T: Real, const L: usize> Tableau<T, L> {
    /// Makes the derivative and interpolation exact for points that have moved a little.
    #[inline(never)]
    pub fn follow_points(&mut self) {
        let (points, probe, one) = (&self.points, L - 1, T::from_int(1));
        // With ω(x) = x·Π(x − node), `products` are ω′ at the nodes and ω at the probe.
        let others = |i: usize| (0..probe).filter(move |&j| j != i);
        let gap = |i: usize, j: usize| points[i].minus(&points[j]);
        let products: Block<T, L> =
            from_fn(|i| others(i).fold(points[i].clone(), |product, j| product * gap(i, j)));
        let logarithmic_slope =
            |i: usize| others(i).fold(one.over(&points[i]), |sum, j| sum + one.over(&gap(i, j)));
        let lagrange = |i: usize, j: usize| products[i].over(&(gap(i, j) * products[j].clone()));
        let at_probe = logarithmic_slope(probe);
        for column in &mut self.backward {
            column[probe] = T::from_int(0);
        }
        for j in 0..probe {
            let weight = lagrange(probe, j);
            self.derivative[j] = from_fn(|i| match i {
                _ if i == probe => (at_probe.clone() - one.over(&gap(i, j))) * weight.clone(),
                _ if i == j => logarithmic_slope(i),
                _ => lagrange(i, j),
            });
            for column in &mut self.backward {
                let at_node = column[j].clone();
                column[probe].add_product::<false>(&weight, &at_node);
            }
            self.forward[j][L / 2] = weight.negated();
            self.bernstein[j][probe] = weight.negated();
        }
    }
}

/// Newton's method on Pₛ − Pₛ₋₁, from a node that is right to about 50 bits.
fn refine_node<T: Real>(node: &mut T, stages: usize) {
    let int = |value: usize| T::from_int(value as i64);
    let mut x = node.plus(node) - int(1);
    for _ in 0..=(T::PRECISION / 50).ilog2() {
        let (mut before, mut last) = (int(1), x.clone());
        for k in 1..stages {
            let next = (int(2 * k + 1) * x.clone() * last.clone() - int(k) * before) / int(k + 1);
            (before, last) = (last, next);
        }
        let slope = int(stages) * last.plus(&before) / x.plus(&int(1));
        x = x - (last - before) / slope;
    }
    *node = (x + int(1)) / int(2);
}
