//! From equations to recurrences: holes → sliding → guards → variational equations → linear forms.

pub mod activity;
mod constraints;
mod defaults;
mod factor;
mod guards;
mod holes;
mod merge;
mod recurrences;
mod rules;
mod sliding;
mod vary;

use crate::graph::{Graph, Id};
use crate::lean::Collect;
use crate::model::{Compose, Model};
pub use guards::{Guards, Role, Watch};
pub use holes::mend as mend_holes;
use merge::Merger;
pub use recurrences::{Finish, Outer, Recurrences, SeriesId, Term};
use rules::Rules;
pub use vary::{Variations, limit_derivatives};

pub struct Lowered {
    /// The stated value of each parameter, in terms of those that the caller gives.
    pub defaults: Vec<Id>,
    pub guards: Guards,
    pub variations: Variations,
    pub recurrences: Recurrences,
}

pub fn lower(model: &mut Model) -> Lowered {
    holes::mend(model);
    let defaults = defaults::stated_values(model);
    let (contacts, twins) = sliding::add_mixtures(model);
    let mut guards = guards::find(model, &contacts);
    guards.twins = twins;
    let residuals = model.constraints.iter().map(|it| it.value);
    let watched: Vec<Id> = guards.signals.iter().copied().chain(residuals).collected();
    let mut variations = vary::differentiate(model, &watched);
    let tangents = variations.signal_gradients.split_off(guards.signals.len());
    guards.constraints = constraints::linearise(model, tangents);
    let recurrences = derive(&mut model.graph, model.compose, &variations.rhs, &guards);
    Lowered {
        defaults,
        guards,
        variations,
        recurrences,
    }
}

fn derive(graph: &mut Graph, compose: Compose, rhs: &[Id], guards: &Guards) -> Recurrences {
    let mut rules = Rules::new(graph, compose);
    let rhs: Vec<_> = rhs
        .iter()
        .map(|&slope| rules.term(slope, Id::ONE))
        .collected();
    let signals: Vec<Id> = guards
        .signals
        .iter()
        .map(|&signal| rules.keep_whole(signal))
        .collected();
    let watches: Vec<_> = guards
        .watches()
        .map(|watch| {
            (
                rules.keep(watch.value),
                (watch.role == Role::Divisor).then(|| rules.keep_whole(watch.site)),
            )
        })
        .collected();

    let mut merged = Merger::new(rules.finish(), graph, &rhs);
    let signals = signals
        .into_iter()
        .map(|signal| merged.watched(signal))
        .collected();
    let watches = watches.into_iter().map(|((core, factor), quotient)| {
        (
            merged.watched(core),
            factor,
            quotient.map(|id| merged.watched(id)),
        )
    });
    let watches = watches.collected();
    factor::factor(&mut merged.recurrences);
    Recurrences {
        signals,
        watches,
        ..merged.recurrences
    }
}
