//! Solves an equation for its highest derivative, in which it must be linear.

use std::collections::HashMap;

use super::Checker;
use super::constraints::leave_unsolved;
use super::evaluate::arrays::{Stretch, common_shape, mismatch};
use super::evaluate::evaluate;
use super::names::{Rule, Sides, Variable};
use super::shape::Value;
use crate::graph::{Graph, Id, Input, Op};
use crate::lean::Collect;

/// coefficient · unknown + rest
#[derive(Clone, Copy)]
struct Line {
    /// The position of the unknown, among the elements of the highest derivative.
    unknown: usize,
    coefficient: Id,
    rest: Id,
}

/// Why an equation cannot be solved on its own.
enum Obstacle {
    Nonlinear,
    Coupled,
    DropsOut,
}

pub fn solve(checker: &mut Checker, number: usize) -> Option<Value> {
    let Variable {
        rule,
        shape,
        subject,
        ..
    } = checker.variables[number];
    checker.spend(shape.len() as u64 - 1, subject.place)?;
    // New nodes each time, so that nothing older can depend on them.
    let graph = &mut checker.model.graph;
    let placeholder = || graph.input(Input::Placeholder(graph.len()));
    let unknowns = Value::new(shape, std::iter::repeat_with(placeholder));
    let Sides { left, right, scope } = match rule {
        Rule::Equation(equation) => equation,
        Rule::Coupled => return Some(couple(checker, number, unknowns)),
        Rule::Algebraic => return Some(Value::One(Id::ZERO)),
    };
    let place = left.place.to(right.place);
    checker.solving = Some((number, unknowns.clone()));
    let sides = (
        evaluate(checker, left, scope),
        evaluate(checker, right, scope),
    );
    checker.solving = None;
    let sides = [(sides.0?, left.place), (sides.1?, right.place)];
    let found = common_shape(checker, &sides, Stretch::Zero)?;
    if found != shape && !sides.iter().all(|(side, _)| side.fits(shape)) {
        let advice = ". A state has the shape of its condition, and so must its equation";
        return mismatch(checker, [(shape, subject.place), (found, place)], advice);
    }

    let scalar_equations: Vec<[Id; 2]> = (0..shape.len())
        .map(|position| sides.each_ref().map(|(side, _)| side.at(position)))
        .collected();
    let quotients = match isolate(
        &mut checker.model.graph,
        &scalar_equations,
        unknowns.elements(),
    ) {
        Ok(quotients) => quotients,
        Err(Obstacle::Nonlinear) => {
            let highest = checker.variables[number].label(subject.order);
            let message = format!(
                "this equation is not linear in its highest derivative: solve it for `{highest}`"
            );
            return checker.refuse(place, message);
        }
        Err(Obstacle::DropsOut) if shape.len() == 1 => {
            let highest = checker.variables[number].label(subject.order);
            let message =
                format!("`{highest}` drops out of this equation: its coefficient is zero");
            return checker.refuse(place, message);
        }
        Err(Obstacle::Coupled | Obstacle::DropsOut) => {
            leave_unsolved(checker, &sides, scope)?;
            return Some(couple(checker, number, unknowns));
        }
    };
    let mut slopes = Vec::new();
    for (mut slope, coefficient) in quotients {
        if coefficient != Id::ONE {
            checker.attribute(place, scope);
            slope = checker.model.graph.div(slope, coefficient);
        }
        slopes.push(checker.built(slope, place)?);
    }
    Some(Value::new(shape, slopes))
}

/// Leaves a variable's highest derivative as these placeholders.
fn couple(checker: &mut Checker, number: usize, unknowns: Value) -> Value {
    let variable = &checker.variables[number];
    let states = variable.state(variable.order - 1)..;
    let rates = states.zip(unknowns.elements().iter().copied());
    checker.unsolved.rates.extend(rates);
    unknowns
}

/// Each unknown as a numerator and a denominator, from the equation at its own position.
fn isolate(
    graph: &mut Graph,
    equations: &[[Id; 2]],
    unknowns: &[Id],
) -> Result<Vec<(Id, Id)>, Obstacle> {
    let found = lines(graph, equations.as_flattened(), unknowns)?;
    let mut quotients = Vec::new();
    for (position, sides) in equations.iter().enumerate() {
        let [left, right] = sides.map(|side| line_of(&found, side, position));
        if left.unknown != position || right.unknown != position {
            return Err(Obstacle::Coupled);
        }
        let coefficient = graph.sub(left.coefficient, right.coefficient);
        if coefficient == Id::ZERO {
            return Err(Obstacle::DropsOut);
        }
        quotients.push((graph.sub(right.rest, left.rest), coefficient));
    }
    Ok(quotients)
}

fn line_of(found: &HashMap<Id, Line>, id: Id, unknown: usize) -> Line {
    let (coefficient, rest) = (Id::ZERO, id);
    found.get(&id).copied().unwrap_or(Line {
        unknown,
        coefficient,
        rest,
    })
}

/// The nodes that depend on an unknown, as lines in it. Only newer nodes are visited, so a large
/// `let` that all equations share costs nothing here.
fn lines(graph: &mut Graph, roots: &[Id], unknowns: &[Id]) -> Result<HashMap<Id, Line>, Obstacle> {
    let (coefficient, rest) = (Id::ONE, Id::ZERO);
    let itself = |(unknown, &id)| {
        (
            id,
            Line {
                unknown,
                coefficient,
                rest,
            },
        )
    };
    let mut found: HashMap<Id, Line> = unknowns.iter().enumerate().map(itself).collected();
    for id in graph.reachable_until(roots.iter().copied(), |id| id < unknowns[0]) {
        let x = graph.operands(id).to_vec();
        let mut involved = x
            .iter()
            .filter_map(|operand| Some(found.get(operand)?.unknown));
        let Some(unknown) = involved.next() else {
            continue;
        };
        if involved.any(|other| other != unknown) {
            return Err(Obstacle::Coupled);
        }
        let is_free = |position: usize| !found.contains_key(&x[position]);
        graph.share_source(id);
        let mut part = |of: fn(Line) -> Id| {
            let part = |position: usize| of(line_of(&found, x[position], unknown));
            Ok(match graph.op(id).clone() {
                Op::Sum(signs) => graph.sum(signs.into_iter().zip((0..x.len()).map(part))),
                Op::Mul if is_free(0) => graph.mul(x[0], part(1)),
                Op::Mul if is_free(1) => graph.mul(part(0), x[1]),
                Op::Div if is_free(1) && part(0) == Id::ZERO => Id::ZERO,
                Op::Div if is_free(1) => graph.div(part(0), x[1]),
                Op::Select if is_free(0) => graph.select(x[0], part(1), part(2)),
                _ => return Err(Obstacle::Nonlinear),
            })
        };
        let (coefficient, rest) = (part(|line| line.coefficient)?, part(|line| line.rest)?);
        found.insert(
            id,
            Line {
                unknown,
                coefficient,
                rest,
            },
        );
    }
    Ok(found)
}
