//! Errors for statements that have an `=`, but are neither an equation nor a condition of a state.

use super::Checker;
use super::declarations::Written;
use super::equations::{Sides, as_point};
use super::names::Role;
use super::suggestions::nearest;
use crate::front::syntax::{Expr, Form, Reference};

/// The `x` of `dxdt`, `dx`, `xdot`, `D(x)` or `diff(x, t)`, as programs name derivatives.
fn differentiated<'a>(
    subject: &'a Reference,
    arguments: &'a [Expr],
    time: &str,
) -> Option<&'a str> {
    let name = subject.name.text.as_str();
    if matches!(name, "D" | "d" | "diff" | "der" | "dot" | "Derivative") {
        return arguments.first()?.as_name();
    }
    let leibniz = || {
        let rest = name.strip_prefix('d')?;
        Some(rest.strip_suffix(&format!("d{time}")).unwrap_or(rest))
    };
    let stem = name.strip_suffix("dot").or_else(leibniz)?;
    Some(stem.trim_end_matches('_'))
}

impl<'a> Checker<'a> {
    pub(super) fn not_differential(&mut self, equation: Sides<'a>, written: &Written<'a>) {
        let Sides { left, right, .. } = equation;
        if self.reported.contains(&left.place) || self.is_saturated() {
            return;
        }
        let message = match &*left.form {
            Form::Reference(subject) => self.assignment_advice(left, subject, &[], written),
            Form::Apply(subject, arguments) => {
                self.assignment_advice(left, subject, arguments, written)
            }
            _ => {
                let words = |start: usize, end: usize| {
                    let words = self.source.text[start..end]
                        .split(|c: char| !c.is_alphanumeric() && c != '_');
                    words.filter(|word| word.starts_with(char::is_alphabetic))
                };
                let (start, end) = (left.place.start, left.place.end);
                let follows = words(start, end).any(|word| self.doubtful.contains(word));
                self.doubtful.extend(words(start, right.place.end.max(end)));
                if follows && !self.mistakes.is_empty() || matches!(*right.form, Form::Invalid) {
                    return;
                }
                let time = self.time;
                if words(start, end).any(|word| word.strip_prefix('d') == Some(time)) {
                    format!(
                        "this is not read as a derivative: write `dx/d{time}`, or `d2x/d{time}2` \
                         for a second one"
                    )
                } else {
                    "this is neither a differential equation, such as `x'' = -x`, nor a condition \
                     on one state, such as `x'(0) = 1`. Algebraic equations and mixed conditions \
                     are not supported"
                        .to_owned()
                }
            }
        };
        self.report(left.place, message);
    }

    fn assignment_advice(
        &mut self,
        left: &Expr,
        subject: &'a Reference,
        arguments: &'a [Expr],
        written: &Written<'a>,
    ) -> String {
        let (text, name, time) = (
            self.quote(left.place),
            subject.name.text.as_str(),
            self.time,
        );
        let is_state = |name: &&str| self.role(name) == Some(Role::State);
        let lacks_equation = |name: &&str| {
            let mut points = written.conditions.iter().filter_map(|it| as_point(it.left));
            self.role(name).is_none() && points.any(|(subject, _)| subject.name.text == *name)
        };
        let moved = differentiated(subject, arguments, time).filter(lacks_equation);
        let stem = name
            .strip_suffix('0')
            .map_or(name, |stem| stem.trim_end_matches('_'));
        let started = Some(stem).filter(is_state);
        self.doubtful
            .extend([name].into_iter().chain(moved).chain(started));
        let is_scalar = (self.variables.iter())
            .any(|variable| variable.subject.name.text == name && variable.indices.is_empty());
        let advice = match (moved, started) {
            (Some(state), _) => format!("write `{state}' = …` or `d{state}/d{time} = …`"),
            (_, Some(state)) if state == name && is_scalar => {
                format!("write `{state}(0) = …` for an initial condition")
            }
            (_, Some(state)) if state == name => {
                format!("write `{text}(0) = …` for an initial condition")
            }
            (_, Some(state)) => {
                format!("write `{state}(0) = …` for an initial condition, or `param {text} = …`")
            }
            _ if name == time => {
                "a run starts at the time of its conditions, as in `x(0) = 1`".to_owned()
            }
            _ if self.role(name).is_some() => {
                format!("`{name}` is already declared, and gets its value there")
            }
            _ if !arguments.is_empty() => {
                format!("write `fn {text} = …` for a function, or `{name}' = …` for a state")
            }
            _ => format!(
                "write `param {text} = …` for a parameter, `let {text} = …` for a named expression, \
                 or `{text}' = …` for a state"
            ),
        };
        let actions = match started {
            Some(_) if !written.events.is_empty() => ". An event's actions are separated by commas",
            _ => "",
        };
        format!("`{text} = …` has no derivative: {advice}{actions}")
    }

    /// Reports the `mx''` that was meant as `m*x''`, if that is why `name` has no equation.
    fn blame_product(&mut self, name: &str) -> Option<()> {
        let (subject, factors) = self.variables.iter().find_map(|variable| {
            let head = variable.subject.name.text.strip_suffix(name)?;
            Some((variable.subject, self.factors(head, None, false)?))
        })?;
        let (text, primes) = (self.quote(subject.place), "'".repeat(subject.order));
        let message =
            format!("`{text}` reads as one name: did you mean `{factors}*{name}{primes}`?");
        self.doubtful.insert(&subject.name.text);
        self.report(subject.place, message);
        Some(())
    }

    /// Reports conditions on names that are no states, before their other uses look unknown.
    pub(super) fn find_missing_equations(&mut self, written: &Written<'a>) {
        let points = written.conditions.iter().chain(&written.guesses);
        for (subject, at) in points.filter_map(|sides| as_point(sides.left)) {
            let name = subject.name.text.as_str();
            let role = self.role(name);
            if role == Some(Role::State)
                || !self.is_news(name)
                || self.blame_product(name).is_some()
            {
                continue;
            }
            let states = self
                .variables
                .iter()
                .map(|variable| variable.subject.name.text.as_str());
            let variable = at
                .as_name()
                .filter(|at| !self.is_value(at, None) || subject.order == 0);
            let message = match (role, variable, nearest(name, states)) {
                (Some(role), ..) => format!(
                    "`{name}` is {}, and only states take conditions",
                    role.described()
                ),
                (_, Some(variable), _) if subject.order > 0 => {
                    self.doubtful.insert(variable);
                    format!(
                        "primes are derivatives with respect to `{}`: to use `{variable}`, write \
                         the equation as `d{name}/d{variable} = …`",
                        self.time
                    )
                }
                (_, Some(state), _)
                    if differentiated(subject, std::slice::from_ref(at), self.time)
                        == Some(state) =>
                {
                    self.doubtful.insert(state);
                    format!(
                        "write the derivative as `{state}'` or `d{state}/d{}`",
                        self.time
                    )
                }
                (_, Some(variable), None) => {
                    format!(
                        "`{name}` has no equation: for a function, write `fn {name}({variable}) = …`"
                    )
                }
                (.., Some(near)) => {
                    self.doubtful.insert(near);
                    format!("`{name}` has a condition but no equation: did you mean `{near}`?")
                }
                _ => format!(
                    "`{name}` has a condition but no equation: add one, such as `{name}' = …`"
                ),
            };
            self.report(subject.place, message);
        }
    }
}
