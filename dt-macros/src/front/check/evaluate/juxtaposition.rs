//! A value before brackets: `u(t)` is the value itself, `u(1 - u)` a product and `u(t - 1)` a delay.

use super::delays::past;
use super::points::value_at;
use super::references::look_up;
use super::{Operand, evaluate};
use crate::front::check::Checker;
use crate::front::check::names::{Role, Scope};
use crate::front::check::restrictions::Reason;
use crate::front::check::shape::Value;
use crate::front::source::Place;
use crate::front::syntax::{Expr, Form, Number, Reference};
use crate::graph::{Id, Input, Op, Variation};
use crate::lean::Collect;

/// How an expression depends on the independent variable, apart from through the states.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeUse {
    None,
    /// Only inside functions and products, as in `1 + sin(t)`.
    Inner,
    /// As a term or a multiple, as in `t/2 - 1`.
    Linear,
}

enum Meaning {
    Itself,
    Product,
    /// A product, unless an event assigns the factor: for a state it would be a delay.
    ProductIfConstant,
    /// A product or a call.
    Doubtful,
    Delayed,
    /// A product or a delay.
    AtOtherTime,
    AtFixedTime,
}

pub fn juxtaposed<'a>(
    checker: &mut Checker<'a>,
    head: &'a Reference,
    arguments: &'a [Expr],
    place: Place,
    scope: Scope,
) -> Option<Operand> {
    let factor = look_up(checker, head, scope);
    let [argument] = arguments else {
        return not_a_function(checker, head, &factor?, arguments, place);
    };
    let value = evaluate(checker, argument, scope);
    let (factor, value) = (factor?, value?);
    // The element that varies most speaks for an array.
    let [lead, inner] = [&factor, &value].map(|array| {
        let elements = array.elements().iter().copied();
        let most = elements.max_by_key(|&id| checker.model.graph.variation(id));
        most.unwrap_or(Id::ZERO)
    });
    let graph = &checker.model.graph;
    if checker.in_condition
        && graph.is_continuous(lead)
        && checker.names.local(&head.name.text, scope).is_none()
        && checker.names.role(&head.name.text).is_some()
        && let Some(time) = value
            .as_one()
            .filter(|&it| graph.variation(it) == Variation::Fixed)
    {
        return value_at(checker, &factor, time, argument.place).map(Operand::from);
    }
    let meaning = meaning_of(checker, head, lead, argument, inner);
    let is_whole = value
        .as_one()
        .and_then(|it| checker.as_integer(it))
        .is_some();
    if is_whole && factor.as_one().is_none() {
        return not_an_index(checker, meaning, head, argument, place);
    }
    if let Meaning::ProductIfConstant = meaning {
        let (head, argument) = (head.place, argument.place);
        let reason = Reason::ReadsAsDelay { head, argument };
        checker
            .given
            .push((factor.elements().to_vec(), place, reason));
    }
    match meaning {
        Meaning::Itself => Some(factor.into()),
        Meaning::Product | Meaning::ProductIfConstant => {
            let factor = Some((factor, head.place));
            Some(Operand { factor, value })
        }
        Meaning::Delayed => {
            let terms = [&(factor, head.place), &(value, argument.place)];
            past(checker, Some(head), terms, place, scope).map(Operand::from)
        }
        other => not_a_product(checker, other, head, argument, place),
    }
}

fn meaning_of(
    checker: &mut Checker,
    head: &Reference,
    factor: Id,
    argument: &Expr,
    value: Id,
) -> Meaning {
    let graph = &checker.model.graph;
    let is_time = |id: Id| *graph.op(id) == Op::Input(Input::Time);
    let is_state = checker.names.role(&head.name.text) == Some(Role::State);
    let varies = is_state || (graph.variation(factor) != Variation::Fixed && !is_time(factor));
    let is_name = argument.as_name().is_some();
    match (varies, is_name && is_time(value)) {
        (true, true) => return Meaning::Itself,
        (false, true) => return Meaning::Doubtful,
        (false, false) if is_time(factor) => return Meaning::Product,
        (_, false) => {}
    }
    let is_fixed = graph.variation(value) == Variation::Fixed;
    let is_sum = matches!(&*argument.form, Form::Sum(terms) if terms.len() > 1)
        && graph.as_constant(value).is_none();
    let is_number = matches!(*argument.form, Form::Number(_));
    match time_use(checker, value) {
        TimeUse::Linear if !varies => Meaning::ProductIfConstant,
        TimeUse::Inner if !varies && !is_sum => Meaning::ProductIfConstant,
        _ if !varies => Meaning::Product,
        TimeUse::Linear => Meaning::Delayed,
        _ if is_sum => Meaning::Product,
        TimeUse::Inner => Meaning::AtOtherTime,
        // A `let` such as `f(x)` could be a function as well as a factor.
        _ if is_name && !is_state => Meaning::Doubtful,
        _ if is_fixed && (is_state || is_number) => Meaning::AtFixedTime,
        _ => Meaning::Product,
    }
}

/// Remembers its answers, because many equations may share one large `let`.
fn time_use(checker: &mut Checker, root: Id) -> TimeUse {
    let (graph, known) = (&checker.model.graph, &mut checker.time_uses);
    for id in graph.reachable_until([root], |id| known.contains_key(&id)) {
        let operands = graph.operands(id);
        let most = operands.iter().map(|operand| known[operand]).max();
        let most = most.unwrap_or(TimeUse::None);
        let found = match graph.op(id) {
            Op::Input(Input::Time) => TimeUse::Linear,
            Op::Sum(_) => most,
            Op::Mul if graph.variation(operands[0]) == Variation::Fixed => most,
            _ => most.min(TimeUse::Inner),
        };
        known.insert(id, found);
    }
    known[&root]
}

/// Makes a remainder count as a function of the time, although the time is one of its terms.
pub fn hide_time(checker: &mut Checker, remainder: Id) {
    if matches!(checker.model.graph.op(remainder), Op::Sum(_)) {
        let found = time_use(checker, remainder).min(TimeUse::Inner);
        checker.time_uses.insert(remainder, found);
    }
}

fn not_a_function(
    checker: &mut Checker,
    head: &Reference,
    factor: &Value,
    arguments: &[Expr],
    place: Place,
) -> Option<Operand> {
    let name = checker.quote(head.place);
    let advice = match factor.as_one() {
        None if !arguments.is_empty() => element_advice(checker, head, arguments),
        _ => "If the comma is a decimal one, write a point".to_owned(),
    };
    checker.refuse(place, format!("`{name}` is not a function. {advice}"))
}

/// Refuses a whole number in round brackets after an array, which is an index in MATLAB.
fn not_an_index(
    checker: &mut Checker,
    meaning: Meaning,
    head: &Reference,
    argument: &Expr,
    place: Place,
) -> Option<Operand> {
    let [text, name, mut inner] = [place, head.place, argument.place].map(|it| checker.quote(it));
    if !argument.operands().is_empty() {
        inner = format!("({inner})");
    }
    let problem = match meaning {
        Meaning::AtFixedTime => "reads as a value at a fixed time, which only a condition can use",
        _ => "is ambiguous",
    };
    let element = element_advice(checker, head, std::slice::from_ref(argument));
    let message = format!("`{text}` {problem}. {element}. For a product, write `{name}*{inner}`");
    checker.refuse(place, message)
}

fn element_advice(checker: &Checker, head: &Reference, indices: &[Expr]) -> String {
    let index = |index: &Expr| match *index.form {
        Form::Number(Number::Whole(from_one @ 1..)) => format!("[{}]", from_one - 1),
        _ => format!("[{}]", checker.quote(index.place)),
    };
    let indices: String = indices.iter().map(index).collected();
    let name = checker.quote(head.place);
    format!("For an element, write `{name}{indices}`: indices start at 0")
}

fn not_a_product(
    checker: &mut Checker,
    meaning: Meaning,
    head: &Reference,
    argument: &Expr,
    place: Place,
) -> Option<Operand> {
    let [text, name, inner] = [place, head.place, argument.place].map(|it| checker.quote(it));
    let problem = match meaning {
        Meaning::AtOtherTime => {
            format!("is ambiguous: write `past({name}, {inner})` for a value at another time")
        }
        Meaning::AtFixedTime => {
            "reads as a value at a fixed time, which only a condition can use. \
                                 To use it elsewhere, make it a `param`"
                .to_owned()
        }
        _ => {
            format!("is ambiguous: `{name}` is not a function, so write `{name}` for its value")
        }
    };
    let message = format!("`{text}` {problem}. For a product, write `{name}*({inner})`");
    checker.refuse(place, message)
}
