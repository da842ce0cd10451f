//! The variables of equations that must be solved together: coupled highest derivatives, and
//! constraints with their algebraic unknowns.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::definitions::settled;
use super::evaluate::integers::{index_values, loop_turns, simple_integer};
use super::names::{Formula, Rule, Scope, Sides};
use super::written::Written;
use crate::front::syntax::{Comparison, Expr, Form, Logic, Reference};
use crate::lean::Collect;

/// A derivative in an equation, with the values of its indices.
pub type Candidate<'a> = (&'a Reference, Vec<i64>);
type Key<'a, 'c> = (&'a str, &'c [i64]);

fn key<'a, 'c>((subject, indices): &'c Candidate<'a>) -> Key<'a, 'c> {
    (&subject.name.text, indices)
}

/// The variables in the order of their states, and the equations that are no one variable's.
pub fn plan<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
) -> (Vec<(Candidate<'a>, Rule<'a>)>, Vec<Sides<'a>>) {
    let all = mentions(checker, written);
    let mut orders: HashMap<Key, usize> = HashMap::new();
    for mention in all.iter().flatten() {
        let order = orders.entry(key(mention)).or_default();
        *order = mention.0.order.max(*order);
    }
    let is_highest = |it: &&Candidate<'a>| orders[&key(it)] == it.0.order;
    let highest: Vec<Vec<&Candidate>> = (all.iter())
        .map(|list| list.iter().filter(is_highest).collected())
        .collected();
    // Through a `let`, a derivative could lead back to its own equation.
    let in_lets: HashSet<Key> = highest[written.equations.len()]
        .iter()
        .map(|it| key(it))
        .collected();
    let (mut owners, mut unsolved) = (HashMap::new(), Vec::new());
    for (number, (&equation, list)) in written.equations.iter().zip(&highest).enumerate() {
        let sole = list.first().map(|first| key(first)).filter(|sole| {
            list.iter().all(|other| key(other) == *sole)
                && !in_lets.contains(sole)
                && !owners.contains_key(sole)
        });
        match sole {
            Some(sole) => drop(owners.insert(sole, number)),
            None => unsolved.push(equation),
        }
    }
    let (mut variables, mut seen) = (Vec::new(), HashSet::new());
    for (number, list) in highest.iter().enumerate() {
        for &mention in list {
            let rule = match owners.get(&key(mention)) {
                Some(&owner) if owner == number => Rule::Equation(written.equations[owner]),
                Some(_) => continue,
                None => Rule::Coupled,
            };
            if seen.insert(key(mention)) {
                variables.push((mention.clone(), rule));
            }
        }
    }
    let algebraic = algebraic_unknowns(checker, written, &all).into_iter();
    variables.extend(algebraic.map(|unknown| (unknown, Rule::Algebraic)));
    (variables, unsolved)
}

/// The subjects of the guesses that have no derivative, and no other meaning.
pub fn algebraic_unknowns<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
    mentions: &[Vec<Candidate<'a>>],
) -> Vec<Candidate<'a>> {
    let mut known: HashSet<(&str, Vec<i64>)> = (mentions.iter().flatten())
        .map(|(subject, indices)| (subject.name.text.as_str(), indices.clone()))
        .collected();
    let mut unknowns = Vec::new();
    for guess in &written.guesses {
        let is_free =
            |it: &&Reference| it.order == 0 && checker.names.role(&it.name.text).is_none();
        let Some(subject) = guess.left.ungrouped().head().filter(is_free) else {
            continue;
        };
        let name = subject.name.text.as_str();
        let Some(indices) = settled(checker, |it| index_values(it, subject, guess.scope)) else {
            checker.doubtful.insert(name);
            continue;
        };
        let is_part =
            (0..indices.len()).any(|rank| known.contains(&(name, indices[..rank].to_vec())));
        if !is_part && known.insert((name, indices.clone())) {
            unknowns.push((subject, indices));
        }
    }
    unknowns
}

/// The derivatives in each equation, and last those in all the `let`s.
pub fn mentions<'a>(checker: &mut Checker<'a>, written: &Written<'a>) -> Vec<Vec<Candidate<'a>>> {
    let mut all: Vec<Vec<Candidate>> = (written.equations.iter())
        .map(|it| derivatives_in(checker, vec![(it.right, it.scope), (it.left, it.scope)]))
        .collected();
    let outputs: HashSet<usize> = written
        .outputs
        .iter()
        .map(|&(_, number)| number)
        .collected();
    let definitions = checker.definitions.iter().enumerate().rev();
    let lets = definitions.filter_map(|(number, definition)| match definition.formula {
        Formula::Let(expr, scope) if !outputs.contains(&number) => Some((expr, scope)),
        _ => None,
    });
    let lets = lets.collected();
    all.push(derivatives_in(checker, lets));
    all
}

/// The derivatives in some expressions, last first, with their sums written out.
fn derivatives_in<'a>(
    checker: &mut Checker<'a>,
    mut pending: Vec<(&'a Expr, Scope)>,
) -> Vec<Candidate<'a>> {
    let mut found = Vec::new();
    while let Some((expr, scope)) = pending.pop()
        && checker.spend(1, expr.place).is_some()
    {
        if let Some(head) = expr.head().filter(|head| head.order > 0) {
            match settled(checker, |checker| index_values(checker, head, scope)) {
                Some(indices) => found.push((head, indices)),
                None => drop(checker.doubtful.insert(&head.name.text)),
            }
        }
        let has_derivative =
            |expr: &Expr| expr.parts().filter_map(Expr::head).any(|it| it.order > 0);
        let inner = match &*expr.form {
            Form::Fold(_, range, term) if has_derivative(term) => {
                let turns = settled(checker, |checker| loop_turns(checker, range, scope));
                pending.extend(turns.into_iter().flatten().rev().map(|turn| (term, turn)));
                continue;
            }
            Form::Fold(..) => continue,
            Form::If(branches, last) => live_branches(checker, branches, last, scope),
            _ => expr.operands(),
        };
        pending.extend(inner.into_iter().rev().map(|expr| (expr, scope)));
    }
    found
}

/// The values of an `if` that the indices do not rule out.
fn live_branches<'a>(
    checker: &mut Checker,
    branches: &'a [(Expr, Expr)],
    last: &'a Expr,
    scope: Scope,
) -> Vec<&'a Expr> {
    let mut live = Vec::new();
    for (condition, value) in branches {
        let holds = by_indices(checker, condition, scope);
        live.extend((holds != Some(false)).then_some(value));
        if holds == Some(true) {
            return live;
        }
    }
    live.push(last);
    live
}

/// Whether a condition holds, if it only compares indices.
fn by_indices(checker: &mut Checker, condition: &Expr, scope: Scope) -> Option<bool> {
    match &*condition.ungrouped().form {
        Form::Not(inner) => by_indices(checker, inner, scope).map(|holds| !holds),
        Form::Logic(logic, parts) => {
            let decisive = *logic == Logic::Or;
            for part in parts {
                if by_indices(checker, part, scope)? == decisive {
                    return Some(decisive);
                }
            }
            Some(!decisive)
        }
        Form::Compare(first, rest) => {
            let (mut left, mut holds) = (simple_integer(checker, first, scope)?, true);
            for (comparison, expr) in rest {
                let right = simple_integer(checker, expr, scope)?;
                holds &= match comparison {
                    Comparison::Less => left < right,
                    Comparison::AtMost => left <= right,
                    Comparison::Greater => left > right,
                    Comparison::AtLeast => left >= right,
                    Comparison::Equal => left == right,
                    Comparison::Unequal => left != right,
                };
                left = right;
            }
            Some(holds)
        }
        _ => None,
    }
}
