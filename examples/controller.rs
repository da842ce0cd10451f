//! A digital controller brings an oven to 180 °C. At each tick it reads the state and sets a
//! parameter, which then holds until the next tick.

use dt_ode::prelude::*;

dt_ode! {
    /// In seconds, watts and °C.
    struct Oven;
    param power = 0, capacity = 900, loss = 6, room = 20;
    capacity*dT/dt = power - loss*(T - room);
    T(0) = room;
}

const TICK: f64 = 0.5;
const GOAL: f64 = 180.0;
const MOST_POWER: f64 = 2000.0;

fn main() -> Result<(), dt_ode::Error> {
    let oven = Oven::default();
    let mut run = oven.integrator();
    let (mut integral, mut exact) = (0.0, oven.room);
    for tick in 1..=1200 {
        let [temperature] = *run.state();
        let shortfall = GOAL - temperature;
        let wanted = 60.0 * shortfall + 1.5 * integral;
        let power = wanted.clamp(0.0, MOST_POWER);
        // An integral that grew while the heater was at its limit would cause overshoot.
        if power == wanted {
            integral += shortfall * TICK;
        }
        run.params_mut().power = power;
        run.advance_by(TICK)?;

        // At constant power, the temperature relaxes exponentially.
        let steady = oven.room + power / oven.loss;
        exact += (exact - steady) * (-TICK * oven.loss / oven.capacity).exp_m1();
        let error = run.state()[0] - exact;
        assert!(error.abs() < 1e-11);
        if tick % 120 == 0 {
            println!(
                "{:3} s: {:7.3} °C at {power:4.0} W, error {error:+.1e}",
                run.time(),
                run.state()[0]
            );
        }
    }
    assert!((run.state()[0] - GOAL).abs() < 1e-3);
    Ok(())
}
