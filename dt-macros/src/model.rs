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
    #[allow(dead_code, reason = "structural analysis reads it")]
    pub algebraic: usize,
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
    #[allow(dead_code, reason = "structural analysis uses it")]
    pub fn expressions(&mut self) -> impl Iterator<Item = &mut Id> {
        let params = (self.params.iter_mut()).flat_map(|param| param.values.iter_mut().flatten());
        let states = (self.states.iter_mut()).flat_map(|it| [&mut it.slope, &mut it.initial]);
        let events = self.events.iter_mut().flat_map(|event| {
            let resets = event.resets.iter_mut().map(|(_, value)| value);
            resets.chain([&mut event.signal])
        });
        let constraints = self.constraints.iter_mut().map(|it| &mut it.value);
        let far_end = self.boundary.iter_mut().flat_map(|boundary| {
            let values = boundary.conditions.iter_mut().map(|(_, value)| value);
            values.chain([&mut boundary.end])
        });
        (params.chain(states).chain(events).chain(constraints))
            .chain(far_end)
            .chain([&mut self.start])
    }
}

/// An equation that is not solved for anything.
#[derive(Clone)]
#[allow(dead_code, reason = "structural analysis reads it")]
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

/// The far end of a two-point problem. `Model::start` is the near end.
pub struct Boundary {
    /// Depends on parameters at most, and on no unknown one.
    pub end: Id,
    /// The states with no condition at the start, then the `unknown` parameters.
    pub unknowns: Vec<Varied>,
    /// States and their values at `end`, one for each unknown. They depend on parameters at most.
    pub conditions: Vec<(usize, Id)>,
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
