//! Merges each rule that has one user into that user, and numbers the series that remain.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::recurrences::{Composition, Finish, Recurrences, Series, SeriesId, Term};
use super::rules::{RuleBook, Side, Weighted};
use crate::graph::{Graph, Id, Input};
use crate::lean::{Collect, Sort};

/// A form is merged if it has at most this many terms, and its user at most half as many.
/// Each merged term needs a weight of order 0, which soon costs more than the shorter chain saves.
const MOST_MERGED: usize = 8;

type Form = Vec<(Term, Id)>;

pub struct Merger {
    pub recurrences: Recurrences,
    book: RuleBook,
    /// What stands for each node in its users: its own series, or its terms.
    forms: HashMap<Id, Form>,
    ramps: HashMap<SeriesId, SeriesId>,
    /// The series that carries each argument to the Bell kernel.
    arguments: HashMap<Id, SeriesId>,
}

impl Merger {
    pub fn new(book: RuleBook, graph: &mut Graph, rhs: &[Weighted]) -> Self {
        let state = Series {
            terms: Vec::new(),
            finish: Finish::Advance,
            level: 0,
            degree: None,
            is_watched: false,
        };
        let compositions = book.compositions.iter().map(|site| Composition {
            outer: site.outer,
            unit: site.unit,
            argument: 0,
            origin: site.origin,
            exponent: site.exponent,
            moves: site.moves,
        });
        let recurrences = Recurrences {
            series: vec![state; rhs.len()],
            entries: rhs.len(),
            compositions: compositions.collected(),
            ..Recurrences::default()
        };
        let forms = (0..rhs.len())
            .map(|entry| {
                (
                    graph.input(Input::State(entry)),
                    vec![(Term::Series(entry), Id::ONE)],
                )
            })
            .collected();
        let users = users(&book, rhs);
        let mut merger = Merger {
            recurrences,
            book,
            forms,
            ramps: HashMap::new(),
            arguments: HashMap::new(),
        };
        for id in operands_first(&merger.book) {
            merger.add(graph, id, users.get(&id).map_or(&[], Vec::as_slice));
        }
        for (entry, &slope) in rhs.iter().enumerate() {
            merger.recurrences.series[entry].terms = merger.expand(graph, &[slope]);
        }
        merger.recurrences.sums = merger
            .book
            .sums
            .clone()
            .into_iter()
            .map(|sides| sides.map(|side| merger.side(side)))
            .collected();
        for (power, base, values) in std::mem::take(&mut merger.book.powers) {
            let (power, base) = (merger.kept_series(power), merger.watched(base));
            merger.recurrences.powers.insert(power, (base, values));
        }
        merger.store_delayed_times();
        merger
    }

    /// The runtime reads these, while the Bell kernel's arguments are not stored.
    fn store_delayed_times(&mut self) {
        let (recurrences, mut copies) = (&mut self.recurrences, HashMap::new());
        for &(past, site) in &self.book.pasts {
            let argument = recurrences.compositions[site].argument;
            let copy = *copies.entry(argument).or_insert_with(|| {
                recurrences.push(recurrences.series[argument].terms.clone(), Finish::Add)
            });
            recurrences.series[copy].is_watched = true;
            recurrences.pasts.insert(past, (site, copy));
        }
    }

    fn kept_series(&self, id: Id) -> SeriesId {
        self.own_series(id).expect("a kept node has its own series")
    }

    /// The series of a node that was kept, which the runtime is to read.
    pub fn watched(&mut self, id: Id) -> SeriesId {
        let series = self.kept_series(id);
        self.recurrences.series[series].is_watched = true;
        series
    }

    fn own_series(&self, id: Id) -> Option<SeriesId> {
        match self.forms.get(&id)?[..] {
            [(Term::Series(series), Id::ONE)] => Some(series),
            _ => None,
        }
    }

    /// `users` has the number of terms of each user.
    fn add(&mut self, graph: &mut Graph, id: Id, users: &[usize]) {
        let (local, finish) = (
            self.book.rules[&id].terms.clone(),
            self.book.rules[&id].finish,
        );
        let terms = match finish {
            Finish::Select(_) => local
                .iter()
                .map(|&branch| self.branch(graph, branch))
                .collected(),
            _ => self.expand(graph, &local),
        };
        let is_small = matches!(*users, [user] if user == 1 || (2 * user <= MOST_MERGED && terms.len() <= MOST_MERGED));
        let form = if finish == Finish::Add
            && !self.book.kept.contains(&id)
            && (is_small || terms.len() <= 1)
        {
            terms
        } else {
            let degree = self.degree(&terms).filter(|_| finish == Finish::Add);
            let series = self.recurrences.push(terms, finish);
            self.recurrences.series[series].degree = degree;
            vec![(Term::Series(series), Id::ONE)]
        };
        self.forms.insert(id, form);
    }

    /// One term for a branch.
    fn branch(&mut self, graph: &mut Graph, branch: Weighted) -> (Term, Id) {
        let terms = self.expand(graph, &[branch]);
        match terms[..] {
            [] => (Term::Zero, Id::ONE),
            [(Term::Series(series), weight)] => (Term::Series(series), weight),
            _ => (
                Term::Series(self.recurrences.push(terms, Finish::Add)),
                Id::ONE,
            ),
        }
    }

    fn expand(&mut self, graph: &mut Graph, local: &[Weighted]) -> Form {
        let mut merged: BTreeMap<Term, Id> = BTreeMap::new();
        for &(term, outer) in local {
            let form = match term {
                Term::Zero => continue,
                Term::Series(id) => self.forms[&id].clone(),
                Term::Time => vec![(Term::Time, Id::ONE)],
                Term::Sum(sum) => vec![(Term::Sum(sum), Id::ONE)],
                Term::Mean(sum) => vec![(Term::Mean(sum), Id::ONE)],
                Term::Composed(site) => vec![(self.composed(graph, site), Id::ONE)],
            };
            for (term, inner) in form {
                let (weight, total) = (
                    graph.mul(outer, inner),
                    merged.entry(term).or_insert(Id::ZERO),
                );
                *total = graph.add(*total, weight);
            }
        }
        merged
            .into_iter()
            .filter(|&(_, weight)| weight != Id::ZERO)
            .collected()
    }

    fn composed(&mut self, graph: &mut Graph, site: usize) -> Term {
        let Composition {
            argument, origin, ..
        } = self.book.compositions[site];
        if !self.arguments.contains_key(&origin) {
            let terms = self.expand(graph, &[argument]);
            self.arguments
                .insert(origin, self.recurrences.push(terms, Finish::Add));
        }
        self.recurrences.compositions[site].argument = self.arguments[&origin];
        Term::Composed(site)
    }

    fn side(&mut self, side: Side) -> SeriesId {
        let series = self.kept_series(side.node);
        if !side.is_ramp {
            return series;
        }
        *self.ramps.entry(series).or_insert_with(|| {
            let ramp = self
                .recurrences
                .push(vec![(Term::Series(series), Id::ONE)], Finish::Ramp);
            self.recurrences.series[ramp].degree = self.recurrences.series[series].degree;
            ramp
        })
    }

    fn degree(&self, terms: &Form) -> Option<usize> {
        let of_side = |side: Side| self.recurrences.series[self.own_series(side.node)?].degree;
        terms.iter().try_fold(0, |highest: usize, &(term, _)| {
            let degree = match term {
                Term::Time => 1,
                Term::Series(series) => self.recurrences.series[series].degree?,
                Term::Sum(sum) => of_side(self.book.sums[sum][0])?
                    .checked_add(of_side(self.book.sums[sum][1])?)?,
                _ => return None,
            };
            Some(highest.max(degree))
        })
    }
}

/// The nodes whose coefficients of the same order these terms need.
fn needs(book: &RuleBook, terms: &[Weighted]) -> Vec<Id> {
    let resolved = terms.iter().map(|&(term, _)| match term {
        Term::Composed(site) => book.compositions[site].argument.0,
        term => term,
    });
    let mut nodes: Vec<Id> = resolved
        .filter_map(|term| {
            if let Term::Series(id) = term {
                Some(id)
            } else {
                None
            }
        })
        .collected();
    nodes.order();
    nodes.dedup();
    nodes
}

/// For each node, the number of terms in each rule that uses it.
fn users(book: &RuleBook, rhs: &[Weighted]) -> HashMap<Id, Vec<usize>> {
    let mut users: HashMap<Id, Vec<usize>> = HashMap::new();
    for terms in book
        .rules
        .values()
        .map(|rule| &rule.terms[..])
        .chain(rhs.chunks(1))
    {
        let count = terms.iter().filter(|(term, _)| *term != Term::Zero).count();
        for id in needs(book, terms) {
            users.entry(id).or_default().push(count);
        }
    }
    users
}

/// Nodes made while lowering can precede older ones, so their numbers do not give this order.
fn operands_first(book: &RuleBook) -> Vec<Id> {
    let (mut order, mut entered) = (Vec::new(), HashSet::new());
    let mut stack: Vec<(Id, bool)> = book.rules.keys().rev().map(|&id| (id, false)).collected();
    while let Some((id, is_ready)) = stack.pop() {
        if is_ready {
            order.push(id);
        } else if let Some(rule) = book.rules.get(&id).filter(|_| entered.insert(id)) {
            stack.push((id, true));
            stack.extend(
                needs(book, &rule.terms)
                    .into_iter()
                    .map(|operand| (operand, false)),
            );
        }
    }
    order
}
