//! The body of `expand`: the recurrences, for each order in turn.
//!
//! In the code, `u3` is the newest coefficient of series 3, `s3` is history sum 3, and `w3` is the
//! weight in cell 3 of the head.

mod groups;

use std::collections::{BTreeSet, HashSet};

use super::list;
use super::loads::{Tables, Total, borrowed, for_each_vector, lanes, offset};
use crate::graph::Id;
use crate::lower::{Finish, SeriesId, Term};
use crate::schedule::{Expansion, OrderZero, Pack, Place, Schedule, Step};

struct Writer<'a> {
    expansion: &'a Expansion,
    order_zero: &'a OrderZero,
    tables: &'a mut Tables,
    /// The terms that live in variables.
    variables: HashSet<Term>,
    weights: BTreeSet<usize>,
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
            Step::Bell(group) => writer.compositions(group),
        }
    }
    writer.record_packs();
    let Writer {
        weights,
        setup,
        body,
        ..
    } = writer;
    let factors = factors(&body);
    let weights: String = weights
        .iter()
        .map(|cell| format!("let w{cell} = one.load(head, {cell});\n"))
        .collect();
    format!(
        "let Frame {{ values: head, coefficients: rows, now, tables, scratch, scale }} = frame;
        let (head, rows, now) = (&head[..{}], rows.as_chunks_mut::<{}>().0, &mut now[..{}]);
        let (one, quad, wide) = (backend.one(), backend.quad(), backend.wide());
        let (order, scale) = (rows.len() - 1, backend.cell(&scale));
        {weights} {setup}
        for k in 1..order {{
            {factors} {body} {advances}
        }}",
        order_zero.head.size(),
        expansion.columns,
        expansion.now_cells,
    )
}

/// The factors that depend on the order alone, if `body` uses them: k, 1/k, the scale/(k + 1) of
/// rule i of Lemma 1, and the transform of t.
fn factors(body: &str) -> String {
    let definitions = ["one", "quad", "wide"].into_iter().flat_map(|l| {
        [
            (format!("{l}_count"), format!("{l}.int(k as i64)")),
            (format!("{l}_average"), format!("{l}.one_over(k)")),
            (
                format!("{l}_advance"),
                format!("{l}.mul(&{l}.splat(&scale), &{l}.one_over(k + 1))"),
            ),
            (
                format!("{l}_time"),
                format!("if k == 1 {{ {l}.splat(&scale) }} else {{ {l}.zero() }}"),
            ),
        ]
    });
    definitions
        .filter(|(name, _)| body.contains(name))
        .map(|(name, value)| format!("let {name} = {value};\n"))
        .collect()
}

fn memory(place: Place) -> &'static str {
    if matches!(place, Place::Row(_)) {
        "rows[k]"
    } else {
        "now[..]"
    }
}

impl Writer<'_> {
    /// U(1) is the slope, in the scaled time.
    fn first_order(&mut self) {
        let slopes = self.order_zero.regions.slopes;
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
            .collect();
        for states in self.expansion.state_blocks() {
            let (id, count) = (states[0], states.len());
            let (l, column) = (lanes(count), self.expansion.index_of(id));
            let value = format!(
                "{l}.mul(&{l}.peek(head, {}), &{l}.splat(&scale))",
                offset(slopes + column, count)
            );
            if singles.contains(&id) {
                self.setup += &format!(
                    "let mut u{id} = {value}; one.store(&mut rows[1], {column}, &u{id});\n"
                );
                self.variables.insert(Term::Series(id));
            } else {
                self.setup += &for_each_vector(
                    count,
                    &format!(
                        "{l}.store(&mut rows[1], {}, &{value});",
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
            let (shape, l) = (format!("_, _, {count}, {are_squares}"), lanes(count));
            self.body += &match groups.len() {
                1 => format!("history_sums::<{shape}>({l}, rows, now, k, {sites});\n"),
                _ => format!("joint_sums::<{shape}, _>({l}, rows, now, k, [{sites}]);\n"),
            };
        }
        for (
            index,
            Pack {
                sums,
                products,
                columns,
                carry,
            },
        ) in expansion.packs.iter().enumerate()
        {
            let own = sums.iter().zip(*carry..).map(|(&sum, carry)| {
                format!(
                    "({}, {carry})",
                    list(
                        expansion.recurrences().sums[sum].map(|series| expansion.index_of(series))
                    )
                )
            });
            self.setup += &format!(
                "let mut pack{index} = Pack::<M, {}, {products}, {}>::new(backend, {columns:?}, [{}]);\n",
                sums.len(),
                sums.len() - products,
                list(own)
            );
            self.body += &format!(
                "let [{}] = pack{index}.sums(rows, now, k);\n",
                list(sums.iter().map(|sum| format!("s{sum}")))
            );
            sums.iter().for_each(|&sum| self.publish(Term::Sum(sum)));
        }
        for short in &expansion.short_sums {
            self.body += &format!(
                "let s{} = short_sum(one, rows, k, {:?}, {});\n",
                short.sum, short.sides, short.degree
            );
            self.publish(Term::Sum(short.sum));
        }
    }

    fn record_packs(&mut self) {
        let (packs, sums) = (&self.expansion.packs, &self.expansion.recurrences().sums);
        let records = packs.iter().enumerate().map(|(index, pack)| {
            let side = |side: usize| {
                list(
                    pack.sums
                        .iter()
                        .map(|&sum| borrowed(&self.term(Term::Series(sums[sum][side])))),
                )
            };
            format!("pack{index}.record(rows, k, [{}], [{}])", side(0), side(1))
        });
        let (records, products) = (
            list(records),
            packs.iter().filter(|pack| pack.products > 0).count(),
        );
        if !packs.is_empty() {
            self.body += &format!(
                "let newest = [{records}];\nspread::<M, _, {products}, _>(backend, rows, k, newest);\n"
            );
        }
    }

    /// Notes a new variable, and stores it if anything reads it from memory.
    fn publish(&mut self, term: Term) {
        self.variables.insert(term);
        let Some(place) = self.expansion.place_of(term) else {
            return;
        };
        let store = format!(
            "one.store(&mut {}, {}, &{});",
            memory(place),
            place.index(),
            self.term(term)
        );
        self.body += &match term {
            Term::Series(series) if !self.expansion.is_read[series] => {
                format!("if const {{ !M::PACKS }} {{ {store} }}\n")
            }
            _ => store + "\n",
        };
    }

    /// An expression for one term, without the 1/k of a mean.
    fn term(&self, term: Term) -> String {
        match (term, self.expansion.place_of(term)) {
            (Term::Time, _) => "one_time".into(),
            (Term::Series(series), _) if self.variables.contains(&term) => format!("u{series}"),
            (Term::Sum(sum) | Term::Mean(sum), _) if self.variables.contains(&Term::Sum(sum)) => {
                format!("s{sum}")
            }
            (Term::Zero, _) | (_, None) => "one.zero()".into(),
            (_, Some(place)) => format!("one.load(&{}, {})", memory(place), place.index()),
        }
    }

    fn weight(&mut self, value: Id) -> String {
        let cell = self.order_zero.cell(value);
        self.weights.insert(cell);
        format!("w{cell}")
    }

    fn total(&mut self, terms: &[(Term, Id)]) -> String {
        let mut total = Total::new("one");
        for &(term, weight) in terms {
            let weight_factor =
                (weight != Id::ONE && weight != Id::MINUS_ONE).then(|| self.weight(weight));
            let average = matches!(term, Term::Mean(_)).then(|| "one_average".to_owned());
            total.add(
                weight == Id::MINUS_ONE,
                &weight_factor
                    .into_iter()
                    .chain(average)
                    .chain([self.term(term)])
                    .collect::<Vec<_>>(),
            );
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
            terms.sort_by_key(|&(term, weight)| {
                (
                    recurrences.level(term),
                    matches!(term, Term::Sum(_) | Term::Mean(_)),
                    weight != Id::ONE,
                )
            });
            vec![self.total(&terms)]
        };
        let control = if let Finish::Scale(value) | Finish::Select(value) = finish {
            format!("&{}", self.weight(value))
        } else {
            String::new()
        };
        let mut value = finished("one", finish, &control, &parts);
        if let Some(power) = self.whole_power(id) {
            value = format!("power_at_zero(backend, {value}, head, rows, k, {power})");
        }
        if finish == Finish::Advance {
            self.body += &format!(
                "let next{id} = {value}; one.store(&mut rows[k + 1], {}, &next{id});\n",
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

/// What a series makes of its sum, or of its two branches.
fn finished(l: &str, finish: Finish, control: &str, parts: &[String]) -> String {
    let sum = borrowed(&parts[0]);
    match finish {
        Finish::Add => parts[0].clone(),
        Finish::Scale(_) => format!("{l}.mul({sum}, {control})"),
        Finish::Ramp => format!("{l}.mul({sum}, &{l}_count)"),
        Finish::Advance => format!("{l}.mul({sum}, &{l}_advance)"),
        Finish::Select(_) => format!("select({l}, {control}, {sum}, {})", borrowed(&parts[1])),
    }
}
