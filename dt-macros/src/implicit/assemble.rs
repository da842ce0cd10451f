//! From the tape to instructions: products fused into sums, like operations in runs, and cells
//! used again once their value is dead.

use super::tape::{Node, NodeId, Operation, Tape};
use crate::lean::Sort;

/// When an instruction runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Once, for what is the same at every stage.
    Setup,
    Rhs,
    /// After `Rhs`, whose values it uses.
    Jacobian,
}

pub struct Instruction {
    pub phase: Phase,
    /// Instructions of one phase and level do not depend on each other.
    pub level: usize,
    pub operation: Operation,
    pub result: usize,
    pub operands: Vec<usize>,
}

pub struct Assembly {
    pub instructions: Vec<Instruction>,
    /// The cells of the system's values that are loaded, in order, into the cells after the time's.
    pub given: Vec<usize>,
    /// The cell of each node that is an output.
    pub cells: Vec<usize>,
    pub cell_count: usize,
}

/// `entry_cells` places the state's entries in the first cells. The time comes next.
pub fn assemble(
    tape: Tape,
    entry_cells: &[usize],
    rhs: &[NodeId],
    jacobian: &[NodeId],
) -> Assembly {
    let Tape {
        mut nodes,
        is_moving,
        ..
    } = tape;
    let mut phases = vec![None; nodes.len()];
    let mut uses = vec![0; nodes.len()];
    for (outputs, phase) in [(jacobian, Phase::Jacobian), (rhs, Phase::Rhs)] {
        for &output in outputs {
            phases[output] = Some(phase);
            // An output is never dead, and never fused.
            uses[output] += 2;
        }
    }
    for id in (0..nodes.len()).rev() {
        let Some(wanted) = phases[id] else { continue };
        let phase = if is_moving[id] { wanted } else { Phase::Setup };
        phases[id] = Some(phase);
        if let Node::Apply(_, operands) = &nodes[id] {
            for &x in operands {
                phases[x] = Some(phases[x].map_or(phase, |other| phase.min(other)));
                uses[x] += 1;
            }
        }
    }
    fuse(&mut nodes, &mut phases, &uses);

    let (mut cells, mut levels) = (vec![0; nodes.len()], vec![0; nodes.len()]);
    let (mut given, mut instructions) = (Vec::new(), Vec::new());
    for (id, node) in nodes.into_iter().enumerate() {
        let Some(phase) = phases[id] else { continue };
        match node {
            Node::Entry(entry) => cells[id] = entry_cells[entry],
            Node::Time => cells[id] = entry_cells.len(),
            Node::Given(cell) => {
                given.push(cell);
                cells[id] = entry_cells.len() + given.len();
            }
            Node::Apply(operation, operands) => {
                let peers = operands.iter().filter(|&&x| phases[x] == Some(phase));
                let level = 1 + peers.map(|&x| levels[x]).max().unwrap_or(0);
                levels[id] = level;
                instructions.push(Instruction {
                    phase,
                    level,
                    operation,
                    result: id,
                    operands,
                });
            }
        }
    }
    instructions.order_by_key(|it| (it.phase, it.level, it.operation));

    let (mut cell_count, mut free) = (entry_cells.len() + 1 + given.len(), Vec::new());
    for instruction in &mut instructions {
        for operand in &mut instruction.operands {
            let x = std::mem::replace(operand, cells[*operand]);
            uses[x] -= 1;
            if uses[x] == 0 && is_moving[x] && levels[x] > 0 {
                free.push(cells[x]);
            }
        }
        cells[instruction.result] = free.pop().unwrap_or_else(|| {
            cell_count += 1;
            cell_count - 1
        });
        instruction.result = cells[instruction.result];
    }
    Assembly {
        instructions,
        given,
        cells,
        cell_count,
    }
}

/// Moves each product that one sum alone uses into that sum.
fn fuse(nodes: &mut [Node], phases: &mut [Option<Phase>], uses: &[usize]) {
    for id in 0..nodes.len() {
        let Node::Apply(operation @ (Operation::Add | Operation::Sub), terms) = &nodes[id] else {
            continue;
        };
        let product = [1, 0]
            .into_iter()
            .find_map(|side| match &nodes[terms[side]] {
                Node::Apply(Operation::Mul, factors)
                    if uses[terms[side]] == 1
                        && phases[id].is_some()
                        && phases[terms[side]] == phases[id] =>
                {
                    Some((side, factors))
                }
                _ => None,
            });
        let Some((side, factors)) = product else {
            continue;
        };
        let fused = match (operation, side) {
            (Operation::Add, _) => Operation::PlusProduct,
            (_, 1) => Operation::MinusProduct,
            _ => Operation::ProductMinus,
        };
        phases[terms[side]] = None;
        nodes[id] = Node::Apply(fused, vec![factors[0], factors[1], terms[1 - side]]);
    }
}
