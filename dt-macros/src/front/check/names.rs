//! What names mean: locals, states, parameters, definitions and functions.

use std::collections::HashMap;
use std::fmt::Write;

use super::shape::{Shape, Value};
use crate::front::syntax::{Expr, Name, Reference};
use crate::front::vocabulary::Algebra;
use crate::graph::Builtin;
use crate::lean::Collect;

/// The innermost local name, as a position in `Names::bindings`.
pub type Scope = Option<usize>;

pub struct Binding<'a> {
    pub outer: Scope,
    pub name: &'a str,
    pub meaning: Local,
}

#[derive(Clone)]
pub enum Local {
    Index(i64),
    /// A function's argument, which has no value while the body is merely checked.
    Argument(Option<Value>),
    /// A `let` or `const` that belongs to one turn of a loop.
    Definition(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    State,
    Param,
    Let,
    Const,
}

impl Role {
    pub fn described(self) -> &'static str {
        match self {
            Role::State => "a state",
            Role::Param => "a parameter",
            Role::Let => "a `let`",
            Role::Const => "a `const`",
        }
    }
}

/// All that shares one name: `k`, or every `u[i][j]`.
pub struct Family {
    pub role: Role,
    /// For each index, one more than the largest. A negative index counts as the largest of all.
    bounds: Vec<i64>,
    /// By role, a number in `Checker::variables`, `Input::Param` or `Checker::definitions`.
    pub elements: HashMap<Vec<i64>, usize>,
}

impl Family {
    pub fn new(role: Role, rank: usize) -> Family {
        Family {
            role,
            bounds: vec![0; rank],
            elements: HashMap::new(),
        }
    }

    pub fn rank(&self) -> usize {
        self.bounds.len()
    }

    pub fn insert(&mut self, indices: Vec<i64>, number: usize) {
        for (bound, &index) in self.bounds.iter_mut().zip(&indices) {
            *bound = if index < 0 {
                i64::MAX
            } else {
                index.saturating_add(1).max(*bound)
            };
        }
        self.elements.insert(indices, number);
    }

    /// The lengths of the array that the elements fill, if they fill one.
    pub fn lengths(&self) -> Option<&[i64]> {
        let size = self.bounds.iter().copied().fold(1, i64::saturating_mul);
        (size > 0 && size == self.elements.len() as i64).then_some(&self.bounds)
    }
}

#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Builtin(&'static Builtin),
    Algebra(Algebra),
    Formula(&'a [Name], &'a Expr),
    /// A position in `Model::externals`.
    External(usize),
    /// A position in `Model::tables`.
    Table(usize),
    Past,
}

/// An equation or a condition, on one turn of its loops.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub left: &'a Expr,
    pub right: &'a Expr,
    pub scope: Scope,
}

/// What one equation is for. Of order n, it gives n states for each element.
pub struct Variable<'a> {
    pub subject: &'a Reference,
    pub indices: Vec<i64>,
    pub order: usize,
    pub shape: Shape,
    pub first_state: usize,
    pub rule: Rule<'a>,
    /// The definition of its highest derivative.
    pub slope: usize,
}

/// How a variable gets its values.
#[derive(Clone, Copy)]
pub enum Rule<'a> {
    /// From an equation of its own.
    Equation(Sides<'a>),
    /// Its highest derivative is solved for together with others.
    Coupled,
    /// It has no derivative, and counts as of order 1.
    Algebraic,
}

impl Variable<'_> {
    pub fn is_algebraic(&self) -> bool {
        matches!(self.rule, Rule::Algebraic)
    }

    /// The number of the first state of a derivative, whose elements stay together.
    pub fn state(&self, order: usize) -> usize {
        self.first_state + order * self.shape.len()
    }

    pub fn label(&self, order: usize) -> String {
        label(&self.subject.name.text, &self.indices, order)
    }
}

pub struct Definition<'a> {
    pub name: &'a str,
    pub indices: Vec<i64>,
    pub formula: Formula<'a>,
    pub progress: Progress,
}

#[derive(Clone, Copy)]
pub enum Formula<'a> {
    Let(&'a Expr, Scope),
    Const(&'a Expr, Scope),
    /// The highest derivative of this variable.
    Slope(usize),
}

pub enum Progress {
    Untried,
    /// Being tried, or waiting for what it needs.
    Open,
    Done(Option<Value>),
}

impl Definition<'_> {
    pub fn value(&self) -> Option<&Value> {
        match &self.progress {
            Progress::Done(value) => value.as_ref(),
            _ => None,
        }
    }
}

/// `u[3][4]'`
pub fn label(name: &str, indices: &[i64], order: usize) -> String {
    let mut label = name.to_owned();
    for index in indices {
        let _ = write!(label, "[{index}]");
    }
    label + &"'".repeat(order)
}

/// Every name in the system, and the local names of all scopes.
#[derive(Default)]
pub struct Names<'a> {
    /// The independent variable.
    pub time: &'a str,
    pub families: HashMap<&'a str, Family>,
    pub functions: HashMap<&'a str, Callee<'a>>,
    pub bindings: Vec<Binding<'a>>,
}

impl<'a> Names<'a> {
    pub fn bind(&mut self, outer: Scope, name: &'a str, meaning: Local) -> Scope {
        self.bindings.push(Binding {
            outer,
            name,
            meaning,
        });
        Some(self.bindings.len() - 1)
    }

    pub fn locals(&self, scope: Scope) -> impl Iterator<Item = &Binding<'a>> {
        let binding = |scope: Scope| scope.map(|at| &self.bindings[at]);
        std::iter::successors(binding(scope), move |inner| binding(inner.outer))
    }

    pub fn local(&self, name: &str, mut scope: Scope) -> Option<Local> {
        while let Some(at) = scope {
            let binding = &self.bindings[at];
            if binding.name == name {
                return Some(binding.meaning.clone());
            }
            scope = binding.outer;
        }
        None
    }

    pub fn role(&self, name: &str) -> Option<Role> {
        self.families.get(name).map(|family| family.role)
    }

    /// Whether a name has a value here.
    pub fn is_value(&self, name: &str, scope: Scope) -> bool {
        self.local(name, scope).is_some()
            || self.families.contains_key(name)
            || name == self.time
            || is_pi(name)
            || name == "e"
    }

    /// ` (i = 3, j = 4)`, or nothing outside loops.
    pub fn loop_indices(&self, scope: Scope) -> String {
        let mut indices: Vec<String> = self
            .locals(scope)
            .filter_map(|binding| match binding.meaning {
                Local::Index(value) => Some(format!("{} = {value}", binding.name)),
                _ => None,
            })
            .collected();
        if indices.is_empty() {
            return String::new();
        }
        indices.reverse();
        format!(" ({})", indices.join(", "))
    }
}

pub fn is_pi(name: &str) -> bool {
    matches!(name, "pi" | "π" | "Pi" | "PI")
}
