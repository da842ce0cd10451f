//! The statements of a program of order 0.

use super::expression::{Expr, Lanes, Total};
use super::list;
use super::loads::{Tables, for_each_vector, offset};
use super::tabled::{Table, push_instructions};
use crate::graph::Sign;
use crate::lean::Collect;
use crate::schedule::{Formula, Operand, Task, size};

pub fn write(tasks: &[Task], tables: &mut Tables) -> String {
    // Each part is some instructions, and the statements that follow them.
    let (mut table, mut runs, mut parts) = (Table::default(), Vec::new(), Vec::new());
    let (mut is_any_tabled, mut is_open) = (false, true);
    for (task, is_tabled) in tasks.iter().zip(size::tabled_tasks(tasks)) {
        if is_tabled && push_instructions(&mut table, task) {
            (is_any_tabled, is_open) = (true, true);
            continue;
        }
        if std::mem::take(&mut is_open) {
            runs.push(table.take_rows());
            parts.push(String::new());
        }
        parts[runs.len() - 1] += &statement(task, tables);
    }
    if !is_any_tabled {
        return parts.concat();
    }
    runs.push(table.take_rows());
    let arms: String = parts
        .iter()
        .enumerate()
        .map(|(part, code)| format!("{part} => {{ {code} }}\n"))
        .collected();
    // One loop round all parts, so that the instructions' code is inlined only once.
    format!(
        "let runs: &[&[u8]] = &[{}];
        for (part, run) in runs.iter().enumerate() {{
            tabled::run_instructions(one, values, {}, run);
            match part {{ {arms} _ => {{}} }}
        }}\n",
        list(runs),
        table.kinds()
    )
}

fn statement(task: &Task, tables: &mut Tables) -> String {
    let (l, value) = (Lanes::of(task.count), value(task, tables));
    let store = |first: usize, name: &str| {
        format!("{l}.store(values, {}, &{name});", offset(first, task.count))
    };
    let body = match task
        .companion
        .filter(|_| !matches!(task.formula, Formula::Invert(_)))
    {
        Some(companion) => format!(
            "let (value, companion) = {value}; {} {}",
            store(task.result, "value"),
            store(companion, "companion")
        ),
        None => format!("let value = {value}; {}", store(task.result, "value")),
    };
    for_each_vector(task.count, &body)
}

fn value(task: &Task, tables: &mut Tables) -> String {
    let l = Lanes::of(task.count);
    if task.formula == Formula::LongDot {
        let side = |first: usize| {
            task.operands
                .iter()
                .skip(first)
                .step_by(2)
                .collected::<Vec<_>>()
        };
        return long_sum(tables, &side(0), ("values", &side(1)));
    }
    if let (Formula::Invert(_), Some(first)) = (&task.formula, task.companion) {
        let (size, cells) = (
            task.operands.len().isqrt(),
            task.operands.iter().map(|entry| entry.0[0]),
        );
        return format!(
            "invert::<_, {size}>(one, values, &[{}], {first})",
            list(cells)
        );
    }
    // A function's slow path must not be woken by what a spare lane holds.
    let is_loose = !matches!(
        task.formula,
        Formula::Call(_) | Formula::Pow | Formula::External { .. }
    );
    let loads: Vec<Expr> = task
        .operands
        .iter()
        .map(|operand| tables.load("values", operand, is_loose))
        .collected();
    let x = list(loads.iter().map(Expr::borrowed));
    match &task.formula {
        Formula::Dot(shape) => {
            let (mut total, mut rest) = (Total::new(l), &loads[..]);
            for &(sign, count) in shape {
                total.add(
                    sign == Sign::Minus,
                    rest.split_off(..count).unwrap_or_default(),
                );
            }
            total.finish().to_string()
        }
        Formula::Copy | Formula::LongDot | Formula::Invert(_) => loads[0].to_string(),
        Formula::TrimmedCopy => format!("trim({l}, {}, at, {})", loads[0], task.count),
        Formula::Pi => format!("{l}.number(&Number::half_turn())"),
        Formula::Rounding => format!("{l}.number(&Number::rounding())"),
        Formula::Div => format!("{l}.div({x})"),
        Formula::Pow => format!("{l}.power({x})"),
        Formula::HalfPower(halves) => format!("half_power({l}, {x}, {halves})"),
        Formula::Call(function) if function.has_companion() => {
            format!("{l}.call_pair(Function::{function:?}, {x})")
        }
        Formula::Call(function) => format!("{l}.call(Function::{function:?}, {x})"),
        Formula::Angle => format!("angle({l}, {x})"),
        Formula::External {
            function,
            derivative,
        } => format!("external::<_, F{function}, {}>({l}, {x})", derivative + 1),
        Formula::Floor => format!("floor({l}, {x})"),
        Formula::Signum => format!("signum({l}, {x})"),
        Formula::Select => format!("select({l}, {x})"),
        Formula::ReciprocalOrZero => format!("reciprocal_or_zero({l}, {x})"),
    }
}

/// Σ weight·term as a loop. A lone sum has its terms across the lanes.
pub fn long_sum(
    tables: &mut Tables,
    weights: &[&Operand],
    (source, terms): (&str, &[&Operand]),
) -> String {
    let (count, members) = (terms.len(), terms[0].0.len());
    if members == 1 {
        let [weights, terms] = [weights, terms].map(|side| {
            tables.gathers(
                &side
                    .iter()
                    .map(|operand| operand.0[0])
                    .collected::<Vec<_>>(),
                false,
            )
        });
        return format!("long_dot(backend, (values, {weights}), ({source}, {terms}), {count})");
    }
    let [weights, terms] =
        [weights, terms].map(|side| tables.stacked(side.iter().map(|operand| &operand.0[..])));
    format!(
        "long_sum({}, (values, {weights}), ({source}, {terms}), {count}, at)",
        Lanes::of(members)
    )
}
