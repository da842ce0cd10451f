//! Guesses at the rational zeros of a polynomial that is written out, such as r² − 2r − 3.

use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::graph::{Graph, Id, Op, Sign};

/// The most nodes that are expanded, which also bounds the degree.
const MOST_NODES: usize = 48;
const NEWTON_STEPS: usize = 100;
const LARGEST_DENOMINATOR: i64 = 1000;

struct Expansion<'a> {
    graph: &'a Graph,
    variable: Option<Id>,
    nodes: usize,
}

impl Expansion<'_> {
    /// The coefficients from the constant up, if all are numbers.
    fn of(&mut self, id: Id) -> Option<Vec<f64>> {
        self.nodes = self.nodes.checked_sub(1)?;
        let (graph, mut total) = (self.graph, Vec::new());
        let mut add = |power: usize, term: f64| {
            total.resize(total.len().max(power + 1), 0.0);
            total[power] += term;
        };
        match (graph.op(id), graph.operands(id)) {
            (Op::Constant(_), _) => add(0, graph.as_constant(id)?.to_f64()?),
            (Op::Sum(signs), terms) => {
                for (sign, &term) in signs.iter().zip(terms) {
                    for (power, term) in self.of(term)?.into_iter().enumerate() {
                        add(power, if *sign == Sign::Plus { term } else { -term });
                    }
                }
            }
            (Op::Mul, &[left, right]) => {
                let (left, right) = (self.of(left)?, self.of(right)?);
                for (i, a) in left.iter().enumerate() {
                    (right.iter().enumerate()).for_each(|(j, b)| add(i + j, a * b));
                }
            }
            _ if *self.variable.get_or_insert(id) == id => add(1, 1.0),
            _ => return None,
        }
        Some(total)
    }
}

/// The variable with each value that may be a zero. The caller checks them exactly.
pub fn zeros(graph: &Graph, id: Id) -> Vec<(Id, BigRational)> {
    let mut expansion = Expansion {
        graph,
        variable: None,
        nodes: MOST_NODES,
    };
    let (mut terms, mut zeros) = (expansion.of(id).unwrap_or_default(), Vec::new());
    let Some(variable) = expansion.variable.filter(|_| terms.len() > 2) else {
        return zeros;
    };
    while terms.len() > 1 {
        // No zero is this far out, and from there Newton's method falls to the largest.
        let lead = terms[terms.len() - 1];
        let mut x = terms.iter().map(|term| (term / lead).abs()).sum::<f64>();
        for _ in 0..NEWTON_STEPS {
            let (quotient, value) = divided(&terms, x);
            x -= if value == 0.0 {
                0.0
            } else {
                value / divided(&quotient, x).1
            };
        }
        terms = divided(&terms, x).0;
        zeros.extend(nearest_fraction(x).map(|zero| (variable, zero)));
    }
    zeros
}

/// The quotient by a factor that is zero at `x`, and the remainder.
fn divided(terms: &[f64], x: f64) -> (Vec<f64>, f64) {
    let mut sums: Vec<f64> = terms.to_vec();
    for power in (1..sums.len()).rev() {
        sums[power - 1] += x * sums[power];
    }
    let remainder = sums.remove(0);
    (sums, remainder)
}

fn nearest_fraction(x: f64) -> Option<BigRational> {
    (1..=LARGEST_DENOMINATOR).find_map(|below| {
        let above = x * below as f64;
        // A double zero is found to only half the digits.
        ((above - above.round()).abs() <= 1e-6 * above.abs().max(1.0))
            .then(|| BigRational::new((above.round() as i64).into(), below.into()))
    })
}
