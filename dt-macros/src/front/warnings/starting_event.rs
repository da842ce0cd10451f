//! An event that is due at the starting time does not fire there.

use super::Origins;
use crate::front::estimate::{estimate, stated};
use crate::front::source::Mistake;
use crate::graph::{Graph, Id, Input, Op};
use crate::lean::Collect;
use crate::model::{Direction, Event, Model};

/// The Euler steps that show which way a signal leaves zero: short beside the times of most
/// models, yet with a square that is not lost in rounding.
const PROBE_STEP: f64 = 1e-6;
/// Looking closely at one event takes time in the size of the system.
const MOST_EXAMINED: usize = 32;

/// A time and a state.
type Point = (f64, Vec<f64>);

pub fn starting_events(model: &Model, origins: &Origins) -> Vec<Mistake> {
    if model.events.is_empty() || model.boundary.is_some() {
        return Vec::new();
    }
    let mut roots = vec![model.start];
    roots.extend(model.states.iter().map(|state| state.initial));
    let mut state = estimate(model, &roots, f64::NAN, &[]);
    let start = (state.remove(0), state);
    let signals: Vec<Id> = model.events.iter().map(|event| event.signal).collected();
    let at_start = estimate(model, &signals, start.0, &start.1);

    let due = model.events.iter().zip(at_start).filter(|it| it.1 == 0.0);
    let missed = due
        .take(MOST_EXAMINED)
        .filter(|(event, _)| is_missed(model, event, &start));
    let warning = |(event, _): (&Event, f64)| {
        let place = origins.event(event)?.place;
        let time = start.0;
        let advice = if follows_time_alone(&model.graph, event.signal) {
            format!("write a schedule, `at [{time}]` or `every … from {time}`")
        } else {
            format!("add an event `at [{time}]`")
        };
        let message = format!(
            "the event `{}` is due at the starting time, where it does not fire: {advice}, or \
             put its effect in the initial conditions",
            event.name
        );
        Some(Mistake { place, message })
    };
    missed.filter_map(warning).collected()
}

/// Whether anything is lost because this event, whose signal starts at zero, does not fire.
fn is_missed(model: &Model, event: &Event, start: &Point) -> bool {
    let motion = departure(model, event.signal, start);
    let is_its_way = match event.direction {
        Direction::Either => true,
        Direction::Rising => motion >= 0.0,
        Direction::Falling => motion <= 0.0,
    };
    // A section, or a stop on coming back, is meant for later times. `t = 0` has none.
    if event.resets.is_empty() && event.assignments.is_empty() {
        return is_its_way && *model.graph.op(event.signal) == Op::Input(Input::Time);
    }
    let values: Vec<Id> = event.resets.iter().map(|(_, value)| *value).collected();
    let (mut after, mut has_effect) = (start.clone(), false);
    for &(param, value) in &event.assignments {
        has_effect |= estimate(model, &[value], start.0, &start.1)[0] != stated(model, param);
    }
    for (&(state, _), value) in event
        .resets
        .iter()
        .zip(estimate(model, &values, start.0, &start.1))
    {
        has_effect |= std::mem::replace(&mut after.1[state], value) != value;
    }
    // A bounce turns the signal back, so a start that leaves the wall needs none.
    let is_bounce = || {
        let stays = estimate(model, &[event.signal], after.0, &after.1)[0] == 0.0;
        let goes_on = departure(model, event.signal, &after) * motion > 0.0;
        stays && motion != 0.0 && !goes_on
    };
    is_its_way && has_effect && !(event.direction == Direction::Either && is_bounce())
}

/// The signal just after a point. Two steps, so that an acceleration shows.
fn departure(model: &Model, signal: Id, point: &Point) -> f64 {
    let slopes: Vec<Id> = model.states.iter().map(|state| state.slope).collected();
    let (mut time, mut state) = point.clone();
    for _ in 0..2 {
        for (at, slope) in estimate(model, &slopes, time, &state)
            .into_iter()
            .enumerate()
        {
            state[at] += PROBE_STEP * slope;
        }
        time += PROBE_STEP;
    }
    estimate(model, &[signal], time, &state)[0]
}

fn follows_time_alone(graph: &Graph, signal: Id) -> bool {
    let is_state = |id| matches!(graph.op(id), Op::Input(Input::State(_)));
    !graph.reachable([signal]).into_iter().any(is_state)
}
