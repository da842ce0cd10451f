//! The gamma function and its logarithm's derivatives, by Stirling's series after a shift.

use super::{Function, Scalar};

/// B₂, B₄, …: enough for 105 bits beyond [`Stirling::shifted`]. Each numerator is exact in `f64`.
const BERNOULLI: [(i64, i64); 17] = [
    (1, 6),
    (-1, 30),
    (1, 42),
    (-1, 30),
    (5, 66),
    (-691, 2730),
    (7, 6),
    (-3617, 510),
    (43867, 798),
    (-174611, 330),
    (854513, 138),
    (-236364091, 2730),
    (8553103, 6),
    (-23749461029, 870),
    (8615841276005, 14322),
    (-7709321041217, 510),
    (2577687858367, 6),
];

/// Further left the shift would take too long, and Γ has long underflowed.
const LOWEST: f64 = -1e6;

pub(super) struct Stirling<T> {
    pub bits: u32,
    /// B₂ⱼ, for as many j > 0 as the precision needs.
    pub bernoulli: fn(u32) -> Option<T>,
}

impl<T: Scalar> Stirling<T> {
    pub const TABLED: Self = Stirling {
        bits: 105,
        bernoulli: |j| {
            let &(above, below) = BERNOULLI.get(j as usize - 1)?;
            Some(T::from_int(above) / T::from_int(below))
        },
    };

    /// Γ(x).
    pub fn gamma(&self, x: &T) -> T {
        let mut product = T::from_int(1);
        let z = self.shifted(x, 0, |passed| product = product.times::<false>(passed));
        self.far_logarithm(&z).apply(Function::Exp) / product
    }

    /// ln |Γ(x)|.
    pub fn ln_gamma(&self, x: &T) -> T {
        let mut sum = T::from_int(0);
        let z = self.shifted(x, 0, |passed| {
            sum = sum.plus(&passed.magnitude().apply(Function::Ln))
        });
        self.far_logarithm(&z) - sum
    }

    /// See [`Function::Zeta`]. This is the Euler–Maclaurin formula.
    pub fn zeta(&self, s: u16, x: &T) -> T {
        let (int, s) = (T::from_int, i64::from(s));
        let mut sum = int(0);
        let z = self.shifted(x, s, |passed| sum = sum.plus(&passed.raised_to(&int(-s))));
        let power = z.raised_to(&int(-s));
        let integral = match s {
            1 => -z.apply(Function::Ln),
            _ => z.raised_to(&int(1 - s)) / int(s - 1),
        };
        let first = power.over(&z) * int(s) / int(2);
        let ratio = |j| int((s + 2 * j - 1) * (s + 2 * j)) / int((2 * j + 1) * (2 * j + 2));
        sum + self.series(integral + power / int(2), first, &z, ratio)
    }

    /// Steps up from `x` to where the series of order `s` reaches full precision before it diverges.
    fn shifted(&self, x: &T, s: i64, mut pass: impl FnMut(&T)) -> T {
        if x.to_f64() < LOWEST {
            return T::undefined();
        }
        let (mut z, far) = (x.clone(), T::from_int(i64::from(self.bits) / 5 + 2 * s));
        while z < far {
            pass(&z);
            z = z + T::from_int(1);
        }
        z
    }

    fn far_logarithm(&self, z: &T) -> T {
        let (int, ln) = (T::from_int, |x: &T| x.apply(Function::Ln));
        let half = int(1) / int(2);
        let leading =
            z.minus(&half) * ln(z) - z.clone() + half.clone() * ln(&(T::half_turn() * int(2)));
        let ratio = |j| int(2 * j * (2 * j - 1)) / int((2 * j + 1) * (2 * j + 2));
        self.series(leading, half.over(z), z, ratio)
    }

    /// Adds Σ B₂ⱼ·wⱼ to `sum`, where w₁ is `weight` and wⱼ₊₁ = wⱼ·`ratio(j)`/z².
    fn series(&self, mut sum: T, mut weight: T, z: &T, ratio: impl Fn(i64) -> T) -> T {
        let terms = (1..self.bits / 2).map_while(|j| Some((j, (self.bernoulli)(j)?)));
        for (j, bernoulli) in terms {
            let next = sum.plus(&bernoulli.times::<false>(&weight));
            if next == sum || !next.is_defined() {
                return next;
            }
            (sum, weight) = (next, weight.over(z).over(z) * ratio(j.into()));
        }
        sum
    }
}
