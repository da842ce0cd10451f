//! Division by an order as a multiplication, without a bias.

/// For more orders than a run in `f64` ever has: 1/k, and a nudge. Adding a random share of the
/// nudge rounds to the number on the other side of 1/k just often enough for products to be right
/// on average.
pub const RECIPROCALS: &[[f64; 2]; 64] = &{
    let (mut table, mut k) = ([[0.0; 2]; 64], 1);
    while k < table.len() {
        let nearest = 1.0 / k as f64;
        let unit = nearest.next_up() - nearest;
        // In units of the last place, 1/k is `excess`/k above `nearest`.
        let excess = ((1.0 / unit) as i64 - (nearest / unit) as i64 * k as i64) as f64;
        table[k][0] = nearest;
        if excess != 0.0 {
            let near = mean_error(k, excess.abs() * unit);
            let far = mean_error(k, (k as f64 - excess.abs()) * unit);
            table[k][1] = (unit / 2.0 * (near + far) / far).copysign(excess);
        }
        k += 1;
    }
    table
};

/// In proportion to the mean relative error of rounded products with a 1/k of this relative error.
///
/// That is not linear. A true quotient lies on a grid of m points to a unit in the last place, for
/// the odd part m of k, so an error counts in whole points. Significands are taken to be spread as
/// in Benford's law.
const fn mean_error(k: usize, error: f64) -> f64 {
    let points = (k >> k.trailing_zeros()) as f64 * error / f64::EPSILON;
    let (mut sum, mut threshold) = (0.0, 0.5);
    while threshold < 2.0 * points {
        sum += (points / threshold).min(1.0) - 0.5;
        threshold += 1.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_are_right_on_average() {
        const SAMPLES: usize = 400_000;
        let mut random = fastrand::Rng::with_seed(1);
        for k in [3, 5, 6, 7, 9, 11] {
            let [nearest, nudge] = RECIPROCALS[k];
            let error = |_| {
                let x = (8.0 * random.f64()).exp2();
                let quotient = x * random.f64().mul_add(nudge, nearest);
                quotient.mul_add(k as f64, -x) / x
            };
            let bias = (0..SAMPLES).map(error).sum::<f64>() / SAMPLES as f64;
            assert!(
                bias.abs() < f64::EPSILON / 400.0,
                "1/{k} has the bias {bias:e}"
            );
        }
    }
}
