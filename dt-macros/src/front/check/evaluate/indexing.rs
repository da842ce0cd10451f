//! What indices pick. The first ones choose among a name's declarations or equations, and any
//! others go inside the vector or matrix found there. Too few leave a whole array.

use super::arrays::stack;
use super::integers::index_values;
use crate::front::check::names::{Scope, label};
use crate::front::check::shape::{Shape, Shaped};
use crate::front::check::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::Reference;
use crate::lean::Collect;

/// Gives the part of a family's element that the inner indices pick.
pub type Fetch<'f, 'a, T> = &'f dyn Fn(&mut Checker<'a>, usize, &[i64]) -> Option<Shaped<T>>;

pub fn gather<'a, T: Copy>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
    fetch: Fetch<'_, 'a, T>,
) -> Option<Shaped<T>> {
    let indices = index_values(checker, reference, scope)?;
    gather_at(checker, reference, &indices, scope, fetch)
}

fn gather_at<'a, T: Copy>(
    checker: &mut Checker<'a>,
    reference: &Reference,
    indices: &[i64],
    scope: Scope,
    fetch: Fetch<'_, 'a, T>,
) -> Option<Shaped<T>> {
    let name = reference.name.text.as_str();
    let family = checker.names.families.get(name)?;
    if let Some((outer, inner)) = indices.split_at_checked(family.rank()) {
        return match family.elements.get(outer) {
            Some(&element) => fetch(checker, element, inner),
            None => out_of_range(checker, name, outer, reference.place, scope),
        };
    }
    // A mistake may have left elements out.
    if checker.doubtful.contains(name) {
        return None;
    }
    let Some(length) = family.lengths().map(|lengths| lengths[indices.len()]) else {
        return wrong_rank(checker, reference, family.rank());
    };
    // Every row is visited, so that all the definitions they wait for are noted at once.
    let row = |index| {
        gather_at(
            checker,
            reference,
            &[indices, &[index]].concat(),
            scope,
            fetch,
        )
    };
    let rows: Vec<_> = (0..length).map(row).collected();
    let rows: Vec<_> = rows.into_iter().collected::<Option<_>>()?;
    stack(checker, &rows, reference.place)
}

pub fn pick<T: Copy>(
    checker: &mut Checker,
    whole: Shaped<T>,
    reference: &Reference,
    inner: &[i64],
) -> Option<Shaped<T>> {
    if inner.is_empty() {
        return Some(whole);
    }
    let (shape, offset) = part_of(checker, whole.shape(), reference, inner)?;
    Some(Shaped::new(
        shape,
        whole.elements()[offset..].iter().copied(),
    ))
}

/// [`Shape::part`], where `inner` are the last indices of `reference`.
pub fn part_of(
    checker: &mut Checker,
    shape: Shape,
    reference: &Reference,
    inner: &[i64],
) -> Option<(Shape, usize)> {
    let name = reference.name.text.as_str();
    let part = shape.part(inner);
    if part.is_some() || checker.doubtful.contains(name) {
        return part;
    }
    if shape == Shape::NUMBER {
        return wrong_rank(checker, reference, reference.indices.len() - inner.len());
    }
    let (text, indices) = (checker.quote(reference.place), label("", inner, 0));
    let message = format!("`{text}` is out of range: {shape} has no element `{indices}`");
    checker.misfit(reference.place, message)
}

pub fn wrong_rank<T>(checker: &mut Checker, reference: &Reference, rank: usize) -> Option<T> {
    let name = reference.name.text.as_str();
    if checker.doubtful.contains(name) {
        return None;
    }
    let message = match rank {
        0 => format!("`{name}` has no index: for a product, write `{name}*[…]`"),
        _ if reference.indices.len() < rank => format!(
            "`{name}` takes {}: it is a vector or a matrix only if they run from 0 with no gaps",
            counted(rank, "index")
        ),
        _ => format!(
            "`{name}` takes {}, as in `{name}{}`",
            counted(rank, "index"),
            &"[i][j]"[..3 * rank]
        ),
    };
    checker.misfit(reference.place, message)
}

fn out_of_range<T>(
    checker: &mut Checker,
    name: &str,
    indices: &[i64],
    place: Place,
    scope: Scope,
) -> Option<T> {
    if checker.doubtful.contains(name) || checker.reported.contains(&place) {
        return None;
    }
    let family = &checker.names.families[name];
    let known = || family.elements.keys();
    let extent = match (known().min(), known().max()) {
        (Some(first), Some(last)) => format!(
            "{} `{}` to `{}`",
            if (first.as_slice()..last.as_slice()).contains(&indices) {
                "it is left out from"
            } else {
                "there are"
            },
            label(name, first, 0),
            label(name, last, 0)
        ),
        _ => format!("`{name}` has no elements"),
    };
    let (element, indices) = (label(name, indices, 0), checker.names.loop_indices(scope));
    checker.refuse(
        place,
        format!("`{element}` is out of range{indices}: {extent}"),
    )
}
