//! The sparse Jacobian, by the chain rule on each node's gradient.
//!
//! Newton's method tolerates an inexact Jacobian, and converges more slowly. So a slope that is
//! infinite counts as zero, and couplings that would make a large matrix dense are left out.

use std::collections::{BTreeMap, HashMap};

use super::tape::{Operation, Value};
use super::translate::Translator;
use crate::graph::{Graph, Id, Input, Linear, Op, Sign, Slope};
use crate::lean::Collect;

/// The most entries that one shared expression, such as a mean field, may add to the gradients.
const MOST_SHARED_ENTRIES: usize = 40_000;
/// Beyond this many entries for each node, and [`MOST_SHARED_ENTRIES`] more, gradients would take
/// longer to compile than the equations. Only narrow ones are then kept.
const ENTRIES_PER_NODE: usize = 16;

/// States and the derivatives by them, in order.
pub type Gradient = Vec<(usize, Value)>;

/// The gradient of each right-hand side.
pub fn rows(translator: &mut Translator<'_>, rhs: &[Id]) -> Vec<Gradient> {
    let graph = &*translator.graph;
    let nodes = graph.reachable_until(rhs.iter().copied(), |id| !graph.is_continuous(id));
    let mut uses = vec![0; graph.len()];
    for &id in &nodes {
        arguments(graph, id)
            .iter()
            .for_each(|x| uses[x.index()] += 1);
    }
    let mut budget = MOST_SHARED_ENTRIES + ENTRIES_PER_NODE * nodes.len();
    let mut gradients: HashMap<Id, Gradient> = HashMap::new();
    let mut solutions: HashMap<Vec<Id>, Vec<Gradient>> = HashMap::new();
    for id in nodes {
        if let Op::Linear(Linear::Solved(row)) = *translator.graph.op(id) {
            let all = solutions.entry(translator.graph.operands(id).to_vec());
            let all =
                all.or_insert_with_key(|operands| of_solution(translator, operands, &gradients));
            gradients.insert(id, all[row].clone());
            continue;
        }
        let passed_on = |x: &Id| {
            let gradient = gradients.get(x).map_or(&[][..], Vec::as_slice);
            let is_affordable = gradient.len() * uses[x.index()] <= MOST_SHARED_ENTRIES.min(budget);
            if is_affordable || gradient.len() <= ENTRIES_PER_NODE {
                gradient
            } else {
                &[]
            }
        };
        let inner: Vec<_> = arguments(translator.graph, id)
            .iter()
            .map(passed_on)
            .collected();
        let gradient = chain(translator, id, &inner);
        budget = budget.saturating_sub(gradient.len());
        gradients.insert(id, gradient);
    }
    rhs.iter()
        .map(|id| gradients.get(id).cloned().unwrap_or_default())
        .collected()
}

/// The gradient of each element of x, from M·dx = db − dM·x.
fn of_solution(
    translator: &mut Translator<'_>,
    operands: &[Id],
    gradients: &HashMap<Id, Gradient>,
) -> Vec<Gradient> {
    let (matrix, right) = (operands[0], &operands[1..]);
    let x = translator.solution(operands.to_vec()).to_vec();
    let rows = translator.graph.operands(matrix).chunks(x.len()).zip(right);
    let mut columns: BTreeMap<usize, Vec<Value>> = BTreeMap::new();
    for (row, (entries, element)) in rows.enumerate() {
        let terms = entries.iter().zip(x.iter().copied());
        for (id, weight) in terms.chain([(element, Value::ONE.negated_if(true))]) {
            for &(state, slope) in gradients.get(id).into_iter().flatten() {
                let column = columns
                    .entry(state)
                    .or_insert_with(|| vec![Value::ZERO; x.len()]);
                column[row] = translator.tape.minus_product(column[row], weight, slope);
            }
        }
    }
    let mut found = vec![Gradient::new(); x.len()];
    for (state, column) in columns {
        for (gradient, slope) in found.iter_mut().zip(translator.solve(matrix, &column)) {
            gradient.extend((slope != Value::ZERO).then_some((state, slope)));
        }
    }
    found
}

/// The operands, but a companion's are those of its call.
fn arguments(graph: &Graph, id: Id) -> &[Id] {
    match graph.op(id) {
        Op::Companion => graph.operands(graph.operands(id)[0]),
        _ => graph.operands(id),
    }
}

/// A node's gradient, from those of its arguments.
fn chain(translator: &mut Translator<'_>, id: Id, inner: &[&[(usize, Value)]]) -> Gradient {
    let mut gradient = BTreeMap::new();
    match *translator.graph.op(id) {
        Op::Input(Input::State(state)) => return vec![(state, Value::ONE)],
        // A branch that is not taken may have no value, so it cannot be multiplied by zero.
        Op::Select => {
            let condition = translator.value(translator.graph.operands(id)[0]);
            let mut branches: BTreeMap<usize, [Value; 2]> = BTreeMap::new();
            for (branch, entries) in inner[1..].iter().enumerate() {
                for &(state, value) in *entries {
                    branches.entry(state).or_insert([Value::ZERO; 2])[branch] = value;
                }
            }
            for (state, [then, otherwise]) in branches {
                gradient.insert(state, translator.tape.select(condition, then, otherwise));
            }
        }
        _ => {
            for (index, entries) in inner.iter().enumerate().filter(|(_, x)| !x.is_empty()) {
                let partial = partial(translator, id, index);
                for &(state, value) in *entries {
                    let term = translator.tape.mul(partial, value);
                    let sum = gradient.entry(state).or_insert(Value::ZERO);
                    *sum = translator.tape.add(*sum, term);
                }
            }
        }
    }
    gradient
        .into_iter()
        .filter(|&(_, value)| value != Value::ZERO)
        .collected()
}

/// The derivative of a node by one of its arguments.
fn partial(translator: &mut Translator<'_>, id: Id, index: usize) -> Value {
    if let Op::Sum(signs) = translator.graph.op(id) {
        return Value::ONE.negated_if(signs[index] == Sign::Minus);
    }
    if let Op::Linear(_) = translator.graph.op(id) {
        return Value::ZERO;
    }
    let arguments = arguments(translator.graph, id).to_vec();
    let x: Vec<Value> = arguments.iter().map(|&x| translator.value(x)).collected();
    let own = translator.value(id);
    let (numerator, denominator) = match *translator.graph.op(id) {
        Op::Mul => return x[1 - index],
        Op::Div => {
            let reciprocal = translator.tape.div(Value::ONE, x[1]);
            let factor = if index == 0 {
                Value::ONE
            } else {
                own.negated_if(true)
            };
            return translator.tape.mul(factor, reciprocal);
        }
        Op::Pow => (translator.tape.mul(x[1], own), x[0]),
        Op::Angle => {
            let square = translator.graph.sum_of_squares(arguments[0], arguments[1]);
            (
                x[1 - index].negated_if(index == 1),
                translator.value(square),
            )
        }
        Op::Call(function) => match translator.graph.slope(function, arguments[0]) {
            Slope::Is(slope) => return translator.value(slope),
            Slope::IsOneOver(divisor) => (Value::ONE, translator.value(divisor)),
        },
        Op::Companion => {
            let (function, argument) = translator.graph.as_call(id).expect("it has a call");
            let slope = translator.graph.companion_slope(function, argument);
            return translator.value(slope);
        }
        Op::External {
            function,
            derivative,
        } => {
            let derivative = derivative + 1;
            return translator.tape.apply(
                Operation::External {
                    function,
                    derivative,
                },
                &x,
            );
        }
        _ => return Value::ZERO,
    };
    let quotient = translator.tape.div(numerator, denominator);
    translator.tape.apply(Operation::FiniteOrZero, &[quotient])
}
