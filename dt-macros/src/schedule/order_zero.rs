//! The programs of order 0, which share one array of values: `evaluate`, and those on demand.

use std::collections::{BTreeMap, HashMap};

use super::expansion::{Expansion, Step};
use super::formula::Formula;
use super::sheet::Sheet;
use super::values::{Operand, Task, Values};
use crate::graph::{Graph, Id, Input, Op, Variation};
use crate::inputs::{Recall, needs};
use crate::lean::Collect;
use crate::lower::{Guards, Role, Variations};
use crate::model::{Model, Program};

/// Where each region of the values starts: see the runtime's `Cells`.
pub struct Regions {
    pub rhs: usize,
    pub signals: usize,
    pub sides: usize,
    pub held: usize,
    pub time: usize,
    pub shifts: usize,
    pub params: usize,
}

pub struct OrderZero {
    pub values: Values,
    pub regions: Regions,
    pub evaluate: Vec<Task>,
    /// Those that have anything to do.
    pub programs: BTreeMap<Program, Vec<Task>>,
    /// The cells of each list of weights that a group loads.
    pub weights: HashMap<Vec<Id>, Operand>,
    /// The delayed states that steps use.
    pub recalls: Vec<Recall>,
    /// The delayed states in the programs that run on demand.
    pub recalled: Vec<(Program, Id)>,
    evaluated: Sheet,
    demanded: BTreeMap<Program, Sheet>,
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
        let mut demands = demands(model, variations);
        let recalled = recall(model, &mut demands);
        let mut roots = evaluated_roots(&model.graph, guards, variations, expansion);
        let recalls = needs(model, guards, variations, &mut roots);
        let inputs = prepared_inputs(model, variations);
        let graph = &mut model.graph;
        let is_switch: std::collections::HashSet<Id> = guards.switches.iter().copied().collected();
        let is_prepared =
            |graph: &Graph, id| graph.variation(id) == Variation::Fixed || is_leaf(graph, id);
        let mut evaluated = Sheet::new(graph, roots, |graph, id| {
            is_prepared(graph, id) || is_switch.contains(&id)
        });
        let mut demanded: BTreeMap<Program, Sheet> = (demands.into_iter())
            .map(|(program, roots)| (program, Sheet::new(graph, roots, is_prepared)))
            .collected();

        let mut fixed: Vec<Id> = evaluated
            .inputs()
            .chain(demanded.values().flat_map(Sheet::inputs))
            .filter(|&id| graph.variation(id) == Variation::Fixed)
            .collected();
        fixed.push(model.start);
        fixed.extend(variations.initial.iter().chain(&variations.start_shifts));
        fixed.extend(inputs);
        let mut prepared = Sheet::new(graph, fixed, is_leaf);

        let params = model
            .params
            .iter()
            .map(|param| param.shape.iter().product::<usize>())
            .sum();
        let (mut values, regions) =
            place_inputs(graph, guards, variations, expansion, [params, model.held]);
        let pasts = recalls.iter().map(|it| it.past);
        for past in pasts.chain(recalled.iter().map(|it| it.1)) {
            if !values.cells.contains_key(&past) {
                let cell = values.allocate(1);
                values.cells.insert(past, cell);
            }
        }
        values.place_literals(graph, prepared.inputs());
        let mut prepare = prepared.place(graph, &mut values, Vec::new());
        values.cells.extend(prepared.cells);
        prepare.extend(model.inputs.assigned.iter().map(|(param, held)| {
            Task::copy(Operand(vec![regions.params + param]), regions.held + held)
        }));

        evaluated
            .cells
            .extend(guards.switches.iter().copied().zip(regions.sides..));
        let wanted = weight_lists
            .iter()
            .chain(outputs.iter().map(|(list, _)| list))
            .cloned()
            .collected();
        let mut evaluate = evaluated.place(graph, &mut values, wanted);
        for (list, output) in outputs {
            let first = match output {
                Output::Rhs { column } => regions.rhs + column,
                Output::Signals { index } => regions.signals + index,
            };
            let formula = if list.len() > 1 {
                Formula::TrimmedCopy
            } else {
                Formula::Copy
            };
            evaluate.push(Task {
                formula,
                ..Task::copy(evaluated.operand(&values, &list), first)
            });
        }
        let mut weights = HashMap::new();
        for list in weight_lists {
            let (operand, copy) = values.side_by_side(evaluated.operand(&values, &list));
            let is_fixed = list
                .iter()
                .all(|&id| graph.variation(id) == Variation::Fixed);
            if is_fixed {
                &mut values.fixed_copies
            } else {
                &mut evaluate
            }
            .extend(copy);
            weights.insert(list, operand);
        }
        let mut programs: BTreeMap<Program, Vec<Task>> = (demanded.iter_mut())
            .map(|(&program, sheet)| (program, sheet.place(graph, &mut values, Vec::new())))
            .collected();
        prepare.append(&mut values.fixed_copies);
        programs.insert(Program::Prepare, prepare);
        programs.retain(|_, tasks| !tasks.is_empty());
        OrderZero {
            values,
            regions,
            evaluate,
            programs,
            weights,
            recalls,
            recalled,
            evaluated,
            demanded,
        }
    }

    /// The cell of a value after `prepare` and `evaluate`.
    pub fn cell(&self, id: Id) -> usize {
        self.evaluated.cell(&self.values, id)
    }

    /// The cell of one of a program's [`demands`], after it has run.
    pub fn computed_cell(&self, program: Program, id: Id) -> usize {
        match self.demanded.get(&program) {
            Some(sheet) => sheet.cell(&self.values, id),
            None => self.values.cells[&id],
        }
    }
}

/// What each program computes from the inputs and the prepared values.
fn demands(model: &Model, variations: &Variations) -> Vec<(Program, Vec<Id>)> {
    let actions = variations
        .resets
        .iter()
        .chain(&variations.assignments)
        .flatten();
    let reactions = actions
        .map(|&(_, value)| value)
        .chain(variations.signal_gradients.concat());
    let outputs = model.outputs.iter().map(|output| output.value);
    let mut demands: Vec<(Program, Vec<Id>)> = vec![
        (Program::React, reactions.collected()),
        (Program::Outputs, outputs.collected()),
    ];
    for (program, roots) in &mut demands {
        roots.extend(lookup_arguments(model, *program));
    }
    demands
}

fn lookup_arguments(model: &Model, program: Program) -> impl Iterator<Item = Id> {
    let lookups = model.inputs.lookups.iter();
    lookups
        .filter(move |it| it.program == program)
        .map(|it| it.argument)
}

/// The delayed states that each program uses, whose times it must also compute.
fn recall(model: &Model, demands: &mut [(Program, Vec<Id>)]) -> Vec<(Program, Id)> {
    let (graph, mut recalled) = (&model.graph, Vec::new());
    for (program, roots) in demands.iter_mut().filter(|_| model.inputs.origin.is_some()) {
        for id in graph.reachable(roots.clone()) {
            if let Op::Past { .. } = graph.op(id) {
                roots.push(graph.operands(id)[0]);
                recalled.push((*program, id));
            }
        }
    }
    recalled
}

/// What the runtime reads of tables and schedules.
fn prepared_inputs(model: &Model, variations: &Variations) -> Vec<Id> {
    let rows = model
        .tables
        .iter()
        .flat_map(|table| table.rows.iter().flatten());
    let lists = rows.chain(variations.time_shifts.values()).flatten();
    let fixed = lists.chain(variations.time_shifts.keys()).copied();
    fixed
        .chain(lookup_arguments(model, Program::Prepare))
        .collected()
}

fn is_leaf(graph: &Graph, id: Id) -> bool {
    matches!(
        graph.op(id),
        Op::Constant(_) | Op::Input(_) | Op::Past { .. }
    )
}

fn place_inputs(
    graph: &mut Graph,
    guards: &Guards,
    variations: &Variations,
    expansion: &Expansion,
    [params, held]: [usize; 2],
) -> (Values, Regions) {
    let (mut values, directions) = (Values::default(), variations.directions.len());
    values.region(expansion.width);
    let regions = Regions {
        rhs: values.region(expansion.width),
        signals: values.region(guards.signals.len()),
        sides: values.region(guards.signals.len()),
        held: values.allocate(held),
        time: values.allocate(1),
        shifts: values.allocate(directions),
        params: values.allocate(params),
    };
    let inputs = ((0..variations.rhs.len()).map(Input::State))
        .chain((0..directions).map(Input::Shift))
        .chain((0..params).map(Input::Param))
        .chain((0..held).map(Input::Held))
        .chain([Input::Time]);
    for input in inputs {
        let cell = match input {
            Input::Time => regions.time,
            Input::State(entry) => expansion.index_of(entry),
            Input::Param(param) => regions.params + param,
            Input::Held(index) => regions.held + index,
            Input::Shift(direction) => regions.shifts + direction,
            Input::Placeholder(_) => unreachable!("the checker leaves none"),
        };
        values.cells.insert(graph.input(input), cell);
    }
    (values, regions)
}

/// The values that step control or the recurrences read.
fn evaluated_roots(
    graph: &Graph,
    guards: &Guards,
    variations: &Variations,
    expansion: &Expansion,
) -> Vec<Id> {
    let recurrences = expansion.recurrences();
    let mut roots = [&variations.rhs[..], &guards.signals, &recurrences.weights()].concat();
    roots.extend(
        guards
            .suspects
            .iter()
            .flat_map(|suspect| [suspect.site, suspect.active]),
    );
    roots.extend(guards.constraints.iter().flat_map(|it| it.nodes()));
    for contact in guards.contacts.values() {
        roots.push(graph.operands(contact.switch)[0]);
        roots.extend(contact.rates);
    }
    for (watch, &(_, factor, _)) in guards.watches().zip(&recurrences.watches) {
        roots.extend([watch.value, factor]);
        roots.extend(watch.quotient);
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
    Rhs { column: usize },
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
                    .map(|&entry| variations.rhs[entry])
                    .collected(),
                Output::Rhs {
                    column: expansion.index_of(states[0]),
                },
            )
        })
        .collected();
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

/// The program that gives the parameters their stated values, in the first cells of its own values.
pub struct Defaults {
    pub values: Values,
    pub tasks: Vec<Task>,
}

impl Defaults {
    pub fn new(graph: &mut Graph, stated: &[Id]) -> Self {
        let mut values = Values::default();
        values.region(stated.len());
        values
            .cells
            .extend((0..stated.len()).map(|param| (graph.input(Input::Param(param)), param)));
        let mut sheet = Sheet::new(graph, stated.to_vec(), is_leaf);
        values.place_literals(graph, sheet.inputs());
        let mut tasks = sheet.place(graph, &mut values, Vec::new());
        if !stated.is_empty() {
            tasks.push(Task::copy(sheet.operand(&values, stated), 0));
        }
        Defaults { values, tasks }
    }
}
