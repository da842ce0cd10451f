//! Stepping allocates nothing, whatever it meets.

use dt_ode::Integrator;
use dt_ode::prelude::*;

use crate::systems::{Ball, Decay, Pulse, Relay, Runaway, Spring};

fn allocations<S: Ode<Number = f64>>(ode: &S, calls: impl FnOnce(&mut Integrator<S>)) -> u64 {
    let mut run = ode.integrator();
    allocation_counter::measure(|| calls(&mut run)).count_total
}

#[test]
fn the_counter_sees_what_solve_stores() {
    assert!(allocations(&Spring::default(), |run| drop(run.solve(10.0))) > 0);
}

#[test]
fn no_call_allocates() {
    let count = allocations(&Ball::default(), |run| {
        run.step(10.0).unwrap();
        run.advance_to_event(10.0).unwrap();
        run.params_mut().height = 2.0;
        run.state_mut()[0] += 1.0;
        run.advance_to(10.0).unwrap();
        run.sample(&[11.0, 12.0], |_, _| ()).unwrap();
        run.restart();
        run.restart_at(1.0, [1.0, 1.0]);
        run.advance_to(0.5).unwrap();
    });
    assert_eq!(count, 0);
}

#[test]
fn neither_do_hard_steps_or_errors() {
    fn count<S: Ode<Number = f64>>(ode: &S, succeeds: bool) -> u64 {
        allocations(ode, |run| assert_eq!(run.advance_to(1e3).is_ok(), succeeds))
    }
    let bell = dt_ode!("compose = bell; x'' = -sin(x)/1e4; x(0) = 1; x'(0) = 0; vary x");
    let counts = [
        count(&Spring::default(), true),
        count(&Pulse::default(), true),
        count(&Decay::default(), true),
        count(&bell, true),
        count(&Runaway::default(), false),
        count(&Relay::default(), true),
    ];
    assert_eq!(counts, [0; 6]);
}
