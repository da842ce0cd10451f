//! Advice for a vector state that no condition gives a shape.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::conditions::{Conditions, Pin};
use super::names::Variable;
use super::shape::Shape;
use crate::front::lex::lex;
use crate::graph::Id;
use crate::lean::Collect;

/// In a boundary value problem a state may have no condition of its own, and is then a number.
/// Where shapes do not fit around such a state, one error says how to make it a vector.
pub fn explain_shapeless(checker: &mut Checker, all: &Conditions) {
    if checker.misfits.is_empty() || checker.is_saturated() {
        return;
    }
    // `0` has every shape, so it gives none.
    let values = all.pins.iter().chain(&all.guesses).chain(&all.profiles);
    let (zeros, others): (Vec<&Pin>, Vec<_>) = values.partition(|pin| pin.value == Id::ZERO);
    let shaped: HashSet<usize> = others.iter().map(|pin| pin.state).collected();
    let shapeless: HashMap<&str, &Variable> = (checker.variables.iter())
        .filter(|it| it.shape == Shape::NUMBER && it.indices.is_empty())
        .filter(|it| !(it.state(0)..it.state(it.order)).any(|state| shaped.contains(&state)))
        .map(|it| (it.subject.name.text.as_str(), it))
        .collected();
    let mut shapes = checker.variables.iter().map(|it| it.shape);
    let vector = match shapes.find(|&it| it != Shape::NUMBER).map(|it| it.rows) {
        Some(length @ ..=6) => vec!["0"; length].join(", "),
        _ => "0, 0, …".to_owned(),
    };
    let text = &checker.source.text;
    let start = checker.points[0].place.quote(text);
    let mut explained = HashSet::new();
    checker.mistakes.retain_mut(|mistake| {
        let tokens = lex(&text[mistake.place.start..mistake.place.end]);
        let culprit = tokens.iter().find_map(|it| shapeless.get(it.word()));
        let Some(variable) = culprit.filter(|_| checker.misfits.contains(&mistake.place)) else {
            return true;
        };
        let name = variable.label(0);
        let remedy = match zeros.iter().find(|pin| pin.state == variable.first_state) {
            Some(pin) => format!("write `{} = [{vector}]`", pin.place.quote(text)),
            None => format!("add `guess {name}({start}) = [{vector}]`"),
        };
        mistake.message +=
            &format!(". No condition gives `{name}` a shape: if it is a vector, {remedy}");
        explained.insert(name)
    });
}
