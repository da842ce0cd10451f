//! The derivatives of a solution whose conditions stay met.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{assert_near, assert_relative};

#[test]
fn derivatives_by_a_rate_a_value_and_an_end() {
    dt_ode! { struct Decay; "
        param rate = 1, far = 0, end = 1
        y'' = rate^2*y; y(0) = 1; y(end) = exp(-rate) + far
        vary rate, y, far, end
    " }
    for rate in [2.0_f64, 1e6] {
        let solution = Decay {
            rate,
            ..Decay::default()
        }
        .shoot()
        .unwrap();
        // sinh(rate·(1 − t))/sinh(rate). Its mirror image is a layer where the solution has none.
        let falling =
            |t: f64| (-rate * t).exp() * (2.0 * rate * (t - 1.0)).exp_m1() / (-2.0 * rate).exp_m1();
        for t in [0.5 / rate, 1.0 - 0.5 / rate] {
            let by = &solution.sensitivities_at(t).unwrap()[0];
            assert_near(by[0] * rate, -rate * t * (-rate * t).exp(), 1e-13);
            assert_near(by[1], falling(t), 1e-13);
            assert_near(by[2], falling(1.0 - t), 1e-13);
            assert_near(by[3], rate * (-rate).exp() * falling(1.0 - t), 1e-13);
        }
    }
}

#[test]
fn an_unknown_follows_what_is_varied_to_the_precision_of_the_type() {
    dt_ode! { struct Throw<T>; "
        param height = 2; unknown speed = 1, top = 1
        y'' = -1; y(0) = 0; y'(0) = speed; y(top) = height; y'(top) = 0
        vary height
    " }
    // y = √(2·height)·t − t²/2.
    let solution = Throw::<f64>::default().shoot().unwrap();
    assert_relative(solution.sensitivities_at(1.5).unwrap()[0][0], 0.75, 1e-14);
    let wide = Throw {
        height: DoubleDouble::from(4.5),
        ..Throw::default()
    };
    let by = wide.shoot().unwrap().sensitivities_at(1.0.into()).unwrap();
    assert!((by[0][0] * 3.0 - 1.0).abs() < 1e-29);
}
