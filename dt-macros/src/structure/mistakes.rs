//! Why equations cannot be made explicit, in the user's words.

use std::collections::BTreeMap;

use super::blocks::LARGEST_BLOCK;
use crate::graph::{Id, Op};
use crate::lean::Collect;
use crate::model::{Model, Quantity, Residual};

/// The most names in one list of a message.
const MOST_NAMED: usize = 6;

#[derive(Debug)]
pub struct Mistake {
    pub message: String,
    /// The equation to point at.
    pub residual: Option<usize>,
}

pub struct Names {
    /// For each rate, its derivative or its algebraic unknown.
    unknowns: Vec<String>,
    equations: Vec<String>,
}

impl Names {
    pub fn new(model: &Model, rates: &[(usize, Id)], equations: &[Residual]) -> Self {
        let name = |&(state, _): &(usize, Id)| {
            let prime = if is_algebraic(model, state) { "" } else { "'" };
            format!("{}{prime}", model.states[state].name)
        };
        Names {
            unknowns: rates.iter().map(name).collected(),
            equations: equations.iter().map(|it| it.text.clone()).collected(),
        }
    }

    pub fn check_counts(&self) -> Result<(), Mistake> {
        let (equations, unknowns) = (
            counted(&self.equations, "equation"),
            counted(&self.unknowns, "unknown"),
        );
        let message = match self.equations.len().cmp(&self.unknowns.len()) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Less => format!(
                "too few equations: {equations} for {unknowns}. Add an equation or a constraint for each"
            ),
            std::cmp::Ordering::Greater => format!(
                "too many equations: {equations} for {unknowns}. Remove one, or declare the algebraic unknown \
                 that it determines, as in `guess z(0) = 0`"
            ),
        };
        Err(Mistake {
            message,
            residual: self.equations.len().checked_sub(1),
        })
    }

    pub fn nonlinear(&self, equation: usize) -> Mistake {
        self.about(equation, "is not linear in its highest derivatives: solve it for them, or name one as an algebraic unknown with a `guess`")
    }

    /// An equation gave no new row, at all or within `index` derivatives.
    pub fn undetermined(
        &self,
        equation: usize,
        known: &BTreeMap<usize, Id>,
        index: Option<usize>,
    ) -> Mistake {
        let open = self
            .unknowns
            .iter()
            .enumerate()
            .filter(|(rate, _)| !known.contains_key(rate));
        let open: Vec<String> = open.map(|(_, name)| name.clone()).collected();
        let reason = index.map_or(
            "repeats or contradicts the other equations".into(),
            |index| format!("fixes no unknown, even when differentiated {index} times"),
        );
        self.about(
            equation,
            &format!(
                "{reason}, so there are too few equations for {}",
                quoted(&open)
            ),
        )
    }

    pub fn too_many_unknowns(&self, most: usize) -> Mistake {
        let message = format!(
            "there are {} coupled derivatives and algebraic unknowns: the limit is {most}",
            self.unknowns.len()
        );
        Mistake {
            message,
            residual: None,
        }
    }

    pub fn large_block(&self, equation: usize, size: usize) -> Mistake {
        self.about(equation, &format!("is one of {size} equations that must be solved together: the limit is {LARGEST_BLOCK}"))
    }

    pub fn too_large(&self, equation: usize) -> Mistake {
        self.about(
            equation,
            "has derivatives that are too large to compile: solve some constraints with `let`",
        )
    }

    fn about(&self, equation: usize, complaint: &str) -> Mistake {
        Mistake {
            message: format!("`{}` {complaint}", self.equations[equation]),
            residual: Some(equation),
        }
    }
}

/// What cannot be combined with constraints.
pub fn check_combinations(model: &Model, equations: &[Residual]) -> Result<(), Mistake> {
    let graph = &model.graph;
    for Residual { value, text } in &model.constraints {
        let states = graph.states_in(*value);
        let binds_states = !states.iter().any(|&state| is_algebraic(model, state));
        let varied = model.varied.iter().find(|varied| {
            matches!(varied.quantity, Quantity::InitialValue(state)
                if states.contains(&state) && (binds_states || is_algebraic(model, state)))
        });
        let is_delayed = |&id: &Id| matches!(graph.op(id), Op::Past { .. });
        let message = if model.boundary.is_some() {
            format!(
                "a boundary value problem cannot have a constraint: solve `{text}` for an unknown with `let`"
            )
        } else if graph.reachable([*value]).iter().any(is_delayed) {
            format!(
                "a delay cannot enter the constraint `{text}`, or the derivatives that it hides"
            )
        } else if let Some(varied) = varied {
            format!(
                "cannot `vary` the initial value of `{}` alone, as the constraint `{text}` fixes it: \
                 vary a parameter that the conditions are written in",
                varied.name
            )
        } else {
            continue;
        };
        return Err(Mistake {
            message,
            residual: equations.iter().position(|it| it.text == *text),
        });
    }
    Ok(())
}

/// As in "2 unknowns (`a`, `b`)".
fn counted(names: &[String], noun: &str) -> String {
    match names.len() {
        0 => format!("no {noun}"),
        1 => format!("1 {noun} ({})", quoted(names)),
        count => format!("{count} {noun}s ({})", quoted(names)),
    }
}

/// The elements of a vector equation share their words, which are given once.
fn quoted(names: &[String]) -> String {
    let mut names: Vec<String> = names.iter().map(|name| format!("`{name}`")).collected();
    names.dedup();
    if names.len() > MOST_NAMED {
        names.splice(MOST_NAMED - 1..names.len() - 1, ["…".to_owned()]);
    }
    names.join(", ")
}

fn is_algebraic(model: &Model, state: usize) -> bool {
    state + model.algebraic >= model.states.len()
}
