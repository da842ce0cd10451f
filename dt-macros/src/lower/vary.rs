//! The variational equations, for `vary` and for shooting.
//!
//! An *entry* is a state, or a state's derivative in a direction: with N states, entry
//! (d + 1)·N + i is the derivative of state i in direction d. `Input::State` covers all entries.

use std::collections::{BTreeMap, HashMap};

use crate::graph::{Graph, Id, Input, Op, Sign};
use crate::lean::Collect;
use crate::model::{Event, Model, Quantity, Trigger, Varied};

/// The most nodes times directions. Each direction copies the graph, and more would take minutes.
const MOST_WORK: usize = 1_000_000;
/// Finding the Jacobian takes a pass for each state, so it is tried only up to this many.
const MOST_JACOBIAN_STATES: usize = 48;

pub struct Variations {
    pub directions: Vec<Varied>,
    /// For each entry.
    pub rhs: Vec<Id>,
    pub initial: Vec<Id>,
    /// For each event, entries and their new values.
    pub resets: Vec<Vec<(usize, Id)>>,
    /// For each event, held values and their new values.
    pub assignments: Vec<Vec<(usize, Id)>>,
    /// For each time in a schedule, its derivative in each direction.
    pub time_shifts: BTreeMap<Id, Vec<Id>>,
    /// The same for the time of each delayed state.
    pub delay_shifts: BTreeMap<Id, Vec<Id>>,
    /// For each direction, the derivative of the initial time.
    pub start_shifts: Vec<Id>,
    /// For each signal, its derivative in each direction.
    pub signal_gradients: Vec<Vec<Id>>,
}

/// Refuses, and drops, derivatives that would take minutes to compile.
pub fn limit_derivatives(model: &mut Model) -> Result<(), String> {
    let (size, count) = (model.graph.len(), model.directions().len());
    if size * count <= MOST_WORK {
        return Ok(());
    }
    (model.varied, model.boundary) = (Vec::new(), None);
    Err(format!(
        "the derivatives are too large: {count} directions of {size} operations each exceed the limit of {MOST_WORK} in all; \
         `vary` fewer names (a boundary value problem varies every state)"
    ))
}

pub fn differentiate(model: &mut Model, signals: &[Id]) -> Variations {
    let (directions, states) = (model.directions(), model.states.len());
    let schedules = model
        .events
        .iter_mut()
        .flat_map(|event| event.trigger.times());
    let time_shifts: BTreeMap<Id, Vec<Id>> = schedules.map(|time| (*time, Vec::new())).collected();
    let (graph, inputs) = (&mut model.graph, &model.inputs);
    let assignments = model.events.iter().map(|event| {
        let pairs = event.assignments.iter();
        pairs
            .map(|(param, value)| (inputs.assigned[param], *value))
            .collected()
    });
    let (rhs, initial): (Vec<Id>, Vec<Id>) = model
        .states
        .iter()
        .map(|state| (state.slope, state.initial))
        .unzip();
    let signals = &with_gaps(&model.events, signals, model.constraints.len());
    let followed = rhs
        .iter()
        .chain(signals)
        .copied()
        .filter(|_| inputs.origin.is_some());
    let pasts = graph
        .reachable(followed)
        .into_iter()
        .filter(|&id| matches!(graph.op(id), Op::Past { .. }));
    let delay_shifts: BTreeMap<Id, Vec<Id>> = pasts
        .map(|past| (graph.operands(past)[0], Vec::new()))
        .collected();
    let mut all = Variations {
        directions: directions.clone(),
        rhs: rhs.clone(),
        initial: initial.clone(),
        resets: model
            .events
            .iter()
            .map(|event| event.resets.clone())
            .collected(),
        assignments: assignments.collected(),
        time_shifts,
        delay_shifts,
        start_shifts: Vec::new(),
        signal_gradients: vec![Vec::new(); signals.len()],
    };
    let mut seeds = Vec::new();
    for (index, direction) in directions.iter().enumerate() {
        let first = (index + 1) * states;
        let mut seed = Seed {
            first,
            held: inputs
                .slopes
                .iter()
                .map(|(&held, all)| (held, all[index]))
                .collected(),
            states: (first..first + states)
                .map(|entry| graph.input(Input::State(entry)))
                .collected(),
            quantity: direction.quantity,
        };
        let start_shift = seed.tangents(graph, &[model.start], Id::ZERO)[0];
        all.start_shifts.push(start_shift);
        seed.held
            .extend(inputs.origin.map(|origin| (origin, start_shift)));
        for shifts in [&mut all.time_shifts, &mut all.delay_shifts] {
            let times: Vec<Id> = shifts.keys().copied().collected();
            let tangents = seed.tangents(graph, &times, Id::ZERO);
            shifts
                .values_mut()
                .zip(tangents)
                .for_each(|(row, shift)| row.push(shift));
        }
        all.rhs.extend(seed.tangents(graph, &rhs, Id::ZERO));
        all.initial.extend(seed.tangents(graph, &initial, Id::ZERO));
        if let Quantity::InitialValue(state) = direction.quantity {
            all.initial[first + state] = Id::ONE;
        }
        let tangents = seed.tangents(graph, signals, Id::ZERO);
        for (gradient, tangent) in all.signal_gradients.iter_mut().zip(tangents) {
            gradient.push(tangent);
        }
        let shift = graph.input(Input::Shift(index));
        for (event, resets) in model.events.iter().zip(&mut all.resets) {
            let (entries, values): (Vec<usize>, Vec<Id>) = event
                .resets
                .iter()
                .map(|&(state, value)| (first + state, value))
                .unzip();
            resets.extend(
                entries
                    .into_iter()
                    .zip(seed.tangents(graph, &values, shift)),
            );
        }
        for (event, assignments) in model.events.iter().zip(&mut all.assignments) {
            for &(param, value) in &event.assignments {
                let at_first = graph.integer((direction.quantity == Quantity::Param(param)).into());
                let tangent = seed.tangents(graph, &[value], shift)[0];
                assignments.push((
                    inputs.assigned[&param] + 1 + index,
                    graph.sub(tangent, at_first),
                ));
            }
        }
        seeds.push(seed);
    }
    if seeds.len() > 1 && states <= MOST_JACOBIAN_STATES {
        let by_jacobian = through_jacobian(graph, &rhs, &seeds);
        if convolutions(graph, &by_jacobian) < convolutions(graph, &all.rhs) {
            all.rhs = by_jacobian;
        }
    }
    all
}

/// The signals with each end of a piece as its gap. They close with the events, and then the constraints.
fn with_gaps(events: &[Event], signals: &[Id], constraints: usize) -> Vec<Id> {
    let (first, mut all) = (signals.len() - constraints - events.len(), signals.to_vec());
    for (signal, event) in all[first..].iter_mut().zip(events) {
        if let Trigger::End { gap } = event.trigger {
            *signal = gap;
        }
    }
    all
}

/// The derivatives of the inputs in one direction.
#[derive(Clone)]
struct Seed {
    /// The direction's first entry.
    first: usize,
    held: HashMap<usize, Id>,
    states: Vec<Id>,
    quantity: Quantity,
}

impl Seed {
    fn tangents(&self, graph: &mut Graph, roots: &[Id], time: Id) -> Vec<Id> {
        graph.varied_tangents(roots, self.first, |input| match input {
            Input::State(state) => self.states[state],
            Input::Param(param) if self.quantity == Quantity::Param(param) => Id::ONE,
            Input::Time => time,
            Input::Held(index) => self.held.get(&index).copied().unwrap_or(Id::ZERO),
            Input::Param(_) | Input::Shift(_) | Input::Placeholder(_) => Id::ZERO,
        })
    }
}

/// The right-hand sides of all entries as J·δ + ∂f/∂p, where the directions share the series of J.
fn through_jacobian(graph: &mut Graph, rhs: &[Id], seeds: &[Seed]) -> Vec<Id> {
    let mut partial =
        |by: Input| graph.tangents(rhs, |input| if input == by { Id::ONE } else { Id::ZERO });
    let columns: Vec<Vec<Id>> = (0..rhs.len())
        .map(|state| partial(Input::State(state)))
        .collected();
    let mut all = rhs.to_vec();
    for seed in seeds {
        let held = Seed {
            states: vec![Id::ZERO; rhs.len()],
            ..seed.clone()
        };
        for (row, direct) in held.tangents(graph, rhs, Id::ZERO).into_iter().enumerate() {
            let products = columns
                .iter()
                .zip(&seed.states)
                .map(|(column, &moved)| graph.mul(column[row], moved));
            let terms: Vec<(Sign, Id)> = products
                .chain([direct])
                .map(|term| (Sign::Plus, term))
                .collected();
            all.push(graph.sum(terms));
        }
    }
    all
}

fn convolutions(graph: &Graph, roots: &[Id]) -> usize {
    let is_nonlinear = |id: &Id| {
        matches!(graph.op(*id), Op::Mul | Op::Div | Op::Pow | Op::Call(_))
            && graph.is_continuous(graph.operands(*id)[usize::from(*graph.op(*id) == Op::Div)])
    };
    graph
        .reachable(roots.iter().copied())
        .into_iter()
        .filter(is_nonlinear)
        .count()
}
