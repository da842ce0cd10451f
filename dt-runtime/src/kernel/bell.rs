//! Theorem 2, one order at a time: H(k) = Σ F(l)·B̂(k, l)(G(1), …, G(k − l + 1)).
//!
//! Each argument has one table of B̂, with a row for each order and l in the vector lanes. G is
//! divided by a unit σ and F(l) multiplied by σˡ, which keeps both in range whatever the size of G.

use crate::backend::{Backend, Cell, Lanes};
use crate::number::{Function, Scalar, sign};
use crate::paper::{scaled_power_transform, scaled_transform};

/// How σ follows from G(0).
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// 1, for a function with no singularity, or none known.
    One,
    /// |G(0)|, for a function that is singular at 0.
    Own,
    /// The larger of the two, for a function with singularities near 0.
    AtLeastOne,
    /// The scale of the time, for a delayed state.
    Scale,
}

/// Where F comes from.
#[derive(Clone, Copy)]
pub enum Outer<T> {
    /// A function of the language.
    Builtin(Function),
    /// A power, whose exponent is in [`Composition::exponent`].
    Power,
    /// A user's function, differentiated this often.
    External(fn(&T, &mut [T]), usize),
}

/// One use of Theorem 2.
#[derive(Clone, Copy, Debug)]
pub struct Composition {
    /// The cell of `values` with G(0).
    pub origin: usize,
    /// The cell of `values` with the exponent, for a power.
    pub exponent: usize,
    /// The cell of `values` that is positive if G moves. Otherwise H(k) is zero, and costs nothing.
    pub moves: usize,
    /// The cell of `now` with G(k).
    pub argument: usize,
    /// The cell of `now` for H(k).
    pub result: usize,
    /// The number of the row of F in the tables.
    pub outer: usize,
    /// The number of the Bell table, which follow all rows of F.
    pub table: usize,
    /// Whether this is the table's first user, which extends it.
    pub extends: bool,
    /// The unit of the table.
    pub unit: Unit,
}

/// The lanes of the widest vector.
const WIDEST: usize = 8;

/// A row is padded so that a vector may start at any of its entries, and ends with 1/σ.
const fn stride(order: usize) -> usize {
    order.next_multiple_of(WIDEST) + 2 * WIDEST
}

/// The cells for `outers` rows of F and `tables` Bell tables.
pub const fn bell_cells(outers: usize, tables: usize, order: usize) -> usize {
    (outers + tables * order) * stride(order)
}

impl Composition {
    #[inline(always)]
    fn moves<T: Scalar, C: Cell<T>>(&self, values: &[C]) -> bool {
        (0..C::MEMBERS).any(|member| *values[self.moves].member(member) > T::from_int(0))
    }
}

/// Computes F(1), F(2), … at G(0). Returns whether any argument moves.
#[inline(never)]
pub fn start_composition<T: Scalar, C: Cell<T>>(
    values: &[C],
    tables: &mut [C],
    now: &mut [C],
    scratch: &mut [T],
    order: usize,
    outer: Outer<T>,
    sites: &[Composition],
) -> bool {
    let (zero, one, mut any_moves) = (T::from_int(0), T::from_int(1), false);
    for site in sites {
        if !site.moves(values) {
            (0..C::MEMBERS)
                .for_each(|member| *now[site.result].member_mut(member) = T::from_int(0));
            continue;
        }
        any_moves = true;
        let row = &mut tables[site.outer * stride(order)..][..stride(order)];
        for member in 0..C::MEMBERS {
            if sign(values[site.moves].member(member)) <= 0 {
                row.iter_mut()
                    .for_each(|cell| cell.member_mut(member).clone_from(&zero));
                continue;
            }
            let at = values[site.origin].member(member);
            let is_zero =
                matches!(site.unit, Unit::Own) && at.is_defined() && !one.over(at).is_defined();
            let unit = match site.unit {
                Unit::Own if !is_zero => at.magnitude(),
                Unit::AtLeastOne if at.magnitude() > one => at.magnitude(),
                _ => one.clone(),
            };
            let transform = &mut scratch[..order];
            match outer {
                Outer::Builtin(function) => scaled_transform(function, at, &unit, transform),
                Outer::Power => {
                    let exponent = values[site.exponent].member(member);
                    scaled_power_transform(exponent, at, &unit, transform);
                }
                Outer::External(function, derivative) => {
                    differentiated(function, at, derivative, &mut scratch[..order + derivative]);
                }
            }
            // A root of zero is given the series 0, as in `reciprocal_or_zero`.
            let is_branch_point = is_zero && !scratch[order - 1].is_defined();
            for (cell, value) in row.iter_mut().zip(&scratch[1..order]) {
                cell.member_mut(member)
                    .clone_from(if is_branch_point { &zero } else { value });
            }
            *row[stride(order) - 1].member_mut(member) = one.over(&unit);
        }
    }
    any_moves
}

/// Where the runtime puts F(l)·scaleˡ of a delayed state, for 0 < l < `order`, before an expansion.
#[inline(always)]
pub fn transform_row<C>(tables: &mut [C], row: usize, order: usize) -> &mut [C] {
    &mut tables[row * stride(order)..][..order - 1]
}

/// The unit of a delayed state's Bell table is the scale of the time.
#[inline(always)]
pub fn start_past<L: Lanes>(
    one: L,
    tables: &mut [L::Cell],
    (order, scale): (usize, &L::Cell),
    sites: &[Composition],
) {
    let reciprocal = one.div(&one.int(1), &one.splat(scale));
    for site in sites {
        one.store(tables, (site.outer + 1) * stride(order) - 1, &reciprocal);
    }
}

/// H(k) = F(k)·G(1)ᵏ, which is all of Theorem 2 for a linear G. `rate` is G's slope, and `power`
/// holds its power from order to order.
#[inline(always)]
pub fn compose_linear<L: Lanes>(
    one: L,
    tables: &[L::Cell],
    (k, order): (usize, usize),
    row: usize,
    (rate, power): (&L::Vector, &mut L::Vector),
) -> L::Vector {
    *power = one.mul(power, rate);
    one.mul(&one.peek(tables, row * stride(order) + k - 1), power)
}

/// Rule i of Lemma 1, applied `derivative` times to a user's transform.
fn differentiated<T: Scalar>(function: fn(&T, &mut [T]), at: &T, derivative: usize, out: &mut [T]) {
    out.fill(T::from_int(0));
    function(at, out);
    for _ in 0..derivative {
        for k in 1..out.len() {
            out[k - 1] = out[k].times::<false>(&T::from_int(k as i64));
        }
    }
}

/// H(k) for each site, for 0 < k < `order`. The Bell tables start at row `outers`.
#[inline(always)]
pub fn compose<M: Backend>(
    backend: M,
    values: &[M::Cell],
    tables: &mut [M::Cell],
    now: &mut [M::Cell],
    (k, order): (usize, usize),
    outers: usize,
    sites: &[Composition],
) {
    let (one, wide, stride) = (backend.one(), backend.wide(), stride(order));
    let (outer_rows, tables) = tables.split_at_mut(outers * stride);
    for site in sites {
        if !site.moves::<M::Scalar, _>(values) {
            continue;
        }
        let outer = &mut outer_rows[site.outer * stride..][..stride];
        if k == 1 {
            clear_padding(wide, one, &mut outer[order - 1..stride - 1]);
        }
        let table = &mut tables[site.table * order * stride..][..(k + 1) * stride];
        let (earlier, row) = table.split_at_mut(k * stride);
        if site.extends {
            let scaled = one.mul(&one.peek(now, site.argument), &one.peek(outer, stride - 1));
            clear_padding(wide, one, &mut row[k..k + WIDEST]);
            one.store(row, 0, &scaled);
            extend_table(wide, earlier, row, k);
        }
        let mut sum = wide.zero();
        for at in (1..k).step_by(M::Wide::WIDTH) {
            wide.accumulate(&mut sum, &wide.peek(outer, at), &wide.peek(row, at));
        }
        let older = one.splat(&wide.total(&sum));
        let result = one.add_product(older, &one.peek(outer, 0), &one.peek(row, 0));
        one.store(now, site.result, &result);
    }
}

/// Vectors read past a row's entries, where an expansion of another order may have left anything.
#[inline(always)]
fn clear_padding<W: Lanes, L: Lanes>(_: W, one: L, cells: &mut [L::Cell]) {
    if const { W::WIDTH > 1 } {
        (0..cells.len()).for_each(
            #[inline(always)]
            |at| one.store(cells, at, &one.zero()),
        );
    }
}

/// B̂(k, l) = Σ G(k − j)·B̂(j, l − 1) for l ≥ 2, from Definition 4. Entry l − 1 of a row holds
/// B̂(k, l), so that entry 0 is G(k).
#[inline(always)]
fn extend_table<L: Lanes>(lanes: L, earlier: &[L::Cell], row: &mut [L::Cell], k: usize) {
    let stride = row.len();
    for at in (0..k - 1).step_by(L::WIDTH) {
        // Two sums halve the chain of dependent additions.
        let (mut sum, mut other) = (lanes.zero(), lanes.zero());
        for j in at + 1..k {
            let factor = lanes.splat(&earlier[(k - j) * stride]);
            lanes.accumulate(&mut sum, &factor, &lanes.peek(earlier, j * stride + at));
            core::mem::swap(&mut sum, &mut other);
        }
        lanes.store(row, at + 1, &lanes.add(&sum, &other));
    }
}
