//! A crank and rocker that turns under gravity: a closed loop of three rods between two pivots.
//!
//! The joints are point masses, each rod is a constraint, and its tension is an algebraic unknown.

use dt_ode::prelude::*;

fn main() -> Result<(), dt_ode::Error> {
    let linkage = dt_ode!(
        "
        param g = 9.81, m = 2
        let pivot = [4, 0]

        a'' = -crank*a + coupler*(b - a) - [0, g]
        m*b'' = -rocker*(b - pivot) - coupler*(b - a) - [0, m*g]

        dot(a, a) = 1
        dot(b - a, b - a) = 25
        dot(b - pivot, b - pivot) = 16

        a(0) = [1, 0]; a'(0) = [0, 8]
        b(0) = [4, 4]; b'(0) = [32/3, 0]
        guess crank(0) = 0; guess coupler(0) = 0; guess rocker(0) = 0

        event turn: a[1] = 0 rising
    "
    );

    let solution = linkage.solve(100.0)?;
    let turns = solution.events();
    let period = turns[0].time;
    println!("{} turns of the crank, each in {period:.12} s", turns.len());

    // With one degree of freedom and no friction, every turn is the same.
    for (turn, count) in turns.iter().zip(1..) {
        assert!((turn.time - period * f64::from(count)).abs() < 1e-10);
    }
    let energy = |[_, ay, au, av, _, by, bu, bv, ..]: [f64; 11]| {
        let (g, m) = (linkage.g, linkage.m);
        (au * au + av * av + m * (bu * bu + bv * bv)) / 2.0 + g * (ay + m * by)
    };
    let [ax, ay, _, _, bx, by, .., crank, coupler, rocker] = solution.final_state();
    let stretch = (bx - ax).hypot(by - ay) - 5.0;
    let gain = energy(solution.final_state()) / energy(solution.at(0.0)?) - 1.0;
    println!("tensions per length at the end: {crank:.3}, {coupler:.3}, {rocker:.3}");
    println!(
        "the coupler has stretched by {stretch:.1e}, and the energy has changed by {gain:.1e}"
    );
    assert!(stretch.abs() < 1e-14 && gain.abs() < 1e-12);
    Ok(())
}
