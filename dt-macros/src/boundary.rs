//! The program that gives a boundary value problem's residuals, their derivatives and the guesses.
//! It has an array of its own: see the runtime's `Conditions`.

use std::collections::{HashMap, HashSet};

use crate::graph::{Graph, Id, Input, Op, Variation};
use crate::lean::Collect;
use crate::model::{Boundary, Model, Quantity};
use crate::schedule::sheet::Sheet;
use crate::schedule::{Task, Values};

pub struct Conditions {
    pub values: Values,
    pub tasks: Vec<Task>,
    /// The cell of the time, and the first of the values at points.
    pub time: usize,
    pub at_points: usize,
    /// For each point's time and each residual, its derivative in each direction.
    pub point_gradients: Vec<Vec<Id>>,
    pub gradients: Vec<Vec<Id>>,
    /// For each residual, the values at points that it uses, and its derivatives by them.
    pub partials: Vec<Vec<(usize, Id)>>,
    pub is_linear: bool,
}

pub fn conditions(model: &mut Model) -> Option<Conditions> {
    let (is_linear, directions) = (
        is_linear(model, model.boundary.as_ref()?),
        model.directions(),
    );
    let params = model
        .params
        .iter()
        .map(|it| it.shape.iter().product::<usize>())
        .sum();
    let (graph, boundary) = (&mut model.graph, model.boundary.as_ref()?);
    let times: Vec<Id> = boundary.points.iter().map(|point| point.time).collected();
    let residuals: Vec<Id> = boundary.conditions.iter().map(|it| it.residual).collected();
    let [point_gradients, gradients] = [&times, &residuals].map(|roots| {
        let mut gradients = vec![vec![Id::ZERO; directions.len()]; roots.len()];
        for (at, direction) in directions.iter().enumerate() {
            if let Quantity::Param(param) = direction.quantity {
                let column = graph.tangents(roots, unit(Input::Param(param)));
                gradients
                    .iter_mut()
                    .zip(column)
                    .for_each(|(row, slope)| row[at] = slope);
            }
        }
        gradients
    });
    let partials: Vec<_> = residuals.iter().map(|&it| partials(graph, it)).collected();

    let mut roots = [
        times,
        residuals,
        point_gradients.concat(),
        gradients.concat(),
    ]
    .concat();
    roots.extend(partials.iter().flatten().map(|&(_, slope)| slope));
    roots.extend(boundary.conditions.iter().filter_map(|it| Some(it.pin?.2)));
    roots.extend(boundary.guesses.iter().flat_map(|it| [it.time, it.value]));
    roots.extend(boundary.profiles.iter().flatten());

    let mut values = Values::default();
    values.region(params);
    let entries = boundary.points.len() * model.states.len();
    let (time, at_points) = (values.allocate(1), values.allocate(entries));
    let inputs = ((0..params).map(Input::Param).zip(0..))
        .chain((0..entries).map(Input::State).zip(at_points..))
        .chain([(Input::Time, time)]);
    values
        .cells
        .extend(inputs.map(|(input, cell)| (graph.input(input), cell)));
    let tasks = place(graph, &mut values, roots);
    Some(Conditions {
        values,
        tasks,
        time,
        at_points,
        point_gradients,
        gradients,
        partials,
        is_linear,
    })
}

fn unit(by: Input) -> impl Fn(Input) -> Id {
    move |input| if input == by { Id::ONE } else { Id::ZERO }
}

fn partials(graph: &mut Graph, residual: Id) -> Vec<(usize, Id)> {
    let mut partials = Vec::new();
    for id in graph.reachable([residual]) {
        if let Op::Input(input @ Input::State(entry)) = *graph.op(id) {
            partials.push((entry, graph.tangents(&[residual], unit(input))[0]));
        }
    }
    partials.retain(|&(_, slope)| slope != Id::ZERO);
    partials
}

/// The tasks for `roots`. The fixed ones come first, as the others read them side by side.
fn place(graph: &mut Graph, values: &mut Values, roots: Vec<Id>) -> Vec<Task> {
    let is_leaf = |graph: &Graph, id| matches!(graph.op(id), Op::Constant(_) | Op::Input(_));
    let is_fixed = |graph: &Graph, id| graph.variation(id) == Variation::Fixed;
    let mut moving = Sheet::new(graph, roots, |graph, id| {
        is_leaf(graph, id) || is_fixed(graph, id)
    });
    let mut fixed = Sheet::new(graph, moving.inputs().collected(), is_leaf);
    values.place_literals(graph, fixed.inputs());
    let mut tasks = fixed.place(graph, values, Vec::new());
    values.cells.extend(fixed.cells);
    let later = moving.place(graph, values, Vec::new());
    values.cells.extend(moving.cells);
    tasks.append(&mut values.fixed_copies);
    tasks.extend(later);
    tasks
}

/// Whether the slopes and the residuals are affine in the states and the unknowns together, on
/// an interval that is known.
fn is_linear(model: &Model, boundary: &Boundary) -> bool {
    const NONLINEAR: u8 = 2;
    let graph = &model.graph;
    let slopes = model.states.iter().map(|state| state.slope);
    let affine = slopes.chain(boundary.conditions.iter().map(|it| it.residual));
    let signals = model.events.iter().map(|event| event.signal);
    let known = signals.chain(boundary.points.iter().map(|point| point.time));
    let unknowns: HashSet<usize> = (boundary.unknowns.iter())
        .filter_map(|it| match it.quantity {
            Quantity::Param(param) => Some(param),
            Quantity::InitialValue(_) => None,
        })
        .collected();
    let mut degrees: HashMap<Id, u8> = HashMap::new();
    for id in graph.reachable(affine.clone().chain(known.clone())) {
        let x: Vec<u8> = graph.operands(id).iter().map(|it| degrees[it]).collected();
        let most = x.iter().copied().max().unwrap_or(0);
        let degree = match graph.op(id) {
            Op::Input(Input::State(_)) => 1,
            Op::Input(Input::Param(param)) => unknowns.contains(param).into(),
            Op::Sum(_) => most,
            Op::Mul => x[0] + x[1],
            Op::Div if x[1] == 0 => most,
            Op::Select if x[0] == 0 => most,
            _ => most * NONLINEAR,
        };
        degrees.insert(id, degree.min(NONLINEAR));
    }
    model
        .events
        .iter()
        .all(|event| event.resets.is_empty() && !event.stops)
        && model.inputs.slopes.is_empty()
        && affine.into_iter().all(|id| degrees[&id] < NONLINEAR)
        && known.into_iter().all(|id| degrees[&id] == 0)
}
