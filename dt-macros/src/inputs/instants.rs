//! Comparisons and staircases of the time, in actions and outputs.
//!
//! These are read at instants that are often exactly on a jump, as `t % 0.2 < 0.1` is at a sample
//! every 0.1. Rounding must not decide the side, so a gap within that of the time counts as none.

use super::{as_line, rebuild};
use crate::graph::{Graph, Id, Input, Op};
use crate::lean::Collect;
use crate::model::{Model, Program, Trigger};

/// A gap is lost when added to this many times what the time puts into it: below 4 to 8 roundings.
const COARSENING: i64 = 16;

pub fn snap(model: &mut Model) {
    let is_scheduled = |trigger: &Trigger| !matches!(trigger, Trigger::Crossing);
    // Without a schedule, an action shares the equations' switches, and sees them as they were.
    let has_schedule = model.events.iter().any(|it| is_scheduled(&it.trigger));
    let programs = [
        has_schedule.then_some(Program::React),
        Some(Program::Outputs),
    ];
    for program in programs.into_iter().flatten() {
        rebuild(model, Some(program), |model, rewritten, id| {
            let graph = &mut model.graph;
            let x: Vec<Id> = (graph.operands(id).iter().map(|&it| rewritten.of(it))).collected();
            match graph.op(id) {
                Op::Signum => {
                    let gap = coarsened(graph, x[0])?;
                    Some(graph.signum(gap))
                }
                Op::Floor if !graph.is_continuous(x[1]) => floor(graph, x[0], x[1]),
                Op::Sum(_) if is_remainder(graph, id) => {
                    let remainder = rewritten.rebuild(graph, id);
                    let gap = coarsened(graph, remainder)?;
                    // Only the value is mended, so that its derivatives stay.
                    let (is_left, value) = (graph.is_nonzero(gap), graph.frozen(remainder));
                    let residue = graph.select(is_left, Id::ZERO, value);
                    Some(graph.sub(remainder, residue))
                }
                _ => None,
            }
        });
    }
}

/// The gap without its last bits, if it moves in proportion to the time.
fn coarsened(graph: &mut Graph, gap: Id) -> Option<Id> {
    let [slope, _] = as_line(graph, gap).filter(|&[slope, _]| slope != Id::ZERO)?;
    let (time, factor) = (graph.input(Input::Time), graph.integer(COARSENING));
    let rate = graph.mul(factor, slope);
    let large = graph.mul(rate, time);
    let sum = graph.add(gap, large);
    let [sum, large] = [sum, large].map(|it| graph.frozen(it));
    Some(graph.sub(sum, large))
}

/// The nearest whole quotient, or one less if the dividend is plainly short of that.
fn floor(graph: &mut Graph, dividend: Id, divisor: Id) -> Option<Id> {
    let half = graph.ratio(1, 2);
    let lead = graph.mul(half, divisor);
    let shifted = graph.add(dividend, lead);
    let nearest = graph.floor(shifted, divisor);
    let jump = graph.mul(divisor, nearest);
    let gap = graph.sub(jump, dividend);
    let gap = coarsened(graph, gap)?;
    let [side, orientation] = [gap, divisor].map(|it| graph.signum(it));
    let is_short = graph.mul(side, orientation);
    let shortfall = graph.select(is_short, Id::ONE, Id::ZERO);
    Some(graph.sub(nearest, shortfall))
}

/// Whether a sum has a multiple of a staircase among its terms.
fn is_remainder(graph: &Graph, sum: Id) -> bool {
    graph
        .operands(sum)
        .iter()
        .any(|&term| match graph.op(term) {
            Op::Mul => (graph.operands(term).iter()).any(|&it| *graph.op(it) == Op::Floor),
            op => *op == Op::Floor,
        })
}
