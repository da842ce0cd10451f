//! A ball that keeps four fifths of its speed at each bounce: events, resets, and a clear error.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

fn main() -> Result<(), dt_ode::Error> {
    let (g, height, bounce) = (9.81_f64, 2.0, 0.8);
    let ball = dt_ode!(
        "
        param g; param height; param bounce;
        y'' = -g
        y(0) = height, y'(0) = 0
        event floor: y = 0 falling => y' = -bounce*y'
    "
    );

    // The flights form a geometric series.
    let fall = (2.0 * height / g).sqrt();
    let rest = fall * (1.0 + bounce) / (1.0 - bounce);

    let solution = ball.solve(4.5)?;
    assert_eq!(solution.events().len(), 7);
    for (event, earlier) in solution.events().iter().zip(0..) {
        let error = event.time - (rest - (rest - fall) * bounce.powi(earlier));
        let [_, speed] = event.state;
        println!(
            "lands at {:.6} s and {:.4} m/s, error {error:+.1e} s",
            event.time, -speed
        );
        assert!(error.abs() < 1e-13);
    }

    // Infinitely many bounces end at `rest`, and these equations say nothing about later times.
    let failure = ball
        .solve(10.0)
        .expect_err("the ball cannot bounce for ever");
    println!("{failure}\nthe series sums to {rest}");
    assert_eq!(failure.kind(), ErrorKind::EventsAccumulate);
    assert!((failure.partial().span().1 - rest).abs() < 1e-12);
    Ok(())
}
