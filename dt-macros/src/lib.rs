//! The equation compiler behind `dt-ode`'s macro. Depend on that crate, not on this one.

mod boundary;
mod dump;
mod emit;
mod front;
mod graph;
mod implicit;
mod inputs;
mod lean;
mod lower;
mod model;
mod schedule;
mod structure;
#[cfg(test)]
mod verify;

use proc_macro2::{Span, TokenStream};

use lean::Collect;

/// Compiles `path; equations`, where the path leads to `dt-ode` under whatever name it has.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut trees = TokenStream::from(input).into_iter();
    let facade: TokenStream = trees
        .by_ref()
        .take_while(|tree| tree.to_string() != ";")
        .collected();
    generate(facade, front::read(trees.collected())).into()
}

fn generate(facade: TokenStream, reading: front::Reading) -> TokenStream {
    let front::Reading {
        header,
        mut model,
        mut errors,
        notices,
    } = reading;
    if let Err(message) = lower::limit_derivatives(&mut model) {
        errors.push(front::Error::new(Span::call_site(), message));
    }
    inputs::hold(&mut model);
    let conditions = boundary::conditions(&mut model);
    let lowered = lower::lower(&mut model);
    if std::env::var_os(dump::VARIABLE).is_some() {
        eprintln!("{}", dump::recurrences(&model, &lowered));
    }
    let schedule = schedule::schedule(&mut model, lowered);
    let implicit = implicit::write(&mut model, &schedule);
    emit::emit(
        &emit::Request {
            facade,
            header,
            errors,
            notices,
            implicit,
            conditions,
        },
        &model,
        &schedule,
    )
}
