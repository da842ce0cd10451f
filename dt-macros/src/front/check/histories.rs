//! What the states were before the start.

use std::collections::HashSet;

use super::Checker;
use super::conditions::{read_profile, with_derivatives};
use super::names::{Role, Sides};
use crate::graph::{Id, Input};

pub fn read_histories<'a>(checker: &mut Checker<'a>, written: &[Sides<'a>]) {
    let mut profiles = Vec::new();
    for &sides in written {
        match sides.left.ungrouped().head() {
            Some(subject) if checker.doubtful.contains(subject.name.text.as_str()) => {}
            Some(subject) if checker.names.role(&subject.name.text) == Some(Role::State) => {
                read_profile(checker, subject, sides, "a history", &mut profiles);
            }
            _ => checker.report(
                sides.left.place,
                "a history is for a state, as in `history u = cos(t)`",
            ),
        }
    }
    let mut seen = HashSet::new();
    for profile in &profiles {
        checker.require_given(&[profile.value], profile.place, "a history");
        if !seen.insert(profile.state) {
            let text = checker.quote(profile.place);
            checker.report(
                profile.place,
                format!("the history of `{text}` is given twice"),
            );
        }
    }
    checker.model.histories = with_derivatives(checker, &profiles);
}

/// The history of a state at the start, if it has one and that has a value there.
pub fn at_start(checker: &mut Checker, state: usize) -> Option<Id> {
    let model = &mut checker.model;
    let (history, start) = (model.histories[state]?, model.start);
    let value =
        (model.graph).substitute(&[history], |input| (input == Input::Time).then_some(start));
    model.graph.take_fault().is_none().then_some(value[0])
}

/// Needs every expression to have been read.
pub fn check_delays(checker: &mut Checker, written: &[Sides]) {
    match (checker.first_delay, written.first()) {
        (Some(place), _) if checker.points.len() > 1 => {
            checker.report(
                place,
                "a delay cannot be combined with a boundary value problem",
            );
        }
        (None, Some(sides)) if checker.mistakes.is_empty() => {
            let message = "a `history` is for delays, such as `u(t - 1)`, but there is none";
            checker.report(sides.left.place, message);
        }
        _ => {}
    }
}
