//! Values that others refer to by name: `let`s, `const`s and highest derivatives.
//!
//! They come in any order, and a chain of them can be thousands long. So an expression that needs
//! one does not recurse into it: it notes the need, gives up, and is tried again afterwards.

use super::Checker;
use super::names::{Role, Scope, label};
use crate::front::source::Place;
use crate::front::syntax::Expr;
use crate::graph::Id;

pub struct Definition<'a> {
    name: &'a str,
    indices: Vec<i64>,
    formula: Formula<'a>,
    progress: Progress,
}

#[derive(Clone, Copy)]
pub enum Formula<'a> {
    Let(&'a Expr, Scope),
    Const(&'a Expr, Scope),
    /// The highest derivative of this variable.
    Slope(usize),
}

#[derive(Clone, Copy)]
enum Progress {
    Untried,
    /// Being tried, or waiting for what it needs.
    Open,
    Done(Option<Id>),
}

impl Definition<'_> {
    pub fn value(&self) -> Option<Id> {
        match self.progress {
            Progress::Done(value) => value,
            _ => None,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn define(
        &mut self,
        name: &'a str,
        indices: Vec<i64>,
        formula: Formula<'a>,
    ) -> usize {
        self.definitions.push(Definition {
            name,
            indices,
            formula,
            progress: Progress::Untried,
        });
        self.definitions.len() - 1
    }

    pub(super) fn constant_named(&self, name: &str) -> Option<usize> {
        let family = self
            .families
            .get(name)
            .filter(|family| family.role == Role::Const)?;
        family.elements.get(&[][..]).copied()
    }

    /// The value of a definition that is used at `place`.
    pub(super) fn definition(&mut self, number: usize, place: Place) -> Option<Id> {
        let definition = &self.definitions[number];
        if self.constants_only && matches!(definition.formula, Formula::Let(..)) {
            let message = format!(
                "`{}` is a `let`, but this must be known at compile time: declare it with `const`",
                definition.name
            );
            return self.refuse(place, message);
        }
        match definition.progress {
            Progress::Done(value) => value,
            Progress::Untried => {
                self.needed.push(number);
                None
            }
            Progress::Open => {
                let (order, advice) = match definition.formula {
                    Formula::Slope(variable) => (
                        self.variables[variable].order,
                        "solve the equations for their highest derivatives",
                    ),
                    _ => (0, "no order of the definitions gives it a value"),
                };
                let name = label(definition.name, &definition.indices, order);
                self.refuse(
                    place,
                    format!("`{name}` is defined in terms of itself, in a cycle: {advice}"),
                )
            }
        }
    }

    /// Runs `attempt` until it has every definition that it needs.
    pub(super) fn settled<T>(&mut self, attempt: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        loop {
            let result = attempt(self);
            if self.needed.is_empty() {
                return result;
            }
            let needed = std::mem::take(&mut self.needed);
            self.work_out(needed);
        }
    }

    pub(super) fn work_out_definitions(&mut self) {
        self.work_out((0..self.definitions.len()).rev().collect());
    }

    /// A depth-first search, so the open definitions are those that wait for the current one.
    fn work_out(&mut self, mut stack: Vec<usize>) {
        let constants_only = self.constants_only;
        while let Some(&number) = stack.last() {
            let Definition {
                formula, progress, ..
            } = self.definitions[number];
            if let Progress::Done(_) = progress {
                stack.pop();
                continue;
            }
            self.definitions[number].progress = Progress::Open;
            self.constants_only = matches!(formula, Formula::Const(..));
            let value = match formula {
                Formula::Let(expr, scope) | Formula::Const(expr, scope) => self.number(expr, scope),
                Formula::Slope(variable) => self.solve(variable),
            };
            if self.needed.is_empty() {
                self.definitions[number].progress = Progress::Done(value);
            }
            stack.extend(self.needed.drain(..).rev());
        }
        self.constants_only = constants_only;
    }
}
