//! A state has the shape of its conditions.

use super::Checker;
use super::evaluate::integers::index_values;
use super::names::Scope;
use super::shape::Shape;
use crate::front::syntax::Reference;
use crate::lean::Collect;

/// Learns what a condition on `subject`, whose value has this shape, says of the states' shapes.
pub fn note_shape<'a>(
    checker: &mut Checker<'a>,
    subject: &'a Reference,
    shape: Shape,
    scope: Scope,
) -> Option<()> {
    let name = subject.name.text.as_str();
    let rank = checker.names.families[name].rank();
    if shape == Shape::NUMBER && subject.indices.len() <= rank {
        return None;
    }
    let indices = index_values(checker, subject, scope)?;
    let Some((outer, inner)) = indices.split_at_checked(rank) else {
        // A matrix gives one row to each of several equations.
        let has_rows = shape.columns > 1 && indices.len() + 1 == rank;
        for row in (0..shape.rows as i64).filter(|_| has_rows) {
            let key = (name, [&indices[..], &[row]].concat());
            checker
                .shapes
                .entry(key)
                .or_insert(Shape::vector(shape.columns));
        }
        return Some(());
    };
    // Conditions on elements or rows make the state just large enough.
    let mut lengths: Vec<i64> = inner
        .iter()
        .map(|index| index.saturating_add(1))
        .collected();
    lengths.extend([shape.rows, shape.columns].map(|length| length as i64));
    let least = Some(Shape::with_lengths(&lengths)).filter(|&it| it != Shape::NUMBER)?;
    let known = checker
        .shapes
        .entry((name, outer.to_vec()))
        .or_insert(least);
    if !inner.is_empty() {
        known.rows = known.rows.max(least.rows);
        known.columns = known.columns.max(least.columns);
    }
    Some(())
}
