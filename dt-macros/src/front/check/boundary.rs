//! Conditions at several points: a boundary value problem.

use super::conditions::{Conditions, Pin, read_conditions, with_derivatives};
use super::initial::{check_initial, set_initial};
use super::shapeless::explain_shapeless;
use super::written::{Element, Written};
use super::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::Keyword;
use crate::graph::{Graph, Id, Input, Op, estimate, rewrite};
use crate::lean::Collect;
use crate::model::{Boundary, Condition, Guess, Point, Quantity, Varied};

pub fn check_conditions<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
    parameters: &[&Element<'a>],
) {
    let unknowns: Vec<(usize, &Element)> = (parameters.iter().copied().enumerate())
        .filter(|(_, element)| element.declaration.keyword == Keyword::Unknown)
        .collected();
    let all = read_conditions(checker, written, unknowns.len());
    if checker.points.len() < 2 {
        return check_initial(checker, &all, unknowns.first().map(|it| it.1));
    }
    if let Some(variable) = checker.variables.iter().find(|it| it.is_algebraic()) {
        let message = "an algebraic unknown cannot be combined with a boundary value problem: \
                       solve its constraint for it, and write that as a `let`";
        return checker.report(variable.subject.place, message);
    }
    let pins = all.pins.iter().chain(&all.guesses).chain(&all.profiles);
    let parts = pins.flat_map(|pin| [(pin.value, pin.place), (pin.time, pin.place)]);
    for (id, place) in parts.chain(
        all.relations
            .iter()
            .map(|it| (it.residual, it.sides.left.place)),
    ) {
        checker.require_no_table(
            &[id],
            place,
            "the conditions and guesses of a boundary value problem",
        );
    }
    for point in checker.points.clone() {
        checker.require_no_table(
            &[point.time],
            point.place,
            "the points of a boundary value problem",
        );
    }
    let start = first_point(checker, &all.guesses);
    checker.points.swap(0, start);
    let origin = checker.points[0].time;
    checker.model.start = origin;
    explain_shapeless(checker, &all);
    check_count(checker, &all, unknowns.len());
    for guess in &all.guesses {
        checker.spend(all.pins.len() as u64 / 16, guess.place);
        let is_same = |pin: &Pin| (pin.state, pin.time) == (guess.state, guess.time);
        if !checker.is_exhausted() && all.pins.iter().any(is_same) {
            let text = checker.quote(guess.place);
            let message = format!("`{text}` is fixed by a condition, so it needs no guess");
            checker.report(guess.place, message);
        }
    }
    let given = all.pins.iter().chain(&all.guesses);
    set_initial(checker, given.filter(|pin| pin.time == origin));

    let point = |it: &super::evaluate::points::Point| Point {
        text: checker.quote(it.place),
        time: it.time,
    };
    let points = checker.points.iter().map(point).collected();
    let unknowns = unknowns.iter().map(|(number, element)| Varied {
        name: element.label(),
        quantity: Quantity::Param(*number),
    });
    let guesses = all.guesses.iter().map(
        |&Pin {
             state, time, value, ..
         }| Guess { state, time, value },
    );
    let boundary = Boundary {
        points,
        conditions: conditions(checker, &all, start),
        unknowns: unknowns.collected(),
        guesses: guesses.collected(),
        profiles: with_derivatives(checker, &all.profiles),
    };
    checker.model.boundary = Some(boundary);
}

/// The lowest point. If that depends on parameters, the point of the first guess, else the lowest
/// that is a number, else the first.
fn first_point(checker: &Checker, guesses: &[Pin]) -> usize {
    let times = checker.points.iter().enumerate();
    let known: Vec<(usize, f64)> = times
        .map(|(at, it)| (at, approximate(&checker.model.graph, it.time, 0)))
        .filter(|(_, time)| !time.is_nan())
        .collected();
    let guessed = (guesses.first())
        .filter(|_| known.len() < checker.points.len())
        .and_then(|guess| checker.points.iter().position(|it| it.time == guess.time));
    let lowest = known.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    guessed.or(lowest.map(|it| it.0)).unwrap_or(0)
}

fn check_count(checker: &mut Checker, all: &Conditions, unknowns: usize) {
    let states = checker.model.states.len();
    let (found, needed) = (all.pins.len() + all.relations.len(), states + unknowns);
    // After another mistake, a statement may be missing from the count.
    if found == needed || !checker.mistakes.is_empty() {
        return;
    }
    let mut wanted = counted(states, "state");
    if unknowns > 0 {
        wanted += &format!(" and {}", counted(unknowns, "unknown parameter"));
    }
    let [from, to] =
        [0, checker.points.len() - 1].map(|at| checker.quote(checker.points[at].place));
    let amount = if found < needed { "few" } else { "many" };
    let message = format!(
        "too {amount} conditions: a boundary value problem (from `{from}` to `{to}`) with {wanted} \
         needs {needed}, but there are {found}"
    );
    let relations = all.relations.iter().map(|it| it.sides.left.place);
    let places = all.pins.iter().map(|pin| pin.place).chain(relations);
    checker.report(
        places.max_by_key(|it| it.start).unwrap_or_default(),
        message,
    );
}

/// The conditions in the model's numbering, given the point that has changed places with the first.
fn conditions(checker: &mut Checker, all: &Conditions, start: usize) -> Vec<Condition> {
    let (graph, states) = (&mut checker.model.graph, checker.model.states.len());
    let text = |start, end| Place { start, end }.quote(&checker.source.text);
    let mut conditions = Vec::new();
    for pin in &all.pins {
        let point = checker
            .points
            .iter()
            .position(|it| it.time == pin.time)
            .unwrap_or(0);
        let state = graph.input(Input::State(point * states + pin.state));
        conditions.push(Condition {
            text: text(pin.place.start.min(pin.end), pin.place.end.max(pin.end)),
            residual: graph.sub(state, pin.value),
            pin: Some((point, pin.state, pin.value)),
        });
    }
    let nodes = graph.reachable(all.relations.iter().map(|it| it.residual));
    let mut replacements = Vec::new();
    for &id in &nodes {
        if let Op::Input(Input::State(entry)) = *graph.op(id) {
            let point = match entry / states - 1 {
                0 => start,
                point if point == start => 0,
                point => point,
            };
            replacements.push((
                id,
                graph.input(Input::State(point * states + entry % states)),
            ));
        }
    }
    let renumbered = rewrite(graph, &nodes, &replacements);
    conditions.extend(all.relations.iter().map(|it| Condition {
        text: text(it.sides.left.place.start, it.sides.right.place.end),
        residual: renumbered.of(it.residual),
        pin: None,
    }));
    conditions
}

/// The rough value of a simple constant, such as `-pi/2`. Anything else is NaN.
fn approximate(graph: &Graph, id: Id, depth: usize) -> f64 {
    if depth > 4 || graph.operands(id).len() > 4 {
        return f64::NAN;
    }
    estimate(graph, id, &mut |x| approximate(graph, x, depth + 1))
}
