//! A checked system of equations: all that the later stages know of the user's text.

use proc_macro2::{Span, TokenStream};

use crate::graph::{Graph, Id};

/// A first-order system. Whatever passes the checker compiles, so no later stage can fail.
#[derive(Default)]
pub struct Model {
    pub graph: Graph,
    /// The name of the independent variable.
    pub time_name: String,
    /// `Input::Param(i)` is element `i` of all these, laid end to end, last index fastest.
    pub params: Vec<Param>,
    /// `Input::State(i)` is element `i`.
    pub states: Vec<State>,
    /// The initial time, which depends on parameters at most.
    pub start: Id,
    pub events: Vec<Event>,
    /// What the states must keep at zero: the user's constraints, and those hidden in their
    /// derivatives.
    pub constraints: Vec<Residual>,
    /// The last this many states are algebraic unknowns, whose initial values are guesses.
    pub algebraic: usize,
    pub outputs: Vec<Output>,
    /// The number of `Input::Held`.
    pub held: usize,
    /// The Rust types that implement `Transform`, indexed by `Op::External`.
    pub externals: Vec<TokenStream>,
    pub varied: Vec<Varied>,
    pub boundary: Option<Boundary>,
    pub compose: Compose,
    pub method: Method,
    /// Hashes of the equations, which stored files hold: see the runtime's `Layout`.
    pub identity: u64,
    pub text_identity: u64,
}

impl Model {
    /// Every expression of the user's, for a pass that rewrites them all.
    pub fn expressions(&mut self) -> impl Iterator<Item = &mut Id> {
        let params = (self.params.iter_mut()).flat_map(|param| param.values.iter_mut().flatten());
        let states = (self.states.iter_mut()).flat_map(|it| [&mut it.slope, &mut it.initial]);
        let events = self.events.iter_mut().flat_map(|event| {
            let resets = event.resets.iter_mut().map(|(_, value)| value);
            resets.chain([&mut event.signal])
        });
        let constraints = self.constraints.iter_mut().map(|it| &mut it.value);
        let outputs = self.outputs.iter_mut().map(|it| &mut it.value);
        let points = self.boundary.iter_mut().flat_map(|it| &mut it.points);
        (params.chain(states).chain(events).chain(constraints))
            .chain(outputs)
            .chain(points.map(|point| &mut point.time))
            .chain([&mut self.start])
    }

    /// What derivatives are taken with respect to: the user's quantities, and then for a boundary
    /// value problem each state and each unknown parameter.
    pub fn directions(&self) -> Vec<Varied> {
        let mut directions = self.varied.clone();
        if let Some(boundary) = &self.boundary {
            directions.extend(self.states.iter().enumerate().map(|(index, state)| Varied {
                name: state.name.clone(),
                quantity: Quantity::InitialValue(index),
            }));
            directions.extend_from_slice(&boundary.unknowns);
        }
        directions
    }
}

pub struct Output {
    pub name: String,
    pub value: Id,
}

/// An equation that is not solved for anything.
#[derive(Clone)]
pub struct Residual {
    /// The left side minus the right side.
    pub value: Id,
    /// The user's equation.
    pub text: String,
}

/// A program of order 0 that runs on demand. The names are those of the runtime's `Program`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Program {
    Prepare,
    React,
    Outputs,
}

pub struct Param {
    /// The user's spelling, which may be a Rust keyword.
    pub name: String,
    /// Where a Rust variable of this name is looked up: the name's token, or the string literal.
    pub span: Span,
    /// No, one or two lengths.
    pub shape: Vec<usize>,
    /// The stated values, which may use other parameters as `Input::Param` but never in a cycle.
    /// `None` takes the Rust variable.
    pub values: Option<Vec<Id>>,
}

pub struct State {
    /// As users look it up: `x`, `x'`, `u[3]`, `u[3][4]'`.
    pub name: String,
    pub slope: Id,
    /// Depends on parameters at most. For a state left free by a boundary value problem, the guess.
    pub initial: Id,
}

pub struct Event {
    pub name: String,
    /// The left side minus the right side.
    pub signal: Id,
    pub direction: Direction,
    /// States and their new values, all computed from the values before the event.
    pub resets: Vec<(usize, Id)>,
    pub stops: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Either,
    Rising,
    Falling,
}

/// A quantity that derivatives are taken with respect to.
#[derive(Clone, Debug)]
pub struct Varied {
    pub name: String,
    pub quantity: Quantity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    InitialValue(usize),
    /// Numbered as in `Input::Param`.
    Param(usize),
}

/// A boundary value problem. Its times and values depend on parameters at most.
pub struct Boundary {
    /// Two or more. The first is `Model::start`.
    pub points: Vec<Point>,
    /// One for each state and each unknown.
    pub conditions: Vec<Condition>,
    /// The `unknown` parameters.
    pub unknowns: Vec<Varied>,
    pub guesses: Vec<Guess>,
    /// For each state, any guess that is a function of the time.
    pub profiles: Vec<Option<Id>>,
}

pub struct Point {
    pub text: String,
    pub time: Id,
}

pub struct Condition {
    pub text: String,
    /// With N states, `Input::State(k·N + s)` stands here for state s at point k.
    pub residual: Id,
    /// The point, the state and the value, if it only gives one.
    pub pin: Option<(usize, usize, Id)>,
}

pub struct Guess {
    pub state: usize,
    pub time: Id,
    pub value: Id,
}

impl Boundary {
    /// The states that have values at the second point, and those values.
    pub fn far_pins(&self) -> impl Iterator<Item = (usize, Id)> {
        let pins = self.conditions.iter().filter_map(|it| it.pin);
        pins.filter(|pin| pin.0 == 1).map(|pin| (pin.1, pin.2))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Compose {
    #[default]
    Auto,
    Bell,
}

/// The names are those of the runtime's `Method`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Auto,
    Taylor,
    Radau,
}
