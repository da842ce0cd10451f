//! Staircases and tables, one piece at a time.

use std::collections::HashMap;

use super::{as_line, fixed_tangents, held, rebuild, roots};
use crate::graph::{Graph, Id, Op};
use crate::lean::Collect;
use crate::lower::activity::Activity;
use crate::model::{
    Direction, Event, Lookup, Model, Piece, PieceKind, Program, Trigger, whole_ratio,
};

/// For each part of a table's pieces and each direction, the position of that derivative in a row.
type Columns = Vec<Vec<Option<usize>>>;

pub fn hold(model: &mut Model) {
    let columns: Vec<Columns> = (0..model.tables.len())
        .map(|it| add_slopes(model, it))
        .collected();
    expose_jumps(model);
    hold_moving(model, &columns);
    if model.tables.is_empty() {
        return;
    }
    for program in [Program::Prepare, Program::React, Program::Outputs] {
        let mut known = HashMap::new();
        rebuild(model, Some(program), |model, rewritten, id| {
            let Op::Lookup { table, part } = *model.graph.op(id) else {
                return None;
            };
            let argument = rewritten.of(model.graph.operands(id)[0]);
            let first = *known.entry((table, argument)).or_insert_with(|| {
                let held = hold_row(model, &columns[table]);
                model.inputs.lookups.push(Lookup {
                    program,
                    table,
                    argument,
                    held,
                });
                held
            });
            Some(held(model, first + part))
        });
    }
}

/// Lengthens the rows of a written table by the derivatives of their parts that are not all zero.
fn add_slopes(model: &mut Model, table: usize) -> Columns {
    let (parts, directions) = (model.tables[table].parts, model.directions());
    let mut columns = vec![vec![None; directions.len()]; parts];
    let Some(mut rows) = model.tables[table].rows.take() else {
        return columns;
    };
    let all = rows.concat();
    for (at, direction) in directions.iter().enumerate() {
        let slopes = fixed_tangents(model, &all, direction.quantity);
        for (part, positions) in columns.iter_mut().enumerate() {
            let column = slopes.iter().skip(part).step_by(parts);
            if column.clone().any(|&slope| slope != Id::ZERO) {
                positions[at] = Some(rows[0].len());
                rows.iter_mut()
                    .zip(column)
                    .for_each(|(row, &slope)| row.push(slope));
            }
        }
    }
    model.tables[table].rows = Some(rows);
    columns
}

/// The first of the held values for one row of a table.
fn hold_row(model: &mut Model, columns: &Columns) -> usize {
    let first = model.hold(columns.len() + columns.iter().flatten().flatten().count());
    for (part, positions) in columns.iter().enumerate() {
        if positions.iter().any(Option::is_some) {
            let slope =
                |position: &Option<usize>| position.map_or(Id::ZERO, |at| held(model, first + at));
            let slopes = positions.iter().map(slope).collected();
            model.inputs.slopes.insert(first + part, slopes);
        }
    }
    first
}

fn is_moving_piece(graph: &Graph, id: Id) -> bool {
    match graph.op(id) {
        Op::Floor => graph.operands(id).iter().any(|&it| graph.is_continuous(it)),
        op => matches!(op, Op::Lookup { .. }),
    }
}

/// A staircase that steers its own argument can trap it on a jump, and only an ordinary switch can
/// slide. So its pieces go from the middle of one step to that of the next, with a switch inside.
fn expose_jumps(model: &mut Model) {
    let is_floor = |graph: &Graph, id| *graph.op(id) == Op::Floor && is_moving_piece(graph, id);
    rebuild(model, None, |model, rewritten, site| {
        let graph = &mut model.graph;
        if !is_floor(graph, site) {
            return None;
        }
        let slopes = graph
            .states_in(site)
            .into_iter()
            .map(|it| model.states[it].slope);
        graph
            .reachable_until(slopes, |id| id < site)
            .first()
            .filter(|&&id| id == site)?;
        let [dividend, divisor] = [0, 1].map(|at| rewritten.of(graph.operands(site)[at]));
        let (argument, spacing) = staircase(graph, dividend, divisor);
        let half = graph.ratio(1, 2);
        let lead = graph.mul(half, spacing);
        let shifted = graph.add(argument, lead);
        let nearest = graph.floor(shifted, spacing);
        let jump = graph.mul(spacing, nearest);
        let is_below = graph.less(argument, jump);
        let shortfall = graph.select(is_below, Id::ONE, Id::ZERO);
        Some(graph.sub(nearest, shortfall))
    });
}

fn hold_moving(model: &mut Model, columns: &[Columns]) {
    let roots = roots(model, None);
    let nodes = model.graph.reachable(roots.iter().copied());
    let sites = nodes
        .iter()
        .copied()
        .filter(|&id| is_moving_piece(&model.graph, id));
    let sites: Vec<Id> = sites.collected();
    if sites.is_empty() {
        return;
    }
    // Each piece starts in terms of the old nodes, and is rebuilt with the equations.
    let activity = Activity::of(&mut model.graph, &roots, &nodes);
    let (mut numbers, mut replacements) = (HashMap::new(), HashMap::new());
    for site in sites {
        model.graph.share_source(site);
        let x = model.graph.operands(site).to_vec();
        let (table, part) = match *model.graph.op(site) {
            Op::Lookup { table, part } => (Some(table), part),
            _ => (None, 0),
        };
        let number = *numbers.entry((table, x.clone())).or_insert_with(|| {
            let (kind, argument, held) = match table {
                Some(table) => (
                    PieceKind::Table(table),
                    x[0],
                    hold_row(model, &columns[table]),
                ),
                None => {
                    let (argument, spacing) = staircase(&mut model.graph, x[0], x[1]);
                    (PieceKind::Floor { spacing }, argument, model.hold(1))
                }
            };
            let (text, active) = (model.graph.source(site).to_owned(), Id::ZERO);
            model.inputs.pieces.push(Piece {
                text,
                kind,
                argument,
                active,
                clock: None,
                held,
            });
            model.inputs.pieces.len() - 1
        });
        let (graph, piece) = (&mut model.graph, &mut model.inputs.pieces[number]);
        let active = activity.condition(graph, site);
        piece.active = if piece.active == Id::ZERO {
            active
        } else {
            graph.or(piece.active, active)
        };
        replacements.insert(site, model.inputs.pieces[number].held + part);
    }
    rebuild(model, None, |model, _, id| {
        Some(held(model, *replacements.get(&id)?))
    });
    for piece in &mut model.inputs.pieces {
        piece.clock = as_line(&mut model.graph, piece.argument);
    }
    let ends: Vec<Event> = (0..model.inputs.pieces.len())
        .flat_map(|it| ends(model, it))
        .collected();
    model.events.splice(..0, ends);
}

/// An argument and a positive spacing, which does not move, with the quotient of these two.
fn staircase(graph: &mut Graph, dividend: Id, divisor: Id) -> (Id, Id) {
    if graph.is_continuous(divisor) {
        return (graph.div(dividend, divisor), Id::ONE);
    }
    let (spacing, factor) = whole_ratio(graph, divisor);
    let (sign, argument) = (graph.signum(spacing), graph.mul(factor, dividend));
    (graph.mul(sign, argument), graph.mul(sign, spacing))
}

/// The switches at a piece's two ends, whose signals are positive inside it. The runtime computes
/// when a clock reaches an end, so such signals stay 1.
fn ends(model: &mut Model, number: usize) -> [Event; 2] {
    let Piece {
        argument,
        active,
        clock,
        held: first,
        ..
    } = model.inputs.pieces[number];
    let (lower, upper) = match model.inputs.pieces[number].kind {
        PieceKind::Table(_) => (held(model, first), held(model, first + 1)),
        PieceKind::Floor { spacing } => {
            let count = held(model, first);
            let next = model.graph.add(count, Id::ONE);
            (
                model.graph.mul(spacing, count),
                model.graph.mul(spacing, next),
            )
        }
    };
    [(argument, lower), (upper, argument)].map(|(above, below)| {
        let gap = model.graph.sub(above, below);
        let gap = model.graph.select(active, gap, Id::ONE);
        Event {
            name: model.inputs.pieces[number].text.clone(),
            signal: if clock.is_some() {
                one_watching(&mut model.graph, gap)
            } else {
                gap
            },
            direction: Direction::Either,
            resets: Vec::new(),
            assignments: Vec::new(),
            stops: false,
            trigger: Trigger::End { gap },
        }
    })
}

/// The value 1, in a form through which the guards still find any switches in `gap`.
fn one_watching(graph: &mut Graph, gap: Id) -> Id {
    let mut nodes = graph.reachable([gap]).into_iter();
    if !nodes.any(|id| *graph.op(id) == Op::Signum && graph.is_continuous(graph.operands(id)[0])) {
        return Id::ONE;
    }
    let (condition, unfolded) = (graph.frozen(gap), graph.frozen(Id::ONE));
    graph.select(condition, Id::ONE, unfolded)
}
