//! Holes that exist only while the parameters have their stated values, as in the general gate
//! (a + b·v)/(c + e^((v + d)/f)).

use std::collections::{BTreeMap, BTreeSet};

use super::product::Factor;
use super::roots::{Search, between};
use crate::graph::{Graph, Id, Input, Point, Residue, rewrite};
use crate::lean::Collect;
use crate::lower::defaults::stated_values;
use crate::model::{Model, Quantity};

pub struct Stated {
    /// Parameters and their constants. One that is varied has none, as that opens a pole.
    values: BTreeMap<Id, Id>,
    search: Search,
}

impl Stated {
    pub fn of(model: &mut Model) -> Self {
        let stated = stated_values(model).into_iter().enumerate();
        let unknowns = model
            .boundary
            .iter()
            .flat_map(|boundary| &boundary.unknowns);
        let varied: Vec<Quantity> = model
            .varied
            .iter()
            .chain(unknowns)
            .map(|it| it.quantity)
            .collected();
        let (graph, mut values, mut residues) = (&mut model.graph, BTreeMap::new(), Vec::new());
        for (index, value) in stated.filter(|&(index, _)| !varied.contains(&Quantity::Param(index)))
        {
            if let Some(residue) = graph.as_constant(value).map(Residue::of) {
                let param = graph.input(Input::Param(index));
                values.insert(param, value);
                residues.push((param, residue));
            }
        }
        let mut search = Search::default();
        search.anywhere = Point::with(residues);
        Stated { values, search }
    }

    /// If the stated values give the factors a shared root: the condition that the parameters have
    /// them, and the factors with them.
    pub fn specialise(
        &mut self,
        graph: &mut Graph,
        factors: &[Factor],
    ) -> Option<(Id, Vec<Factor>)> {
        if self.values.is_empty() || self.search.shared_roots(graph, factors).is_empty() {
            return None;
        }
        // A fixed factor, such as a maximal rate, has no root and may take any value.
        let moving = factors
            .iter()
            .filter(|factor| graph.is_continuous(factor.id));
        let nodes: BTreeSet<Id> = moving
            .filter_map(|factor| between(graph, Id::ZERO, factor.id))
            .flatten()
            .collected();
        let pinned: Vec<(Id, Id)> = nodes
            .iter()
            .filter_map(|id| Some((*id, *self.values.get(id)?)))
            .collected();
        let rewritten = rewrite(graph, &Vec::from_iter(nodes), &pinned);
        let holds = pinned.iter().fold(Id::ONE, |all, &(param, value)| {
            let differs = graph.unequal(param, value);
            graph.select(differs, Id::ZERO, all)
        });
        (graph.take_fault().is_none() && !pinned.is_empty())
            .then(|| (holds, Factor::rewritten(factors, &rewritten)))
    }
}
