//! What step control must keep an eye on. Equations with no dangers get no guards.

use std::collections::{BTreeMap, HashMap, HashSet};

use num_traits::Signed;

use super::activity::Activity;
use super::constraints::Constraint;
use super::sliding::{Contact, Twin};
use crate::graph::{Function, Graph, Hazard, Id, Linear, Op};
use crate::lean::Collect;
use crate::model::Model;

/// From this exponent on, a power of a smooth hump is a pulse that a step could jump over.
const HIGH_POWER: u32 = 12;

/// See the runtime's `Layout`. In a branch that is not taken, a signal or watched value is 1.
#[derive(Default)]
pub struct Guards {
    /// The `Signum` nodes whose arguments move.
    pub switches: Vec<Id>,
    /// The switches that can slide.
    pub contacts: BTreeMap<Id, Contact>,
    pub twins: Vec<Twin>,
    /// One for each switch, then for each event.
    pub signals: Vec<Id>,
    pub edges: Vec<Watch>,
    pub saturations: Vec<Watch>,
    pub peaks: Vec<Watch>,
    pub suspects: Vec<Suspect>,
    pub degree: u32,
    /// One for each of the model's.
    pub constraints: Vec<Constraint>,
}

pub struct Watch {
    /// The operation that makes `value` dangerous.
    pub site: Id,
    pub value: Id,
    pub role: Role,
    /// The whole quotient, where `value` divides a numerator that moves.
    pub quotient: Option<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Divisor,
    Pole,
    Root,
    Base { exponent: Id },
    Shape,
}

/// How an operation can fail to give a number. The names are those of the runtime's `Failure`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Division,
    Domain,
    Pole,
    Overflow,
    Singular,
}

pub struct Suspect {
    pub site: Id,

    pub failure: Failure,
    pub active: Id,
}

impl Guards {
    pub fn watches(&self) -> impl Iterator<Item = &Watch> {
        self.edges
            .iter()
            .chain(&self.saturations)
            .chain(&self.peaks)
    }
}

pub fn find(model: &mut Model, contacts: &[Contact]) -> Guards {
    let graph = &mut model.graph;
    let events = model.events.iter().map(|event| event.signal);
    let states = model
        .states
        .iter()
        .flat_map(|state| [state.slope, state.initial]);
    let mut roots: Vec<Id> = states
        .chain(events.clone())
        .chain([model.start])
        .collected();
    roots.extend(model.constraints.iter().map(|it| it.value));
    roots.extend(
        contacts
            .iter()
            .map(|contact| contact.signal(graph, Id::ONE)),
    );
    // What only picks one of two equal formulas has no series, and may fail to have a value.
    let nodes = graph.reachable_until(roots.iter().copied(), |id| *graph.op(id) == Op::Frozen);
    let activity = Activity::of(graph, &roots, &nodes);

    let powers = whole_powers(graph, &nodes);
    let divisors: HashSet<Id> = (nodes.iter())
        .filter(|&&id| *graph.op(id) == Op::Div)
        .flat_map(|&id| factors(graph, graph.operands(id)[1]))
        .collected();
    let users = sole_users(graph, &nodes);
    let mut guards = Guards {
        contacts: contacts
            .iter()
            .map(|&contact| (contact.switch, contact))
            .collected(),
        degree: degree(graph, &nodes),
        ..Guards::default()
    };
    for site in nodes {
        let mut dangers = Dangers::of(graph, site);
        let high_power = powers.get(&site).filter(|power| power.1 >= HIGH_POWER);
        let whole = high_power.map(|&(base, exponent)| (base, graph.integer(exponent.into())));
        dangers.peak = dangers.peak.or(whole);
        dangers.failure = dangers.failure.or(high_power.map(|_| Failure::Overflow));
        let is_switch =
            *graph.op(site) == Op::Signum && graph.is_continuous(graph.operands(site)[0]);
        if !is_switch && dangers.failure.is_none() {
            continue;
        }
        let active = activity.condition(graph, site);
        if is_switch {
            guards.switches.push(site);
            let surface = graph.select(active, graph.operands(site)[0], Id::ONE);
            let contact = guards.contacts.get(&site);
            guards
                .signals
                .push(contact.map_or(surface, |contact| contact.signal(graph, surface)));
        }
        guards
            .suspects
            .extend(dangers.failure.map(|failure| Suspect {
                site,
                failure,
                active,
            }));
        let edges = dangers.edge.map_or(Vec::new(), |(edge, role)| {
            factors(graph, edge)
                .into_iter()
                .map(|factor| (factor, role))
                .collected()
        });
        // A dip in the base is a peak of a negative power, and of a power that divides.
        let divides = |(base, _)| factors(graph, base).iter().any(|id| divisors.contains(id));
        let peak_role = match dangers.edge {
            _ if dangers.peak.is_some_and(divides) => Role::Pole,
            Some((_, role)) => role,
            None => Role::Shape,
        };
        let quotient = whole_quotient(graph, &users, site, dangers.edge);
        let peak = dangers.peak.map(|(base, exponent)| {
            let is_low = is_low_power(graph, exponent);
            graph.select(is_low, Id::ONE, base)
        });
        let mut watch = |watches: &mut Vec<Watch>, value: Id, role: Role| {
            if graph.is_continuous(value) {
                watches.push(Watch {
                    site,
                    value: graph.select(active, value, Id::ONE),
                    role,
                    quotient,
                });
            }
        };
        edges
            .into_iter()
            .for_each(|(factor, role)| watch(&mut guards.edges, factor, role));
        dangers
            .saturation
            .into_iter()
            .for_each(|argument| watch(&mut guards.saturations, argument, Role::Shape));
        peak.into_iter()
            .for_each(|base| watch(&mut guards.peaks, base, peak_role));
    }
    guards.signals.extend(events);
    // Each quotient judges for itself whether a zero of its divisor is removable.
    for watches in [
        &mut guards.edges,
        &mut guards.saturations,
        &mut guards.peaks,
    ] {
        let mut seen = HashSet::new();
        watches
            .retain(|watch| watch.role == Role::Divisor || seen.insert((watch.value, watch.role)));
    }
    guards
}

/// The condition that an exponent, which may be known only at run time, makes no pulse.
fn is_low_power(graph: &mut Graph, exponent: Id) -> Id {
    let square = graph.mul(exponent, exponent);
    let limit = graph.integer(HIGH_POWER.pow(2).into());
    graph.sub(limit, square)
}

/// For each operand, the node that uses it, if only one does.
fn sole_users(graph: &Graph, nodes: &[Id]) -> HashMap<Id, Option<Id>> {
    let mut users = HashMap::new();
    for &user in nodes {
        for &operand in graph.operands(user) {
            let known = users.entry(operand).and_modify(|known| *known = None);
            known.or_insert(Some(user));
        }
    }
    users
}

/// A reciprocal or a negative power gets its numerator from the product that it is a factor of.
fn whole_quotient(
    graph: &Graph,
    users: &HashMap<Id, Option<Id>>,
    site: Id,
    edge: Option<(Id, Role)>,
) -> Option<Id> {
    match (graph.op(site), edge?.1) {
        (Op::Div, _) if graph.is_continuous(graph.operands(site)[0]) => return Some(site),
        (Op::Div, _) | (Op::Pow, Role::Pole) => {}
        _ => return None,
    }
    let (mut factor, mut quotient) = (site, None);
    while let Some(&Some(product)) = users.get(&factor)
        && *graph.op(product) == Op::Mul
    {
        let mut others = graph.operands(product).iter().filter(|&&id| id != factor);
        if others.any(|&id| graph.is_continuous(id)) {
            quotient = Some(product);
        }
        factor = product;
    }
    quotient
}

#[derive(Default)]
struct Dangers {
    failure: Option<Failure>,
    edge: Option<(Id, Role)>,
    saturation: Option<Id>,
    /// A base and its exponent.
    peak: Option<(Id, Id)>,
}

impl Dangers {
    fn of(graph: &mut Graph, site: Id) -> Self {
        let mut dangers = Dangers::default();
        let x = graph.operands(site).to_vec();
        dangers.failure = Some(match *graph.op(site) {
            Op::Div => {
                dangers.edge = Some((x[1], Role::Divisor));
                Failure::Division
            }
            Op::Pow => {
                let exponent = graph.as_constant(x[1]);
                let role = exponent.map(|exponent| {
                    if exponent.is_positive() {
                        Role::Root
                    } else {
                        Role::Pole
                    }
                });
                dangers.edge = Some((x[0], role.unwrap_or(Role::Base { exponent: x[1] })));
                dangers.peak = Some((x[0], x[1]));
                Failure::Domain
            }
            Op::Angle => {
                dangers.edge = Some((graph.sum_of_squares(x[0], x[1]), Role::Pole));
                Failure::Domain
            }
            Op::External { .. } => {
                dangers.saturation = Some(x[0]);
                Failure::Domain
            }
            Op::Call(function) => dangers.add_call(graph, function, x[0]),
            Op::Pi | Op::Companion => Failure::Overflow,
            Op::Floor => Failure::Division,
            Op::Linear(Linear::Matrix) => Failure::Singular,
            Op::Constant(_)
            | Op::Rounding
            | Op::Input(_)
            | Op::Sum(_)
            | Op::Mul
            | Op::Signum
            | Op::Select
            | Op::Frozen
            | Op::Lookup { .. }
            | Op::Past { .. }
            | Op::Linear(_)
            | Op::ReciprocalOrZero => return dangers,
        });
        dangers
    }

    fn add_call(&mut self, graph: &mut Graph, function: Function, argument: Id) -> Failure {
        match graph.hazard(function, argument) {
            Hazard::Edge(edge) => {
                let stays_finite = function.has_vertical_tangent();
                self.edge = Some((edge, if stays_finite { Role::Root } else { Role::Pole }));
                return Failure::Domain;
            }
            Hazard::Saturates => self.saturation = Some(argument),
            Hazard::Grows | Hazard::None => {}
        }
        if function == Function::Tan {
            Failure::Pole
        } else {
            Failure::Overflow
        }
    }
}

/// The base and exponent of each product that is a multiple of a whole power, however written.
fn whole_powers(graph: &Graph, nodes: &[Id]) -> HashMap<Id, (Id, u32)> {
    let mut powers: HashMap<Id, (Id, u32)> = HashMap::new();
    for &id in nodes {
        let (Op::Mul, &[a, b]) = (graph.op(id), graph.operands(id)) else {
            continue;
        };
        let [first, second] =
            [a, b].map(|factor| powers.get(&factor).copied().unwrap_or((factor, 1)));
        if !graph.is_continuous(a) {
            powers.insert(id, second);
        } else if first.0 == second.0 {
            powers.insert(id, (first.0, first.1.saturating_add(second.1)));
        }
    }
    powers
}

/// The most moving factors in any product, counted through sums and calls.
fn degree(graph: &Graph, nodes: &[Id]) -> u32 {
    let (mut degrees, mut highest) = (HashMap::new(), 0);
    for &id in nodes.iter().filter(|&&id| graph.is_continuous(id)) {
        let operands = graph.operands(id).iter();
        let own = operands.filter_map(|operand| degrees.get(operand).copied());
        let degree = match graph.op(id) {
            Op::Mul => own.fold(0, u32::saturating_add),
            _ => own.fold(1, u32::max),
        };
        degrees.insert(id, degree);
        highest = highest.max(degree);
    }
    highest
}

/// The factors that can vanish. A simple zero of a factor is easier to see than a multiple one.
fn factors(graph: &Graph, product: Id) -> Vec<Id> {
    let (mut pending, mut seen, mut found) = (vec![product], HashSet::new(), Vec::new());
    while let Some(id) = pending.pop() {
        let id = graph.as_negation(id).unwrap_or(id);
        if !seen.insert(id) {
            continue;
        }
        match graph.op(id) {
            Op::Mul => pending.extend(graph.operands(id)),
            Op::Call(Function::Exp) => {}
            _ => found.push(id),
        }
    }
    found
}
