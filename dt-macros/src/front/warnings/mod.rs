//! Text that compiles, but most likely does not do what was meant.
//!
//! Some projects deny all warnings, so each check stays silent when in doubt.

mod floor_division;
mod stale_default;
mod starting_event;
mod wrapping_event;

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::limits::MAX_ERRORS;
use super::source::{Mistake, Source};
use super::syntax::{Declaration, Event, Keyword, Statement};
use crate::lean::Collect;
use crate::model::{self, Model};
pub use floor_division::floor_divisions;

/// The statements that the parts of a model came from, by name. A loop's turns share one.
#[derive(Default)]
struct Origins<'a> {
    events: HashMap<&'a str, &'a Event>,
    params: HashMap<&'a str, &'a Declaration>,
}

impl<'a> Origins<'a> {
    fn gather(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                Statement::Event(event) => {
                    self.events.insert(&event.label.name.text, event);
                }
                Statement::Declaration(it) if it.keyword == Keyword::Param => {
                    self.params.insert(&it.target.name.text, it);
                }
                Statement::Loop { body, .. } => self.gather(body),
                _ => {}
            }
        }
    }

    fn event(&self, event: &model::Event) -> Option<&'a Event> {
        self.events.get(event.name.split('[').next()?).copied()
    }
}

/// The warnings that the meaning of the text calls for, one at most for each statement.
pub fn of_model(text: &str, statements: &[Statement], model: &Model) -> Vec<Mistake> {
    let mut origins = Origins::default();
    origins.gather(statements);
    let mut warnings = stale_default::stale_defaults(model, &origins);
    warnings.extend(wrapping_event::wrapping_events(text, model, &origins));
    warnings.extend(starting_event::starting_events(model, &origins));
    let mut places = HashSet::new();
    warnings.retain(|warning| places.insert(warning.place));
    warnings
}

/// Items that make the compiler show the warnings. On stable Rust, only a deprecation can.
pub fn notices(source: &Source, warnings: &[Mistake], time: &str) -> TokenStream {
    let notice = |warning: &Mistake| {
        let note = source.error(warning, time).to_string();
        let span = source.span(warning.place);
        let name = Ident::new("DT_ODE_WARNING", span);
        quote! {
            const _: () = {
                #[deprecated(note = #note)]
                const #name: () = ();
                #name
            };
        }
    };
    warnings.iter().take(MAX_ERRORS).map(notice).collected()
}
