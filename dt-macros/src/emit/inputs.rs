//! The description of a system's inputs: pieces, tables, schedules and delays.

use super::{option, slice};
use crate::graph::{Id, Op};
use crate::inputs::Recall;
use crate::model::{Model, PieceKind, Trigger};
use crate::schedule::Schedule;

pub fn write(model: &Model, schedule: &Schedule) -> String {
    let order_zero = &schedule.order_zero;
    let tables = model.tables.iter().map(|table| {
        let rows = table.rows.iter().flatten();
        let cells = slice(rows.clone().flatten().map(|&id| order_zero.cell(id)));
        let width = rows.map(Vec::len).next().unwrap_or(table.parts);
        let rows = option(table.rows.as_ref().map(|_| cells));
        format!(
            "TableShape {{ name: {:?}, width: {width}, rows: {rows} }}",
            table.name
        )
    });
    let assigned = model.inputs.assigned.iter();
    let assigned =
        assigned.map(|(param, held)| format!("({param}, {})", order_zero.regions.held + held));
    format!(
        "Inputs {{ pieces: {}, tables: {}, lookups: {}, assigned: {}, delays: {} }}",
        pieces(model, schedule),
        slice(tables),
        lookups(model, schedule),
        slice(assigned),
        option(
            model
                .inputs
                .origin
                .map(|origin| delays(model, schedule, origin))
        )
    )
}

fn pieces(model: &Model, schedule: &Schedule) -> String {
    let (order_zero, cell) = (&schedule.order_zero, |id| schedule.order_zero.cell(id));
    slice(model.inputs.pieces.iter().enumerate().map(|(number, piece)| {
        let kind = match piece.kind {
            PieceKind::Floor { spacing } => format!("Floor {{ spacing: {} }}", cell(spacing)),
            PieceKind::Table(table) => format!("Table({table})"),
        };
        let clock = piece.clock.map(|[slope, offset]| format!("Line {{ slope: {}, offset: {} }}", cell(slope), cell(offset)));
        format!(
            "Piece {{ text: {:?}, kind: PieceKind::{kind}, argument: {}, active: {}, held: {}, ends: {}, clock: {} }}",
            piece.text,
            cell(piece.argument),
            cell(piece.active),
            order_zero.regions.held + piece.held,
            schedule.guards.switches.len() + 2 * number,
            option(clock)
        )
    }))
}

fn lookups(model: &Model, schedule: &Schedule) -> String {
    let (graph, order_zero) = (&model.graph, &schedule.order_zero);
    let tables = model.inputs.lookups.iter().map(|it| {
        (
            it.program,
            format!("Table({})", it.table),
            it.argument,
            order_zero.regions.held + it.held,
        )
    });
    let pasts = order_zero.recalled.iter().map(|&(program, past)| {
        let source = format!("Past {{ {} }}", which_past(model, past));
        (
            program,
            source,
            graph.operands(past)[0],
            order_zero.cell(past),
        )
    });
    slice(tables.chain(pasts).map(|(program, source, argument, result)| {
        format!(
            "Lookup {{ program: Program::{program:?}, source: LookupSource::{source}, argument: {}, result: {result} }}",
            order_zero.computed_cell(program, argument)
        )
    }))
}

/// The user's words for a delayed state. Its derivatives have no words of their own.
fn words_for<'m>(model: &'m Model, recalls: &[Recall], past: Id) -> &'m str {
    let graph = &model.graph;
    let state_and_time = |id| match *graph.op(id) {
        Op::Past { entry, .. } => Some((entry % model.states.len(), graph.operands(id))),
        _ => None,
    };
    let mut all = recalls.iter().map(|recall| recall.past);
    graph.source(
        all.find(|&id| state_and_time(id) == state_and_time(past))
            .unwrap_or(past),
    )
}

fn which_past(model: &Model, past: Id) -> String {
    let Op::Past { entry, derivative } = model.graph.op(past) else {
        unreachable!("only delayed states are recalled")
    };
    format!("entry: {entry}, derivative: {derivative}")
}

fn delays(model: &Model, schedule: &Schedule, origin: usize) -> String {
    let (order_zero, cell) = (&schedule.order_zero, |id| schedule.order_zero.cell(id));
    let pasts = order_zero.recalls.iter().map(|&Recall { past, active, level, lag }| {
        let time = model.graph.operands(past)[0];
        let shifts = &schedule.variations.delay_shifts[&time];
        let series = schedule.expansion.past_series(past).map(|it| {
            format!("DelayedSeries {{ row: {}, column: {}, is_linear: {} }}", it.row, it.column, it.is_linear)
        });
        format!(
            "Delayed {{ text: {:?}, {}, value: {}, time: {}, shifts: {}, active: {}, level: {level}, lag: {}, series: {} }}",
            words_for(model, &order_zero.recalls, past),
            which_past(model, past),
            cell(past),
            cell(time),
            slice(shifts.iter().map(|&id| cell(id))),
            cell(active),
            option(lag.map(cell)),
            option(series)
        )
    });
    let first = order_zero.regions.held;
    let initial = model
        .inputs
        .initial
        .iter()
        .map(|(entry, held)| format!("({entry}, {})", first + held));
    format!(
        "Delays {{ origin: {}, initial: {}, states: {} }}",
        first + origin,
        slice(initial),
        slice(pasts)
    )
}

/// The `times` of an event's `Signal`.
pub fn times(trigger: &Trigger, schedule: &Schedule) -> String {
    let cell = |id| schedule.order_zero.cell(id);
    let moment = |&time: &Id| {
        let shifts = slice(
            schedule.variations.time_shifts[&time]
                .iter()
                .map(|&id| cell(id)),
        );
        format!("Moment {{ cell: {}, shifts: {shifts} }}", cell(time))
    };
    match trigger {
        Trigger::Crossing | Trigger::End { .. } => "None".into(),
        Trigger::Every {
            period,
            divisor,
            from,
            until,
        } => format!(
            "Some(Times::Every {{ period: {}, divisor: {}, from: {}, until: {} }})",
            moment(period),
            cell(*divisor),
            option(from.as_ref().map(moment)),
            option(until.map(cell))
        ),
        Trigger::At(times) => format!("Some(Times::At({}))", slice(times.iter().map(moment))),
    }
}
