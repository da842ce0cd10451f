//! What names mean: loop indices and arguments first, then declarations, then `t`, `pi` and `e`.

use std::collections::HashMap;
use std::fmt::Write;

use super::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::Reference;
use crate::graph::{Id, Input};

/// The innermost local name, as a position in `Checker::bindings`.
pub type Scope = Option<usize>;

pub struct Binding<'a> {
    pub outer: Scope,
    pub name: &'a str,
    pub meaning: Local,
}

#[derive(Clone, Copy)]
pub enum Local {
    Index(i64),
    /// A function's argument, which has no value while the body is merely checked.
    Argument(Option<Id>),
    /// A `let` or `const` that belongs to one turn of a loop.
    Definition(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    State,
    Param,
    Let,
    Const,
}

impl Role {
    pub fn described(self) -> &'static str {
        match self {
            Role::State => "a state",
            Role::Param => "a parameter",
            Role::Let => "a `let`",
            Role::Const => "a `const`",
        }
    }
}

/// All that shares one name: `k`, or every `u[i][j]`.
pub struct Family {
    pub role: Role,
    pub rank: usize,
    /// By role, a number in `Checker::variables`, `Input::Param` or `Checker::definitions`.
    pub elements: HashMap<Vec<i64>, usize>,
}

/// `u[3][4]'`
pub fn label(name: &str, indices: &[i64], order: usize) -> String {
    let mut label = name.to_owned();
    for index in indices {
        let _ = write!(label, "[{index}]");
    }
    label + &"'".repeat(order)
}

impl<'a> Checker<'a> {
    pub(super) fn bind(&mut self, outer: Scope, name: &'a str, meaning: Local) -> Scope {
        self.bindings.push(Binding {
            outer,
            name,
            meaning,
        });
        Some(self.bindings.len() - 1)
    }

    pub(super) fn locals(&self, scope: Scope) -> impl Iterator<Item = &Binding<'a>> {
        let binding = |scope: Scope| scope.map(|at| &self.bindings[at]);
        std::iter::successors(binding(scope), move |inner| binding(inner.outer))
    }

    pub(super) fn local(&self, name: &str, mut scope: Scope) -> Option<Local> {
        while let Some(at) = scope {
            let binding = &self.bindings[at];
            if binding.name == name {
                return Some(binding.meaning);
            }
            scope = binding.outer;
        }
        None
    }

    pub(super) fn role(&self, name: &str) -> Option<Role> {
        self.families.get(name).map(|family| family.role)
    }

    /// Whether a name has a value here.
    pub(super) fn is_value(&self, name: &str, scope: Scope) -> bool {
        self.local(name, scope).is_some()
            || self.families.contains_key(name)
            || name == self.time
            || is_pi(name)
            || name == "e"
    }

    /// ` (i = 3, j = 4)`, or nothing outside loops.
    pub(super) fn loop_indices(&self, scope: Scope) -> String {
        let mut indices: Vec<String> = self
            .locals(scope)
            .filter_map(|binding| match binding.meaning {
                Local::Index(value) => Some(format!("{} = {value}", binding.name)),
                _ => None,
            })
            .collect();
        if indices.is_empty() {
            return String::new();
        }
        indices.reverse();
        format!(" ({})", indices.join(", "))
    }

    pub(super) fn reference(&mut self, reference: &'a Reference, scope: Scope) -> Option<Id> {
        let name = reference.name.text.as_str();
        if let Some(local) = self.local(name, scope) {
            self.require_plain(reference, "a local name")?;
            return match local {
                Local::Index(value) => Some(self.model.graph.integer(value)),
                Local::Argument(value) => value,
                Local::Definition(definition) => self.definition(definition, reference.place),
            };
        }
        let Some(role) = self.role(name) else {
            return self.predefined(reference, scope);
        };
        if self.constants_only && role != Role::Const {
            return self.not_constant(reference, role.described());
        }
        if reference.order > 0 && role != Role::State {
            return self.no_derivative(reference, role.described());
        }
        let element = self.element(reference, scope)?;
        match role {
            Role::State => self.derivative(element, reference),
            Role::Param => Some(self.model.graph.input(Input::Param(element))),
            Role::Let | Role::Const => self.definition(element, reference.place),
        }
    }

    fn predefined(&mut self, reference: &'a Reference, scope: Scope) -> Option<Id> {
        let name = reference.name.text.as_str();
        if !self.is_value(name, None) {
            return self.unknown_name(reference, scope);
        }
        if name == self.time {
            self.require_plain(reference, "the independent variable")?;
            if self.constants_only {
                return self.not_constant(reference, "the independent variable");
            }
            return Some(self.model.graph.input(Input::Time));
        }
        self.require_plain(reference, "a constant")?;
        let graph = &mut self.model.graph;
        Some(if is_pi(name) { graph.pi() } else { graph.e() })
    }

    fn require_plain(&mut self, reference: &Reference, kind: &str) -> Option<()> {
        if reference.order > 0 {
            return self.no_derivative(reference, kind);
        }
        if !reference.indices.is_empty() {
            return self.wrong_rank(reference, 0);
        }
        Some(())
    }

    fn no_derivative<T>(&mut self, reference: &Reference, kind: &str) -> Option<T> {
        let name = reference.name.text.as_str();
        if self.doubtful.contains(name) {
            return None;
        }
        self.refuse(
            reference.place,
            format!("`{name}` is {kind}, and only states have derivatives"),
        )
    }

    fn not_constant<T>(&mut self, reference: &Reference, kind: &str) -> Option<T> {
        let message = format!(
            "`{}` is {kind}, but this must be known at compile time: use numbers, indices and `const`s",
            reference.name.text
        );
        self.refuse(reference.place, message)
    }

    pub(super) fn wrong_rank<T>(&mut self, reference: &Reference, rank: usize) -> Option<T> {
        let name = reference.name.text.as_str();
        if self.doubtful.contains(name) {
            return None;
        }
        let message = match rank {
            0 => format!("`{name}` has no index: for a product, write `{name}*[…]`"),
            _ => format!(
                "`{name}` takes {}, as in `{name}{}`",
                counted(rank, "index"),
                &"[i][j]"[..3 * rank]
            ),
        };
        self.refuse(reference.place, message)
    }

    /// The number of the family's element that a reference picks.
    pub(super) fn element(&mut self, reference: &'a Reference, scope: Scope) -> Option<usize> {
        let name = reference.name.text.as_str();
        let rank = self.families.get(name)?.rank;
        if reference.indices.len() != rank {
            return self.wrong_rank(reference, rank);
        }
        let indices = self.indices(reference, scope)?;
        match self.families[name].elements.get(&indices) {
            Some(&element) => Some(element),
            None => self.out_of_range(name, &indices, reference.place, scope),
        }
    }

    fn out_of_range<T>(
        &mut self,
        name: &str,
        indices: &[i64],
        place: Place,
        scope: Scope,
    ) -> Option<T> {
        if self.doubtful.contains(name) || self.reported.contains(&place) {
            return None;
        }
        let family = &self.families[name];
        let known = || family.elements.keys();
        let extent = match (known().min(), known().max()) {
            (Some(first), Some(last)) => format!(
                "{} `{}` to `{}`",
                if (first.as_slice()..last.as_slice()).contains(&indices) {
                    "it is left out from"
                } else {
                    "there are"
                },
                label(name, first, 0),
                label(name, last, 0)
            ),
            _ => format!("`{name}` has no elements"),
        };
        let (element, indices) = (label(name, indices, 0), self.loop_indices(scope));
        self.refuse(
            place,
            format!("`{element}` is out of range{indices}: {extent}"),
        )
    }
}

fn is_pi(name: &str) -> bool {
    matches!(name, "pi" | "π" | "Pi" | "PI")
}
