//! The pieces of a written table, as expressions in its points. So they are as exact as the number
//! type, need no allocator, and can be differentiated by any parameter in them.

use crate::graph::{Graph, Id, Sign};
use crate::lean::Collect;
use crate::model::Model;

/// The two ends of a piece come before its coefficients.
pub const ENDS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Steps,
    Linear,
    Cubic,
    Pchip,
}

pub const KINDS: [(&str, Kind); 4] = [
    ("steps", Kind::Steps),
    ("linear", Kind::Linear),
    ("cubic", Kind::Cubic),
    ("pchip", Kind::Pchip),
];

impl Kind {
    pub fn coefficients(self) -> usize {
        match self {
            Kind::Steps => 1,
            Kind::Linear => 2,
            Kind::Cubic | Kind::Pchip => 4,
        }
    }
}

/// Horner's sum on the piece that `x` is in.
pub fn call_table(model: &mut Model, table: usize, x: Id) -> Id {
    let graph = &mut model.graph;
    let start = graph.lookup(table, 0, x);
    let offset = graph.sub(x, start);
    (ENDS..model.tables[table].parts)
        .rev()
        .fold(Id::ZERO, |sum, part| {
            let (coefficient, product) = (graph.lookup(table, part, x), graph.mul(sum, offset));
            graph.add(coefficient, product)
        })
}

/// The ends and the coefficients of each piece, given the points and their differences.
pub fn rows(
    graph: &mut Graph,
    kind: Kind,
    [xs, ys]: [&[Id]; 2],
    [gaps, rises]: [&[Id]; 2],
) -> Vec<Vec<Id>> {
    // The last step has no length.
    let ends = xs[1..]
        .iter()
        .chain(xs.last().filter(|_| kind == Kind::Steps));
    let mut rows: Vec<Vec<Id>> = ends
        .enumerate()
        .map(|(i, &end)| vec![xs[i], end, ys[i]])
        .collected();
    if kind == Kind::Steps {
        return rows;
    }
    // Folded exactly, a spline's fractions would grow with every point.
    let unfolded = |&gap: &Id| {
        if graph.as_constant(gap).is_some() {
            graph.frozen(gap)
        } else {
            gap
        }
    };
    let h: Vec<Id> = gaps.iter().map(unfolded).collected();
    let m: Vec<Id> = rises
        .iter()
        .zip(&h)
        .map(|(&rise, &gap)| graph.div(rise, gap))
        .collected();
    let slopes = match (kind, h.len()) {
        (Kind::Steps | Kind::Linear, _) => {
            rows.iter_mut()
                .zip(m)
                .for_each(|(row, slope)| row.push(slope));
            return rows;
        }
        (_, 1) => vec![m[0]; 2],
        (Kind::Cubic, 2) => parabola(graph, &h, &m),
        (Kind::Cubic, _) => not_a_knot(graph, &h, &m),
        (Kind::Pchip, _) => monotone(graph, &h, &m),
    };
    for (i, row) in rows.iter_mut().enumerate() {
        let (first, last) = (graph.sub(m[i], slopes[i]), graph.sub(slopes[i + 1], m[i]));
        let (bend, twist) = (
            weighted(graph, [(2, first), (-1, last)]),
            graph.sub(last, first),
        );
        let square = graph.mul(h[i], h[i]);
        row.extend([slopes[i], graph.div(bend, h[i]), graph.div(twist, square)]);
    }
    rows
}

fn weighted(graph: &mut Graph, terms: [(i64, Id); 2]) -> Id {
    let terms = terms.map(|(weight, term)| (graph.integer(weight), term));
    dot(graph, terms)
}

fn dot(graph: &mut Graph, pairs: [(Id, Id); 2]) -> Id {
    let terms = pairs.map(|(a, b)| (Sign::Plus, graph.mul(a, b)));
    graph.sum(terms)
}

/// The slope at the outer end of the parabola through three points. The gaps and the chords'
/// slopes are counted from that end.
fn end_of_parabola(graph: &mut Graph, h: [Id; 2], m: [Id; 2]) -> Id {
    let (span, change) = (graph.add(h[0], h[1]), graph.sub(m[0], m[1]));
    let share = graph.div(h[0], span);
    dot(graph, [(Id::ONE, m[0]), (share, change)])
}

fn parabola(graph: &mut Graph, h: &[Id], m: &[Id]) -> Vec<Id> {
    let (span, blend) = (
        graph.add(h[0], h[1]),
        dot(graph, [(h[1], m[0]), (h[0], m[1])]),
    );
    vec![
        end_of_parabola(graph, [h[0], h[1]], [m[0], m[1]]),
        graph.div(blend, span),
        end_of_parabola(graph, [h[1], h[0]], [m[1], m[0]]),
    ]
}

/// The slopes of the spline whose third derivative does not jump at the second point from each end.
fn not_a_knot(graph: &mut Graph, h: &[Id], m: &[Id]) -> Vec<Id> {
    // The weights of the slopes at an end and next to it, and the right side.
    let mut end = |outer: usize, inner: usize| {
        let span = graph.add(h[outer], h[inner]);
        let reach = weighted(graph, [(1, h[outer]), (2, span)]);
        let weights = [graph.mul(reach, h[inner]), graph.mul(h[outer], h[outer])];
        let sum = dot(graph, [(weights[0], m[outer]), (weights[1], m[inner])]);
        (h[inner], span, graph.div(sum, span))
    };
    let (first, last) = (end(0, 1), end(h.len() - 1, h.len() - 2));
    let mut equations = vec![[Id::ZERO, first.0, first.1, first.2]];
    for i in 1..h.len() {
        let blend = dot(graph, [(h[i], m[i - 1]), (h[i - 1], m[i])]);
        let (own, three) = (
            weighted(graph, [(2, h[i - 1]), (2, h[i])]),
            graph.integer(3),
        );
        equations.push([h[i], own, h[i - 1], graph.mul(three, blend)]);
    }
    equations.push([last.1, last.0, Id::ZERO, last.2]);
    solve_tridiagonal(graph, &equations)
}

/// Each equation has the weights of the unknowns before, at and after its place, and a right side.
fn solve_tridiagonal(graph: &mut Graph, equations: &[[Id; 4]]) -> Vec<Id> {
    let less = |graph: &mut Graph, value: Id, a: Id, b: Id| {
        let product = graph.mul(a, b);
        graph.sub(value, product)
    };
    let mut reduced = vec![[Id::ZERO; 2]];
    for (at, &[before, own, after, right]) in equations.iter().enumerate() {
        let [pivot, right] = [(own, 0), (right, 1)]
            .map(|(value, part)| less(graph, value, before, reduced[at][part]));
        reduced.push([graph.div(after, pivot), graph.div(right, pivot)]);
    }
    let mut next = Id::ZERO;
    let mut solution: Vec<Id> = (reduced[1..].iter().rev())
        .map(|&[after, right]| {
            next = less(graph, right, after, next);
            next
        })
        .collected();
    solution.reverse();
    solution
}

/// Fritsch and Butland's slopes, which keep each piece between its end values.
fn monotone(graph: &mut Graph, h: &[Id], m: &[Id]) -> Vec<Id> {
    let agree = |graph: &mut Graph, a: Id, b: Id| {
        let (a, b) = (graph.signum(a), graph.signum(b));
        graph.mul(a, b)
    };
    let end = |graph: &mut Graph, outer: usize, inner: usize| {
        let slope = end_of_parabola(graph, [h[outer], h[inner]], [m[outer], m[inner]]);
        let three = graph.integer(3);
        let steepest = graph.mul(three, m[outer]);
        let excess = graph.sub(slope, steepest);
        let (is_steep, is_along) = (
            agree(graph, excess, m[outer]),
            agree(graph, slope, m[outer]),
        );
        let capped = graph.select(is_steep, steepest, slope);
        graph.select(is_along, capped, Id::ZERO)
    };
    let mut slopes = vec![end(graph, 0, 1)];
    for i in 1..h.len() {
        let weights =
            [(i, i - 1), (i - 1, i)].map(|(a, b)| weighted(graph, [(2, h[a]), (1, h[b])]));
        let (before, after) = (graph.div(weights[0], m[i - 1]), graph.div(weights[1], m[i]));
        let (total, sum) = (graph.add(weights[0], weights[1]), graph.add(before, after));
        let (is_monotone, mean) = (agree(graph, m[i - 1], m[i]), graph.div(total, sum));
        slopes.push(graph.select(is_monotone, mean, Id::ZERO));
    }
    slopes.push(end(graph, h.len() - 1, h.len() - 2));
    slopes
}
