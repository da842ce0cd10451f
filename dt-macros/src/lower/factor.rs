//! Saves history sums by the distributive law: a·S[X, A] + b·S[X, B] = S[X, a·A + b·B].

use std::cmp::Reverse;

use super::recurrences::{Finish, Recurrences, Term};
use crate::graph::Id;
use crate::lean::{Collect, Sort, grouped};

pub fn factor(recurrences: &mut Recurrences) {
    let uses = uses(recurrences);
    for series in 0..recurrences.series.len() {
        let mut terms = std::mem::take(&mut recurrences.series[series].terms);
        // Sums that others need too must stay, and those with a polynomial cost little.
        let is_free = |sum: usize| {
            uses[sum] == 1
                && recurrences.sums[sum]
                    .iter()
                    .all(|&side| recurrences.series[side].degree.is_none())
        };
        let mut sides = Vec::new();
        for (at, &(term, _)) in terms.iter().enumerate() {
            if let Some(sum) = sum_of(term).filter(|&sum| is_free(sum)) {
                let [left, right] = recurrences.sums[sum];
                for side in [left, right]
                    .into_iter()
                    .take(if left == right { 1 } else { 2 })
                {
                    sides.push(((matches!(term, Term::Mean(_)), side), at));
                }
            }
        }
        let mut families = grouped(sides);
        families.order_by_key(|(_, members)| Reverse(members.len()));
        let mut is_merged = vec![false; terms.len()];
        for ((is_mean, shared), mut members) in families {
            members.retain(|&at| !is_merged[at]);
            if members.len() < 2 {
                continue;
            }
            let others = members.iter().filter_map(|&at| {
                is_merged[at] = true;
                let [left, right] = recurrences.sums[sum_of(terms[at].0)?];
                Some((
                    Term::Series(if left == shared { right } else { left }),
                    terms[at].1,
                ))
            });
            let others = others.collected();
            let (combined, sum) = (
                recurrences.push(others, Finish::Add),
                recurrences.sums.len(),
            );
            recurrences.sums.push([shared, combined]);
            terms.push((
                if is_mean {
                    Term::Mean(sum)
                } else {
                    Term::Sum(sum)
                },
                Id::ONE,
            ));
        }
        let mut is_merged = is_merged.into_iter();
        terms.retain(|_| is_merged.next() != Some(true));
        recurrences.series[series].terms = terms;
    }
    drop_unused_sums(recurrences);
}

fn sum_of(term: Term) -> Option<usize> {
    match term {
        Term::Sum(sum) | Term::Mean(sum) => Some(sum),
        _ => None,
    }
}

fn uses(recurrences: &Recurrences) -> Vec<usize> {
    let mut uses = vec![0; recurrences.sums.len()];
    let terms = recurrences.series.iter().flat_map(|series| &series.terms);
    terms
        .filter_map(|&(term, _)| sum_of(term))
        .for_each(|sum| uses[sum] += 1);
    uses
}

fn drop_unused_sums(recurrences: &mut Recurrences) {
    let (uses, all) = (uses(recurrences), std::mem::take(&mut recurrences.sums));
    let mut numbers = Vec::new();
    for (sides, uses) in all.into_iter().zip(uses) {
        numbers.push(recurrences.sums.len());
        recurrences.sums.extend((uses > 0).then_some(sides));
    }
    for (term, _) in recurrences
        .series
        .iter_mut()
        .flat_map(|series| &mut series.terms)
    {
        if let Term::Sum(sum) | Term::Mean(sum) = term {
            *sum = numbers[*sum];
        }
    }
}
