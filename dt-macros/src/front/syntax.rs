//! The equations as they were written, before any name has a meaning.

use std::collections::HashSet;
use std::iter::once;
use std::rc::Rc;

use super::source::Place;
use crate::graph::Sign;
use crate::lean::Collect;
use crate::model::{Compose, Direction, Method};

pub struct Program {
    pub statements: Vec<Statement>,
    /// The name of the independent variable.
    pub time: String,
    /// The names in text that could not be read. It may have declared them, so they raise no errors.
    pub doubtful: HashSet<String>,
    /// Where each statement, and each action in braces, starts in the text. In ascending order.
    pub starts: Vec<usize>,
}

pub enum Statement {
    /// A differential equation, a constraint or a condition.
    Equation {
        left: Expr,
        /// Shared by the conditions of `y(0) = y(1) = 0`.
        right: Rc<Expr>,
    },
    Guess {
        left: Expr,
        right: Expr,
    },
    History {
        left: Expr,
        right: Expr,
    },
    /// With no value, it takes a Rust table.
    Table(Name, Option<Expr>),
    Declaration(Declaration),
    Function(Function),
    Loop {
        range: Range,
        body: Vec<Statement>,
    },
    Event(Event),
    Vary(Reference),
    Compose(Compose, Place),
    Method(Method, Place),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Param,
    Unknown,
    Let,
    /// A `let` that can be read back.
    Output,
    Const,
}

pub struct Declaration {
    pub keyword: Keyword,
    pub target: Reference,
    pub value: Option<Expr>,
}

pub struct Function {
    pub name: Name,
    pub body: Body,
}

pub enum Body {
    Formula {
        arguments: Vec<Name>,
        value: Expr,
    },
    /// The path of a Rust type.
    Rust(Place),
}

pub struct Event {
    pub label: Reference,
    pub trigger: Trigger,
    /// The text of the trigger.
    pub place: Place,
    pub assignments: Vec<Assignment>,
    pub stops: bool,
}

pub struct Assignment {
    pub target: Reference,
    pub update: Option<Update>,
    pub value: Expr,
}

/// The operator of `+=` and its kin.
#[derive(Clone, Copy)]
pub enum Update {
    Term(Sign),
    Factor(Factor),
}

pub enum Trigger {
    Crossing(Expr, Expr, Direction),
    Every {
        period: Expr,
        from: Option<Expr>,
        until: Option<Expr>,
    },
    At(Expr),
}

pub struct Range {
    pub index: Name,
    pub from: Expr,
    pub to: Expr,
    pub inclusive: bool,
    pub filter: Option<Expr>,
}

pub struct Name {
    pub text: String,
    pub place: Place,
}

/// `x`, `x''`, `u[i][j]'` or `dx/dt`.
pub struct Reference {
    pub name: Name,
    pub indices: Vec<Expr>,
    pub order: usize,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Number {
    Whole(i64),
    /// The digits times a power of ten.
    Decimal {
        digits: String,
        exponent: i32,
    },
}

pub struct Expr {
    pub form: Box<Form>,
    pub place: Place,
}

/// Chains are lists, so that a long one is not a deep tree.
pub enum Form {
    Number(Number),
    Reference(Reference),
    /// A name before brackets: a call, a state at some time, or a product.
    Apply(Reference, Vec<Expr>),
    /// `x.f(…)`, with `x` as the first argument.
    Method(Name, Vec<Expr>),
    Notation(Notation, Expr),
    Group(Expr),
    List(Vec<Expr>),
    Sum(Vec<(Sign, Expr)>),
    Product(Expr, Vec<(Factor, Expr)>),
    Power(Expr, Expr),
    /// `sum(…)` or `prod(…)`.
    Fold(Fold, Box<Range>, Expr),
    /// Conditions with their values, and the value if none holds.
    If(Vec<(Expr, Expr)>, Expr),
    Compare(Expr, Vec<(Comparison, Expr)>),
    Logic(Logic, Vec<Expr>),
    Not(Expr),
    /// Text whose mistake is already reported.
    Invalid,
}

/// `|x|`, `√x` or `∛x`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Bars,
    SquareRoot,
    CubeRoot,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Factor {
    Times,
    Over,
    Remainder,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Product,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
}

impl Expr {
    pub fn new(form: Form, place: Place) -> Expr {
        let form = Box::new(form);
        Expr { form, place }
    }

    pub fn ungrouped(&self) -> &Expr {
        let mut expr = self;
        while let Form::Group(inner) = &*expr.form {
            expr = inner;
        }
        expr
    }

    /// This and every expression inside it, in no particular order.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.operands());
            Some(expr)
        })
    }

    /// The expressions directly inside this one, apart from indices and ranges.
    pub fn operands(&self) -> Vec<&Expr> {
        match &*self.form {
            Form::Number(_) | Form::Reference(_) | Form::Invalid => Vec::new(),
            Form::Apply(_, items)
            | Form::Method(_, items)
            | Form::List(items)
            | Form::Logic(_, items) => items.iter().collected(),
            Form::Notation(_, inner)
            | Form::Group(inner)
            | Form::Fold(.., inner)
            | Form::Not(inner) => vec![inner],
            Form::Sum(terms) => terms.iter().map(|(_, term)| term).collected(),
            Form::Product(first, rest) => {
                once(first).chain(rest.iter().map(|it| &it.1)).collected()
            }
            Form::Compare(first, rest) => {
                once(first).chain(rest.iter().map(|it| &it.1)).collected()
            }
            Form::Power(base, exponent) => vec![base, exponent],
            Form::If(branches, last) => {
                let pairs = branches.iter().flat_map(|(test, value)| [test, value]);
                pairs.chain([last]).collected()
            }
        }
    }

    /// The name that this is, or that stands before its brackets.
    pub fn head(&self) -> Option<&Reference> {
        match &*self.form {
            Form::Reference(head) | Form::Apply(head, _) => Some(head),
            _ => None,
        }
    }

    /// The name, if this is nothing but one.
    pub fn as_name(&self) -> Option<&str> {
        match &*self.form {
            Form::Reference(reference) if reference.is_plain() => Some(&reference.name.text),
            _ => None,
        }
    }
}

impl Reference {
    pub fn is_plain(&self) -> bool {
        self.order == 0 && self.indices.is_empty()
    }
}
