//! Solves an equation for its highest derivative, in which it must be linear.

use std::collections::HashMap;

use super::Checker;
use super::evaluate::evaluate;
use super::written::Sides;
use crate::graph::{Graph, Id, Input, Op};

/// coefficient · unknown + rest
#[derive(Clone, Copy)]
struct Line {
    coefficient: Id,
    rest: Id,
}

pub fn solve(checker: &mut Checker, number: usize) -> Option<Id> {
    let Sides { left, right, scope } = checker.variables[number].equation;
    // A new node each time, so that nothing older can depend on it.
    let graph = &mut checker.model.graph;
    let unknown = graph.input(Input::Placeholder(graph.len()));
    checker.solving = Some((number, unknown));
    let sides = (
        evaluate(checker, left, scope),
        evaluate(checker, right, scope),
    );
    checker.solving = None;
    let sides = [sides.0?, sides.1?];

    let place = left.place.to(right.place);
    let highest = |checker: &Checker| {
        let variable = &checker.variables[number];
        variable.label(variable.order)
    };
    let Some([left, right]) = lines(&mut checker.model.graph, sides, unknown) else {
        let message = format!(
            "this equation is not linear in its highest derivative: solve it for `{}`",
            highest(checker)
        );
        return checker.refuse(place, message);
    };
    let graph = &mut checker.model.graph;
    let (coefficient, rest) = (
        graph.sub(left.coefficient, right.coefficient),
        graph.sub(right.rest, left.rest),
    );
    let slope = match coefficient {
        Id::ZERO => {
            let message = format!(
                "`{}` drops out of this equation: its coefficient is zero",
                highest(checker)
            );
            return checker.refuse(place, message);
        }
        Id::ONE => rest,
        _ => {
            checker.attribute(place, scope);
            checker.model.graph.div(rest, coefficient)
        }
    };
    checker.built(slope, place)
}

/// Each root as a line in `unknown`. Only newer nodes are visited, so a large `let` that all
/// equations share costs nothing here.
fn lines(graph: &mut Graph, roots: [Id; 2], unknown: Id) -> Option<[Line; 2]> {
    let mut found = HashMap::from([(
        unknown,
        Line {
            coefficient: Id::ONE,
            rest: Id::ZERO,
        },
    )]);
    let line_of = |found: &HashMap<Id, Line>, id: Id| {
        found.get(&id).copied().unwrap_or(Line {
            coefficient: Id::ZERO,
            rest: id,
        })
    };
    for id in graph.reachable_until(roots, |id| id <= unknown) {
        if !graph
            .operands(id)
            .iter()
            .any(|operand| found.contains_key(operand))
        {
            continue;
        }
        let x = graph.operands(id).to_vec();
        let is_free = |position: usize| !found.contains_key(&x[position]);
        graph.share_source(id);
        let mut part = |of: fn(Line) -> Id| {
            let part = |position: usize| of(line_of(&found, x[position]));
            Some(match graph.op(id).clone() {
                Op::Sum(signs) => graph.sum(signs.into_iter().zip((0..x.len()).map(part))),
                Op::Mul if is_free(0) => graph.mul(x[0], part(1)),
                Op::Mul if is_free(1) => graph.mul(part(0), x[1]),
                Op::Div if is_free(1) && part(0) == Id::ZERO => Id::ZERO,
                Op::Div if is_free(1) => graph.div(part(0), x[1]),
                Op::Select if is_free(0) => graph.select(x[0], part(1), part(2)),
                _ => return None,
            })
        };
        let (coefficient, rest) = (part(|line| line.coefficient)?, part(|line| line.rest)?);
        found.insert(id, Line { coefficient, rest });
    }
    Some(roots.map(|root| line_of(&found, root)))
}
