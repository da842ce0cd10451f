//! The statements for series that are computed together, in vectors, from tables or by the Bell kernel.

use super::{Factor, Writer, memory};
use crate::emit::expression::{Expr, Lanes, Total};
use crate::emit::list;
use crate::emit::loads::{for_each_vector, offset};
use crate::emit::tabled::Table;
use crate::emit::tasks::long_sum;
use crate::graph::Id;
use crate::lean::Collect;
use crate::lower::{Finish, Outer, Term};
use crate::schedule::{BellGroup, Group, Operand, Place, Slot, Source};

impl Writer<'_> {
    pub(super) fn group(&mut self, group: &Group) {
        let (count, first) = (group.members.len(), group.first);
        let l = Lanes::of(count);
        let parts = match group.finish {
            Finish::Select(_) => group
                .slots
                .chunks(1)
                .map(|branch| self.slots(l, branch))
                .collected(),
            _ if group.is_long() => vec![self.long_slots(l, &group.slots)],
            _ => vec![self.slots(l, &group.slots)],
        };
        let control = |writer: &mut Self, _| writer.weights(&group.controls);
        let (mut value, mut target) = (
            self.finished(l, group.finish, control, &parts),
            memory(first),
        );
        if group.finish == Finish::Advance {
            target = "coefficients[k + 1]";
            if count > 1 {
                value = format!("trim({l}, {value}, at, {count})");
            }
        }
        self.body += &for_each_vector(
            count,
            &format!(
                "let value = {value}; {l}.store(&mut {target}, {}, &value);",
                offset(first.index(), count)
            ),
        );
        let powers: Vec<String> = group
            .members
            .iter()
            .filter_map(|&member| self.whole_power(member))
            .collected();
        if !powers.is_empty() {
            self.body += &format!(
                "powers_at_zero(backend, values, coefficients, k, &[{}]);\n",
                list(powers)
            );
        }
    }

    fn weights(&mut self, weights: &[Id]) -> Expr {
        let cells = &self.order_zero.weights[weights];
        if cells.0.len() > 1 && cells.is_run() {
            return Expr::Load(
                Lanes::of(weights.len()),
                "values",
                offset(cells.0[0], weights.len()),
            );
        }
        self.tables.load("values", cells, true)
    }

    fn slots(&mut self, l: Lanes, slots: &[Slot]) -> Expr {
        let mut total = Total::new(l);
        for Slot {
            source,
            cells,
            weights,
        } in slots
        {
            let all_are = |value: Id| weights.iter().all(|&weight| weight == value);
            let mut factors = Vec::new();
            factors.extend(
                (!all_are(Id::ONE) && !all_are(Id::MINUS_ONE)).then(|| self.weights(weights)),
            );
            factors.extend((*source == Source::Mean).then(|| self.factor(l, Factor::Average)));
            factors.push(match source {
                Source::Time => self.factor(l, Factor::Time),
                Source::Row => self
                    .tables
                    .load("&coefficients[k]", &Operand(cells.clone()), true),
                Source::Now | Source::Mean => {
                    self.tables.load("now", &Operand(cells.clone()), true)
                }
            });
            total.add(all_are(Id::MINUS_ONE), &factors);
        }
        total.finish()
    }

    fn long_slots(&mut self, l: Lanes, slots: &[Slot]) -> Expr {
        let mut total = Total::new(l);
        for slots in slots.chunk_by(|a, b| a.source == b.source) {
            let weights = slots.iter().map(|slot| match slot.weights[..] {
                [weight] => Operand(vec![self.order_zero.cell(weight)]),
                _ => self.order_zero.weights[&slot.weights].clone(),
            });
            let (weights, cells): (Vec<_>, Vec<_>) = (
                weights.collected(),
                slots
                    .iter()
                    .map(|slot| Operand(slot.cells.clone()))
                    .collected(),
            );
            let mut sum = |source: &str| {
                Expr::Computed(long_sum(
                    self.tables,
                    &weights.iter().collected::<Vec<_>>(),
                    (source, &cells.iter().collected::<Vec<_>>()),
                ))
            };
            let factors = match slots[0].source {
                Source::Row => vec![sum("&coefficients[k]")],
                Source::Now => vec![sum("now")],
                Source::Mean => {
                    let sum = sum("now");
                    vec![self.factor(l, Factor::Average), sum]
                }
                Source::Time => vec![
                    self.tables.load("values", &weights[0], true),
                    self.factor(l, Factor::Time),
                ],
            };
            total.add(false, &factors);
        }
        total.finish()
    }

    /// Series one after another, as the runtime's `Forms`.
    pub(super) fn table(&mut self, groups: &[Group]) {
        let cell = |value: Id| self.order_zero.cell(value);
        let (mut forms, mut terms, mut powers) = (Table::default(), Table::default(), Vec::new());
        for group in groups {
            let (finish, control) = match group.finish {
                Finish::Add => ("Add", 0),
                Finish::Scale(value) => ("Scale", cell(value)),
                Finish::Ramp => ("Ramp", 0),
                Finish::Advance => ("Advance", 0),
                Finish::Select(value) => ("Select", cell(value)),
            };
            let is_stored = matches!(group.first, Place::Row(_));
            forms.push(
                &format!("(tabled::Finish::{finish}, {is_stored})"),
                &[group.slots.len(), control, group.first.index()],
            );
            for slot in &group.slots {
                terms.push(
                    &format!("tabled::Source::{:?}", slot.source),
                    &[slot.cells[0], cell(slot.weights[0])],
                );
            }
            powers.extend(self.whole_power(group.members[0]));
        }
        self.body += &format!(
            "tabled::linear_forms(backend, values, coefficients, now, (k, &scale, &dither),
                &tabled::Forms {{ kinds: {}, forms: {}, sources: {}, terms: {}, powers: &[{}] }});\n", forms.kinds(), forms.take_rows(), terms.kinds(), terms.take_rows(), list(powers));
    }

    /// A delayed state whose time has the slope `rate`.
    fn linear_composition(&mut self, site: usize, rate: Id) {
        let (rate, result) = (
            self.weight_or_one(rate),
            self.expansion.memory.places[&Term::Composed(site)].index(),
        );
        self.setup += &format!("let mut power{site} = one.int(1);\n");
        self.body += &format!(
            "one.store(now, {result}, &compose_linear(one, tables, (k, order), {site}, ({}, &mut power{site})));\n",
            rate.borrowed()
        );
    }

    fn weight_or_one(&mut self, value: Id) -> Expr {
        match value {
            Id::ONE => Expr::Computed("one.int(1)".into()),
            _ => self.weight(value),
        }
    }

    pub(super) fn compositions(&mut self, group: &BellGroup) {
        let rate = |&(site, ..): &(usize, usize, bool)| {
            Some((site, self.expansion.recurrences().linear_rate(site)?))
        };
        if let Some(linear) = group.sites.iter().map(rate).collected::<Option<Vec<_>>>() {
            return linear
                .into_iter()
                .for_each(|(site, rate)| self.linear_composition(site, rate));
        }
        let (expansion, all) = (self.expansion, &self.expansion.recurrences().compositions);
        let sites = group.sites.iter().map(|&(site, table, extends)| {
            let (origin, exponent) = (self.order_zero.cell(all[site].origin), self.order_zero.cell(all[site].exponent));
            let moves = self.order_zero.cell(all[site].moves);
            let (argument, result, unit) = (expansion.index_of(all[site].argument), expansion.memory.places[&Term::Composed(site)].index(), all[site].unit);
            format!("Composition {{ origin: {origin}, exponent: {exponent}, moves: {moves}, argument: {argument}, result: {result}, outer: {site}, table: {table}, extends: {extends}, unit: Unit::{unit:?} }}")
        });
        let first = group.sites[0].0;
        let name = format!("SITES_{first}");
        self.tables.definitions += &format!("const {name}: &[Composition] = &[{}];\n", list(sites));
        let compose = format!(
            "compose(backend, values, tables, now, (k, order), {}, {name});\n",
            all.len()
        );
        let outer = match &group.outer {
            Outer::Past => {
                self.setup += &format!("start_past(one, tables, (order, &scale), {name});\n");
                return self.body += &compose;
            }
            Outer::Builtin(function) => format!("Builtin(Function::{function:?})"),
            Outer::Cos | Outer::Cosh => format!("Builtin(Function::{:?})", group.outer),
            Outer::Power => "Power".into(),
            Outer::External {
                function,
                derivative,
            } => format!("External(F{function}::transform, {derivative})"),
        };
        self.setup += &format!(
            "let moves{first} = start_composition(values, tables, now, scratch, order, Outer::{outer}, {name});\n"
        );
        self.body += &format!("if moves{first} {{ {compose} }}\n");
    }
}
