//! Events and `vary`: the statements that name states once all else is known.

use std::collections::HashSet;

use super::Checker;
use super::names::{Role, Scope, label};
use crate::front::syntax::{Event, Reference};
use crate::graph::Variation;
use crate::model::{self, Quantity, Varied};

impl<'a> Checker<'a> {
    pub(super) fn events(&mut self, events: &[(&'a Event, Scope)]) {
        let mut names = HashSet::new();
        for &(event, scope) in events {
            let Some(checked) = self.event(event, scope) else {
                continue;
            };
            if !names.insert(checked.name.clone()) {
                let advice = if scope.is_some() {
                    ": give it the loop's index"
                } else {
                    ""
                };
                let message = format!("there is already an event named `{}`{advice}", checked.name);
                self.report(event.label.place, message);
            }
            self.model.events.push(checked);
        }
    }

    fn event(&mut self, event: &'a Event, scope: Scope) -> Option<model::Event> {
        let place = event.left.place.to(event.right.place);
        self.spend(event.resets.len() as u64, place)?;
        let sides = (
            self.number(&event.left, scope),
            self.number(&event.right, scope),
        );
        let (mut resets, mut assigned) = (Vec::new(), HashSet::new());
        for (target, value) in &event.resets {
            let (state, value) = (
                self.assigned_state(target, scope),
                self.number(value, scope),
            );
            if let Some(state) = state.filter(|&state| !assigned.insert(state)) {
                let name = &self.model.states[state].name;
                self.report(
                    target.place,
                    format!("`{name}` is assigned twice in this event"),
                );
            }
            resets.extend(state.zip(value));
        }
        self.attribute(place, scope);
        let signal = self.model.graph.sub(sides.0?, sides.1?);
        let signal = self.built(signal, place)?;
        if self.model.graph.variation(signal) == Variation::Fixed {
            let message = format!(
                "this event never happens: it depends neither on a state nor on `{}`",
                self.time
            );
            return self.refuse(place, message);
        }
        Some(model::Event {
            name: label(
                &event.label.name.text,
                &self.indices(&event.label, scope)?,
                0,
            ),
            signal,
            direction: event.direction,
            resets,
            stops: event.stops,
        })
    }

    fn assigned_state(&mut self, target: &'a Reference, scope: Scope) -> Option<usize> {
        let name = &target.name.text;
        let message = match self.role(name) {
            Some(Role::State) => return self.state(target, scope, "be assigned"),
            Some(Role::Param) => format!(
                "`{name}` is a parameter, and an event can only assign states: make it one, with \
                 `{name}' = 0` and an initial condition"
            ),
            _ if self.is_value(name, scope) => {
                format!("`{name}` is not a state, so an event cannot assign it")
            }
            _ => return self.unknown_name(target, scope),
        };
        self.refuse(target.place, message)
    }

    pub(super) fn varied(&mut self, references: &[(&'a Reference, Scope)]) {
        let mut names = HashSet::new();
        for &(reference, scope) in references {
            for varied in self.quantities(reference, scope).unwrap_or_default() {
                if names.insert(varied.name.clone()) {
                    self.model.varied.push(varied);
                } else {
                    self.report(
                        reference.place,
                        format!("`{}` is varied twice", varied.name),
                    );
                }
            }
        }
    }

    /// What one name after `vary` stands for. With no index, that is its whole family.
    fn quantities(&mut self, reference: &'a Reference, scope: Scope) -> Option<Vec<Varied>> {
        let name = reference.name.text.as_str();
        let role = match self.role(name) {
            Some(Role::State) => Role::State,
            Some(Role::Param) if reference.order == 0 => Role::Param,
            _ if self.is_value(name, scope) => {
                let text = self.quote(reference.place);
                let message =
                    format!("`vary` takes states and parameters, and `{text}` is neither");
                return self.refuse(reference.place, message);
            }
            _ => return self.unknown_name(reference, scope),
        };
        let elements = if reference.indices.is_empty() {
            self.spend(
                self.families[name].elements.len() as u64 * 8,
                reference.place,
            )?;
            let all = self.families[name].elements.iter();
            let mut all: Vec<(Vec<i64>, usize)> =
                all.map(|(at, &number)| (at.clone(), number)).collect();
            all.sort();
            all
        } else {
            let number = self.element(reference, scope)?;
            vec![(self.indices(reference, scope)?, number)]
        };
        let varied = |(indices, number): (Vec<i64>, usize)| {
            let quantity = match role {
                Role::State => {
                    Quantity::InitialValue(self.state_of(number, reference, "be varied")?)
                }
                _ => Quantity::Param(number),
            };
            let name = label(name, &indices, reference.order);
            Some(Varied { name, quantity })
        };
        elements.into_iter().map(varied).collect()
    }
}
