//! Runs the recurrences in the order of their schedule.

use std::collections::HashMap;

use super::graph::EXTERNAL;
use super::series::{LENGTH, Series, line};
use crate::graph::{Function, Id};
use crate::lower::{Finish, Outer, Recurrences, SeriesId, Term};
use crate::schedule::{Expansion, Step};

/// Every series from order 1 on, given the values of order 0. A coefficient that is read before
/// it is computed is NaN, and so is all that follows from it.
pub fn run(expansion: &Expansion, rhs: &[Id], values: &HashMap<Id, Series>) -> Vec<Series> {
    let recurrences = expansion.recurrences();
    let mut run = Run {
        recurrences,
        values,
        series: vec![Series([f64::NAN; LENGTH]); recurrences.series.len()],
    };
    for (entry, &rhs) in rhs.iter().enumerate() {
        run.series[entry].0[1] = run.value(rhs);
    }
    for k in 1..LENGTH - 1 {
        for step in &expansion.steps {
            for id in match step {
                Step::Single(series) => vec![*series],
                Step::Group(group) => group.members.clone(),
                Step::Table(groups) => groups.iter().map(|group| group.members[0]).collect(),
                Step::Bell(_) => Vec::new(),
            } {
                run.compute(id, k);
            }
        }
    }
    run.series
}

struct Run<'a> {
    recurrences: &'a Recurrences,
    values: &'a HashMap<Id, Series>,
    series: Vec<Series>,
}

impl Run<'_> {
    fn value(&self, id: Id) -> f64 {
        self.values[&id].0[0]
    }

    fn compute(&mut self, id: SeriesId, k: usize) {
        let series = &self.recurrences.series[id];
        let weighted = |&(term, weight): &(Term, Id)| self.value(weight) * self.term(term, k);
        let sum: f64 = series.terms.iter().map(weighted).sum();
        let (order, value) = match series.finish {
            Finish::Add => (k, sum),
            Finish::Scale(factor) => (k, sum * self.value(factor)),
            Finish::Ramp => (k, sum * k as f64),
            Finish::Advance => (k + 1, sum / (k + 1) as f64),
            Finish::Select(test) => (
                k,
                weighted(&series.terms[usize::from(self.value(test) <= 0.0)]),
            ),
        };
        self.series[id].0[order] = value;
    }

    fn term(&self, term: Term, k: usize) -> f64 {
        match term {
            Term::Zero => 0.0,
            Term::Time => f64::from(k == 1),
            Term::Series(id) => self.series[id].0[k],
            Term::Sum(sum) => {
                let [left, right] = self.recurrences.sums[sum].map(|id| self.series[id].0);
                (1..k).map(|j| left[j] * right[k - j]).sum()
            }
            Term::Mean(sum) => self.term(Term::Sum(sum), k) / k as f64,
            Term::Composed(site) => {
                let site = self.recurrences.compositions[site];
                let at = line(self.value(site.origin), 1.0);
                let outer = match site.outer {
                    Outer::Builtin(function) => at.call(function),
                    Outer::Cos => at.companion(Function::Sin),
                    Outer::Cosh => at.companion(Function::Sinh),
                    Outer::Power => at.power(self.value(site.exponent)),
                    Outer::External { .. } | Outer::Past => at.call(EXTERNAL),
                };
                let mut argument = self.series[site.argument];
                argument.0[0] = 0.0;
                argument.compose(|l| outer.0[l]).0[k]
            }
        }
    }
}
