//! Text that compiles, but most likely does not do what was meant.
//!
//! Some projects deny all warnings, so each check stays silent when in doubt.

mod floor_division;
mod starting_event;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::limits::MAX_ERRORS;
use super::source::{Mistake, Source};
pub use floor_division::floor_divisions;
pub use starting_event::starting_events;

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
    warnings.iter().take(MAX_ERRORS).map(notice).collect()
}
