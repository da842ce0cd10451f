//! Prints a line of `plant work nanoseconds` for each measurement. Each is the best of some rounds,
//! which take turns so that all see the same machine.

mod plants;

use std::hint::black_box;
use std::time::Instant;

use dt_ode::{Error, Integrator};
use plants::{CartPole, Lorenz, Masses, Motor, Orbit, Plant};

const TICKS: u32 = 20_000;
const ROUNDS: usize = if cfg!(debug_assertions) { 2 } else { 100 };
const TOLERANCE: f64 = 1e-10;
/// `solve` and `advance_to` cover this many ticks' worth of time.
const LONG_RUN: f64 = 1e6;
/// The degree of the Horner sum to compare with, which is that of a step at [`TOLERANCE`].
const DEGREE: usize = 16;

#[inline(always)]
fn runge_kutta<P: Plant<N>, const N: usize>(state: &mut [f64; N], input: f64) {
    let ahead = |slopes: &[f64; N], span: f64| {
        let mut point = *state;
        for i in 0..N {
            point[i] += span * slopes[i];
        }
        point
    };
    let a = P::slopes(state, input);
    let b = P::slopes(&ahead(&a, P::TICK / 2.0), input);
    let c = P::slopes(&ahead(&b, P::TICK / 2.0), input);
    let d = P::slopes(&ahead(&c, P::TICK), input);
    for i in 0..N {
        state[i] += P::TICK / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]);
    }
}

fn by_hand<P: Plant<N>, const N: usize>(mut state: [f64; N]) -> [f64; N] {
    for tick in 0..TICKS {
        let input = P::control(f64::from(tick) * P::TICK, &state);
        runge_kutta::<P, N>(&mut state, input);
    }
    state
}

fn controlled_tick<P: Plant<N>, const N: usize>(
    run: &mut Integrator<P>,
    tick: u32,
) -> Result<(), Error> {
    *run.params_mut().input() = P::control(f64::from(tick) * P::TICK, run.state());
    run.advance_by(P::TICK).map(drop)
}

fn controlled<P: Plant<N>, const N: usize>(mut run: Integrator<P>) -> Result<[f64; N], Error> {
    (0..TICKS).try_for_each(|tick| controlled_tick(&mut run, tick))?;
    Ok(*run.state())
}

/// The least time of each tick over the rounds leaves out interruptions, but not the clock's cost.
fn slowest_tick<P: Plant<N>, const N: usize>(start: &Integrator<P>) -> Result<f64, Error> {
    let mut least = vec![f64::INFINITY; TICKS as usize];
    for _ in 0..ROUNDS {
        let mut run = start.clone();
        for (tick, least) in (0..).zip(&mut least) {
            let clock = Instant::now();
            controlled_tick(&mut run, tick)?;
            *least = least.min(clock.elapsed().as_nanos() as f64);
        }
    }
    Ok(least.into_iter().fold(0.0, f64::max))
}

fn horner<const N: usize>(rows: &[[f64; N]], x: f64) -> [f64; N] {
    rows.iter().fold([0.0; N], |sum, row| {
        std::array::from_fn(|i| sum[i] * x + row[i])
    })
}

type Work<'a> = (&'a str, u32, &'a dyn Fn() -> Result<(), Error>);

fn measure<P: Plant<N>, const N: usize>() -> Result<(), Error> {
    let (plant, start) = (P::default(), P::default().integrator().tol(TOLERANCE));
    let times: Vec<f64> = (1..=TICKS).map(|tick| f64::from(tick) * P::TICK).collect();
    let (solution, rows) = (
        start.clone().solve(times[times.len() - 1])?,
        vec![[0.5; N]; DEGREE + 1],
    );
    let keep = |state: [f64; N]| Ok(_ = black_box(state));
    let mut excited = start.clone();
    *excited.params_mut().input() = 0.001;
    let works: [Work<'_>; 11] = [
        ("rk4", TICKS, &|| {
            keep(by_hand::<P, N>(*black_box(start.state())))
        }),
        ("changed", TICKS, &|| keep(controlled(start.clone())?)),
        ("changed_at_default", TICKS, &|| {
            keep(controlled(plant.integrator())?)
        }),
        ("horner", TICKS, &|| {
            times
                .iter()
                .try_for_each(|&x| keep(horner(black_box(&rows), x)))
        }),
        ("unchanged", TICKS, &|| {
            let mut run = excited.clone();
            times
                .iter()
                .try_for_each(|&time| run.advance_to(time).and_then(|_| keep(*run.state())))
        }),
        ("sample", TICKS, &|| {
            excited
                .clone()
                .sample(&times, |_, state| _ = black_box(state))
                .map(drop)
        }),
        ("at", TICKS, &|| {
            times.iter().try_for_each(|&time| keep(solution.at(time)?))
        }),
        ("advance_to", 1, &|| {
            excited.clone().advance_to(LONG_RUN * P::TICK).map(drop)
        }),
        ("solve", 1, &|| {
            Ok(_ = black_box(excited.clone().solve(LONG_RUN * P::TICK)?))
        }),
        ("make", 1000, &|| {
            Ok((0..1000).for_each(|_| _ = black_box(black_box(&plant).integrator())))
        }),
        ("restart", 1000, &|| {
            let mut run = start.clone();
            (0..1000).for_each(|_| black_box(&mut run).restart_at(0.0, *start.state()));
            Ok(())
        }),
    ];
    let works = &works[..if cfg!(debug_assertions) {
        2
    } else {
        works.len()
    }];
    let mut least = vec![f64::INFINITY; works.len()];
    for _ in 0..ROUNDS {
        for ((_, count, work), least) in works.iter().zip(&mut least) {
            let clock = Instant::now();
            work()?;
            *least = least.min(clock.elapsed().as_nanos() as f64 / f64::from(*count));
        }
    }
    for ((name, ..), nanoseconds) in works.iter().zip(least) {
        println!("{} {name} {nanoseconds:.1}", P::NAME);
    }
    println!("{} slowest {}", P::NAME, slowest_tick(&start)?);

    let exact = controlled(plant.integrator())?;
    let size = exact
        .iter()
        .fold(0.0, |size: f64, value| size.max(value.abs()));
    for (name, found) in [
        ("rk4", by_hand::<P, N>(*start.state())),
        ("changed", controlled(start)?),
    ] {
        let errors = found
            .iter()
            .zip(exact)
            .map(|(found, exact)| (found - exact).abs() / size);
        println!(
            "{} {name}_error {:.1e}",
            P::NAME,
            errors.fold(0.0, f64::max)
        );
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    measure::<CartPole, _>()?;
    measure::<Motor, _>()?;
    measure::<Orbit, _>()?;
    measure::<Lorenz, _>()?;
    measure::<Masses, _>()
}
