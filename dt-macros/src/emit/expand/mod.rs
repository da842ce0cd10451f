//! The body of `expand`: the recurrences, for each order in turn.
//!
//! In the code, `u3` is the newest coefficient of series 3, `s3` is history sum 3, and `w3` is the
//! weight in cell 3 of the values.

mod groups;

use std::collections::{BTreeSet, HashSet};

use super::expression::{Expr, Lanes, Total};
use super::list;
use super::loads::{Tables, for_each_vector, offset};
use crate::graph::Id;
use crate::lean::{Collect, Sort, distinct};
use crate::lower::{Finish, SeriesId, Term};
use crate::schedule::{Expansion, OrderZero, Pack, Place, QUAD, Schedule, Step};

/// A sum of more terms than this would keep the next order waiting on its additions.
const LONGEST_CHAIN: usize = 7;

struct Writer<'a> {
    expansion: &'a Expansion,
    order_zero: &'a OrderZero,
    tables: &'a mut Tables,
    /// The terms that live in variables.
    variables: HashSet<Term>,
    /// The weights and factors that have been used, and so must be defined.
    weights: BTreeSet<usize>,
    factors: Vec<(Lanes, Factor)>,
    /// What comes before the loop over the orders, and what is in it.
    setup: String,
    body: String,
}

pub fn write(schedule: &Schedule, tables: &mut Tables) -> String {
    let (expansion, order_zero) = (&schedule.expansion, &schedule.order_zero);
    let mut writer = Writer {
        expansion,
        order_zero,
        tables,
        variables: HashSet::new(),
        weights: BTreeSet::new(),
        factors: Vec::new(),
        setup: String::new(),
        body: String::new(),
    };
    writer.first_order();
    writer.history_sums();
    let mut advances = String::new();
    for step in &expansion.steps {
        match step {
            Step::Single(series) => advances += &writer.single(*series),
            Step::Group(group) => writer.group(group),
            Step::Table(groups) => writer.table(groups),
            Step::Bell(group) => writer.compositions(group),
        }
    }
    writer.record_packs();
    let Writer {
        weights,
        factors,
        setup,
        body,
        ..
    } = writer;
    let factors: String = distinct(factors).into_iter().map(definition).collected();
    let weights: String = weights
        .iter()
        .map(|cell| format!("let w{cell} = one.load(values, {cell});\n"))
        .collected();
    format!(
        "let Frame {{ values, coefficients, now, tables, scratch, scale, dither }} = frame;
        let (values, coefficients, now) = (&values[..{}], coefficients.as_chunks_mut::<{columns}>().0, &mut now[..{}]);
        let (one, quad, wide) = (backend.one(), backend.quad(), backend.wide());
        let (order, scale, dither) = (coefficients.len().saturating_sub(1), backend.cell(&scale), backend.cell(&dither));
        {weights} {setup}
        each_order::<M, {columns}>(backend, order, #[inline(always)] |backend, k| {{
            let (one, quad, wide) = (backend.one(), backend.quad(), backend.wide());
            {factors} {body} {advances}
        }});",
        order_zero.values.size(),
        expansion.memory.now_cells,
        columns = expansion.columns,
    )
}

/// A factor that depends on the order alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Factor {
    /// k.
    Count,
    /// 1/k.
    Average,
    /// The scale/(k + 1) of rule i of Lemma 1.
    Advance,
    /// The transform of t.
    Time,
}

impl Factor {
    fn variable(self, l: Lanes) -> String {
        let name = match self {
            Factor::Count => "count",
            Factor::Average => "average",
            Factor::Advance => "advance",
            Factor::Time => "time",
        };
        format!("{l}_{name}")
    }
}

fn definition((l, factor): (Lanes, Factor)) -> String {
    let value = match factor {
        Factor::Count => format!("{l}.int(k as i64)"),
        Factor::Average => format!("{l}.dithered_one_over(k, &dither)"),
        Factor::Advance => format!("{l}.dithered_over(&scale, k + 1, &dither)"),
        Factor::Time => format!("if k == 1 {{ {l}.splat(&scale) }} else {{ {l}.zero() }}"),
    };
    format!("let {} = {value};\n", factor.variable(l))
}

fn memory(place: Place) -> &'static str {
    if matches!(place, Place::Row(_)) {
        "coefficients[k]"
    } else {
        "now[..]"
    }
}

/// Whether a series takes in a history sum of its own order.
fn follows_sums(expansion: &Expansion, series: SeriesId) -> bool {
    let series = &expansion.recurrences().series[series];
    let is_sum = |&(term, _): &(Term, Id)| matches!(term, Term::Sum(_) | Term::Mean(_));
    series.level > 1 || (series.level == 1 && series.terms.iter().any(is_sum))
}

/// A sum's two series, with the one that each order finds later second.
fn by_arrival(expansion: &Expansion, sum: usize) -> [SeriesId; 2] {
    let recurrences = expansion.recurrences();
    let mut sides = recurrences.sums[sum];
    sides.order_by_key(|&side| {
        (
            follows_sums(expansion, side),
            recurrences.series[side].level,
        )
    });
    sides
}

/// Whether a sum arrives after the states of its order. A pack has most of its sums ready sooner.
fn is_late(expansion: &Expansion, sum: usize) -> bool {
    expansion.seating.sum_seats[sum].is_some()
        || follows_sums(expansion, by_arrival(expansion, sum)[1])
}

/// Whether a term takes in a series of its own order, or is that series.
fn takes_in(expansion: &Expansion, term: Term, source: SeriesId) -> bool {
    let (all, mut seen, mut open) = (&expansion.recurrences().series, HashSet::new(), vec![term]);
    while let Some(term) = open.pop() {
        match term {
            Term::Series(series) if series == source => return true,
            Term::Series(series) if all[series].level > 0 && seen.insert(series) => {
                open.extend(all[series].terms.iter().map(|&(term, _)| term));
            }
            _ => {}
        }
    }
    false
}

impl Writer<'_> {
    /// U(1) is the right-hand side, in the scaled time.
    fn first_order(&mut self) {
        let rhs = self.order_zero.regions.rhs;
        let singles: HashSet<SeriesId> = self
            .expansion
            .steps
            .iter()
            .filter_map(|step| {
                if let Step::Single(series) = step {
                    Some(*series)
                } else {
                    None
                }
            })
            .collected();
        for states in self.expansion.state_blocks() {
            let (id, count) = (states[0], states.len());
            let (l, column) = (Lanes::of(count), self.expansion.index_of(id));
            let value = format!(
                "{l}.mul(&{l}.peek(values, {}), &{l}.splat(&scale))",
                offset(rhs + column, count)
            );
            if singles.contains(&id) {
                self.setup += &format!(
                    "let mut u{id} = {value}; one.store(&mut coefficients[1], {column}, &u{id});\n"
                );
                self.variables.insert(Term::Series(id));
            } else {
                self.setup += &for_each_vector(
                    count,
                    &format!(
                        "{l}.store(&mut coefficients[1], {}, &{value});",
                        offset(column, count)
                    ),
                );
            }
        }
    }

    fn history_sums(&mut self) {
        let expansion = self.expansion;
        for groups in expansion.joint_sums() {
            let (count, are_squares) = (groups[0].count, groups[0].are_squares());
            let sites = list(groups.iter().map(|group| {
                format!(
                    "{:?}",
                    [group.sides[0], group.sides[1], group.out, group.carry]
                )
            }));
            let (shape, l) = (format!("_, _, {count}, {are_squares}"), Lanes::of(count));
            self.body += &match groups.len() {
                1 => format!("history_sums::<{shape}>({l}, coefficients, now, k, {sites});\n"),
                _ => format!("joint_sums::<{shape}, _>({l}, coefficients, now, k, [{sites}]);\n"),
            };
        }
        for (
            index,
            Pack {
                sums,
                products,
                is_folded,
                columns,
                carry,
            },
        ) in expansion.packs.iter().enumerate()
        {
            let own = sums.iter().zip(*carry..).map(|(&sum, carry)| {
                format!(
                    "({}, {:?})",
                    list(by_arrival(expansion, sum).map(|series| expansion.index_of(series))),
                    [carry, carry + QUAD]
                )
            });
            self.setup += &format!(
                "let mut pack{index} = Pack::<M, {}, {products}, {}, {is_folded}>::new(backend, {columns:?}, [{}]);\n",
                sums.len(),
                sums.len() - products,
                list(own)
            );
            self.body += &format!(
                "let [{}] = pack{index}.sums(backend, coefficients, now, k);\n",
                list(sums.iter().map(|sum| format!("s{sum}")))
            );
            sums.iter().for_each(|&sum| self.publish(Term::Sum(sum)));
        }
        for short in &expansion.short_sums {
            self.body += &format!(
                "let s{} = short_sum(one, coefficients, k, {:?}, {});\n",
                short.sum, short.sides, short.degree
            );
            self.publish(Term::Sum(short.sum));
        }
    }

    fn record_packs(&mut self) {
        let (expansion, packs) = (self.expansion, &self.expansion.packs);
        let records = packs.iter().enumerate().map(|(index, pack)| {
            let mut side = |side: usize| {
                list(pack.sums.iter().map(|&sum| {
                    self.term(Term::Series(by_arrival(expansion, sum)[side]))
                        .borrowed()
                }))
            };
            format!(
                "pack{index}.record(backend, coefficients, k, [{}], [{}])",
                side(0),
                side(1)
            )
        });
        let (records, unfolded) = (
            list(records),
            packs.iter().filter(|pack| !pack.is_folded).count(),
        );
        if !packs.is_empty() {
            self.body += &format!(
                "let newest = [{records}];\nspread::<M, _, {unfolded}, _>(backend, coefficients, k, newest);\n"
            );
        }
    }

    /// Notes a new variable, and stores it if anything reads it from memory.
    fn publish(&mut self, term: Term) {
        self.variables.insert(term);
        let Some(place) = self.expansion.memory.place_of(term) else {
            return;
        };
        let store = format!(
            "one.store(&mut {}, {}, {});",
            memory(place),
            place.index(),
            self.term(term).borrowed()
        );
        self.body += &match term {
            Term::Series(series) if !self.expansion.memory.is_read[series] => {
                format!("if const {{ !M::PACKS }} {{ {store} }}\n")
            }
            _ => store + "\n",
        };
    }

    /// An expression for one term, without the 1/k of a mean.
    fn term(&mut self, term: Term) -> Expr {
        match (term, self.expansion.memory.place_of(term)) {
            (Term::Time, _) => self.factor(Lanes::One, Factor::Time),
            (Term::Series(series), _) if self.variables.contains(&term) => {
                Expr::Variable(format!("u{series}"))
            }
            (Term::Sum(sum) | Term::Mean(sum), _) if self.variables.contains(&Term::Sum(sum)) => {
                Expr::Variable(format!("s{sum}"))
            }
            (Term::Zero, _) => Expr::Computed("one.zero()".into()),
            (_, Some(Place::Row(at))) => Expr::Load(Lanes::One, "&coefficients[k]", at.to_string()),
            (_, Some(Place::Now(at))) => Expr::Load(Lanes::One, "&now[..]", at.to_string()),
            (_, None) => unreachable!("a term is computed before it is used"),
        }
    }

    fn weight(&mut self, value: Id) -> Expr {
        let cell = self.order_zero.cell(value);
        self.weights.insert(cell);
        Expr::Variable(format!("w{cell}"))
    }

    fn factor(&mut self, l: Lanes, factor: Factor) -> Expr {
        self.factors.push((l, factor));
        Expr::Variable(factor.variable(l))
    }

    /// What a series makes of its sum, or of its two branches. `control` loads the value in `finish`.
    fn finished(
        &mut self,
        l: Lanes,
        finish: Finish,
        control: impl FnOnce(&mut Self, Id) -> Expr,
        parts: &[Expr],
    ) -> String {
        let sum = parts[0].borrowed();
        let factor = match finish {
            Finish::Add => return parts[0].to_string(),
            Finish::Scale(value) => control(self, value),
            Finish::Ramp => self.factor(l, Factor::Count),
            Finish::Advance => self.factor(l, Factor::Advance),
            Finish::Select(value) => {
                let (condition, other) = (control(self, value).borrowed(), parts[1].borrowed());
                return format!("select({l}, {condition}, {sum}, {other})");
            }
        };
        format!("{l}.mul({sum}, {})", factor.borrowed())
    }

    fn total(&mut self, terms: &[(Term, Id)]) -> Expr {
        let mut total = Total::new(Lanes::One);
        for &(term, weight) in terms {
            let weight_factor =
                (weight != Id::ONE && weight != Id::MINUS_ONE).then(|| self.weight(weight));
            let average =
                matches!(term, Term::Mean(_)).then(|| self.factor(Lanes::One, Factor::Average));
            total.add(
                weight == Id::MINUS_ONE,
                &weight_factor
                    .into_iter()
                    .chain(average)
                    .chain([self.term(term)])
                    .collected::<Vec<_>>(),
            );
        }
        total.finish()
    }

    /// Deals a long sum's terms out in turn, so that each chain has its share of the late ones.
    fn total_in_chains(&mut self, terms: &[(Term, Id)]) -> Expr {
        let (mut total, chains) = (Total::new(Lanes::One), terms.len().div_ceil(LONGEST_CHAIN));
        for chain in 0..chains {
            let dealt = terms[(terms.len() + chain) % chains..]
                .iter()
                .step_by(chains);
            total.add(false, &[self.total(&dealt.copied().collected::<Vec<_>>())]);
        }
        total.finish()
    }

    /// Returns what must wait until the order's end, when nothing needs a state's U(k) any more.
    fn single(&mut self, id: SeriesId) -> String {
        let recurrences = self.expansion.recurrences();
        let (mut terms, finish) = (
            recurrences.series[id].terms.clone(),
            recurrences.series[id].finish,
        );
        let parts = if matches!(finish, Finish::Select(_)) {
            vec![self.total(&terms[..1]), self.total(&terms[1..])]
        } else {
            // The latest to arrive is added last, to keep the chain from order to order short.
            terms.order_by_key(|&(term, weight)| {
                let is_late = match term {
                    Term::Sum(sum) | Term::Mean(sum) => Some(is_late(self.expansion, sum)),
                    _ => None,
                };
                (
                    finish == Finish::Advance && takes_in(self.expansion, term, id),
                    recurrences.level(term),
                    is_late == Some(true),
                    is_late.is_none(),
                    weight != Id::ONE,
                )
            });
            vec![self.total_in_chains(&terms)]
        };
        let mut value = self.finished(Lanes::One, finish, Self::weight, &parts);
        if let Some(power) = self.whole_power(id) {
            value = format!("power_at_zero(backend, {value}, values, coefficients, k, {power})");
        }
        if finish == Finish::Advance {
            self.body += &format!(
                "let next{id} = {value}; one.store(&mut coefficients[k + 1], {}, &next{id});\n",
                self.expansion.index_of(id)
            );
            return format!("u{id} = next{id};\n");
        }
        self.body += &format!("let u{id} = {value};\n");
        self.publish(Term::Series(id));
        String::new()
    }

    /// The columns and cells that the runtime needs for a power whose exponent may be whole.
    fn whole_power(&self, id: SeriesId) -> Option<String> {
        let (base, values) = self.expansion.recurrences().powers.get(&id)?;
        let columns = [*base, id].map(|series| self.expansion.index_of(series));
        Some(format!(
            "({columns:?}, {:?})",
            values.map(|value| self.order_zero.cell(value))
        ))
    }
}
