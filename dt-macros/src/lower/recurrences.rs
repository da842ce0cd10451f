//! The recurrences for the orders above zero.
//!
//! There, each coefficient is a *linear form*: a sum of terms of the same order, with weights
//! that are values of order 0. All that is not linear is in the history sums and the Bell kernel.

use std::collections::BTreeMap;

use crate::graph::{Function, Id};

/// The first series are the entries of the state.
pub type SeriesId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term<S = SeriesId> {
    Zero,
    /// The transform of t.
    Time,
    Series(S),
    /// A history sum, Σ L(j)·R(k − j) over 0 < j < k.
    Sum(usize),
    /// A history sum over k.
    Mean(usize),
    /// A result of the Bell kernel.
    Composed(usize),
}

/// What is done with a series' terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finish {
    Add,
    /// Their sum is multiplied by this value.
    Scale(Id),
    /// Their sum is multiplied by k.
    Ramp,
    /// Their sum is F(k), which gives the state's next coefficient.
    Advance,
    /// The first is taken if this value is positive, and otherwise the second.
    Select(Id),
}

impl Finish {
    /// A number for the variant, whatever value it holds.
    pub fn kind(self) -> u8 {
        match self {
            Finish::Select(_) => 0,
            Finish::Add => 1,
            Finish::Scale(_) => 2,
            Finish::Ramp => 3,
            Finish::Advance => 4,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Terms and their weights.
    pub terms: Vec<(Term, Id)>,
    pub finish: Finish,
    /// The longest chain of series of the same order that leads here. A state is at level 0.
    pub level: usize,
    /// Its degree, if it is a polynomial in t.
    pub degree: Option<usize>,
    /// Whether step control reads its coefficients.
    pub is_watched: bool,
}

/// The outer function of a composition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outer {
    Builtin(Function),
    /// The companions that have a transform of their own.
    Cos,
    Cosh,
    Power,
    External {
        function: usize,
        derivative: usize,
    },
    /// A delayed state, whose transform the runtime supplies.
    Past,
}

/// What keeps a Bell table in range. The names are those of the runtime's `Unit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    One,
    Own,
    AtLeastOne,
    Scale,
}

/// One use of Theorem 2.
#[derive(Clone, Copy, Debug)]
pub struct Composition<S = SeriesId> {
    pub outer: Outer,
    pub unit: Unit,
    pub argument: S,
    /// The argument's value, and a power's exponent.
    pub origin: Id,
    pub exponent: Id,
    /// Unless this is positive the argument is constant, and the work is skipped.
    pub moves: Id,
}

#[derive(Clone, Default)]
pub struct Recurrences {
    pub series: Vec<Series>,
    pub entries: usize,
    /// The two series of each history sum.
    pub sums: Vec<[SeriesId; 2]>,
    pub compositions: Vec<Composition>,
    /// For each power whose exponent may turn out to be whole: a series, and the values of the
    /// base, of the factor that makes that series the base's, and of the exponent.
    pub powers: BTreeMap<SeriesId, (SeriesId, [Id; 3])>,
    /// For each `Op::Past` with a series: its composition, and a stored copy of its argument.
    pub pasts: BTreeMap<Id, (usize, SeriesId)>,
    /// The series of each signal.
    pub signals: Vec<SeriesId>,
    /// For each watch: a series, the factor that makes it the watched one, and for a divisor the
    /// series of the quotient.
    pub watches: Vec<(SeriesId, Id, Option<SeriesId>)>,
}

impl Recurrences {
    /// Adds a series whose terms are all known.
    pub fn push(&mut self, terms: Vec<(Term, Id)>, finish: Finish) -> SeriesId {
        let level = 1 + terms
            .iter()
            .map(|&(term, _)| self.level(term))
            .max()
            .unwrap_or(0);
        self.series.push(Series {
            terms,
            finish,
            level,
            degree: None,
            is_watched: false,
        });
        self.series.len() - 1
    }

    /// The values of order 0 that the recurrences read.
    pub fn weights(&self) -> Vec<Id> {
        let mut weights = Vec::new();
        for series in &self.series {
            weights.extend(series.terms.iter().map(|&(_, weight)| weight));
            if let Finish::Scale(value) | Finish::Select(value) = series.finish {
                weights.push(value);
            }
        }
        weights.extend(
            self.compositions
                .iter()
                .flat_map(|site| [site.origin, site.exponent, site.moves]),
        );
        weights.extend(self.powers.values().flat_map(|(_, values)| values));
        weights
    }

    /// The slope of a composition's argument, if that is a delayed state's and is linear in t.
    pub fn linear_rate(&self, site: usize) -> Option<Id> {
        let site = &self.compositions[site];
        match (site.outer, &self.series[site.argument].terms[..]) {
            (Outer::Past, []) => Some(Id::ZERO),
            (Outer::Past, &[(Term::Time, rate)]) => Some(rate),
            _ => None,
        }
    }

    pub fn level(&self, term: Term) -> usize {
        match term {
            Term::Series(series) => self.series[series].level,
            Term::Composed(site) => self.series[self.compositions[site].argument].level,
            _ => 0,
        }
    }
}
