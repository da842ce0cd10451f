//! Loops over tables, in place of code that would take too long to build if it were written out.

use super::history::{PowerSite, powers_at_zero};
use super::value::{angle, floor, half_power, reciprocal_or_zero, select, signum};
use crate::backend::{Backend, Lanes, Value};
use crate::number::Function;

/// What an instruction makes of its operands.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the others are the functions of those names")]
pub enum Operation {
    /// The product of this many operands, negated if so marked.
    Product(u8, bool),
    /// The same, added to what the result's cell holds.
    AddProduct(u8, bool),
    Div,
    Pow,
    HalfPower(i8),
    Call(Function),
    /// A call, whose second operand is the cell for its companion.
    CallPair(Function),
    Angle,
    Signum,
    Select,
    ReciprocalOrZero,
    Floor,
}

/// A row of a table: numbers of four bytes each, least first. A table is one string of bytes, as
/// the Rust compiler needs seconds and much memory for every ten thousand items of an array.
type Row<const N: usize> = [[u8; 4]; N];

#[inline(always)]
fn rows<const N: usize>(table: &[u8]) -> &[Row<N>] {
    table.as_chunks().0.as_chunks().0
}

#[inline(always)]
fn number(bytes: [u8; 4]) -> usize {
    u32::from_le_bytes(bytes) as usize
}

/// Computes values of order 0, one at a time. Each row of `table` has the number of one of
/// `operations`, the cell of its result, and those of three operands.
#[inline(always)]
pub fn run_instructions<L: Lanes>(
    one: L,
    values: &mut [L::Cell],
    operations: &[Operation],
    table: &[u8],
) {
    for &[operation, result, a, b, c] in rows(table) {
        let (operation, result, cells) = (
            operations[number(operation)],
            number(result),
            [number(a), number(b), number(c)],
        );
        let (x, y, z) = (
            one.load(values, cells[0]),
            one.load(values, cells[1]),
            one.load(values, cells[2]),
        );
        let value = match operation {
            Operation::Product(count, is_negated) => {
                let product = match count {
                    1 => x,
                    2 => one.mul(&x, &y),
                    _ => one.mul(&one.mul(&x, &y), &z),
                };
                if is_negated {
                    one.neg(&product)
                } else {
                    product
                }
            }
            Operation::AddProduct(1, false) => one.add(&one.peek(values, result), &x),
            Operation::AddProduct(1, true) => one.sub(&one.peek(values, result), &x),
            Operation::AddProduct(count, is_negated) => {
                let (weight, term) = if count == 2 {
                    (x, y)
                } else {
                    (one.mul(&x, &y), z)
                };
                let weight = if is_negated { one.neg(&weight) } else { weight };
                one.add_product(one.load(values, result), &weight, &term)
            }
            Operation::Div => one.div(&x, &y),
            Operation::Pow => one.power(&x, &y),
            Operation::HalfPower(halves) => half_power(one, &x, halves.into()),
            Operation::Call(function) => one.call(function, &x),
            Operation::CallPair(function) => {
                let (value, companion) = one.call_pair(function, &x);
                one.store(values, cells[1], &companion);
                value
            }
            Operation::Angle => angle(one, &x, &y),
            Operation::Floor => floor(one, &x, &y),
            Operation::Signum => signum(one, &x),
            Operation::Select => select(one, &x, &y, &z),
            Operation::ReciprocalOrZero => reciprocal_or_zero(one, &x),
        };
        one.store(values, result, &value);
    }
}

/// Where a coefficient of order k is.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// In a column of the coefficients.
    Row,
    /// In a cell of `now`.
    Now,
    /// In a cell of `now`, over k.
    Mean,
    /// It is the transform of t.
    Time,
}

/// What a linear form does with its terms.
#[derive(Clone, Copy, Debug)]
pub enum Finish {
    /// Adds them.
    Add,
    /// Multiplies their sum by the control.
    Scale,
    /// Multiplies their sum by k.
    Ramp,
    /// Makes a state's next coefficient of their sum.
    Advance,
    /// Takes the first if the control is positive, and otherwise the second.
    Select,
}

/// Series that are computed one after another.
pub struct Forms {
    /// What a form does with its terms, and whether the result goes to a column, not to `now`.
    pub kinds: &'static [(Finish, bool)],
    /// For each form: the number of its kind and of its terms, its control's cell, and its place.
    pub forms: &'static [u8],
    /// The sources that terms have.
    pub sources: &'static [Source],
    /// For each term of each form: the number of its source, its place, and its weight's cell.
    pub terms: &'static [u8],
    /// The powers among the forms whose exponents may be whole, in the same order.
    pub powers: &'static [PowerSite],
}

/// Computes the coefficients of order k of some series, one at a time.
#[inline(always)]
pub fn linear_forms<M: Backend, const COLUMNS: usize>(
    backend: M,
    values: &[M::Cell],
    coefficients: &mut [[M::Cell; COLUMNS]],
    now: &mut [M::Cell],
    (k, scale, dither): (usize, &M::Cell, &M::Cell),
    table: &Forms,
) {
    let one = backend.one();
    let advance = one.dithered_over(scale, k + 1, dither);
    let (scale, average) = (one.splat(scale), one.dithered_one_over(k, dither));
    let count = one.int(k as i64);
    let time = if k == 1 { scale } else { one.zero() };
    let (mut terms, mut powers) = (rows(table.terms), table.powers);
    for &[kind, length, control, place] in rows(table.forms) {
        let ((finish, is_stored), place) = (table.kinds[number(kind)], number(place));
        let own = terms.split_off(..number(length)).unwrap_or_default();
        let (own, other) = own.split_at(if let Finish::Select = finish {
            1
        } else {
            own.len()
        });
        let (memory, factors) = ([values, &coefficients[k], now], [&average, &time]);
        let sum = total::<M>(one, memory, factors, table.sources, own);
        let control = one.peek(values, number(control));
        let value = match finish {
            Finish::Add => sum,
            Finish::Scale => one.mul(&sum, &control),
            Finish::Ramp => one.mul(&sum, &count),
            Finish::Advance => one.mul(&sum, &advance),
            Finish::Select => select(
                one,
                &control,
                &sum,
                &total::<M>(one, memory, factors, table.sources, other),
            ),
        };
        if !is_stored {
            one.store(now, place, &value);
            continue;
        }
        let order = k + usize::from(matches!(finish, Finish::Advance));
        one.store(&mut coefficients[order], place, &value);
        if let [site @ ([_, power], _), rest @ ..] = powers
            && *power == place
        {
            powers_at_zero(backend, values, coefficients, k, &[*site]);
            powers = rest;
        }
    }
}

#[inline(always)]
fn total<M: Backend>(
    one: M::One,
    [values, row, now]: [&[M::Cell]; 3],
    [average, time]: [&Value<M>; 2],
    sources: &[Source],
    terms: &[Row<3>],
) -> Value<M> {
    let mut sum = one.zero();
    for &[source, place, weight] in terms {
        let (weight, place) = (one.peek(values, number(weight)), number(place));
        match sources[number(source)] {
            Source::Row => one.accumulate(&mut sum, &weight, &one.peek(row, place)),
            Source::Now => one.accumulate(&mut sum, &weight, &one.peek(now, place)),
            Source::Mean => {
                one.accumulate(&mut sum, &one.mul(&weight, average), &one.peek(now, place))
            }
            Source::Time => one.accumulate(&mut sum, &weight, time),
        }
    }
    sum
}
