//! Writes the schedule as Rust.
//!
//! The numerical code goes into a private module, where none of the user's names is in scope. It
//! is built as text, which is much quicker than tokens for a large system. The items around it
//! are tokens, so that the user's own keep their spans.

mod conditions;
mod constraints;
mod expand;
pub mod expression;
mod inputs;
mod item;
mod layout;
mod literals;
pub mod loads;
mod tabled;
pub mod tasks;

use proc_macro2::TokenStream;

use crate::boundary::Conditions;
use crate::front::{Error, Header};
use crate::lean::Collect;
use crate::model::Model;
use crate::schedule::{Schedule, Task, Values};
use loads::Tables;

pub struct Request {
    /// The path to `dt-ode`.
    pub facade: TokenStream,
    pub header: Option<Header>,
    pub errors: Vec<Error>,
    /// Items that only the Rust compiler is meant to notice.
    pub notices: TokenStream,
    /// The items for the implicit method, among them the type `ImplicitCode`.
    pub implicit: String,
    pub conditions: Option<Conditions>,
}

pub fn emit(request: &Request, model: &Model, schedule: &Schedule) -> TokenStream {
    let (order_zero, defaults) = (&schedule.order_zero, &schedule.defaults);
    let externals: String = (0..model.externals.len())
        .map(|index| format!(", F{index}: Transform<M::Scalar>"))
        .collected();
    let mut tables = Tables::default();
    let mut code = layout::write(model, schedule, request.conditions.as_ref(), &mut tables);
    let mut function = |name: &str, tasks: &[Task], values: &Values| {
        let (size, body) = (values.size(), tasks::write(tasks, &mut tables));
        code += &format!(
            "#[inline(always)] pub fn {name}<M: Backend{externals}>(backend: M, values: &mut [M::Cell]) {{
                let (values, one, quad, wide) = (&mut values[..{size}], backend.one(), backend.quad(), backend.wide());
                {body}
            }}\n"
        );
    };
    function("defaults", &defaults.tasks, &defaults.values);
    function("evaluate", &order_zero.evaluate, &order_zero.values);
    if let Some(conditions) = &request.conditions {
        function("conditions", &conditions.tasks, &conditions.values);
    }
    let arguments: String = (0..model.externals.len())
        .map(|index| format!(", F{index}"))
        .collected();
    let mut arms = String::new();
    if request.conditions.is_some() {
        arms += &format!("Program::Conditions => conditions::<M{arguments}>(backend, values),\n");
    }
    for (program, tasks) in &order_zero.programs {
        let name = format!("{program:?}").to_lowercase();
        function(&name, tasks, &order_zero.values);
        arms += &format!("Program::{program:?} => {name}::<M{arguments}>(backend, values),\n");
    }
    code += &format!(
        "#[inline] #[allow(unreachable_patterns, unused_variables)]
        pub fn compute<M: Backend{externals}>(program: Program, backend: M, values: &mut [M::Cell]) {{
            match program {{ {arms} _ => {{}} }}
        }}\n"
    );
    let body = expand::write(schedule, &mut tables);
    code += &format!(
        "#[inline(always)] pub fn expand<M: Backend{externals}>(backend: M, frame: Frame<'_, M>) {{ {body} }}\n"
    );
    code += &tables.definitions;
    code += &request.implicit;
    item::write(
        request,
        model,
        defaults,
        code.parse().expect("the emitter writes balanced Rust"),
    )
}

/// Items with commas between them.
pub fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collected::<Vec<_>>()
        .join(", ")
}

fn slice<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("&[{}]", list(items))
}

fn option<T: std::fmt::Display>(item: Option<T>) -> String {
    item.map_or("None".into(), |item| format!("Some({item})"))
}
