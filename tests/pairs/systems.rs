//! The plant, with more or fewer of the features that are fixed at compile time.

use dt_ode::Real;
use dt_ode::prelude::*;

use crate::exact::Gains;

pub trait Plant: Ode<Number: Real> + Default {
    /// The gains that it has a use for.
    fn usable(gains: Gains) -> Gains;
    fn new(gains: Gains) -> Self;
}

macro_rules! plant {
    ($(#[$doc:meta])* $name:ident without [$($unused:ident)*]; $text:literal) => {
        dt_ode! {
            $(#[$doc])*
            pub struct $name<T>;
            include_str!("plant.ode");
            $text
        }

        impl<T: Real> Plant for $name<T> {
            fn usable(gains: Gains) -> Gains {
                Gains { $($unused: 0.0,)* ..gains }
            }

            fn new(gains: Gains) -> Self {
                $name {
                    speed: T::from_f64(gains.speed),
                    stair: T::from_f64(gains.stair),
                    bend: T::from_f64(gains.bend),
                    boost: T::from_f64(gains.boost),
                    kick: T::from_f64(gains.kick),
                    dose: T::from_f64(gains.dose),
                    echo: T::from_f64(gains.echo),
                    stiffness: T::from_f64(gains.stiffness),
                    first: T::from_f64(gains.first),
                    lag: T::from_f64(gains.lag),
                    ..Self::default()
                }
            }
        }
    };
}

plant! {
    /// With no sliding, constraint or delay, so that it can take the quickest paths.
    Explicit without [echo];
    "param speed = 1; let h = z, w = z, late = 0
     fn turn(jump) = sin(s + jump) - sin(s)
     event relay: h = 1.7 rising => held = boost
     event kick: z = 2.4 rising => s = s + kick, z = z + kick, x = x + turn(kick)
     event dose: every 0.9 from first => s = s + dose, z = z + dose, x = x + turn(dose)
     vary speed, dose, first, boost, lag"
}

plant! {
    /// A constraint gives h, w slides along it, and the rate hears an echo of it. A mass matrix
    /// that follows w couples p and q.
    Everything without [];
    "param speed = 1; let late = heaviside(h(t - lag) - 1.1)
     h^3 + h = z^3 + z; guess h(0) = 0
     w' = -20*sign(w - h); w(0) = 0.5
     2*p' + q' = 3*rate; p' + (2 + cos(w))*q' = (3 + cos(w))*rate; p(0) = q(0) = 0.1
     fn turn(jump) = sin(s + jump) - sin(s)
     event relay: h = 1.7 rising => held = boost
     event kick: z = 2.4 rising => s = s + kick, z = z + kick, w = w + kick,
         p = p + kick, q = q + kick, x = x + turn(kick)
     event dose: every 0.9 from first => s = s + dose, z = z + dose, w = w + dose,
         p = p + dose, q = q + dose, x = x + turn(dose)
     vary speed, dose, first, boost, lag"
}

plant! {
    /// The same by the Bell polynomials, with no mass matrix.
    ByBell without [];
    "param speed = 1; let late = heaviside(h(t - lag) - 1.1); compose = bell
     exp(h) = exp(z); guess h(0) = 0
     w' = -20*sign(w - h); w(0) = 0.5
     fn turn(jump) = sin(s + jump) - sin(s)
     event relay: h = 1.7 rising => held = boost
     event kick: z = 2.4 rising => s = s + kick, z = z + kick, w = w + kick, x = x + turn(kick)
     event dose: every 0.9 from first => s = s + dose, z = z + dose, w = w + dose, x = x + turn(dose)
     vary speed, dose, first, boost, lag"
}

plant! {
    /// The speed that reaches a target, with all that a boundary value problem can have.
    Aimed without [echo boost];
    "unknown speed = 1; param target = 3; s(3) = target; let h = z, late = 0; compose = bell
     w' = -20*sign(w - h); w(0) = 0.5
     fn turn(jump) = sin(s + jump) - sin(s)
     event kick: z = 2.4 rising => s = s + kick, z = z + kick, w = w + kick, x = x + turn(kick)
     event dose: every 0.9 from first => s = s + dose, z = z + dose, w = w + dose, x = x + turn(dose)
     vary dose"
}

/// Checks that every state is the position, or for x its sine.
#[track_caller]
pub fn assert_state<S: Plant>(state: &S::State, gains: &Gains, time: f64, within: f64) {
    let position = gains.position(time);
    for (name, found) in S::default().state_names().iter().zip(state.as_ref()) {
        let expected = match *name {
            "x" => position.sin(),
            _ => position,
        };
        let found = found.to_f64();
        assert!(
            (found - expected).abs() <= within,
            "{name}({time}) is {found}, not {expected}, for {gains:?}"
        );
    }
}

/// The same for their derivatives by each varied name.
#[track_caller]
pub fn assert_slopes<S: Plant>(rows: &[Vec<S::Number>], gains: &Gains, time: f64, within: f64) {
    for (name, row) in S::default().state_names().iter().zip(rows) {
        let factor = match *name {
            "x" => gains.position(time).cos(),
            _ => 1.0,
        };
        for (varied, found) in row.iter().enumerate() {
            let (found, expected) = (found.to_f64(), factor * gains.slope(varied, time));
            assert!(
                (found - expected).abs() <= within,
                "the derivative {varied} of {name}({time}) is {found}, not {expected}, for {gains:?}"
            );
        }
    }
}
