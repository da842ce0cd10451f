//! States at earlier times.

use num_traits::{One, Signed};

use super::arrays::Term;
use super::references::find_states;
use super::require_number;
use crate::front::check::Checker;
use crate::front::check::names::{Role, Scope};
use crate::front::check::shape::Value;
use crate::front::source::Place;
use crate::front::syntax::Reference;
use crate::graph::{Graph, Id, Input, Op, linear_terms};
use crate::lean::Collect;

/// The states that `subject` names, if it is a name, at another time.
pub fn past<'a>(
    checker: &mut Checker<'a>,
    subject: Option<&'a Reference>,
    [(states, named), (time, timed)]: [&Term; 2],
    place: Place,
    scope: Scope,
) -> Option<Value> {
    if let Some(subject) = subject
        && checker.names.local(&subject.name.text, scope).is_none()
        && checker.names.role(&subject.name.text) == Some(Role::State)
    {
        let takes =
            "be delayed. A delayed highest derivative, as in a neutral equation, is not supported";
        find_states(checker, subject, scope, takes)?;
    }
    let time = require_number(checker, time, *timed)?;
    let entry = |&id: &Id| match *checker.model.graph.op(id) {
        Op::Input(Input::State(entry)) => Some(entry),
        _ => None,
    };
    let Some(entries) = states
        .elements()
        .iter()
        .map(entry)
        .collected::<Option<Vec<_>>>()
    else {
        let [name, inner] = [*named, *timed].map(|it| checker.quote(it));
        let message = format!(
            "`{name}` is not a state, so it cannot be delayed: delay the states in it. For a \
             product, write `{name}*({inner})`"
        );
        return checker.refuse(place, message);
    };
    let now = checker.model.graph.input(Input::Time);
    if time == now {
        return Some(states.clone());
    }
    if is_ahead(&checker.model.graph, time, now) {
        let [text, name, inner] = [place, *named, *timed].map(|it| checker.quote(it));
        let message = format!(
            "`{text}` reaches into the future, which a delay cannot. For a product, write \
             `{name}*({inner})`"
        );
        return checker.refuse(place, message);
    }
    checker.first_delay.get_or_insert(place);
    checker.attribute(place, scope);
    let delayed = entries
        .into_iter()
        .map(|it| checker.model.graph.past(it, 0, time));
    Some(Value::new(states.shape(), delayed))
}

/// Whether a time is the present plus a positive number.
fn is_ahead(graph: &Graph, time: Id, now: Id) -> bool {
    /// A sum of more nodes than this is left to the runtime to judge.
    const MOST_NODES: usize = 16;
    linear_terms(graph, time, MOST_NODES).is_some_and(|terms| {
        terms.len() == 2
            && terms.get(&now).is_some_and(One::is_one)
            && terms.get(&Id::ONE).is_some_and(Signed::is_positive)
    })
}
