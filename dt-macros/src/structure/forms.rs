//! Expressions as linear forms in the rates.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::graph::{Graph, Id, Input, Op, Point, Residue, Sign};
use crate::lean::Collect;
use crate::model::State;

/// `rest` + Σ coefficient·rate, with the rates by their numbers.
#[derive(Clone)]
pub struct Form {
    pub coefficients: BTreeMap<usize, Id>,
    pub rest: Id,
}

impl Form {
    /// Its value if the rates that are not `known` are zero.
    pub fn at(&self, graph: &mut Graph, known: &BTreeMap<usize, Id>) -> Id {
        let mut terms = vec![(Sign::Plus, self.rest)];
        for (rate, &coefficient) in &self.coefficients {
            terms.extend(
                known
                    .get(rate)
                    .map(|&value| (Sign::Plus, graph.mul(coefficient, value))),
            );
        }
        graph.sum(terms)
    }

    /// A coefficient, or the rest.
    fn part(&self, rate: Option<usize>) -> Id {
        rate.map_or(self.rest, |rate| {
            *self.coefficients.get(&rate).unwrap_or(&Id::ZERO)
        })
    }

    /// Builds each part that any of `forms` has.
    fn from_parts<'a>(
        forms: impl Iterator<Item = &'a Form>,
        mut part: impl FnMut(Option<usize>) -> Id,
    ) -> Form {
        let rates: BTreeSet<usize> = forms
            .flat_map(|form| form.coefficients.keys().copied())
            .collected();
        Form {
            coefficients: rates
                .into_iter()
                .map(|rate| (rate, part(Some(rate))))
                .collected(),
            rest: part(None),
        }
    }
}

pub struct Forms {
    /// `None` for a node that is not linear in the rates.
    known: HashMap<Id, Option<Form>>,
    anywhere: Point,
}

impl Forms {
    pub fn new(rates: &[(usize, Id)]) -> Self {
        let itself = |(number, &(_, rate)): (usize, &(usize, Id))| {
            (
                rate,
                Some(Form {
                    coefficients: [(number, Id::ONE)].into_iter().collected(),
                    rest: Id::ZERO,
                }),
            )
        };
        Forms {
            known: rates.iter().enumerate().map(itself).collected(),
            anywhere: Point::default(),
        }
    }

    pub fn of(&mut self, graph: &mut Graph, root: Id) -> Option<Form> {
        for id in graph.reachable_until([root], |id| self.known.contains_key(&id)) {
            let form = self.of_node(graph, id);
            self.known.insert(id, form);
        }
        self.known[&root].clone()
    }

    fn of_node(&self, graph: &mut Graph, id: Id) -> Option<Form> {
        let x = graph.operands(id).iter().map(|x| self.known[x].as_ref());
        let x: Vec<&Form> = x.collected::<Option<_>>()?;
        let is_free = |position: usize| x[position].coefficients.is_empty();
        if (0..x.len()).all(is_free) {
            return Some(Form {
                coefficients: BTreeMap::new(),
                rest: id,
            });
        }
        graph.share_source(id);
        let op = graph.op(id).clone();
        let is_linear = match op {
            Op::Sum(_) => true,
            Op::Mul => is_free(0) || is_free(1),
            Op::Div => is_free(1),
            Op::Select => is_free(0),
            _ => false,
        };
        let part = |rate| match &op {
            Op::Sum(signs) => graph.sum(signs.iter().copied().zip(x.iter().map(|x| x.part(rate)))),
            Op::Mul if is_free(0) => graph.mul(x[0].rest, x[1].part(rate)),
            Op::Mul => graph.mul(x[0].part(rate), x[1].rest),
            Op::Div if x[0].part(rate) == Id::ZERO => Id::ZERO,
            Op::Div => graph.div(x[0].part(rate), x[1].rest),
            _ => graph.select(x[0].rest, x[1].part(rate), x[2].part(rate)),
        };
        is_linear.then(|| Form::from_parts(x.iter().copied(), part))
    }

    /// The derivative along the solution of a node that is free of rates.
    pub fn of_derivative(&mut self, graph: &mut Graph, root: Id, states: &[State]) -> Option<Form> {
        let mut slopes = BTreeMap::new();
        for state in graph.states_in(root) {
            slopes.insert(state, self.of(graph, states[state].slope)?);
        }
        Some(Form::from_parts(slopes.values(), |rate| {
            graph.tangents(&[root], |input| match input {
                Input::State(state) => slopes[&state].part(rate),
                Input::Time if rate.is_none() => Id::ONE,
                _ => Id::ZERO,
            })[0]
        }))
    }

    /// The coefficients at a random point. Those that are zero everywhere are dropped.
    pub fn sample(&mut self, graph: &Graph, form: &mut Form) -> BTreeMap<usize, Residue> {
        (form.coefficients).retain(|_, &mut id| self.anywhere.value(graph, id) != Residue::ZERO);
        let value = |(&rate, &id): (&usize, &Id)| (rate, self.anywhere.value(graph, id));
        form.coefficients.iter().map(value).collected()
    }

    /// Whether a constraint holds everywhere, or no state can make it hold.
    pub fn is_void(&mut self, graph: &Graph, constraint: Id) -> bool {
        graph.states_in(constraint).is_empty()
            || self.anywhere.value(graph, constraint) == Residue::ZERO
    }
}
