//! Calls of built-in functions and of the user's own.

use super::expressions::Operand;
use super::names::{Local, Role, Scope};
use super::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::{Body, Expr, Function, Name, Reference, Statement};
use crate::front::vocabulary::{LOG_METHOD, builtin};
use crate::graph::{Builtin, Id};

#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Builtin(&'static Builtin),
    Formula(&'a [Name], &'a Expr),
    /// A position in `Model::externals`.
    External(usize),
}

impl<'a> Checker<'a> {
    pub(super) fn declare_function(
        &mut self,
        Function { name, body }: &'a Function,
        in_loop: bool,
    ) {
        let callee = match body {
            Body::Formula { arguments, value } => Callee::Formula(arguments, value),
            Body::Rust(place) => {
                let path = self.source.rust_path(*place).or_else(|| {
                    let message = format!(
                        "expected the path of a Rust type that implements `Transform`. A formula \
                         needs arguments: `fn {}(x) = …`",
                        name.text
                    );
                    self.refuse(*place, message)
                });
                self.model.externals.push(path.unwrap_or_default());
                Callee::External(self.model.externals.len() - 1)
            }
        };
        if in_loop {
            self.report(
                name.place,
                "a function is defined outside loops: pass it the index as an argument",
            );
            self.doubtful.insert(&name.text);
        } else if self.functions.insert(&name.text, callee).is_some() {
            self.report(
                name.place,
                format!("the function `{}` is defined twice", name.text),
            );
        }
    }

    /// Finds the mistakes in functions that nothing calls.
    pub(super) fn check_function_bodies(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if let Statement::Function(Function {
                name,
                body: Body::Formula { arguments, value },
            }) = statement
            {
                self.inline(name, arguments, value, &vec![None; arguments.len()]);
            }
        }
    }

    fn callee(&self, name: &str) -> Option<Callee<'a>> {
        self.functions
            .get(name)
            .copied()
            .or_else(|| builtin(name).map(Callee::Builtin))
    }

    pub(super) fn apply(
        &mut self,
        head: &'a Reference,
        arguments: &'a [Expr],
        place: Place,
        scope: Scope,
    ) -> Option<Operand> {
        let name = head.name.text.as_str();
        let is_value = self.is_value(name, scope);
        let Some(callee) = self.callee(name).filter(|_| head.is_plain() || !is_value) else {
            if is_value || !head.is_plain() {
                return self.juxtaposed(head, arguments, place, scope);
            }
            self.arguments(arguments, scope);
            return self.unknown_function(&head.name, scope);
        };
        let values = self.arguments(arguments, scope);
        self.check_call(head, arguments, place)?;
        self.call(&head.name, callee, &values, place, scope)
            .map(Operand::from)
    }

    /// Refuses what only looks like a call.
    fn check_call(&mut self, head: &Reference, arguments: &[Expr], place: Place) -> Option<()> {
        let (name, time) = (head.name.text.as_str(), self.time);
        if !head.is_plain() {
            return self.refuse(
                head.place,
                format!("`{name}` is a function, and takes neither primes nor indices"),
            );
        }
        if self.role(name) == Some(Role::State)
            && matches!(arguments, [only] if only.as_name() == Some(time))
        {
            let message = format!(
                "`{name}({time})` is ambiguous: write `{name}` for the state, or `{name}(({time}))` for the function"
            );
            return self.refuse(place, message);
        }
        Some(())
    }

    fn arguments(&mut self, arguments: &'a [Expr], scope: Scope) -> Vec<Option<Id>> {
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.number(argument, scope));
        }
        values
    }

    pub(super) fn method(
        &mut self,
        name: &'a Name,
        arguments: &'a [Expr],
        place: Place,
        scope: Scope,
    ) -> Option<Operand> {
        let receiver = self.operand(&arguments[0], scope);
        let mut values = self.arguments(&arguments[1..], scope);
        values.insert(0, receiver.map(|receiver| receiver.value));
        let callee = match self.callee(&name.text) {
            Some(Callee::Builtin(Builtin { name: "log", .. })) if values.len() == 2 => {
                Callee::Builtin(&LOG_METHOD)
            }
            Some(callee) => callee,
            None => return self.unknown_function(name, scope),
        };
        let value = self.call(name, callee, &values, place, scope)?;
        Some(Operand { value, ..receiver? })
    }

    pub(super) fn notation(
        &mut self,
        function: &str,
        inner: &'a Expr,
        place: Place,
        scope: Scope,
    ) -> Option<Id> {
        let argument = match function {
            "abs" => self.number(inner, scope)?,
            _ => self.bound_operand(inner, place, scope)?,
        };
        self.attribute(place, scope);
        let value = (builtin(function)?.build)(&mut self.model.graph, &[argument]);
        self.built(value, place)
    }

    fn call(
        &mut self,
        name: &'a Name,
        callee: Callee<'a>,
        values: &[Option<Id>],
        place: Place,
        scope: Scope,
    ) -> Option<Id> {
        self.check_arity(name, callee, values.len(), place)?;
        let known: Vec<Id> = values.iter().copied().collect::<Option<_>>()?;
        let value = match callee {
            Callee::Formula(arguments, value) => {
                return self.inline(name, arguments, value, values);
            }
            Callee::External(number) => {
                self.attribute(place, scope);
                self.model.graph.external(number, known[0])
            }
            Callee::Builtin(builtin) => {
                self.attribute(place, scope);
                let graph = &mut self.model.graph;
                let (first, rest) = known.split_at(builtin.arity);
                let value = (builtin.build)(graph, first);
                rest.iter()
                    .fold(value, |value, &next| (builtin.build)(graph, &[value, next]))
            }
        };
        self.built(value, place)
    }

    fn check_arity(
        &mut self,
        name: &Name,
        callee: Callee,
        given: usize,
        place: Place,
    ) -> Option<()> {
        let (arity, proper) = match callee {
            Callee::Builtin(builtin) => (builtin.arity, builtin.name),
            Callee::Formula(arguments, _) => (arguments.len(), ""),
            Callee::External(_) => (1, ""),
        };
        if given == arity || (given > arity && matches!(proper, "min" | "max" | "hypot")) {
            return Some(());
        }
        let text = self.quote(place);
        let has_decimal_comma = text.as_bytes().windows(3).any(|three| {
            three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit()
        });
        let advice = match (proper, given) {
            _ if has_decimal_comma && given > arity => ": a decimal point is `.`, not `,`",
            ("log", 2) => ": for base b, write `ln(x)/ln(b)`",
            ("atan", 2) => ": did you mean `atan2`?",
            _ => "",
        };
        let message = format!(
            "`{}` takes {}, but has {given} here{advice}",
            name.text,
            counted(arity, "argument")
        );
        self.refuse(place, message)
    }

    fn inline(
        &mut self,
        name: &'a Name,
        arguments: &'a [Name],
        body: &'a Expr,
        values: &[Option<Id>],
    ) -> Option<Id> {
        if self.inlining.contains(&name.text.as_str()) {
            return self.recursive(name);
        }
        let mut scope = None;
        for (argument, &value) in arguments.iter().zip(values) {
            scope = self.bind(scope, &argument.text, Local::Argument(value));
        }
        self.inlining.push(&name.text);
        let value = self.number(body, scope);
        self.inlining.pop();
        value
    }

    fn recursive(&mut self, name: &'a Name) -> Option<Id> {
        if self.is_news(&name.text) {
            let message = format!(
                "`{}` is defined in terms of itself: functions cannot recurse",
                name.text
            );
            self.report(name.place, message);
        }
        self.doubtful.extend(&self.inlining);
        None
    }
}
