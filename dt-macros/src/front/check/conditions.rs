//! Conditions and guesses: an initial value problem, or one with two points.

use std::collections::HashSet;

use num_traits::ToPrimitive;

use super::evaluate::arrays::assign;
use super::evaluate::references::find_states;
use super::evaluate::{fixed, require_number};
use super::names::{Role, Sides};
use super::shape::{Shape, Value};
use super::state_shapes::note_shape;
use super::written::{Element, Written, as_point, list_shape};
use super::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::Keyword;
use crate::graph::{Graph, Id, Input, Op, Sign};
use crate::model::{Boundary, Quantity, Varied};

/// A state's value at one time.
#[derive(Clone, Copy)]
struct Condition {
    state: usize,
    time: Id,
    /// Zero if it has a mistake.
    value: Id,
    place: Place,
    time_place: Place,
    /// Where the statement ends in the text.
    end: usize,
}

pub fn check_conditions<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
    parameters: &[&Element<'a>],
) {
    let mut conditions = read_conditions(checker, &written.conditions, "take conditions");
    let mut guesses = read_conditions(checker, &written.guesses, "be guessed");
    let unknowns: Vec<(usize, &Element)> = (parameters.iter().copied().enumerate())
        .filter(|(_, element)| element.declaration.keyword == Keyword::Unknown)
        .collect();
    extend_guesses(checker, &mut conditions, &mut guesses, unknowns.len());
    let mut points: Vec<Condition> = Vec::new();
    for condition in &conditions {
        if points.len() < 3 && points.iter().all(|point| point.time != condition.time) {
            points.push(*condition);
        }
    }
    match points[..] {
        [first, second, third] => {
            let [first, second] = [first, second].map(|point| checker.quote(point.time_place));
            let message = format!(
                "conditions can be at two points at most, and there are already some at `{first}` and `{second}`"
            );
            checker.report(third.time_place, message);
        }
        [first, second] => {
            let time = |point: Condition| approximate(&checker.model.graph, point.time, 0);
            let is_reversed = match (time(first), time(second), guesses.first()) {
                (Some(first), Some(second), _) => second < first,
                // The order depends on parameters.
                (.., Some(guess)) => guess.time == second.time,
                (_, second, None) => second.is_some(),
            };
            let (start, end) = if is_reversed {
                (second, first)
            } else {
                (first, second)
            };
            checker.model.start = start.time;
            two_points(checker, start, end, &conditions, &guesses, &unknowns);
        }
        _ => {
            checker.model.start = points.first().map_or(Id::ZERO, |point| point.time);
            let guess = written
                .guesses
                .first()
                .map(|guess| ("guess", guess.left.place));
            let unknown = unknowns
                .first()
                .map(|(_, it)| ("unknown", it.declaration.target.place));
            match guess.or(unknown) {
                Some((keyword, place)) if checker.mistakes.is_empty() => {
                    let instead = if guess.is_some() {
                        "drop `guess`"
                    } else {
                        "use `param`"
                    };
                    let message = format!(
                        "`{keyword}` is for a boundary value problem, but there is no second \
                         point: add a condition at the far end, or {instead}"
                    );
                    checker.report(place, message);
                }
                Some(_) => {}
                None => one_point(checker, &conditions, points.first()),
            }
        }
    }
}

/// A comma also ends a statement, so the `z(0) = 2` of `guess y(0) = 1, z(0) = 2` was read as
/// a condition. It is a guess if that makes the number of conditions right.
fn extend_guesses(
    checker: &Checker,
    conditions: &mut Vec<Condition>,
    guesses: &mut Vec<Condition>,
    unknowns: usize,
) {
    let mut starts: HashSet<usize> = HashSet::new();
    let after_comma = |end: usize| {
        let rest = checker.source.text[end..].trim_start().strip_prefix(',')?;
        Some(checker.source.text.len() - rest.trim_start().len())
    };
    starts.extend(guesses.iter().filter_map(|guess| after_comma(guess.end)));
    let (listed, others): (Vec<Condition>, Vec<_>) = conditions.iter().partition(|condition| {
        let is_listed =
            starts.contains(&condition.place.start) && condition.time == guesses[0].time;
        starts.extend(after_comma(condition.end).filter(|_| is_listed));
        is_listed
    });
    if others.len() == checker.model.states.len() + unknowns {
        *conditions = others;
        guesses.extend(listed);
    }
}

fn read_conditions<'a>(
    checker: &mut Checker<'a>,
    written: &[Sides<'a>],
    takes: &str,
) -> Vec<Condition> {
    let mut seen = HashSet::new();
    let mut conditions = Vec::new();
    for &Sides { left, right, scope } in written {
        let Some((subject, at)) = as_point(left) else {
            let text = checker.quote(left.place);
            checker.report(left.place, format!("a guess is for a state at the start, as in `guess {text}(0) = …`, or for a parameter: `unknown k = …`"));
            continue;
        };
        if checker.names.role(&subject.name.text) != Some(Role::State) {
            continue;
        }
        let states = find_states(checker, subject, scope, takes);
        let time = fixed(checker, at, scope, "the time of a condition");
        let time = time.and_then(|time| require_number(checker, &time, at.place));
        let value = fixed(checker, right, scope, "a condition");
        let listed = || Shape::with_lengths(&list_shape(Some(right)));
        note_shape(
            checker,
            subject,
            value.as_ref().map_or_else(listed, Value::shape),
            scope,
        );
        let term = (value.unwrap_or(Value::One(Id::ZERO)), right.place);
        let pairs = states.and_then(|states| assign(checker, &states, subject.place, &term));
        let Some((pairs, time)) = pairs.zip(time) else {
            checker.doubtful.insert(&subject.name.text);
            continue;
        };
        for (state, value) in pairs {
            if seen.insert((state, time)) {
                conditions.push(Condition {
                    state,
                    time,
                    value,
                    place: left.place,
                    time_place: at.place,
                    end: right.place.end,
                });
            } else if checker.doubtful.insert(&subject.name.text) {
                let (name, at) = (&checker.model.states[state].name, checker.quote(at.place));
                checker.report(left.place, format!("`{name}({at})` is given twice"));
            }
        }
    }
    conditions
}

/// Sets the initial values, and returns which states have one.
fn set_initial<'c>(
    checker: &mut Checker,
    conditions: impl IntoIterator<Item = &'c Condition>,
) -> Vec<bool> {
    let mut is_set = vec![false; checker.model.states.len()];
    for condition in conditions {
        checker.model.states[condition.state].initial = condition.value;
        is_set[condition.state] = true;
    }
    is_set
}

fn one_point(checker: &mut Checker, conditions: &[Condition], point: Option<&Condition>) {
    let is_set = set_initial(checker, conditions);
    let at = point.map_or("0".to_owned(), |point| checker.quote(point.time_place));
    for number in 0..checker.variables.len() {
        let variable = &checker.variables[number];
        let mut missing = Vec::new();
        for order in 0..variable.order {
            let mut states = variable.state(order)..variable.state(order + 1);
            if states.clone().all(|state| !is_set[state]) {
                missing.push(variable.label(order));
            } else if let Some(state) = states.find(|&state| !is_set[state]) {
                missing.push(checker.model.states[state].name.clone());
            }
        }
        if missing.is_empty()
            || checker
                .doubtful
                .contains(variable.subject.name.text.as_str())
        {
            continue;
        }
        let wanted: Vec<String> = missing
            .iter()
            .map(|name| format!("{name}({at}) = …"))
            .collect();
        let message = format!(
            "no initial condition for `{}`: add `{}`",
            missing.join("` and `"),
            wanted.join("; ")
        );
        checker.report(variable.subject.place, message);
    }
}

fn two_points(
    checker: &mut Checker,
    start: Condition,
    end: Condition,
    conditions: &[Condition],
    guesses: &[Condition],
    parameters: &[(usize, &Element)],
) {
    let (near, far): (Vec<&Condition>, Vec<_>) =
        conditions.iter().partition(|it| it.time == start.time);
    let is_set = set_initial(checker, near);
    let (from, to) = (
        checker.quote(start.time_place),
        checker.quote(end.time_place),
    );
    let needed = checker.model.states.len() + parameters.len();
    // After another mistake, a statement may be missing from the count.
    if conditions.len() != needed && checker.mistakes.is_empty() {
        let mut wanted = counted(checker.model.states.len(), "state");
        if !parameters.is_empty() {
            wanted += &format!(" and {}", counted(parameters.len(), "unknown parameter"));
        }
        let amount = if conditions.len() < needed {
            "few"
        } else {
            "many"
        };
        let message = format!(
            "too {amount} conditions: a boundary value problem (from `{from}` to `{to}`) with \
             {wanted} needs {needed}, but there are {}",
            conditions.len()
        );
        checker.report(conditions[conditions.len() - 1].place, message);
    }
    for guess in guesses {
        let name = &checker.model.states[guess.state].name;
        if guess.time != start.time {
            let message = format!(
                "a guess is for the start, where each trial run begins: guess the value at \
                 `{from}` of a state that has no condition there"
            );
            checker.report(guess.place, message);
        } else if is_set[guess.state] {
            checker.report(
                guess.place,
                format!("`{name}({from})` is fixed by a condition, so it needs no guess"),
            );
        }
    }
    set_initial(checker, guesses);

    let states = checker
        .model
        .states
        .iter()
        .enumerate()
        .filter(|(number, _)| !is_set[*number]);
    let states = states.map(|(number, state)| (state.name.clone(), Quantity::InitialValue(number)));
    let sought = parameters
        .iter()
        .map(|(number, element)| (element.label(), Quantity::Param(*number)));
    let unknowns = states
        .chain(sought)
        .map(|(name, quantity)| Varied { name, quantity })
        .collect();
    for point in [start, end] {
        let graph = &checker.model.graph;
        let is_unknown = |id: Id| {
            matches!(*graph.op(id), Op::Input(Input::Param(number))
            if parameters.binary_search_by_key(&number, |(known, _)| *known).is_ok())
        };
        if graph.reachable([point.time]).into_iter().any(is_unknown) {
            let message = "an end of the interval cannot be `unknown`: rescale time to run from \
                           0 to 1, which makes the length a factor in the equations";
            checker.report(point.time_place, message);
        }
    }
    checker.model.boundary = Some(Boundary {
        end: end.time,
        unknowns,
        conditions: far
            .iter()
            .map(|condition| (condition.state, condition.value))
            .collect(),
    });
}

/// The rough value of a simple constant, such as `-pi/2`.
fn approximate(graph: &Graph, id: Id, depth: usize) -> Option<f64> {
    use crate::graph::Function::{Exp, Ln, Sqrt};
    if depth > 4 || graph.operands(id).len() > 4 {
        return None;
    }
    let operands = graph.operands(id).iter();
    let x: Vec<f64> = operands
        .map(|&id| approximate(graph, id, depth + 1))
        .collect::<Option<_>>()?;
    Some(match graph.op(id) {
        Op::Pi => std::f64::consts::PI,
        Op::Sum(signs) => signs
            .iter()
            .zip(x)
            .map(|(sign, x)| if *sign == Sign::Plus { x } else { -x })
            .sum(),
        Op::Mul => x[0] * x[1],
        Op::Div => x[0] / x[1],
        Op::Call(Exp) => x[0].exp(),
        Op::Call(Ln) => x[0].ln(),
        Op::Call(Sqrt) => x[0].sqrt(),
        _ => graph.as_constant(id)?.to_f64()?,
    })
}
