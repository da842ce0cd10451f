//! The error function and its complement.

use super::DoubleDouble;
use super::constants::{GAUSSIAN_WEIGHTS, INVERSE_FACTORIALS, PI_ROOT_TWO, TWO_OVER_ROOT_PI};
use super::exact::exact_product;
use super::exponential::{exp_parts, expm1};
use crate::number::Number;

/// Here erf and erfc are both near ½, so that either gives the other without cancelling.
const CROSSOVER: f64 = 0.5;

#[inline]
pub fn erf(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() < CROSSOVER {
        maclaurin_series(x)
    } else {
        (1.0 - tail(x.magnitude())).times_sign_of(x)
    }
}

#[inline]
pub fn erfc(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() < CROSSOVER {
        1.0 - maclaurin_series(x)
    } else if x.high < 0.0 {
        2.0 - tail(-x)
    } else {
        tail(x)
    }
}

/// erf x = 2/√π · Σ (−x²)ⁿ·x/(n!·(2n + 1)).
#[inline]
fn maclaurin_series(x: DoubleDouble) -> DoubleDouble {
    let z = -(x * x);
    let sum = (1..21).rfold(DoubleDouble::default(), |sum, n| {
        (sum + INVERSE_FACTORIALS[n] / (2 * n + 1) as f64) * z
    });
    (x + x * sum) * TWO_OVER_ROOT_PI
}

/// erfc x = x·e^(−x²)/π · ∫ e^(−t²)/(t² + x²) dt, by the trapezoidal rule with step h = 1/√8.
///
/// The rule's error is e^(−π²/h²) = 5·10⁻³⁵, once the poles at ±ix are allowed for. While
/// x < π/h, they add 2/(e^(2πx/h) − 1).
#[inline]
fn tail(x: DoubleDouble) -> DoubleDouble {
    if x.high > 28.0 {
        return 0.into();
    }
    let square = x * x;
    let mut sum = DoubleDouble::default();
    for (index, weight) in GAUSSIAN_WEIGHTS.iter().enumerate().rev() {
        sum += weight / (square + ((index + 1) * (index + 1)) as f64 / 8.0);
    }
    let integral = (x * sum + 0.5 / x) / PI_ROOT_TWO;

    let rest_of_square = exact_product::<false>(2.0 * x.high, x.low) + x.low * x.low;
    let (excess, n) = exp_parts(-exact_product::<false>(x.high, x.high), -rest_of_square);
    let estimate = (integral + integral * excess).scaled(n);
    if x.high < 2.0 * PI_ROOT_TWO.high {
        estimate - 2.0 / expm1((x * PI_ROOT_TWO).scaled(2))
    } else {
        estimate
    }
}
