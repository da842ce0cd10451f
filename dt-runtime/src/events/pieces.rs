//! Which piece of a staircase or a table the equations follow.
//!
//! An argument that is linear in the time is a *clock*, and its knots have computed times. Any
//! other has a switch at each end of its piece, whose side is negative once the piece is left.

use super::surfaces::Surfaces;
use crate::backend::Real;
use crate::context::Context;
use crate::number::{larger, sign};
use crate::system::rows::END_ROUNDINGS;
use crate::system::{Line, Piece, PieceKind};

/// An argument that turns back within this many tolerances of a table's end only grazes it.
const GRAZE: i64 = 64;

/// What an argument does that is at an end of its piece, for all that rounding can tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AtKnot {
    /// It takes the piece of its exact value, unless it has just arrived there.
    GoesByValue,
    Stays,
}

/// Gives every active argument its piece at the point among the values, and returns whether any
/// changed. The values must be evaluated, and are so afterwards but for the last piece's change.
pub fn seat<T: Real>(
    cx: &mut Context<'_, T>,
    surfaces: &mut Surfaces<'_, T>,
    at_knot: AtKnot,
) -> bool {
    let (pieces, mut has_changed) = (cx.layout.inputs.pieces, false);
    // Each pass settles one more level of nested pieces.
    for _ in 0..pieces.len() {
        let mut has_readers = false;
        for (index, piece) in pieces.iter().enumerate() {
            if sign(&cx.equations.values()[piece.active]) <= 0 {
                continue;
            }
            let row = &mut (surfaces.rows[index].to_f64() as usize);
            let has_moved = match &piece.clock {
                Some(line) => seat_clock(cx, piece, line, row),
                None => seat_between_switches(cx, surfaces, piece, at_knot, row),
            };
            surfaces.rows[index] = T::from_int(*row as i64);
            has_changed |= has_moved;
            has_readers |= has_moved && index + 1 < pieces.len();
        }
        if !has_readers {
            break;
        }
        cx.equations.evaluate();
    }
    has_changed
}

fn hold<T: Real>(
    cx: &mut Context<'_, T>,
    piece: &Piece,
    hints: (&T, &mut usize),
    has_begun: impl Fn(&T) -> bool,
) -> bool {
    let equations = &mut cx.equations;
    piece.hold(
        (cx.layout, &equations.sources.tables),
        equations.workspace,
        hints,
        has_begun,
    )
}

struct Clock<T> {
    slope: T,
    offset: T,
    now: T,
    heading: i8,
}

impl<T: Real> Clock<T> {
    fn of(cx: &Context<'_, T>, line: &Line) -> Self {
        let values = cx.equations.values();
        Clock {
            slope: values[line.slope].clone(),
            offset: values[line.offset].clone(),
            now: cx.position.time.high.clone(),
            heading: sign(&cx.position.scale),
        }
    }

    fn argument(&self) -> T {
        self.slope.times::<false>(&self.now).plus(&self.offset)
    }

    /// Which way the argument goes.
    fn direction(&self) -> i8 {
        sign(&self.slope) * self.heading
    }

    fn time_of(&self, knot: &T) -> T {
        knot.minus(&self.offset).over(&self.slope)
    }

    fn is_ahead(&self, time: &T) -> bool {
        sign(&time.minus(&self.now)) == self.heading
    }
}

/// Compares times and not arguments, so that it agrees with where the steps end.
fn seat_clock<T: Real>(
    cx: &mut Context<'_, T>,
    piece: &Piece,
    line: &Line,
    row: &mut usize,
) -> bool {
    let clock = Clock::of(cx, line);
    let (argument, direction) = (clock.argument(), clock.direction());
    hold(cx, piece, (&argument, row), |knot| match direction {
        0 => *knot <= argument,
        _ => clock.is_ahead(&clock.time_of(knot)) == (direction < 0),
    })
}

fn seat_between_switches<T: Real>(
    cx: &mut Context<'_, T>,
    surfaces: &Surfaces<'_, T>,
    piece: &Piece,
    at_knot: AtKnot,
    row: &mut usize,
) -> bool {
    let (ends, values) = ([piece.ends, piece.ends + 1], cx.equations.values());
    let (argument, [lower, upper]) = (values[piece.argument].clone(), piece.bounds(values));
    let is_within = ends.iter().all(|&end| {
        let gap = &cx.equations.signals()[end];
        sign(gap) > 0 || surfaces.holds(cx, end, gap)
    });
    let stays = is_within && (at_knot == AtKnot::Stays || sign(&surfaces.impact[piece.ends]) != 0);
    let has_moved = match ends.map(|end| cx.equations.side(end) < 0) {
        _ if !stays => hold(cx, piece, (&argument, row), |knot| *knot <= argument),
        [true, _] => hold(cx, piece, (&lower, row), |knot| *knot < lower),
        [_, true] => hold(cx, piece, (&upper, row), |knot| *knot <= upper),
        // The table itself may have changed.
        _ => hold(cx, piece, (&lower, row), |knot| *knot <= lower),
    };
    if has_moved || !stays {
        ends.iter().for_each(|&end| cx.equations.set_side(end, 1));
    }
    has_moved
}

/// What lies ahead of a piece that has been seated.
pub enum Outlook<T> {
    Open,
    /// A clock reaches the end with this signal at this time.
    Knot(usize, T),
    DeadEnd,
}

/// `has_series` says that the polynomial is the series at the last good state.
pub fn outlook<T: Real>(cx: &Context<'_, T>, piece: &Piece, has_series: bool) -> Outlook<T> {
    let values = cx.equations.values();
    if sign(&values[piece.active]) <= 0 {
        return Outlook::Open;
    }
    let ([lower, upper], is_table) = (
        piece.bounds(values),
        matches!(piece.kind, PieceKind::Table(_)),
    );
    let size = |end: &T| larger(end.magnitude(), upper.minus(&lower));
    let rounding = T::epsilon() * T::from_int(END_ROUNDINGS);
    let unless = |is_dead: bool| {
        if is_dead {
            Outlook::DeadEnd
        } else {
            Outlook::Open
        }
    };
    // An argument with no value is some other operation's fault.
    if !lower.is_defined() {
        return unless(values[piece.argument].is_defined());
    }
    let Some(line) = &piece.clock else {
        let has_left = |(end, knot): (usize, &T)| {
            cx.equations.side(end) < 0 && !(has_series && grazes(cx, end, size(knot)))
        };
        return unless(
            is_table && (has_left((piece.ends, &lower)) || has_left((piece.ends + 1, &upper))),
        );
    };
    let clock = Clock::of(cx, line);
    let (end, behind, ahead) = match clock.direction() {
        0 => {
            let argument = clock.argument();
            let is_below = lower.minus(&argument) > size(&lower) * rounding.clone();
            return unless(
                is_table && (is_below || argument.minus(&upper) > size(&upper) * rounding),
            );
        }
        1 => (piece.ends + 1, &lower, &upper),
        _ => (piece.ends, &upper, &lower),
    };
    let (entry, exit) = (clock.time_of(behind), clock.time_of(ahead));
    if clock.is_ahead(&exit) && !clock.is_ahead(&entry) {
        return Outlook::Knot(end, exit);
    }
    // The time of a table's end is only known to rounding.
    let slack = |time: &T| {
        let size = time.magnitude() + clock.offset.over(&clock.slope).magnitude();
        size * rounding.clone() * T::from_int(clock.heading.into())
    };
    let exit = if clock.is_ahead(&exit) {
        exit
    } else {
        exit.plus(&slack(&exit))
    };
    match is_table && clock.is_ahead(&exit) && !clock.is_ahead(&entry.minus(&slack(&entry))) {
        true => Outlook::Knot(end, exit),
        false => Outlook::DeadEnd,
    }
}

/// Whether an argument at the end of its table turns back before it is really beyond it.
fn grazes<T: Real>(cx: &Context<'_, T>, end: usize, size: T) -> bool {
    let [rate, bend] = [1, 2].map(|k| cx.polynomial().term(k, cx.layout.signal_column(end)));
    let depth =
        rate.over(bend) * rate.clone() / T::from_int(4) - cx.equations.signal_start(end).clone();
    sign(bend) > 0 && depth <= size * cx.tolerance.relative.clone() * T::from_int(GRAZE)
}

/// The derivative in time of the gap between a clock and one end of its piece.
pub fn closing_rate<T: Real>(cx: &Context<'_, T>, end: usize) -> Option<T> {
    let piece = cx.layout.piece_of(end)?;
    let slope = &cx.equations.start_values[piece.clock?.slope];
    Some(if end == piece.ends {
        slope.clone()
    } else {
        slope.negated()
    })
}
