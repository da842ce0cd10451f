//! Expressions of the generated code, which know how to lend their values.

use std::fmt;

use crate::schedule::QUAD;

/// A width of arithmetic. It prints as the variable that holds it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lanes {
    One,
    Quad,
    Wide,
}

impl Lanes {
    /// For a group of this many.
    pub fn of(count: usize) -> Self {
        match count {
            1 => Lanes::One,
            2..=QUAD => Lanes::Quad,
            _ => Lanes::Wide,
        }
    }
}

impl fmt::Display for Lanes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Lanes::One => "one",
            Lanes::Quad => "quad",
            Lanes::Wide => "wide",
        })
    }
}

/// An expression for a vector. It prints as an owned value.
#[derive(Clone)]
pub enum Expr {
    Variable(String),
    /// Neighbouring cells: their array, and the first one's position.
    Load(Lanes, &'static str, String),
    Computed(String),
}

impl Expr {
    /// A reference to the value. A number on the heap is read in place, not copied.
    pub fn borrowed(&self) -> String {
        match self {
            Expr::Load(lanes, source, at) => format!("&{lanes}.peek({source}, {at})"),
            Expr::Variable(text) | Expr::Computed(text) => format!("&{text}"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Variable(name) => write!(f, "{name}.clone()"),
            Expr::Load(lanes, source, at) => write!(f, "{lanes}.load({source}, {at})"),
            Expr::Computed(text) => f.write_str(text),
        }
    }
}

/// Builds Σ ±a·b… with fused multiplications, in the order given.
pub struct Total {
    lanes: Lanes,
    sum: Option<Expr>,
}

impl Total {
    pub fn new(lanes: Lanes) -> Self {
        Total { lanes, sum: None }
    }

    /// The last factor should be the latest to arrive.
    pub fn add(&mut self, is_negated: bool, factors: &[Expr]) {
        let l = self.lanes;
        let Some((last, others)) = factors.split_last() else {
            return;
        };
        let apply = |name: &str, operands: &[&Expr]| {
            let operands = super::list(operands.iter().map(|operand| operand.borrowed()));
            Expr::Computed(format!("{l}.{name}({operands})"))
        };
        let signed = |value: Expr| {
            if is_negated {
                apply("neg", &[&value])
            } else {
                value
            }
        };
        let weight =
            (others.iter().cloned()).reduce(|product, factor| apply("mul", &[&product, &factor]));
        self.sum = Some(match (self.sum.take(), weight.map(signed)) {
            (None, None) => signed(last.clone()),
            (None, Some(weight)) => apply("mul", &[&weight, last]),
            (Some(sum), None) => apply(if is_negated { "sub" } else { "add" }, &[&sum, last]),
            (Some(sum), Some(weight)) => {
                let (weight, term) = (weight.borrowed(), last.borrowed());
                Expr::Computed(format!("{l}.add_product({sum}, {weight}, {term})"))
            }
        });
    }

    pub fn finish(self) -> Expr {
        self.sum
            .unwrap_or_else(|| Expr::Computed(format!("{}.zero()", self.lanes)))
    }
}
