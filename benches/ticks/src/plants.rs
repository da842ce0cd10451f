//! Each plant twice: as equations, and as a right-hand side written by hand.

use dt_ode::prelude::*;

pub trait Plant<const N: usize>: Ode<Number = f64, State = [f64; N]> + Default {
    const NAME: &str;
    const TICK: f64;

    fn input(&mut self) -> &mut f64;
    fn control(time: f64, state: &[f64; N]) -> f64;
    fn slopes(state: &[f64; N], input: f64) -> [f64; N];
}

macro_rules! plant {
    ($name:ident[$states:literal], $label:literal, $tick:expr, |$time:pat_param, $state:pat_param| $control:expr, |$point:pat_param, $input:ident| $slopes:expr) => {
        impl Plant<$states> for $name {
            const NAME: &str = $label;
            const TICK: f64 = $tick;

            fn input(&mut self) -> &mut f64 {
                &mut self.u
            }

            #[inline(always)]
            fn control($time: f64, &$state: &[f64; $states]) -> f64 {
                $control
            }

            #[inline(always)]
            fn slopes(&$point: &[f64; $states], $input: f64) -> [f64; $states] {
                $slopes
            }
        }
    };
}

fn square_wave(time: f64) -> f64 {
    if (time as u32).is_multiple_of(2) {
        1.0
    } else {
        -1.0
    }
}

dt_ode!(
    pub struct CartPole;,
    include_str!("../../systems/ticks/cart_pole.ode")
);
plant!(
    CartPole[4],
    "cart_pole",
    1e-3,
    |t, [x, v, a, w]| x + 2.0 * v + 30.0 * a + 7.0 * w + square_wave(t),
    |[_, v, a, w], u| {
        let (s, c) = a.sin_cos();
        let p = (u + 0.05 * w * w * s) / 1.1;
        let turn = (9.81 * s - c * p) / (0.5 * (4.0 / 3.0 - 0.1 * c * c / 1.1));
        [v, p - 0.05 * turn * c / 1.1, w, turn]
    }
);

dt_ode!(
    pub struct Motor;,
    include_str!("../../systems/ticks/motor.ode")
);
plant!(
    Motor[2],
    "motor",
    1e-4,
    |t, [_, w]| 0.5 * (40.0 + 20.0 * square_wave(4.0 * t) - w),
    |[i, w], u| [
        (u - 1.2 * i - 0.05 * w) * 50.0,
        (0.05 * i - 1e-4 * w - 2e-6 * w * w) * 500.0
    ]
);

dt_ode!(
    pub struct Orbit;,
    include_str!("../../systems/ticks/orbit.ode")
);
plant!(
    Orbit[6],
    "orbit",
    1.0 / 300.0,
    |_, [x, _, y, _, _, _]| 0.01 * (1.2 - x * x - y * y),
    |[x, vx, y, vy, z, vz], u| {
        let square = x * x + y * y + z * z;
        let w = 1.0 / (square * square.sqrt());
        [vx, u * vx - x * w, vy, u * vy - y * w, vz, u * vz - z * w]
    }
);

dt_ode!(
    pub struct Lorenz;,
    include_str!("../../systems/ticks/lorenz.ode")
);
plant!(
    Lorenz[3],
    "lorenz",
    2e-4,
    |_, [x, _, _]| -5.0 * x,
    |[x, y, z], u| [
        10.0 * (y - x),
        x * (28.0 - z) - y + u,
        x * y - 8.0 / 3.0 * z
    ]
);

dt_ode!(
    pub struct Masses;,
    include_str!("../../systems/ticks/masses.ode")
);
plant!(
    Masses[8],
    "masses",
    2e-3,
    |t, [a, va, _, _, _, _, d, _]| square_wave(t / 8.0) - a - d - va,
    |[a, va, b, vb, c, vc, d, vd], u| {
        let [p, q, r] = [b - a, c - b, d - c];
        let [p, q, r] = [p + p * p * p, q + q * q * q, r + r * r * r];
        [va, p + u, vb, q - p, vc, r - q, vd, -r - 0.5 * vd]
    }
);
