//! From equations to recurrences: guards → variational equations → linear forms.

mod activity;
mod defaults;
mod factor;
mod guards;
mod merge;
mod recurrences;
mod rules;
mod vary;

use crate::graph::Id;
use crate::model::Model;
pub use guards::{Guards, Role, Watch};
pub use recurrences::{Finish, Outer, Recurrences, SeriesId, Term};
pub use vary::{Variations, limit_derivatives};

pub struct Lowered {
    /// The stated value of each parameter, in terms of those that the caller gives.
    pub defaults: Vec<Id>,
    pub guards: Guards,
    pub variations: Variations,
    pub recurrences: Recurrences,
}

pub fn lower(model: &mut Model) -> Lowered {
    let defaults = defaults::stated_values(model);
    let guards = guards::find(model);
    let variations = vary::differentiate(model, &guards.signals);
    let recurrences =
        recurrences::derive(&mut model.graph, model.compose, &variations.slopes, &guards);
    Lowered {
        defaults,
        guards,
        variations,
        recurrences,
    }
}
