//! `t % 24 = 8` is crossed twice a day: at 8, and as the remainder falls back to 0.

use super::Origins;
use crate::front::source::Mistake;
use crate::front::syntax::{Expr, Factor, Form, Trigger};
use crate::front::vocabulary::MOD;
use crate::graph::{Graph, Id, Input, Op, Variation};
use crate::lean::Collect;
use crate::model::{Direction, Event, Model};

/// A signal with more nodes than this is no plain remainder.
const MOST_NODES: usize = 64;

pub fn wrapping_events(text: &str, model: &Model, origins: &Origins) -> Vec<Mistake> {
    let warning = |event: &Event| {
        let origin = origins.event(event)?;
        let Trigger::Crossing(left, right, Direction::Either) = &origin.trigger else {
            return None;
        };
        if !is_sawtooth(&model.graph, event.signal) {
            return None;
        }
        let schedule = [(left, right), (right, left)]
            .into_iter()
            .find_map(|(remainder, phase)| {
                let period = period_of(remainder, &model.time_name)?;
                Some([period, phase].map(|it| it.place.quote(text)))
            });
        let [period, phase] = schedule.unwrap_or(["…", "…"].map(str::to_owned));
        let message = format!(
            "the event `{}` also fires where the remainder wraps round: write a schedule, \
             `every {period} from {phase}`, or choose `rising` or `falling`",
            event.name
        );
        let place = origin.place;
        Some(Mistake { place, message })
    };
    model.events.iter().filter_map(warning).collected()
}

/// Whether a signal is linear in the time and in a staircase of the time, and in nothing else.
fn is_sawtooth(graph: &Graph, signal: Id) -> bool {
    let is_fixed = |id: Id| graph.variation(id) == Variation::Fixed;
    let (mut has_ramp, mut has_stairs) = (false, false);
    let mut pending = vec![(signal, false)];
    for _ in 0..MOST_NODES {
        let Some((id, in_stairs)) = pending.pop() else {
            return has_ramp && has_stairs;
        };
        let moving = graph.operands(id).iter().filter(|&&it| !is_fixed(it));
        match (graph.op(id), graph.operands(id)) {
            (Op::Input(Input::Time), _) if in_stairs => has_stairs = true,
            (Op::Input(Input::Time), _) => has_ramp = true,
            (Op::Sum(_), _) => {}
            (Op::Mul, &[a, b]) if is_fixed(a) || is_fixed(b) => {}
            (Op::Div | Op::Floor, &[_, divisor]) if is_fixed(divisor) => {}
            _ => return false,
        }
        let in_stairs = in_stairs || *graph.op(id) == Op::Floor;
        pending.extend(moving.map(|&it| (it, in_stairs)));
    }
    false
}

/// The 24 of `t % 24` or `mod(t, 24)`.
fn period_of<'a>(remainder: &'a Expr, time: &str) -> Option<&'a Expr> {
    let (dividend, period) = match &*remainder.ungrouped().form {
        Form::Product(first, rest) => match &rest[..] {
            [(Factor::Remainder, period)] => (first, period),
            _ => return None,
        },
        Form::Apply(head, arguments) if head.name.text == MOD.name => {
            (arguments.first()?, arguments.get(1)?)
        }
        _ => return None,
    };
    (dividend.as_name() == Some(time)).then_some(period)
}
