//! Statements to a [`Model`]: names get their meanings, loops are written out, and expressions
//! become nodes.
//!
//! A `None` from any step means that its mistake is already reported, or that a definition it
//! needs is still to be worked out (see `definitions`). So one mistake gives one error.

mod boundary;
mod conditions;
mod constraints;
mod coupling;
mod declarations;
mod definitions;
mod elements;
mod equations;
mod evaluate;
mod events;
mod histories;
mod initial;
mod linear;
mod names;
mod outputs;
mod parameters;
mod restrictions;
mod schedules;
mod shape;
mod shapeless;
mod sorting;
mod state_shapes;
mod strays;
mod suggestions;
mod tables;
mod written;

use std::collections::{HashMap, HashSet};

use num_traits::{Signed, ToPrimitive};

use super::limits::{MAX_ERRORS, MAX_NODES, MAX_WORK};
use super::source::{Mistake, Place, Source};
use super::syntax::Program;
use crate::graph::{Fault, Id, Input, MAX_CONSTANT_BITS, Op, Variation};
use crate::lean::Collect;
use crate::model::{Model, State};
use boundary::check_conditions;
use constraints::{Unsolved, check_constraints, reduce};
use declarations::declare;
use definitions::work_out_definitions;
use equations::{declare_states, fill_slopes};
use evaluate::calls::check_function_bodies;
use evaluate::juxtaposition::TimeUse;
use evaluate::points::Point;
use events::{check_events, check_varied};
use histories::{check_delays, read_histories};
use names::{Definition, Names, Scope, Variable};
use outputs::list_outputs;
use parameters::{declare_parameters, fill_parameters};
use restrictions::{Given, check_given, limit_calls};
use shape::{StateShapes, Value};
use sorting::find_conditions;
use strays::find_missing_equations;
use tables::fill_tables;

pub fn check(
    source: &Source,
    program: &Program,
    has_header: bool,
    mistakes: &mut Vec<Mistake>,
) -> Model {
    // Conditions give states their shapes, but are read last, and a cycle among derivatives shows
    // only as they are worked out. Then all starts again, so the graph keeps no trace of a misreading.
    let (mut lessons, earlier) = (Lessons::default(), mistakes.len());
    loop {
        if let Some(model) = check_with(source, program, has_header, mistakes, &mut lessons) {
            return model;
        }
        mistakes.truncate(earlier);
    }
}

/// What one reading leaves to the next.
#[derive(Default)]
struct Lessons<'a> {
    shapes: StateShapes<'a>,
    has_cycle: bool,
}

/// `None` if it has learnt something that calls for another reading.
fn check_with<'a>(
    source: &'a Source,
    program: &'a Program,
    has_header: bool,
    mistakes: &mut Vec<Mistake>,
    lessons: &mut Lessons<'a>,
) -> Option<Model> {
    let known = (lessons.shapes.is_empty(), lessons.has_cycle);
    let mut checker = Checker {
        source,
        names: Names {
            time: &program.time,
            ..Names::default()
        },
        model: Model::default(),
        mistakes: std::mem::take(mistakes),
        reported: HashSet::new(),
        misfits: HashSet::new(),
        doubtful: program.doubtful.iter().map(String::as_str).collected(),
        definitions: Vec::new(),
        variables: Vec::new(),
        needed: Vec::new(),
        solving: None,
        inlining: Vec::new(),
        trial: Trial::default(),
        shapes: std::mem::take(&mut lessons.shapes),
        has_cycle: lessons.has_cycle,
        has_constraints: false,
        unsolved: Unsolved::default(),
        conditions: find_conditions(&program.statements, &program.time),
        points: Vec::new(),
        in_condition: false,
        first_delay: None,
        given: Vec::new(),
        time_uses: HashMap::new(),
        constants_only: true,
        depth: 0,
        work: 0,
    };
    checker.model.time_name.clone_from(&program.time);

    let mut written = declare(&mut checker, &program.statements);
    let constraints = declare_states(&mut checker, &mut written);
    checker.has_constraints = !constraints.is_empty();
    let parameters = declare_parameters(&mut checker, &written.parameters, has_header);
    checker.constants_only = false;
    find_missing_equations(&mut checker, &written);
    work_out_definitions(&mut checker);
    check_function_bodies(&mut checker, &program.statements);
    fill_slopes(&mut checker);
    fill_parameters(&mut checker, &parameters);
    fill_tables(&mut checker, &written.tables);
    read_histories(&mut checker, &written.histories);
    check_conditions(&mut checker, &written, &parameters);
    check_events(&mut checker, &written.events);
    check_varied(&mut checker, &written.varied, &parameters);
    list_outputs(&mut checker, &written.outputs);
    check_constraints(&mut checker, &constraints);
    check_delays(&mut checker, &written.histories);
    check_given(&mut checker, &parameters);
    limit_calls(&mut checker);

    if known != (checker.shapes.is_empty(), checker.has_cycle) {
        (*mistakes, lessons.shapes) = (checker.mistakes, checker.shapes);
        lessons.has_cycle = checker.has_cycle;
        return None;
    }
    if checker.mistakes.is_empty() {
        reduce(&mut checker);
    }
    if checker.mistakes.is_empty() && checker.model.states.is_empty() {
        let message = "there is no differential equation: write one, as in `\"u' = -u; u(0) = 1\"`";
        checker.report(Place::default(), message);
    }
    *mistakes = checker.mistakes;
    if mistakes.is_empty() {
        debug_assert!(checker.doubtful.is_empty(), "a mistake went unreported");
        debug_assert!(checker.definitions.iter().all(|it| it.value().is_some()));
        Some(checker.model)
    } else {
        Some(stub(checker.model))
    }
}

/// A model with the same fields and states, so that the user's other code still compiles.
fn stub(mut faulty: Model) -> Model {
    for values in faulty
        .params
        .iter_mut()
        .filter_map(|param| param.values.as_mut())
    {
        values.fill(Id::ZERO);
    }
    let mut names: Vec<String> = faulty
        .states
        .into_iter()
        .map(|state| state.name)
        .collected();
    if names.is_empty() {
        names.push("u".into());
    }
    let at_rest = |name| State {
        name,
        slope: Id::ZERO,
        initial: Id::ZERO,
    };
    Model {
        time_name: faulty.time_name,
        params: faulty.params,
        tables: faulty
            .tables
            .into_iter()
            .filter(|it| it.rows.is_none())
            .collected(),
        states: names.into_iter().map(at_rest).collected(),
        ..Model::default()
    }
}

struct Checker<'a> {
    source: &'a Source,
    names: Names<'a>,
    model: Model,
    mistakes: Vec<Mistake>,
    /// A loop meets the same mistake on every turn.
    reported: HashSet<Place>,
    /// Those of them that are mistakes of shape.
    misfits: HashSet<Place>,
    /// Names that an earlier mistake involves, which therefore raise no more errors.
    doubtful: HashSet<&'a str>,
    definitions: Vec<Definition<'a>>,
    variables: Vec<Variable<'a>>,
    /// The definitions that the current expression is waiting for.
    needed: Vec<usize>,
    /// The equation being solved, and the placeholders for its highest derivative.
    solving: Option<(usize, Value)>,
    /// The user's functions being written out, outermost first.
    inlining: Vec<&'a str>,
    trial: Trial,
    /// The shapes that states are declared with, and those that their conditions add.
    shapes: StateShapes<'a>,
    /// Whether highest derivatives depend on one another in a cycle.
    has_cycle: bool,
    has_constraints: bool,
    unsolved: Unsolved,
    /// The left sides of the statements that are conditions.
    conditions: HashSet<Place>,
    /// The times that conditions name.
    points: Vec<Point>,
    /// Whether `x(1)` is a value at a point.
    in_condition: bool,
    first_delay: Option<Place>,
    given: Vec<Given>,
    time_uses: HashMap<Id, TimeUse>,
    /// Whether the current expression may use only `const`s and indices.
    constants_only: bool,
    depth: usize,
    work: u64,
}

/// An attempt at one reading of a formula's call, which another may follow.
#[derive(Default)]
struct Trial {
    /// Mistakes of shape, held back until no reading is left.
    misfits: Option<Vec<Mistake>>,
    /// Whether any vector or matrix ends the attempt.
    numbers_only: bool,
}

impl<'a> Checker<'a> {
    fn report(&mut self, place: Place, message: impl Into<String>) {
        if !self.is_exhausted() && self.reported.insert(place) {
            let message = message.into();
            self.mistakes.push(Mistake { place, message });
        }
    }

    fn refuse<T>(&mut self, place: Place, message: impl Into<String>) -> Option<T> {
        self.report(place, message);
        None
    }

    /// Refuses a value for its shape.
    fn misfit<T>(&mut self, place: Place, message: String) -> Option<T> {
        match &mut self.trial.misfits {
            Some(held) => held.push(Mistake { place, message }),
            None => {
                self.misfits.insert(place);
                self.report(place, message);
            }
        }
        None
    }

    fn quote(&self, place: Place) -> String {
        place.quote(&self.source.text)
    }

    fn is_exhausted(&self) -> bool {
        self.work > MAX_WORK
    }

    /// Counts work against the limit. Past it, every step gives up at once.
    fn spend(&mut self, work: u64, place: Place) -> Option<()> {
        if self.is_exhausted() {
            return None;
        }
        self.work = self.work.saturating_add(work);
        let limit = if self.is_exhausted() {
            format!("{MAX_WORK} operations. A sum that many equations share counts once as a `let`")
        } else if self.model.graph.len() > MAX_NODES {
            format!("{MAX_NODES} distinct subexpressions")
        } else {
            return Some(());
        };
        let message =
            format!("the system is too large: written out, it passes the limit of {limit}");
        self.mistakes.push(Mistake { place, message });
        self.work = u64::MAX;
        None
    }

    /// Accepts a node just built from the text at `place`, unless folding its constants failed.
    fn built(&mut self, id: Id, place: Place) -> Option<Id> {
        if let Some(fault) = self.model.graph.take_fault() {
            let text = self.quote(place);
            let message = match fault {
                Fault::DivisionByZero => format!("`{text}` divides by zero"),
                Fault::ConstantTooLarge => format!(
                    "`{text}` is too large a constant: its numerator and denominator may each \
                     have {MAX_CONSTANT_BITS} bits"
                ),
            };
            self.report(place, message);
            self.spend(
                (MAX_CONSTANT_BITS / 64).pow(2) * u64::from(fault == Fault::ConstantTooLarge),
                place,
            );
            return None;
        }
        // Exact arithmetic takes time in the square of a number's length.
        let graph = &self.model.graph;
        let leading = graph.operands(id).first().copied().unwrap_or(id);
        if let Some(value) = graph.as_constant(leading) {
            let words = value.numer().bits().max(value.denom().bits()) / 64;
            self.spend(2 * words * words, place)?;
        }
        Some(id)
    }

    /// Whether this is the first error about a name, and will be shown.
    fn is_news(&mut self, name: &'a str) -> bool {
        self.doubtful.insert(name) && !self.is_saturated()
    }

    /// Whether there are more mistakes than will be shown, so that advice is wasted work.
    fn is_saturated(&self) -> bool {
        self.mistakes.len() >= 2 * MAX_ERRORS
    }

    fn as_integer(&self, id: Id) -> Option<i64> {
        let value = self.model.graph.as_constant(id)?;
        value.is_integer().then(|| value.numer().to_i64())?
    }

    /// The inputs of a value, apart from parameters.
    fn moving_inputs(&self, value: &Value) -> impl Iterator<Item = Input> {
        let graph = &self.model.graph;
        let is_fixed = |id| graph.variation(id) == Variation::Fixed;
        let nodes = graph.reachable_until(value.elements().iter().copied(), is_fixed);
        nodes.into_iter().filter_map(|id| match *graph.op(id) {
            Op::Input(input) => Some(input),
            Op::Past { entry, .. } => Some(Input::State(entry)),
            _ => None,
        })
    }

    /// Makes run-time errors in the nodes built next quote the text at `place`.
    fn attribute(&mut self, place: Place, scope: Scope) {
        let words = self.quote(place) + &self.names.loop_indices(scope);
        self.model.graph.set_source(&words);
    }

    /// Whether a condition holds, if that is known at compile time.
    fn decided(&self, condition: Id) -> Option<bool> {
        self.model
            .graph
            .as_constant(condition)
            .map(Signed::is_positive)
    }
}

/// `1 state`, `2 states`.
fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "index") => format!("{count} indices"),
        _ => format!("{count} {noun}s"),
    }
}
