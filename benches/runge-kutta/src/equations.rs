//! The right sides of `systems/main`, with the states in the same order.

pub fn pendulum(&[x, v]: &[f64; 2]) -> [f64; 2] {
    [v, -9.8 * x.sin()]
}

pub fn lorenz(&[x, y, z]: &[f64; 3]) -> [f64; 3] {
    [10.0 * (y - x), x * (28.0 - z) - y, x * y - 8.0 / 3.0 * z]
}

pub fn van_der_pol(&[x, v]: &[f64; 2]) -> [f64; 2] {
    [v, 2.0 * (1.0 - x * x) * v - x]
}

pub fn henon_heiles(&[x, vx, y, vy]: &[f64; 4]) -> [f64; 4] {
    [vx, -x - 2.0 * x * y, vy, y * y - y - x * x]
}

pub fn kepler(&[x, vx, y, vy]: &[f64; 4]) -> [f64; 4] {
    let w = inverse_cube(x * x + y * y);
    [vx, -x * w, vy, -y * w]
}

pub fn three_body(&[x, y, px, py]: &[f64; 4]) -> [f64; 4] {
    const MU: f64 = 0.01;
    let (a, b) = (x - MU, x + (1.0 - MU));
    let wa = (1.0 - MU) * inverse_cube(a * a + y * y);
    let wb = MU * inverse_cube(b * b + y * y);
    [px + y, py - x, py - a * wa - b * wb, -px - y * (wa + wb)]
}

pub fn double_pendulum(&[a, va, b, vb]: &[f64; 4]) -> [f64; 4] {
    let (s, c) = (a - b).sin_cos();
    let scale = 1.0 / (2.0 - c * c);
    let fa = -vb * vb * s - 2.0 * 9.81 * a.sin();
    let fb = va * va * s - 9.81 * b.sin();
    [va, (fa - c * fb) * scale, vb, (2.0 * fb - c * fa) * scale]
}

pub fn morris_lecar(&[v, n]: &[f64; 2]) -> [f64; 2] {
    let m = (1.0 + ((v + 1.2) / 18.0).tanh()) / 2.0;
    let n_steady = (1.0 + ((v - 2.0) / 30.0).tanh()) / 2.0;
    let current = 100.0 - 2.0 * (v + 60.0) - 4.4 * m * (v - 120.0) - 8.0 * n * (v + 84.0);
    [
        current / 20.0,
        0.04 * (n_steady - n) * ((v - 2.0) / 60.0).cosh(),
    ]
}

pub fn lorenz96(x: &[f64; 40]) -> [f64; 40] {
    // With the ends copied round, the loop needs no remainders and is vectorised.
    let mut ring = [0.0; 43];
    ring[..2].copy_from_slice(&x[38..]);
    ring[2..42].copy_from_slice(x);
    ring[42] = x[0];
    std::array::from_fn(|i| (ring[i + 3] - ring[i]) * ring[i + 1] - ring[i + 2] + 8.0)
}

pub fn outer_planets(state: &[f64; 36]) -> [f64; 36] {
    const G: f64 = 0.0172 * 0.0172;
    const GM: [f64; 6] = [
        G,
        G * 9.55e-4,
        G * 2.86e-4,
        G * 4.37e-5,
        G * 5.15e-5,
        G * 7e-9,
    ];
    let position = |body: usize, axis: usize| 6 * body + 2 * axis;
    let mut slope = [0.0; 36];
    for i in 0..6 {
        for axis in 0..3 {
            slope[position(i, axis)] = state[position(i, axis) + 1];
        }
        for j in i + 1..6 {
            let gap = [0, 1, 2].map(|axis| state[position(j, axis)] - state[position(i, axis)]);
            let w = inverse_cube(gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]);
            for (axis, gap) in gap.into_iter().enumerate() {
                slope[position(i, axis) + 1] += GM[j] * w * gap;
                slope[position(j, axis) + 1] -= GM[i] * w * gap;
            }
        }
    }
    slope
}

/// 1/r³ from r², several times quicker than through `powf`.
fn inverse_cube(square: f64) -> f64 {
    1.0 / (square * square.sqrt())
}
