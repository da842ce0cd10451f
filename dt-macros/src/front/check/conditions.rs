//! Reads conditions and guesses, whatever problem they make.

use std::collections::HashSet;

use super::Checker;
use super::constraints::difference;
use super::evaluate::arrays::assign;
use super::evaluate::points::point_at;
use super::evaluate::references::find_states;
use super::evaluate::{evaluate, fixed, require_number};
use super::names::{Role, Scope, Sides};
use super::shape::{Shape, Value};
use super::state_shapes::note_shape;
use super::written::{Written, as_point, list_shape};
use crate::front::source::Place;
use crate::front::syntax::{Expr, Form, Reference};
use crate::graph::{Id, Input, Variation};
use crate::lean::Sort;

/// A state's value at one time.
#[derive(Clone, Copy)]
pub struct Pin {
    pub state: usize,
    /// `Input::Time` for a function.
    pub time: Id,
    /// Zero if it has a mistake.
    pub value: Id,
    pub place: Place,
    /// Where the statement ends in the text.
    pub end: usize,
}

/// Any other equation in values at points.
pub struct Relation<'a> {
    pub residual: Id,
    pub sides: Sides<'a>,
}

#[derive(Default)]
pub struct Conditions<'a> {
    pub pins: Vec<Pin>,
    pub relations: Vec<Relation<'a>>,
    pub guesses: Vec<Pin>,
    /// The guesses that are functions of the time.
    pub profiles: Vec<Pin>,
}

pub fn read_conditions<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
    unknowns: usize,
) -> Conditions<'a> {
    let mut all = Conditions::default();
    checker.in_condition = true;
    for &sides in &written.conditions {
        read_condition(checker, sides, &mut all);
    }
    checker.in_condition = false;
    for &sides in &written.guesses {
        read_guess(checker, sides, &mut all);
    }
    for pins in [&mut all.pins, &mut all.guesses, &mut all.profiles] {
        let mut seen = HashSet::new();
        pins.retain(|pin| {
            let is_new = seen.insert((pin.state, pin.time));
            let name = checker.model.states[pin.state]
                .name
                .split(['[', '\''])
                .next();
            if !is_new && !checker.doubtful.contains(name.unwrap_or_default()) {
                let text = checker.quote(pin.place);
                checker.report(pin.place, format!("`{text}` is given twice"));
            }
            is_new
        });
    }
    extend_guesses(checker, &mut all, unknowns);
    all
}

/// The `x'` and the `0` of `x'(0)`, if `x` has an equation.
fn state_at_point<'a>(checker: &Checker, side: &'a Expr) -> Option<(&'a Reference, &'a Expr)> {
    as_point(side)
        .filter(|(subject, _)| checker.names.role(&subject.name.text) == Some(Role::State))
}

fn read_condition<'a>(checker: &mut Checker<'a>, sides: Sides<'a>, all: &mut Conditions<'a>) {
    let Sides {
        mut left,
        mut right,
        scope,
    } = sides;
    if let Some((subject, _)) = as_point(left)
        && checker.doubtful.contains(subject.name.text.as_str())
        && state_at_point(checker, left).is_none()
    {
        return;
    }
    if state_at_point(checker, left).is_none() && state_at_point(checker, right).is_some() {
        (left, right) = (right, left);
    }
    let point = state_at_point(checker, left).map(|(subject, at)| {
        let time = time_of(checker, at, scope);
        (
            subject,
            time.filter(|&it| point_at(checker, it, at.place).is_some()),
        )
    });
    let value = at_points(checker, right, scope);
    let is_fixed = |&id: &Id| checker.model.graph.variation(id) == Variation::Fixed;
    let is_given = value.iter().flat_map(Value::elements).all(is_fixed);
    if let Some((subject, time)) = point
        && (time.is_none() || value.is_none() || is_given && !is_highest(checker, subject))
    {
        let sides = Sides { left, right, scope };
        return pin(checker, subject, (time, value), sides, &mut all.pins);
    }
    let Some((first, second)) = at_points(checker, left, scope).zip(value) else {
        return;
    };
    let mut terms = [(first, left.place), (second, right.place)];
    terms.order_by_key(|(_, place)| place.start);
    for &residual in difference(checker, &terms, scope)
        .iter()
        .flat_map(Value::elements)
    {
        if checker.model.graph.variation(residual) == Variation::Fixed {
            let message = "this condition says nothing about the value of a state";
            checker.report(sides.left.place, message);
        }
        all.relations.push(Relation { residual, sides });
    }
}

fn is_highest(checker: &Checker, subject: &Reference) -> bool {
    let variables = checker.names.families[subject.name.text.as_str()]
        .elements
        .values();
    subject.order > 0
        && variables
            .into_iter()
            .all(|&it| checker.variables[it].order == subject.order)
}

fn time_of<'a>(checker: &mut Checker<'a>, at: &'a Expr, scope: Scope) -> Option<Id> {
    let time = fixed(checker, at, scope, "the time of a condition")?;
    require_number(checker, &time, at.place)
}

/// An expression in numbers, parameters and values at points.
fn at_points<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Value> {
    let value = evaluate(checker, expr, scope)?;
    let states = checker.model.states.len();
    let problem = checker.moving_inputs(&value).find_map(|input| match input {
        Input::State(state) if state >= states => None,
        Input::Placeholder(_) => Some("a highest derivative that is coupled to others".to_owned()),
        _ => Some(format!("a state or on `{}`", checker.names.time)),
    });
    let Some(problem) = problem else {
        return Some(value);
    };
    let message = format!(
        "a condition can use numbers, parameters and values at points, but `{}` depends on {problem}",
        checker.quote(expr.place)
    );
    checker.refuse(expr.place, message)
}

fn read_guess<'a>(checker: &mut Checker<'a>, sides: Sides<'a>, all: &mut Conditions<'a>) {
    let Sides { left, right, scope } = sides;
    let point = as_point(left).filter(|(_, at)| at.as_name() != Some(checker.names.time));
    let subject = left.ungrouped().head();
    match (subject, point) {
        (Some(subject), _) if checker.doubtful.contains(subject.name.text.as_str()) => {}
        (Some(subject), Some((_, at)))
            if checker.names.role(&subject.name.text) == Some(Role::State) =>
        {
            let found = (
                time_of(checker, at, scope),
                fixed(checker, right, scope, "a guess"),
            );
            pin(checker, subject, found, sides, &mut all.guesses);
        }
        (Some(subject), None) if checker.names.role(&subject.name.text) == Some(Role::State) => {
            read_profile(checker, subject, sides, "a guess", &mut all.profiles);
        }
        _ => {
            let message = "a guess is for a state, as in `guess y(0) = 1` or `guess y = 1 - t`. \
                           For a parameter, write `unknown k = …`";
            checker.report(left.place, message);
        }
    }
}

/// Reads `subject = right`, which gives states as functions of the time.
pub fn read_profile<'a>(
    checker: &mut Checker<'a>,
    subject: &'a Reference,
    sides: Sides<'a>,
    what: &str,
    into: &mut Vec<Pin>,
) {
    let time = checker.model.graph.input(Input::Time);
    let mut value = evaluate(checker, sides.right, sides.scope);
    let has_state = |it: &mut Value| checker.moving_inputs(it).any(|input| input != Input::Time);
    let is_at_point = matches!(&*sides.left.ungrouped().form, Form::Apply(_, arguments)
        if !matches!(&arguments[..], [only] if only.as_name() == Some(checker.names.time)));
    if value.take_if(has_state).is_some() || is_at_point {
        let (name, time) = (checker.quote(subject.place), checker.names.time);
        let message = format!(
            "{what} is a function of `{time}` and parameters alone, as in `{name} = cos({time})`"
        );
        checker.report(sides.left.place.to(sides.right.place), message);
    }
    pin(checker, subject, (Some(time), value), sides, into);
}

fn pin<'a>(
    checker: &mut Checker<'a>,
    subject: &'a Reference,
    (time, value): (Option<Id>, Option<Value>),
    Sides { left, right, scope }: Sides<'a>,
    into: &mut Vec<Pin>,
) {
    let states = find_states(checker, subject, scope, "be given values");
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
        return;
    };
    into.extend(pairs.into_iter().map(|(state, value)| Pin {
        state,
        time,
        value,
        place: left.place,
        end: right.place.end,
    }));
}

/// A comma also ends a statement, so the `z(0) = 2` of `guess y(0) = 1, z(0) = 2` was read as
/// a condition. It is a guess if that makes the number of conditions right.
fn extend_guesses(checker: &Checker, all: &mut Conditions, unknowns: usize) {
    let mut starts: HashSet<usize> = HashSet::new();
    let after_comma = |end: usize| {
        let rest = checker.source.text[end..].trim_start().strip_prefix(',')?;
        Some(checker.source.text.len() - rest.trim_start().len())
    };
    starts.extend(
        all.guesses
            .iter()
            .filter_map(|guess| after_comma(guess.end)),
    );
    let (listed, others): (Vec<Pin>, Vec<_>) = all.pins.iter().partition(|pin| {
        let is_listed = starts.contains(&pin.place.start) && pin.time == all.guesses[0].time;
        starts.extend(after_comma(pin.end).filter(|_| is_listed));
        is_listed
    });
    if others.len() + all.relations.len() == checker.model.states.len() + unknowns {
        all.pins = others;
        all.guesses.extend(listed);
    }
}

/// Adds the derivatives that follow from functions, where they are not given themselves.
pub fn with_derivatives(checker: &mut Checker, profiles: &[Pin]) -> Vec<Option<Id>> {
    let mut functions = vec![None; checker.model.states.len()];
    for profile in profiles {
        functions[profile.state] = Some(profile.value);
    }
    let seed = |input| {
        if input == Input::Time {
            Id::ONE
        } else {
            Id::ZERO
        }
    };
    for variable in &checker.variables {
        for state in variable.state(1)..variable.state(variable.order) {
            if let (None, Some(lower)) = (functions[state], functions[state - variable.shape.len()])
            {
                functions[state] = Some(checker.model.graph.tangents(&[lower], seed)[0]);
            }
        }
    }
    functions
}
