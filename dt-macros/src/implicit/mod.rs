//! What the implicit method needs of a system: see the runtime's `Program`.
//!
//! 1. [`translate`] copies the equations to a [`tape`], and [`jacobian`] adds their gradients.
//!    [`coupled`] writes out the linear systems among them.
//! 2. [`elimination`] orders the pivots, and finds the pattern of the factors.
//! 3. [`assemble`] turns the tape into instructions.
//!
//! All of it is written as tables in byte strings, which cost the Rust compiler next to nothing.

mod assemble;
mod coupled;
mod elimination;
mod jacobian;
mod tape;
mod translate;

use std::collections::BTreeSet;

use crate::lean::{Collect, Sort, distinct};
use crate::model::{Method, Model};
use crate::schedule::Schedule;
use assemble::{Assembly, Phase};
use tape::{NodeId, Operation};
use translate::Translator;

/// The type `ImplicitCode`, with a parameter for each of the user's Rust functions.
pub fn write(model: &mut Model, schedule: &Schedule) -> String {
    let (program, externals) = match model.method {
        Method::Taylor => ("None".to_owned(), String::new()),
        Method::Auto | Method::Radau => program(model, schedule),
    };
    let for_each_function =
        |text: fn(usize) -> String| (0..model.externals.len()).map(text).collected::<String>();
    let functions = for_each_function(|index| format!("F{index},"));
    let bounds = for_each_function(|index| format!("F{index}: Transform<T>,"));
    format!(
        "pub struct ImplicitCode<{functions}>(::core::marker::PhantomData<({functions})>);
        impl<T: Scalar, {bounds}> implicit::Implicit<T> for ImplicitCode<{functions}> {{
            const PROGRAM: ::core::option::Option<&'static implicit::Program> = {program};
            fn external(function: usize, order: usize, x: &T) -> T {{
                match (function, order) {{ {externals} _ => T::undefined() }}
            }}
        }}"
    )
}

/// The program, and an arm for each derivative of a Rust function that it uses.
fn program(model: &mut Model, schedule: &Schedule) -> (String, String) {
    let (states, rhs) = (model.states.len(), &schedule.variations.rhs);
    let mut translator = Translator::new(&mut model.graph, schedule);
    let watched = schedule.guards.watches().map(|watch| &watch.value);
    let outputs: Vec<NodeId> = (rhs.iter().chain(&schedule.guards.signals).chain(watched))
        .map(|&id| {
            let value = translator.value(id);
            translator.tape.stored(value)
        })
        .collected();
    let gradients = jacobian::rows(&mut translator, &rhs[..states]);
    let mut tape = translator.tape;

    let off_diagonal = gradients.iter().enumerate().map(|(row, gradient)| {
        let columns = gradient.iter().map(|&(column, _)| column);
        columns.filter(|&column| column != row).collected()
    });
    let elimination = elimination::eliminate(off_diagonal.collected());
    let order =
        (elimination.as_ref()).map_or_else(|| (0..states).collected(), |found| found.order.clone());
    let mut positions = vec![0; states];
    for (position, &state) in order.iter().enumerate() {
        positions[state] = position;
    }
    // Each direction of `vary` is a block, in the order of the pivots.
    let in_blocks = |within: &[usize]| -> Vec<usize> {
        (0..rhs.len())
            .map(|at| at - at % states + within[at % states])
            .collected()
    };
    let (entries, entry_cells) = (in_blocks(&order), in_blocks(&positions));

    let matrix: Vec<Vec<(usize, NodeId)>> = (order.iter())
        .map(|&state| {
            let row = gradients[state].iter();
            row.map(|&(column, value)| (positions[column], tape.stored(value)))
                .collected()
        })
        .collected();
    let elements: Vec<NodeId> = matrix.iter().flatten().map(|&(_, node)| node).collected();
    let diagonal: BTreeSet<NodeId> = (matrix.iter().enumerate())
        .flat_map(|(row, entries)| entries.iter().filter(move |entry| entry.0 == row))
        .map(|&(_, node)| node)
        .collected();
    let assembly = assemble::assemble(tape, &entry_cells, &outputs, &elements);
    let cell = |&node: &NodeId| assembly.cells[node];

    let factors = elimination.map_or("None".to_owned(), |found| {
        let rows = || found.lower.iter().zip(&found.upper);
        let bounds = rows().scan(0, |end, (lower, upper)| {
            let first = *end;
            *end += lower.len() + upper.len();
            Some([first, first + lower.len(), *end])
        });
        format!(
            "Some(implicit::Factors {{ rows: {}, columns: {}, products: {} }})",
            table(bounds.flatten()),
            table(
                rows()
                    .flat_map(|(lower, upper)| lower.iter().chain(upper))
                    .copied()
            ),
            found.products
        )
    });
    let fields = [
        ("cells", assembly.cell_count.to_string()),
        (
            "columns",
            table(
                entries
                    .iter()
                    .map(|&entry| schedule.expansion.index_of(entry)),
            ),
        ),
        ("given", table(assembly.given.iter().copied())),
        ("setup", routine(&assembly, Phase::Setup)),
        ("rhs", routine(&assembly, Phase::Rhs)),
        ("jacobian", routine(&assembly, Phase::Jacobian)),
        (
            "rhs_cells",
            table(entries.iter().map(|&entry| cell(&outputs[entry]))),
        ),
        (
            "watched_cells",
            table(outputs[rhs.len()..].iter().map(cell)),
        ),
        ("row_lengths", table(matrix.iter().map(Vec::len))),
        (
            "elements",
            table(
                matrix
                    .iter()
                    .flatten()
                    .flat_map(|(column, node)| [*column, cell(node)]),
            ),
        ),
        ("diagonal", table(diagonal.iter().map(cell))),
        ("factors", factors),
    ];
    let fields: String = fields
        .iter()
        .map(|(name, value)| format!("{name}: {value},\n"))
        .collected();
    (
        format!("Some(&implicit::Program {{ {fields} }})"),
        externals(&assembly),
    )
}

fn externals(assembly: &Assembly) -> String {
    let arms = assembly
        .instructions
        .iter()
        .filter_map(|it| match it.operation {
            Operation::External {
                function,
                derivative,
            } => Some(format!(
                "({function}, {derivative}) => implicit::derivative_of::<T, F{function}, {}>(x),",
                derivative + 1
            )),
            _ => None,
        });
    distinct(arms.collected()).concat()
}

fn routine(assembly: &Assembly, phase: Phase) -> String {
    let all = &assembly.instructions;
    let own = &all
        [all.partition_point(|it| it.phase < phase)..all.partition_point(|it| it.phase <= phase)];
    let mut operations: Vec<Operation> = own.iter().map(|it| it.operation).collected();
    operations.order();
    operations.dedup();
    let runs = own.chunk_by(|a, b| (a.level, a.operation) == (b.level, b.operation));
    let runs = runs.flat_map(|run| {
        [
            operations.partition_point(|&other| other < run[0].operation),
            run.len(),
        ]
    });
    let instructions = own.iter().flat_map(|it| {
        let operand = |index: usize| it.operands.get(index).copied().unwrap_or(0);
        [it.result, operand(0), operand(1), operand(2)]
    });
    let names = operations.iter().map(|operation| match operation {
        Operation::Call(function) => format!("implicit::Operation::Call(Function::{function:?}),"),
        Operation::Companion(function) => {
            format!("implicit::Operation::Companion(Function::{function:?}),")
        }
        _ => format!("implicit::Operation::{operation:?},"),
    });
    format!(
        "implicit::Routine {{ operations: &[{}], runs: {}, instructions: {} }}",
        names.collected::<String>(),
        table(runs),
        table(instructions)
    )
}

/// The runtime's `Table`: four bytes for each number, the lowest first.
fn table(numbers: impl IntoIterator<Item = usize>) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    let mut text = b"implicit::Table::new(b\"".to_vec();
    for number in numbers {
        for byte in (number as u32).to_le_bytes() {
            text.extend_from_slice(&[
                b'\\',
                b'x',
                DIGITS[byte as usize >> 4],
                DIGITS[byte as usize & 15],
            ]);
        }
    }
    String::from_utf8(text).expect("it is ASCII") + "\")"
}
