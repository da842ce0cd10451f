//! The constant that describes a system to the runtime.

use super::literals::literals;
use super::loads::Tables;
use super::{conditions, inputs, option, slice};
use crate::boundary::Conditions;
use crate::graph::{Graph, Id, Input, Op};
use crate::lean::Collect;
use crate::lower::{Role, Watch};
use crate::model::{Direction, Model, Program, Quantity, Trigger};
use crate::schedule::{Cost, Schedule};

pub fn write(
    model: &Model,
    schedule: &Schedule,
    conditions: Option<&Conditions>,
    tables: &mut Tables,
) -> String {
    let Schedule {
        guards,
        variations,
        expansion,
        order_zero,
        defaults,
        tuned_cost,
        plain_cost,
    } = schedule;
    let (graph, regions, recurrences) =
        (&model.graph, &order_zero.regions, expansion.recurrences());
    let directions = variations
        .directions
        .iter()
        .zip(&variations.start_shifts)
        .map(|(direction, &shift)| {
            let state = if let Quantity::InitialValue(state) = direction.quantity {
                Some(state)
            } else {
                None
            };
            format!(
                "Direction {{ name: {:?}, state: {state:?}, start_shift: {} }}",
                direction.name,
                order_zero.cell(shift)
            )
        });
    let suspects = guards.suspects.iter().map(|suspect| {
        let text = if *graph.op(suspect.site) == Op::Pi {
            "pi"
        } else {
            graph.source(suspect.site)
        };
        let (value, active) = (
            order_zero.cell(suspect.site),
            order_zero.cell(suspect.active),
        );
        format!(
            "Suspect {{ text: {text:?}, failure: Failure::{:?}, value: {value}, active: {active} }}",
            suspect.failure
        )
    });
    let signal_columns: Vec<usize> = recurrences
        .signals
        .iter()
        .map(|&series| expansion.index_of(series))
        .collected();
    let moving = graph.reachable(variations.rhs.iter().chain(&guards.signals).copied());
    let (peaks, saturations) = (
        guards.edges.len() + guards.saturations.len(),
        guards.edges.len(),
    );
    let outputs = model.outputs.iter().map(|output| {
        let cell = order_zero.computed_cell(Program::Outputs, output.value);
        format!("Output {{ name: {:?}, cell: {cell} }}", output.name)
    });
    let conditions = (model.boundary.as_ref().zip(conditions))
        .map(|(boundary, program)| conditions::write(model, boundary, program));
    let fields = [
        ("identity", model.identity.to_string()),
        ("text_identity", model.text_identity.to_string()),
        ("method", format!("Method::{:?}", model.method)),
        ("time_name", format!("{:?}", model.time_name)),
        (
            "state_names",
            slice(model.states.iter().map(|state| format!("{:?}", state.name))),
        ),
        ("param_names", slice(param_names(model))),
        (
            "uses_time",
            moving
                .iter()
                .any(|&id| follows_time(graph.op(id)))
                .to_string(),
        ),
        (
            "state_columns",
            slice((0..recurrences.entries).map(|entry| expansion.index_of(entry))),
        ),
        ("directions", slice(directions)),
        ("varied", model.varied.len().to_string()),
        ("held", model.held.to_string()),
        ("width", expansion.width.to_string()),
        ("columns", expansion.columns.to_string()),
        ("value_cells", order_zero.values.size().to_string()),
        ("now_cells", expansion.memory.now_cells.to_string()),
        ("bell_outers", recurrences.compositions.len().to_string()),
        ("bell_tables", expansion.bell_tables.to_string()),
        (
            "cells",
            format!(
                "Cells {{ rhs: {}, signals: {}, sides: {}, held: {}, time: {}, time_shifts: {}, params: {}, literals: {}, start: {} }}",
                regions.rhs,
                regions.signals,
                regions.sides,
                regions.held,
                regions.time,
                regions.shifts,
                regions.params,
                order_zero.values.first_literal,
                order_zero.cell(model.start)
            ),
        ),
        ("literals", literals(graph, &order_zero.values)),
        (
            "initial",
            slice(
                variations
                    .initial
                    .iter()
                    .map(|&value| order_zero.cell(value)),
            ),
        ),
        ("signals", signals(model, schedule)),
        ("signal_columns", tables.gathers(&signal_columns, false)),
        ("edges", watches(graph, schedule, &guards.edges, 0, tables)),
        (
            "saturations",
            watches(graph, schedule, &guards.saturations, saturations, tables),
        ),
        (
            "peaks",
            watches(graph, schedule, &guards.peaks, peaks, tables),
        ),
        ("degree", guards.degree.to_string()),
        ("suspects", slice(suspects)),
        ("constraints", super::constraints::write(model, schedule)),
        ("boundary", option(conditions)),
        ("inputs", inputs::write(model, schedule)),
        ("outputs", slice(outputs)),
        ("tuned_cost", cost(tuned_cost)),
        ("plain_cost", cost(plain_cost)),
    ];
    let fields: String = fields
        .iter()
        .map(|(name, value)| format!("{name}: {value},\n"))
        .collected();
    format!(
        "pub const LAYOUT: &Layout = &Layout {{ {fields} }};
        pub const DEFAULT_LITERALS: (usize, &[Literal]) = ({}, {});\n",
        defaults.values.first_literal,
        literals(graph, &defaults.values)
    )
}

/// Whether a node changes with the time even while the states stand still.
fn follows_time(op: &Op) -> bool {
    let Op::Input(input) = op else {
        return matches!(op, Op::Past { .. });
    };
    match input {
        Input::Time => true,
        Input::State(_)
        | Input::Param(_)
        | Input::Held(_)
        | Input::Shift(_)
        | Input::Placeholder(_) => false,
    }
}

fn cost(
    Cost {
        fixed,
        linear,
        quadratic,
    }: &Cost,
) -> String {
    format!("Cost {{ fixed: {fixed:.1}, linear: {linear:.1}, quadratic: {quadratic:.2} }}")
}

fn param_names(model: &Model) -> Vec<String> {
    let mut all = Vec::new();
    for param in &model.params {
        let names = param
            .shape
            .iter()
            .fold(vec![param.name.clone()], |names, &length| {
                names
                    .iter()
                    .flat_map(|name| (0..length).map(move |index| format!("{name}[{index}]")))
                    .collected()
            });
        all.extend(names.iter().map(|name| format!("{name:?}")));
    }
    all
}

fn signals(model: &Model, schedule: &Schedule) -> String {
    let Schedule {
        guards,
        variations,
        expansion,
        order_zero,
        ..
    } = schedule;
    let switches = guards.switches.iter().map(|&switch| {
        let sliding = guards.contacts.get(&switch).map_or("None".into(), |contact| {
            let twins = guards.twins.iter().filter(|twin| twin.contact == switch);
            let twins = slice(twins.filter_map(|twin| {
                let signal = guards.switches.iter().position(|&id| id == twin.switch)?;
                Some(format!("({signal}, {})", order_zero.cell(twin.tie)))
            }));
            format!("Some(Sliding {{ mode: {}, surface: {}, rates: {:?}, twins: {twins} }})",
                order_zero.cell(contact.mode),
                order_zero.cell(model.graph.operands(switch)[0]),
                contact.rates.map(|rate| order_zero.cell(rate)))
        });
        format!(
            "text: {:?}, is_switch: true, direction: 0, stops: false, resets: &[], assignments: &[], times: None, sliding: {sliding}",
            model.graph.source(switch)
        )
    });
    let events = model
        .events
        .iter()
        .zip(&variations.resets)
        .zip(&variations.assignments)
        .map(|((event, resets), assignments)| {
            let assignments = slice(assignments.iter().map(|&(held, value)| {
                let source = order_zero.computed_cell(Program::React, value);
                format!("({}, {source})", order_zero.regions.held + held)
            }));
            let direction = match event.direction {
                Direction::Either => 0,
                Direction::Rising => 1,
                Direction::Falling => -1,
            };
            let resets = slice(resets.iter().map(|&(entry, value)| {
                format!(
                    "({}, {})",
                    expansion.index_of(entry),
                    order_zero.computed_cell(Program::React, value)
                )
            }));
            format!(
                "text: {:?}, is_switch: {}, direction: {direction}, stops: {}, resets: {resets}, assignments: {assignments}, times: {}, sliding: None",
                event.name, matches!(event.trigger, Trigger::End { .. }), event.stops, inputs::times(&event.trigger, schedule)
            )
        });
    slice(
        switches
            .chain(events)
            .zip(&variations.signal_gradients)
            .map(|(fields, gradient)| {
                format!(
                    "Signal {{ {fields}, gradient: {} }}",
                    slice(
                        gradient
                            .iter()
                            .map(|&value| order_zero.computed_cell(Program::React, value))
                    )
                )
            }),
    )
}

/// `first` is the position of these among all watches.
fn watches(
    graph: &Graph,
    schedule: &Schedule,
    watches: &[Watch],
    first: usize,
    tables: &mut Tables,
) -> String {
    let (expansion, cell) = (&schedule.expansion, |id: Id| schedule.order_zero.cell(id));
    let series = &expansion.recurrences().watches[first..][..watches.len()];
    let sites = watches
        .iter()
        .zip(series)
        .map(|(watch, &(_, _, quotient))| {
            let role = match (watch.role, quotient) {
                (_, Some(quotient)) => format!(
                    "Divisor {{ quotient: {}, value: {} }}",
                    expansion.index_of(quotient),
                    cell(watch.site)
                ),
                (Role::Base { exponent }, _) => format!("Base {{ exponent: {} }}", cell(exponent)),
                (role @ (Role::Divisor | Role::Pole | Role::Root | Role::Shape), _) => {
                    format!("{role:?}")
                }
            };
            format!(
                "Watch {{ text: {:?}, role: Role::{role}, whole_quotient: {:?} }}",
                graph.source(watch.site),
                watch.quotient.map(cell)
            )
        });
    let lists: [Vec<usize>; 3] = [
        series
            .iter()
            .map(|&(series, ..)| expansion.index_of(series))
            .collected(),
        watches.iter().map(|watch| cell(watch.value)).collected(),
        series
            .iter()
            .map(|&(_, factor, _)| cell(factor))
            .collected(),
    ];
    let [columns, origins, factors] = lists.map(|cells| tables.gathers(&cells, false));
    format!(
        "Watches {{ sites: {}, columns: {columns}, origins: {origins}, factors: {factors} }}",
        slice(sites)
    )
}
