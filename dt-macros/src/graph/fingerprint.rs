//! Exact evaluation at a random point, modulo a prime. Expressions that are equal by the rules of
//! arithmetic get equal values, however they are written, and others almost surely do not.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{Function, Graph, Id, Linear, Op, Sign, Variation};
use crate::lean::Collect;

/// A safe prime, so that no small number has a short cycle of powers.
const PRIME: u64 = (1 << 63) - 4569;

/// A number modulo the prime. Division by zero gives zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Residue(u64);

impl Residue {
    pub const ZERO: Self = Residue(0);
    pub const ONE: Self = Residue(1);

    pub fn of(value: &BigRational) -> Self {
        let reduce = |whole: &BigInt| {
            let size = Residue((whole.magnitude() % PRIME).to_u64().unwrap_or(0));
            if *whole < BigInt::ZERO { -size } else { size }
        };
        reduce(value.numer()) / reduce(value.denom())
    }

    /// The same in every build.
    pub fn random(seed: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        seed.hash(&mut hasher);
        Residue(hasher.finish() % PRIME)
    }
}

impl Add for Residue {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Residue((self.0 + other.0) % PRIME)
    }
}

impl Neg for Residue {
    type Output = Self;
    fn neg(self) -> Self {
        Residue((PRIME - self.0) % PRIME)
    }
}

impl Sub for Residue {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Residue {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Residue((u128::from(self.0) * u128::from(other.0) % u128::from(PRIME)) as u64)
    }
}

impl Div for Residue {
    type Output = Self;
    /// By Euclid's algorithm, in which each remainder is its multiple of `other`.
    fn div(self, other: Self) -> Self {
        let (mut larger, mut smaller) = ((PRIME, 0), (other.0, 1));
        while smaller.0 > 0 {
            let times = larger.0 / smaller.0;
            (larger, smaller) = (
                smaller,
                (larger.0 % smaller.0, larger.1 - times as i64 * smaller.1),
            );
        }
        self * Residue(larger.1.rem_euclid(PRIME as i64) as u64)
    }
}

/// The values of nodes at one point. A function's value is a random number for each argument.
#[derive(Default)]
pub struct Point {
    values: HashMap<Id, Residue>,
    /// The x of each M·x = b, by its operands.
    solutions: HashMap<Vec<Id>, Vec<Residue>>,
}

impl Point {
    /// A point at which these nodes have these values, whatever their operands say.
    pub fn with(values: impl IntoIterator<Item = (Id, Residue)>) -> Self {
        let values = values.into_iter().collected();
        Point {
            values,
            ..Point::default()
        }
    }

    pub fn nodes_evaluated(&self) -> usize {
        self.values.len()
    }

    /// The value of the last of `nodes` if the first were `level`, unless that divides by zero.
    /// They include all that lies between those two, operands first.
    pub fn moved(&mut self, graph: &Graph, nodes: &[Id], level: Residue) -> Option<Residue> {
        let mut moved = HashMap::from([(nodes[0], level)]);
        for &id in &nodes[1..] {
            let x = inputs(graph, id);
            if x.iter().any(|x| moved.contains_key(x)) {
                let value = |x: &Id| {
                    moved
                        .get(x)
                        .copied()
                        .unwrap_or_else(|| self.value(graph, *x))
                };
                let x: Vec<Residue> = x.iter().map(value).collected();
                if *graph.op(id) == Op::Div && x[1] == Residue::ZERO {
                    return None;
                }
                moved.insert(id, operation(graph, id, &x));
            }
        }
        moved.get(nodes.last()?).copied()
    }

    pub fn value(&mut self, graph: &Graph, root: Id) -> Residue {
        if let Some(&known) = self.values.get(&root) {
            return known;
        }
        for id in graph.reachable_until([root], |id| self.values.contains_key(&id)) {
            // A companion's argument is not among these if its call has been given a value.
            let x = inputs(graph, id).iter();
            let x: Vec<Residue> = x.map(|&x| self.value(graph, x)).collected();
            let value = match *graph.op(id) {
                Op::Linear(Linear::Solved(row)) => {
                    let all = self.solutions.entry(graph.operands(id).to_vec());
                    all.or_insert_with_key(|operands| {
                        let entries = graph.operands(operands[0]).iter().map(|x| self.values[x]);
                        solve(&entries.collected::<Vec<_>>(), &x[1..])
                    })[row]
                }
                _ => operation(graph, id, &x),
            };
            self.values.insert(id, value);
        }
        self.values[&root]
    }
}

/// Gauss–Jordan elimination.
fn solve(entries: &[Residue], right: &[Residue]) -> Vec<Residue> {
    let size = right.len();
    let augmented = |(row, &right): (&[Residue], &Residue)| [row, &[right]].concat();
    let mut rows: Vec<Vec<Residue>> = entries.chunks(size).zip(right).map(augmented).collected();
    for column in 0..size {
        let found = (column..size).find(|&row| rows[row][column] != Residue::ZERO);
        rows.swap(column, found.unwrap_or(column));
        let scale = Residue::ONE / rows[column][column];
        let pivot: Vec<Residue> = rows[column].iter().map(|&entry| entry * scale).collected();
        for row in rows.iter_mut().filter(|row| row[column] != Residue::ZERO) {
            let factor = row[column];
            (row.iter_mut().zip(&pivot))
                .for_each(|(entry, &above)| *entry = *entry - factor * above);
        }
        rows[column] = pivot;
    }
    rows.iter().map(|row| row[size]).collected()
}

/// Its two formulas make one function, and its cut is no place to slide.
fn is_atan2(graph: &Graph, select: Id) -> bool {
    let right = graph.operands(select)[2];
    *graph.op(right) == Op::Angle && graph.variation(right) > Variation::Fixed
}

/// A node's operands, or for a companion those of its call.
fn inputs(graph: &Graph, id: Id) -> &[Id] {
    match graph.op(id) {
        Op::Companion => graph.operands(graph.operands(id)[0]),
        _ => graph.operands(id),
    }
}

/// The sine and the cosine, if the angle is a small multiple of π/2.
fn at_right_angle(angle: Residue) -> Option<[Residue; 2]> {
    const MOST_TURNS: u64 = 1 << 10;
    let (zero, one) = (Residue::ZERO, Residue::ONE);
    let quarters = (angle + angle) / of_pi() + Residue(4 * MOST_TURNS);
    let points = [[zero, one], [one, zero], [zero, -one], [-one, zero]];
    (quarters.0 < 8 * MOST_TURNS).then(|| points[quarters.0 as usize % 4])
}

fn of_pi() -> Residue {
    Residue::random(Op::Pi)
}

/// The value of a function, and that of its companion, where they are known exactly.
fn exact_values(function: Function, x: Residue) -> Option<[Residue; 2]> {
    use Function as F;
    let (zero, one) = (Residue::ZERO, Residue::ONE);
    let value = match function {
        F::Sin => return at_right_angle(x),
        F::Tan => at_right_angle(x).filter(|point| point[0] == zero)?[0],
        F::Sigmoid => {
            let value = match x {
                Residue::ZERO => one / (one + one),
                _ => Residue::random((function, x)),
            };
            return Some([value, one - value]);
        }
        F::Tail(tail) if x == zero && tail.derivative == 0 => {
            Residue::of(&tail.of.coefficient(tail.skipped)?)
        }
        _ if x == zero && function.keeps_zero() => zero,
        F::Exp | F::Sech | F::Erfc if x == zero => one,
        F::Ln | F::Log2 | F::Log10 if x == one => zero,
        F::Sqrt | F::Cbrt if x == one => one,
        _ => return None,
    };
    Some([value, one])
}

fn operation(graph: &Graph, id: Id, x: &[Residue]) -> Residue {
    let (zero, one) = (Residue::ZERO, Residue::ONE);
    if let Some((function, _)) = graph.as_call(id) {
        let is_companion = *graph.op(id) == Op::Companion;
        return match exact_values(function, x[0]) {
            Some(values) => values[usize::from(is_companion)],
            None => Residue::random((function, is_companion, x)),
        };
    }
    match graph.op(id) {
        Op::Constant(_) => graph.as_constant(id).map_or(zero, Residue::of),
        Op::Sum(signs) => (signs.iter().zip(x)).fold(zero, |sum, (sign, &term)| match sign {
            Sign::Plus => sum + term,
            Sign::Minus => sum - term,
        }),
        Op::Mul => x[0] * x[1],
        Op::Div => x[0] / x[1],
        Op::Frozen => x[0],
        Op::Pi => of_pi(),
        Op::Select if is_atan2(graph, id) => x[2],
        Op::Select if x[0] == Residue::ONE => x[1],
        Op::Select if x[0] == zero || x[0] == -Residue::ONE => x[2],
        // Either branch may be taken, so both count.
        Op::Select => x[2] + Residue::random(x[0]) * (x[1] - x[2]),
        Op::Pow if x[0] == one || x[1] == zero => one,
        Op::Pow | Op::Signum if x[0] == zero => zero,
        op => Residue::random((op, x)),
    }
}
