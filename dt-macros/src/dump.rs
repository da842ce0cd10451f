//! The recurrences in the paper's notation, for whoever debugs them.

use std::collections::HashMap;

use crate::graph::{Function, Id, Input, Op, Sign};
use crate::lean::Collect;
use crate::lower::{Finish, Lowered, Outer, SeriesId, Term};
use crate::model::Model;

/// A build with this environment variable set prints each system's recurrences.
pub const VARIABLE: &str = "DT_ODE_DUMP";

/// One line for each series, and then one for each value of order 0 that they use.
pub fn recurrences(model: &Model, lowered: &Lowered) -> String {
    let all = &lowered.recurrences;
    let is_leaf = |id| matches!(model.graph.op(id), Op::Constant(_) | Op::Input(_) | Op::Pi);
    let values = model.graph.reachable_until(all.weights(), is_leaf);
    let names = Names {
        model,
        lowered,
        numbers: values.iter().copied().zip(1..).collected(),
    };
    let series = (0..all.series.len()).map(|id| names.recurrence(id));
    let values = values
        .iter()
        .map(|&id| format!("{} = {}", names.value(id), names.formula(id)));
    series.chain(values).map(|line| line + "\n").collected()
}

struct Names<'a> {
    model: &'a Model,
    lowered: &'a Lowered,
    numbers: HashMap<Id, usize>,
}

impl Names<'_> {
    fn entry(&self, entry: usize) -> String {
        let states = &self.model.states;
        let name = &states[entry % states.len()].name;
        match (entry / states.len()).checked_sub(1) {
            Some(index) => format!(
                "∂{name}/∂{}",
                self.lowered.variations.directions[index].name
            ),
            None => name.clone(),
        }
    }

    fn series(&self, id: SeriesId) -> String {
        match id.checked_sub(self.lowered.recurrences.entries) {
            Some(index) => format!("H{}", index + 1),
            None => format!("U[{}]", self.entry(id)),
        }
    }

    fn recurrence(&self, id: SeriesId) -> String {
        let (series, name) = (&self.lowered.recurrences.series[id], self.series(id));
        let sum = self.sum(&series.terms);
        match series.finish {
            Finish::Add => format!("{name}(k) = {sum}"),
            Finish::Scale(value) => format!("{name}(k) = {}·({sum})", self.value(value)),
            Finish::Ramp => format!("{name}(k) = k·{sum}"),
            Finish::Advance => format!("(k + 1)·{name}(k + 1) = {sum}"),
            Finish::Select(value) => {
                let (then, otherwise) =
                    (self.sum(&series.terms[..1]), self.sum(&series.terms[1..]));
                format!(
                    "{name}(k) = {then} if {} > 0, else {otherwise}",
                    self.value(value)
                )
            }
        }
    }

    fn sum(&self, terms: &[(Term, Id)]) -> String {
        signed_sum(terms.iter().map(|&(term, weight)| match weight {
            Id::ONE => (Sign::Plus, self.term(term)),
            Id::MINUS_ONE => (Sign::Minus, self.term(term)),
            _ => (
                Sign::Plus,
                format!("{}·{}", self.value(weight), self.term(term)),
            ),
        }))
    }

    fn term(&self, term: Term) -> String {
        let all = &self.lowered.recurrences;
        let sides = |sum: usize| all.sums[sum].map(|side| self.series(side)).join(", ");
        match term {
            Term::Zero => "0".into(),
            Term::Time => "δ(k − 1)".into(),
            Term::Series(id) => format!("{}(k)", self.series(id)),
            Term::Sum(sum) => format!("S[{}]", sides(sum)),
            Term::Mean(sum) => format!("S[{}]/k", sides(sum)),
            Term::Composed(site) => {
                let site = all.compositions[site];
                let outer = match site.outer {
                    Outer::Builtin(function) => lowercase(function),
                    Outer::Cos | Outer::Cosh | Outer::Past => lowercase(site.outer),
                    Outer::Power => format!("power {}", self.value(site.exponent)),
                    Outer::External {
                        function,
                        derivative,
                    } => self.external(function, derivative),
                };
                let (origin, argument) = (self.value(site.origin), self.series(site.argument));
                format!("Σ F[{outer} at {origin}](l)·B̂(k, l)({argument})")
            }
        }
    }

    fn external(&self, function: usize, derivative: usize) -> String {
        format!(
            "{}{}",
            self.model.externals[function],
            "′".repeat(derivative)
        )
    }

    fn value(&self, id: Id) -> String {
        self.numbers
            .get(&id)
            .map_or_else(|| self.formula(id), |number| format!("w{number}"))
    }

    fn formula(&self, id: Id) -> String {
        let graph = &self.model.graph;
        let x: Vec<String> = graph
            .operands(id)
            .iter()
            .map(|&id| self.value(id))
            .collected();
        match graph.op(id) {
            Op::Constant(_) => match graph.as_constant(id) {
                Some(value) if value.is_integer() && *value.numer() >= 0.into() => {
                    value.to_string()
                }
                value => value.map(|value| format!("({value})")).unwrap_or_default(),
            },
            Op::Pi => "π".into(),
            Op::Rounding => "ε".into(),
            Op::Input(Input::Time) => self.model.time_name.clone(),
            Op::Input(Input::State(entry)) => self.entry(*entry),
            Op::Input(Input::Param(index)) => self.param(*index),
            Op::Input(input @ (Input::Held(_) | Input::Shift(_) | Input::Placeholder(_))) => {
                lowercase(input)
            }
            Op::Sum(signs) => signed_sum(signs.iter().copied().zip(x)),
            Op::Mul => x.join("·"),
            Op::Div => x.join("/"),
            Op::Pow => x.join("^"),
            Op::Call(Function::Tail(tail)) => {
                let primes = "′".repeat(tail.derivative.into());
                format!(
                    "{}_tail{}{primes}({})",
                    lowercase(tail.of),
                    tail.skipped,
                    x[0]
                )
            }
            Op::Call(function) => format!("{}({})", lowercase(function), x[0]),
            Op::Companion => match graph.as_call(id) {
                Some((Function::Sin, argument)) => format!("cos({})", self.value(argument)),
                Some((Function::Sinh, argument)) => format!("cosh({})", self.value(argument)),
                _ => format!("companion({})", x[0]),
            },
            Op::External {
                function,
                derivative,
            } => format!("{}({})", self.external(*function, *derivative), x[0]),
            Op::Select => format!("{} if {} > 0, else {}", x[1], x[0], x[2]),
            Op::Past { entry, derivative } => format!(
                "{}{}({})",
                self.entry(*entry),
                "′".repeat(*derivative),
                x[0]
            ),
            Op::Linear(part) => format!("{}[{}]", lowercase(part), x.join(", ")),
            Op::Frozen => x.concat(),
            Op::ReciprocalOrZero => format!("1/{}", x[0]),
            op @ (Op::Angle | Op::Signum | Op::Floor | Op::Lookup { .. }) => {
                format!("{}({})", lowercase(op), x.join(", "))
            }
        }
    }

    /// An array's elements are numbered end to end.
    fn param(&self, mut index: usize) -> String {
        for param in &self.model.params {
            match param.shape.iter().product::<usize>() {
                length if index >= length => index -= length,
                _ if param.shape.is_empty() => return param.name.clone(),
                _ => return format!("{}[{index}]", param.name),
            }
        }
        unreachable!("every parameter is declared")
    }
}

fn lowercase(name: impl std::fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

fn signed_sum(terms: impl Iterator<Item = (Sign, String)>) -> String {
    let mut text = String::new();
    for (sign, term) in terms {
        text += match (sign, text.is_empty()) {
            (Sign::Plus, true) => "",
            (Sign::Minus, true) => "−",
            (Sign::Plus, false) => " + ",
            (Sign::Minus, false) => " − ",
        };
        text += &term;
    }
    if text.is_empty() { "0".into() } else { text }
}
