//! A checked system of equations: all that the later stages know of the user's text.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigInt;
use num_rational::BigRational;
use proc_macro2::{Span, TokenStream};

use crate::graph::{Graph, Id};
use crate::lean::Collect;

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
    /// Indexed by `Op::Lookup`.
    pub tables: Vec<Table>,
    /// For each state, any stated value before the start, as a function of the time.
    pub histories: Vec<Option<Id>>,
    pub inputs: Inputs,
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
        self.uses().into_iter().map(|(_, id)| id)
    }

    /// The same, each with the program that computes it. `None` is for those that steps follow.
    pub fn uses(&mut self) -> Vec<(Option<Program>, &mut Id)> {
        let (mut moving, mut reactions) = (Vec::new(), Vec::new());
        let mut fixed = vec![&mut self.start];
        for param in &mut self.params {
            fixed.extend(param.values.iter_mut().flatten());
        }
        for state in &mut self.states {
            moving.push(&mut state.slope);
            fixed.push(&mut state.initial);
        }
        for event in &mut self.events {
            moving.push(&mut event.signal);
            let actions = event.resets.iter_mut().chain(&mut event.assignments);
            reactions.extend(actions.map(|(_, value)| value));
            match &mut event.trigger {
                Trigger::End { gap } => moving.push(gap),
                schedule => fixed.extend(schedule.times()),
            }
        }
        for piece in &mut self.inputs.pieces {
            moving.extend([&mut piece.argument, &mut piece.active]);
            moving.extend(piece.clock.iter_mut().flatten());
            if let PieceKind::Floor { spacing } = &mut piece.kind {
                moving.push(spacing);
            }
        }
        moving.extend(self.constraints.iter_mut().map(|it| &mut it.value));
        moving.extend(self.histories.iter_mut().flatten());
        let points = self.boundary.iter_mut().flat_map(|it| &mut it.points);
        fixed.extend(points.map(|point| &mut point.time));
        let outputs = self.outputs.iter_mut().map(|it| &mut it.value).collected();
        let groups = [
            (None, moving),
            (Some(Program::Prepare), fixed),
            (Some(Program::React), reactions),
            (Some(Program::Outputs), outputs),
        ];
        let lookups = self.inputs.lookups.iter_mut();
        (groups.into_iter())
            .flat_map(|(program, ids)| ids.into_iter().map(move |id| (program, id)))
            .chain(lookups.map(|it| (Some(it.program), &mut it.argument)))
            .collected()
    }

    /// The first of some new held values.
    pub fn hold(&mut self, count: usize) -> usize {
        self.held += count;
        self.held - count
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
    /// The same for parameters.
    pub assignments: Vec<(usize, Id)>,
    pub stops: bool,
    pub trigger: Trigger,
}

/// What makes an event happen. A schedule's times depend on parameters at most, and its signal is 1.
pub enum Trigger {
    Crossing,
    /// No event of the user's, but an end of a [`Piece`]. These come first.
    End {
        /// The distance to it, which is also the signal unless the piece has a clock.
        gap: Id,
    },
    Every {
        /// The period times `divisor`, which is whole, so that `0.1` is not rounded before use.
        period: Id,
        divisor: Id,
        from: Option<Id>,
        until: Option<Id>,
    },
    At(Vec<Id>),
}

impl Trigger {
    pub fn times(&mut self) -> Vec<&mut Id> {
        match self {
            Trigger::Crossing | Trigger::End { .. } => Vec::new(),
            Trigger::Every {
                period,
                divisor,
                from,
                until,
            } => [period, divisor]
                .into_iter()
                .chain(from)
                .chain(until)
                .collected(),
            Trigger::At(times) => times.iter_mut().collected(),
        }
    }
}

pub struct Table {
    pub name: String,
    /// Where a Rust variable of this name is looked up.
    pub span: Span,
    /// The parts of a piece: its two ends, and then its polynomial in the distance from the first.
    pub parts: usize,
    /// The parts of each piece, which depend on parameters at most. `None` takes a Rust table.
    pub rows: Option<Vec<Vec<Id>>>,
}

/// The held values that stand for what comes from outside the equations.
#[derive(Default)]
pub struct Inputs {
    /// Inner ones first. Piece i has events 2i and 2i + 1 for its ends.
    pub pieces: Vec<Piece>,
    pub lookups: Vec<Lookup>,
    /// Each parameter that events assign, and its held value. One for each direction follows that:
    /// how far the parameter's derivative has moved from what it was at first.
    pub assigned: BTreeMap<usize, usize>,
    /// With delays, the time at which the run started.
    pub origin: Option<usize>,
    /// The entries that have no stated history, and their values at the origin.
    pub initial: BTreeMap<usize, usize>,
    /// The derivatives of held values in each direction, where they have any.
    pub slopes: HashMap<usize, Vec<Id>>,
}

/// The stretch of a staircase or a table that a moving argument is in.
pub struct Piece {
    pub text: String,
    pub kind: PieceKind,
    pub argument: Id,
    /// Positive while the branches around it are taken.
    pub active: Id,
    /// The slope and the offset, if the argument is linear in the time during each step.
    pub clock: Option<[Id; 2]>,
    /// The first of its held values.
    pub held: usize,
}

pub enum PieceKind {
    Floor { spacing: Id },
    Table(usize),
}

/// A call of a table in a program that runs on demand.
pub struct Lookup {
    pub program: Program,
    pub table: usize,
    pub argument: Id,
    pub held: usize,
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

/// A constant as a ratio of whole numbers that every number type holds exactly, or else any node
/// over 1.
pub fn whole_ratio(graph: &mut Graph, id: Id) -> (Id, Id) {
    let is_short = |part: &BigInt| part.bits() <= f32::MANTISSA_DIGITS.into();
    match graph.as_constant(id).cloned().map(BigRational::into_raw) {
        Some((above, below)) if is_short(&above) && is_short(&below) => {
            (graph.constant(above.into()), graph.constant(below.into()))
        }
        _ => (id, Id::ONE),
    }
}
