//! Polynomials on one interval of length h, in τ from 0 to 1, and their m Gauss points.
//!
//! The *series* of a chain holds the coefficients cⱼ of h times its top's derivative, in the
//! Legendre polynomials Pⱼ. With Iᵈ for d integrals from 0, a state x at depth d is
//!
//! x(τ) = Σₖ (hτ)ᵏ/k!·x⁽ᵏ⁾(0) + hᵈ⁻¹·Σⱼ cⱼ·IᵈPⱼ(τ),  k < d, j < m.

use std::vec::Vec;

use super::chains::Chains;
use crate::backend::Real;

pub struct Scheme<T> {
    /// m, which is even. It is zero if every segment is shot.
    pub stages: usize,
    pub chains: Chains,
    /// The Gauss points, and then 1.
    pub points: Vec<T>,
    /// IᵈPⱼ, by depth, point and j.
    integrals: Vec<T>,
    rounded_integrals: Vec<f64>,
    /// For each j, the weights that give the coefficient of Pⱼ from values at the Gauss points.
    projection: Vec<T>,
    /// For each k, the coefficient of τᵏ in each Pⱼ.
    powers: Vec<T>,
}

/// The polynomials of all the states on one interval.
pub struct Piece<'a, T> {
    pub start: T,
    pub length: T,
    pub node: &'a [T],
    /// Of each chain in turn.
    pub series: &'a [T],
}

#[inline]
pub fn dot<T: Real>(first: &[T], second: &[T]) -> T {
    let mut sum = T::from_int(0);
    for (a, b) in first.iter().zip(second) {
        sum.add_product::<false>(a, b);
    }
    sum
}

fn whole<T: Real>(number: usize) -> T {
    T::from_int(number as i64)
}

/// Fills a slice with the Legendre polynomials of [−1, 1].
fn legendre<T: Real>(x: &T, values: &mut [T]) {
    (values[0], values[1]) = (whole(1), x.clone());
    for j in 2..values.len() {
        let rising = whole::<T>(2 * j - 1) * x.times::<false>(&values[j - 1]);
        values[j] = (rising - whole::<T>(j - 1).times::<false>(&values[j - 2])) / whole(j);
    }
}

/// The roots of Pₘ in [−1, 1], by Newton's method from Tricomi's estimates.
fn gauss_points<T: Real>(stages: usize) -> Vec<T> {
    let (mut values, m) = (std::vec![whole::<T>(0); stages + 1], stages as f64);
    let mut roots: Vec<T> = Vec::with_capacity(stages + 1);
    for index in 0..stages / 2 {
        let angle = core::f64::consts::PI * (index as f64 + 0.75) / (m + 0.5);
        let mut x = T::from_f64(-(1.0 - (m - 1.0) / (8.0 * m * m * m)) * angle.cos());
        // The estimate has more than 8 bits, and each iteration doubles them.
        for _ in 0..=(T::PRECISION / 8).ilog2() {
            legendre(&x, &mut values);
            let rise =
                whole::<T>(stages) * (values[stages - 1].minus(&x.times::<false>(&values[stages])));
            let run = whole::<T>(1) - x.times::<false>(&x);
            x = x - values[stages].clone() * run / rise;
        }
        roots.push(x);
    }
    for index in (0..stages / 2).rev() {
        roots.push(roots[index].negated());
    }
    roots
}

impl<T: Real> Scheme<T> {
    pub fn new(chains: &Chains, stages: usize) -> Self {
        let mut scheme = Scheme {
            stages,
            chains: chains.clone(),
            points: Vec::new(),
            integrals: Vec::new(),
            rounded_integrals: Vec::new(),
            projection: Vec::new(),
            powers: Vec::new(),
        };
        if stages > 0 {
            scheme.tabulate();
        }
        scheme
    }

    fn tabulate(&mut self) {
        let (stages, deepest, zero) = (self.stages, self.chains.deepest(), whole::<T>(0));
        self.integrals = std::vec![zero.clone(); (deepest + 1) * (stages + 1) * stages];
        self.projection = std::vec![zero.clone(); stages * stages];
        let mut values = std::vec![zero.clone(); stages + deepest];
        for (point, x) in gauss_points::<T>(stages)
            .into_iter()
            .chain([whole(1)])
            .enumerate()
        {
            legendre(&x, &mut values);
            let tau = (x + whole(1)) / whole(2);
            if point < stages {
                let weighted = |j: usize| whole::<T>(2 * j + 1).times::<false>(&values[j]);
                let terms = (0..stages).map(|j| weighted(j).times::<false>(&values[j]));
                let weight = whole::<T>(1) / terms.fold(zero.clone(), |sum, term| sum + term);
                for j in 0..stages {
                    self.projection[j * stages + point] = weighted(j).times::<false>(&weight);
                }
            }
            for depth in 0..=deepest {
                let first = (depth * (stages + 1) + point) * stages;
                self.integrals[first..][..stages].clone_from_slice(&values[..stages]);
                // IPⱼ = (Pⱼ₊₁ − Pⱼ₋₁)/(4j + 2).
                let mut before = values[0].clone();
                values[0] = before.times::<false>(&tau) / whole(depth + 1);
                for j in 1..stages + deepest - depth - 1 {
                    let integral = values[j + 1].minus(&before) / whole(4 * j + 2);
                    before = core::mem::replace(&mut values[j], integral);
                }
            }
            self.points.push(tau);
        }
        self.rounded_integrals = self.integrals.iter().map(T::to_f64).collect();
        self.powers = std::vec![zero; stages * stages];
        for j in 0..stages {
            let mut term = T::from_int(if j % 2 == 0 { 1 } else { -1 });
            for k in 0..=j {
                self.powers[k * stages + j].clone_from(&term);
                term = -term * whole((j - k) * (j + k + 1)) / whole((k + 1) * (k + 1));
            }
        }
    }

    /// The numbers in the series of one interval.
    pub fn unknowns(&self) -> usize {
        self.chains.tops.len() * self.stages
    }

    pub fn degree(&self) -> usize {
        self.stages + self.chains.deepest() - 1
    }

    #[inline]
    pub fn integrals(&self, depth: usize, point: usize) -> &[T] {
        &self.integrals[(depth * (self.stages + 1) + point) * self.stages..][..self.stages]
    }

    #[inline]
    pub fn rounded_integrals(&self, depth: usize, point: usize) -> &[f64] {
        &self.rounded_integrals[(depth * (self.stages + 1) + point) * self.stages..][..self.stages]
    }

    #[inline]
    pub fn projection(&self, j: usize) -> &[T] {
        &self.projection[j * self.stages..][..self.stages]
    }

    #[inline]
    pub fn series_of<'a, U>(&self, series: &'a [U], chain: usize) -> &'a [U] {
        &series[chain * self.stages..][..self.stages]
    }

    pub fn time(&self, piece: &Piece<'_, T>, point: usize) -> T {
        (piece.start).plus(&piece.length.times::<false>(&self.points[point]))
    }

    /// One state at one of the points.
    #[inline]
    pub fn value(&self, piece: &Piece<'_, T>, point: usize, state: usize) -> T {
        let link = &self.chains.links[state];
        let series = self.series_of(piece.series, link.chain);
        let mut sum = dot(self.integrals(link.depth, point), series);
        let mut taylor = piece.node[state].clone();
        if let Some(above) = link.above {
            let offset = piece.length.times::<false>(&self.points[point]);
            let mut power = offset.clone();
            for (k, above) in self.chains.upward(above).enumerate() {
                if k > 0 {
                    power = power.times::<false>(&offset) / whole(k + 1);
                }
                taylor.add_product::<false>(&power, &piece.node[above]);
                sum = sum.times::<false>(&piece.length);
            }
        }
        taylor + sum
    }

    #[inline]
    pub fn write_values(&self, piece: &Piece<'_, T>, point: usize, values: &mut [T]) {
        for (state, value) in values.iter_mut().enumerate() {
            *value = self.value(piece, point, state);
        }
    }

    /// Writes the states' coefficients of τᵏ to the start of row k, of `columns` numbers.
    pub fn write_powers(&self, piece: &Piece<'_, T>, rows: &mut [T], columns: usize) {
        for &state in self.chains.bottom_up.iter().rev() {
            let link = &self.chains.links[state];
            let series = self.series_of(piece.series, link.chain);
            rows[state].clone_from(&piece.node[state]);
            for k in 0..self.stages + link.depth - 1 {
                let slope = match link.above {
                    Some(above) => rows[k * columns + above].times::<false>(&piece.length),
                    None => dot(&self.series_of(&self.powers, k)[k..], &series[k..]),
                };
                rows[(k + 1) * columns + state] = slope / whole(k + 1);
            }
        }
    }

    /// The series of a top that rises by these amounts from its node to the Gauss points.
    pub fn fit(&self, rises: &[T], series: &mut [T]) {
        // The top's own coefficients aⱼ, from a₁ on. Pₘ vanishes at the Gauss points, so aₘ
        // follows from the value at 0.
        let mut highest = -dot(self.projection(0), rises);
        for j in 1..self.stages {
            series[j - 1] = dot(self.projection(j), rises);
            highest = match j % 2 {
                0 => highest.minus(&series[j - 1]),
                _ => highest.plus(&series[j - 1]),
            };
        }
        series[self.stages - 1] = highest;
        // cⱼ = (4j + 2)·(aⱼ₊₁ + aⱼ₊₃ + …).
        let mut sums = [whole::<T>(0), whole(0)];
        for (j, term) in series.iter_mut().enumerate().rev() {
            sums[j % 2] = sums[j % 2].plus(term);
            *term = sums[j % 2].times::<false>(&whole(4 * j + 2));
        }
    }
}
