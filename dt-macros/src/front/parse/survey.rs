//! A first glance at the tokens. Statements come in any order, and how `dx/dt` or `sin x` reads
//! depends on names that may be declared later.

use std::collections::{HashMap, HashSet};

use super::leibniz::{self, Leibniz};
use crate::front::lex::{Kind, Token};

pub struct Survey<'a> {
    /// The names after `param`, `let` and their kin.
    pub declared: HashSet<&'a str>,
    /// The highest derivative written of each name.
    orders: HashMap<&'a str, usize>,
    /// The independent variable.
    pub time: &'a str,
}

impl<'a> Survey<'a> {
    pub fn new(tokens: &'a [Token]) -> Self {
        let mut survey = Survey {
            declared: HashSet::new(),
            orders: HashMap::new(),
            time: "t",
        };
        survey.find_declarations(tokens);
        survey.find_time(tokens);
        survey.find_orders(tokens);
        survey
    }

    pub fn is_variable(&self, name: &str) -> bool {
        self.declared.contains(name) || self.orders.contains_key(name)
    }

    pub fn highest_order(&self, name: &str) -> usize {
        self.orders.get(name).copied().unwrap_or(0)
    }

    /// Whether `da/db` can be read as one declared name over another.
    pub fn is_quotient(&self, tokens: &[Token], start: usize, form: &Leibniz) -> bool {
        let below = tokens[form.variable_at].word();
        let below = if below == form.variable { "d" } else { below };
        self.is_variable(tokens[start].word()) && self.is_variable(below)
    }

    fn find_declarations(&mut self, tokens: &'a [Token]) {
        let mut in_list = false;
        for (at, pair) in tokens.windows(2).enumerate() {
            let declares = match pair[0].word() {
                "output" => {
                    !pair[1].word().is_empty()
                        && !pair[1].starts_line
                        && tokens[after_indices(tokens, at + 2)].symbol() == "="
                }
                word => matches!(word, "param" | "let" | "const" | "unknown"),
            };
            in_list = declares || (in_list && pair[0].symbol() != ";");
            if pair[1].word().is_empty() {
                continue;
            }
            let after = &tokens[after_indices(tokens, at + 2)];
            let is_item = matches!(after.symbol(), "=" | "," | ";") || after.starts_line;
            // `let f(x) = …` defines a function.
            if (declares && after.symbol() != "(")
                || (in_list && pair[0].symbol() == "," && is_item)
            {
                self.declared.insert(pair[1].word());
            }
            if let Kind::Primes(_) = after.kind {
                self.orders.insert(pair[1].word(), 1);
            }
        }
        if let Kind::Primes(_) = tokens[after_indices(tokens, 1)].kind {
            self.orders.insert(tokens[0].word(), 1);
        }
    }

    /// Takes the variable of the first derivative that stands before an `=`.
    fn find_time(&mut self, tokens: &'a [Token]) {
        let (mut candidate, mut on_left) = (None, true);
        let mut skip_to = 0;
        for (at, token) in tokens.iter().enumerate() {
            if at < skip_to {
                continue;
            }
            if token.starts_line || matches!(token.symbol(), ";" | "," | "{" | "}") {
                (candidate, on_left) = (None, true);
            }
            if token.symbol() == "=" {
                if let Some(variable) = candidate {
                    self.time = variable;
                    return;
                }
                on_left = false;
            } else if on_left
                && let Some(form) = leibniz::recognise(tokens, at)
                && !self.is_quotient(tokens, at, &form)
            {
                candidate = candidate.or(Some(form.variable));
                skip_to = form.end;
            }
        }
    }

    fn find_orders(&mut self, tokens: &'a [Token]) {
        for (at, token) in tokens.iter().enumerate() {
            if token.word().is_empty() {
                continue;
            }
            let (name, order) = match leibniz::recognise(tokens, at) {
                Some(form) if form.variable == self.time => {
                    let is_equation = tokens[form.end].symbol() == "=";
                    if self.is_quotient(tokens, at, &form) && !is_equation {
                        continue;
                    }
                    let follower = form.end + usize::from(tokens[form.end].symbol() == "(");
                    match form.state {
                        "" => (tokens[follower].word(), form.order),
                        state => (state, form.order),
                    }
                }
                _ => (
                    token.word(),
                    primes(&tokens[after_indices(tokens, at + 1)..]),
                ),
            };
            if order > 0 {
                let highest = self.orders.entry(name).or_default();
                *highest = order.max(*highest);
            }
        }
    }
}

/// The position after any `[…]` at `at`.
pub fn after_indices(tokens: &[Token], at: usize) -> usize {
    let mut at = at.min(tokens.len() - 1);
    while let ("[", Some(closer)) = (tokens[at].symbol(), tokens[at].closer) {
        at = closer + 1;
    }
    at
}

/// Whether `x(…) =` or `x[i]'(…) =` starts at `at`.
pub fn is_condition(tokens: &[Token], at: usize) -> bool {
    if tokens[at].word().is_empty() {
        return false;
    }
    let mut at = after_indices(tokens, at + 1);
    while let Kind::Primes(_) = tokens[at].kind {
        at += 1;
    }
    let is_assigned = |closer: usize| tokens[closer + 1].symbol() == "=";
    tokens[at].symbol() == "(" && tokens[at].closer.is_some_and(is_assigned)
}

fn primes(tokens: &[Token]) -> usize {
    let count = |token: &Token| match token.kind {
        Kind::Primes(count) => Some(count),
        _ => None,
    };
    tokens.iter().map_while(count).sum()
}
