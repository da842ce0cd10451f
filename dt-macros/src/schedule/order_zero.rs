//! The programs of order 0, which share the head: `prepare`, `evaluate` and `react`.

use std::collections::HashMap;

use super::expansion::{Expansion, Step};
use super::formula::Formula;
use super::head::{Head, Operand, Task};
use super::sheet::Sheet;
use crate::graph::{Graph, Id, Input, Op, Variation};
use crate::lower::{Finish, Guards, Role, Variations};
use crate::model::Model;

/// Where each region of the head starts: see the runtime's `Cells`.
pub struct Regions {
    pub slopes: usize,
    pub signals: usize,
    pub sides: usize,
    pub time: usize,
    pub shifts: usize,
    pub params: usize,
}

pub struct OrderZero {
    pub head: Head,
    pub regions: Regions,
    pub prepare: Vec<Task>,
    pub evaluate: Vec<Task>,
    pub react: Vec<Task>,
    /// The cells of each list of weights that a group loads.
    pub weights: HashMap<Vec<Id>, Operand>,
    evaluated: Sheet,
    reacted: Sheet,
}

impl OrderZero {
    pub fn new(
        model: &mut Model,
        guards: &Guards,
        variations: &Variations,
        expansion: &Expansion,
    ) -> Self {
        let (weight_lists, outputs) = (
            weight_lists(expansion),
            outputs(guards, variations, expansion),
        );
        let graph = &mut model.graph;
        let is_switch: std::collections::HashSet<Id> = guards.switches.iter().copied().collect();
        let is_prepared =
            |graph: &Graph, id| graph.variation(id) == Variation::Fixed || is_leaf(graph, id);
        let mut evaluated = Sheet::new(
            graph,
            evaluated_roots(guards, variations, expansion),
            |graph, id| is_prepared(graph, id) || is_switch.contains(&id),
        );
        let resets = variations.resets.iter().flatten().map(|&(_, value)| value);
        let mut reacted = Sheet::new(
            graph,
            resets.chain(variations.signal_gradients.concat()).collect(),
            is_prepared,
        );

        let far_end = model.boundary.iter().flat_map(|boundary| {
            boundary
                .conditions
                .iter()
                .map(|&(_, value)| value)
                .chain([boundary.end])
        });
        let mut fixed: Vec<Id> = evaluated
            .inputs()
            .chain(reacted.inputs())
            .filter(|&id| graph.variation(id) == Variation::Fixed)
            .collect();
        fixed.extend(
            far_end
                .chain([model.start])
                .chain(variations.condition_gradients.concat()),
        );
        fixed.extend(variations.initial.iter().chain(&variations.start_shifts));
        let mut prepared = Sheet::new(graph, fixed, is_leaf);

        let params = model
            .params
            .iter()
            .map(|param| param.shape.iter().product::<usize>())
            .sum();
        let (mut head, regions) = place_inputs(graph, guards, variations, expansion, params);
        head.place_literals(graph, prepared.inputs());
        let mut prepare = prepared.place(graph, &mut head, Vec::new());
        head.cells.extend(prepared.cells);

        evaluated
            .cells
            .extend(guards.switches.iter().copied().zip(regions.sides..));
        let wanted = weight_lists
            .iter()
            .chain(outputs.iter().map(|(values, _)| values))
            .cloned()
            .collect();
        let mut evaluate = evaluated.place(graph, &mut head, wanted);
        for (values, output) in outputs {
            let first = match output {
                Output::Slopes { column } => regions.slopes + column,
                Output::Signals { index } => regions.signals + index,
            };
            let formula = if values.len() > 1 {
                Formula::TrimmedCopy
            } else {
                Formula::Copy
            };
            evaluate.push(Task {
                formula,
                ..Task::copy(evaluated.operand(&head, &values), first)
            });
        }
        let mut weights = HashMap::new();
        for list in weight_lists {
            let (operand, copy) = head.side_by_side(evaluated.operand(&head, &list));
            let is_fixed = list
                .iter()
                .all(|&id| graph.variation(id) == Variation::Fixed);
            if is_fixed {
                &mut head.fixed_copies
            } else {
                &mut evaluate
            }
            .extend(copy);
            weights.insert(list, operand);
        }
        let react = reacted.place(graph, &mut head, Vec::new());
        prepare.append(&mut head.fixed_copies);
        OrderZero {
            head,
            regions,
            prepare,
            evaluate,
            react,
            weights,
            evaluated,
            reacted,
        }
    }

    /// The cell of a value after `prepare` and `evaluate`.
    pub fn cell(&self, id: Id) -> usize {
        self.evaluated.cell(&self.head, id)
    }

    /// The cell of a value after `react`.
    pub fn reaction_cell(&self, id: Id) -> usize {
        self.reacted.cell(&self.head, id)
    }
}

fn is_leaf(graph: &Graph, id: Id) -> bool {
    matches!(graph.op(id), Op::Constant(_) | Op::Input(_))
}

fn place_inputs(
    graph: &mut Graph,
    guards: &Guards,
    variations: &Variations,
    expansion: &Expansion,
    params: usize,
) -> (Head, Regions) {
    let (mut head, directions) = (Head::default(), variations.directions.len());
    head.region(expansion.width);
    let regions = Regions {
        slopes: head.region(expansion.width),
        signals: head.region(guards.signals.len()),
        sides: head.region(guards.signals.len()),
        time: head.allocate(1),
        shifts: head.allocate(directions),
        params: head.allocate(params),
    };
    let states =
        (0..variations.slopes.len()).map(|entry| (Input::State(entry), expansion.index_of(entry)));
    let inputs = states
        .chain((0..directions).map(Input::Shift).zip(regions.shifts..))
        .chain((0..params).map(Input::Param).zip(regions.params..));
    head.cells.extend(
        inputs
            .chain([(Input::Time, regions.time)])
            .map(|(input, cell)| (graph.input(input), cell)),
    );
    (head, regions)
}

/// The values that step control or the recurrences read.
fn evaluated_roots(guards: &Guards, variations: &Variations, expansion: &Expansion) -> Vec<Id> {
    let recurrences = expansion.recurrences();
    let mut roots = [&variations.slopes[..], &guards.signals].concat();
    for series in &recurrences.series {
        roots.extend(series.terms.iter().map(|&(_, weight)| weight));
        if let Finish::Scale(value) | Finish::Select(value) = series.finish {
            roots.push(value);
        }
    }
    roots.extend(
        recurrences
            .compositions
            .iter()
            .flat_map(|site| [site.origin, site.exponent]),
    );
    roots.extend(recurrences.powers.values().flat_map(|(_, values)| values));
    roots.extend(
        guards
            .suspects
            .iter()
            .flat_map(|suspect| [suspect.site, suspect.active]),
    );
    for (watch, &(_, factor, _)) in guards.watches().zip(&recurrences.watches) {
        roots.extend([watch.value, factor]);
        if let Role::Base { exponent } = watch.role {
            roots.push(exponent);
        }
    }
    roots
}

fn weight_lists(expansion: &Expansion) -> Vec<Vec<Id>> {
    let mut lists = Vec::new();
    for step in &expansion.steps {
        if let Step::Group(group) = step {
            let slots = group
                .slots
                .iter()
                .filter(|_| !group.is_long() || group.members.len() > 1)
                .map(|slot| &slot.weights);
            lists.extend(
                slots
                    .chain([&group.controls])
                    .filter(|list| !list.is_empty())
                    .cloned(),
            );
        }
    }
    lists
}

enum Output {
    Slopes { column: usize },
    Signals { index: usize },
}

fn outputs(
    guards: &Guards,
    variations: &Variations,
    expansion: &Expansion,
) -> Vec<(Vec<Id>, Output)> {
    let mut outputs: Vec<_> = expansion
        .state_blocks()
        .map(|states| {
            (
                states
                    .iter()
                    .map(|&entry| variations.slopes[entry])
                    .collect(),
                Output::Slopes {
                    column: expansion.index_of(states[0]),
                },
            )
        })
        .collect();
    let together = if guards.signals.len() > super::QUAD {
        guards.signals.len()
    } else {
        1
    };
    outputs.extend(
        guards
            .signals
            .chunks(together)
            .enumerate()
            .map(|(index, signals)| (signals.to_vec(), Output::Signals { index })),
    );
    outputs
}

/// The program that gives the parameters their stated values, in the first cells of its own head.
pub struct Defaults {
    pub head: Head,
    pub tasks: Vec<Task>,
}

impl Defaults {
    pub fn new(graph: &mut Graph, values: &[Id]) -> Self {
        let mut head = Head::default();
        head.region(values.len());
        head.cells
            .extend((0..values.len()).map(|param| (graph.input(Input::Param(param)), param)));
        let mut sheet = Sheet::new(graph, values.to_vec(), is_leaf);
        head.place_literals(graph, sheet.inputs());
        let mut tasks = sheet.place(graph, &mut head, Vec::new());
        if !values.is_empty() {
            tasks.push(Task::copy(sheet.operand(&head, values), 0));
        }
        Defaults { head, tasks }
    }
}
