//! Writes out the loops, and learns every `let`, `const` and function.

use std::collections::HashMap;

use super::definitions::Formula;
use super::equations::{Sides, derivatives, is_condition};
use super::names::{Family, Local, Role, Scope, label};
use super::{Checker, counted};
use crate::front::limits::MAX_ELEMENTS;
use crate::front::syntax::{Declaration, Event, Expr, Form, Keyword, Name, Reference, Statement};

/// The statements that wait until all names are known, once for each turn of their loops.
#[derive(Default)]
pub struct Written<'a> {
    pub equations: Vec<Sides<'a>>,
    pub conditions: Vec<Sides<'a>>,
    pub guesses: Vec<Sides<'a>>,
    pub parameters: Vec<Element<'a>>,
    pub events: Vec<(&'a Event, Scope)>,
    pub varied: Vec<(&'a Reference, Scope)>,
    /// How many statements declare each name.
    declarations: HashMap<&'a str, usize>,
    has_compose: bool,
    has_method: bool,
}

/// One number that a declaration names.
pub struct Element<'a> {
    pub declaration: &'a Declaration,
    pub indices: Vec<i64>,
    pub value: Option<&'a Expr>,
    pub scope: Scope,
}

fn role_of(keyword: Keyword) -> Role {
    match keyword {
        Keyword::Param | Keyword::Unknown => Role::Param,
        Keyword::Let => Role::Let,
        Keyword::Const => Role::Const,
    }
}

/// The lengths of nested lists. `[x]` is only a pair of brackets.
fn list_shape(mut value: Option<&Expr>) -> Vec<i64> {
    let mut shape = Vec::new();
    while let Some(Form::List(items)) = value.map(|value| &*value.form) {
        shape.push(items.len() as i64);
        value = items.first();
    }
    if shape.iter().all(|&length| length == 1) {
        shape.clear();
    }
    shape.truncate(2);
    shape
}

/// Whether this is `let a = …` or `const a = …`, for one number.
fn is_single(declaration: &Declaration) -> bool {
    role_of(declaration.keyword) != Role::Param
        && declaration.target.is_plain()
        && list_shape(declaration.value.as_ref()).is_empty()
}

fn single(statement: &Statement) -> Option<&Declaration> {
    match statement {
        Statement::Declaration(declaration) if is_single(declaration) => Some(declaration),
        _ => None,
    }
}

fn formula<'a>(keyword: Keyword, value: &'a Expr, scope: Scope) -> Formula<'a> {
    match keyword {
        Keyword::Const => Formula::Const(value, scope),
        _ => Formula::Let(value, scope),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, statements: &'a [Statement]) -> Written<'a> {
        let mut written = Written::default();
        self.name_families(statements, false, &mut written);
        // These first, because a range may use a `const` from further down.
        for declaration in statements.iter().filter_map(single) {
            self.declaration(declaration, None, &mut written);
        }
        self.write_out(statements, None, &mut written);
        written
    }

    fn name_families(
        &mut self,
        statements: &'a [Statement],
        in_loop: bool,
        written: &mut Written<'a>,
    ) {
        for statement in statements {
            match statement {
                Statement::Declaration(declaration) if !(in_loop && is_single(declaration)) => {
                    let target = &declaration.target;
                    let rank = match target.indices.len() {
                        0 => list_shape(declaration.value.as_ref()).len(),
                        rank => rank,
                    };
                    self.name_family(&target.name, role_of(declaration.keyword), rank);
                    *written.declarations.entry(&target.name.text).or_default() += 1;
                }
                Statement::Function(function) => self.declare_function(function, in_loop),
                Statement::Loop { body, .. } => self.name_families(body, true, written),
                Statement::Compose(compose, place) => {
                    if std::mem::replace(&mut written.has_compose, true) {
                        self.report(*place, "`compose` is already set");
                    }
                    self.model.compose = *compose;
                }
                Statement::Method(method, place) => {
                    if std::mem::replace(&mut written.has_method, true) {
                        self.report(*place, "`method` is already set");
                    }
                    self.model.method = *method;
                }
                _ => {}
            }
        }
    }

    /// Gives a name its role, unless it has another.
    pub(super) fn name_family(&mut self, name: &'a Name, role: Role, rank: usize) -> Option<()> {
        let text = name.text.as_str();
        let message = match self.families.get(text) {
            _ if text == self.time => format!(
                "`{text}` is the independent variable, so it cannot also be {}: choose another name",
                role.described()
            ),
            Some(family) if family.role != role => format!(
                "`{text}` is already {}, so it cannot also be {}",
                family.role.described(),
                role.described()
            ),
            Some(family) if family.rank != rank => {
                format!(
                    "`{text}` is already declared with {}",
                    counted(family.rank, "index")
                )
            }
            Some(_) => return Some(()),
            None => {
                let elements = HashMap::new();
                self.families.insert(
                    text,
                    Family {
                        role,
                        rank,
                        elements,
                    },
                );
                return Some(());
            }
        };
        self.doubtful.insert(text);
        self.refuse(name.place, message)
    }

    fn write_out(&mut self, statements: &'a [Statement], scope: Scope, written: &mut Written<'a>) {
        for statement in statements {
            match statement {
                Statement::Equation { left, right } if is_condition(left, self.time) => {
                    written.conditions.push(Sides { left, right, scope });
                }
                Statement::Equation { left, right } => {
                    written.equations.push(Sides { left, right, scope })
                }
                Statement::Guess { left, right } => {
                    written.guesses.push(Sides { left, right, scope })
                }
                Statement::Declaration(declaration) if !is_single(declaration) => {
                    self.declaration(declaration, scope, written);
                }
                Statement::Event(event) => written.events.push((event, scope)),
                Statement::Vary(reference) => written.varied.push((reference, scope)),
                Statement::Loop { range, body } => {
                    let turns = self.settled(|checker| checker.turns(range, scope));
                    let work = |turns: &Vec<Scope>| (turns.len() * body.len()) as u64;
                    match turns.filter(|turns| self.spend(work(turns), range.index.place).is_some())
                    {
                        Some(turns) => {
                            for turn in turns {
                                let turn = self.bind_singles(body, turn);
                                self.write_out(body, turn, written);
                            }
                        }
                        None => self.doubt(body),
                    }
                }
                _ => {}
            }
        }
    }

    /// Declares the `let`s and `const`s of one turn of a loop, which all see one another.
    fn bind_singles(&mut self, body: &'a [Statement], outer: Scope) -> Scope {
        let singles = || body.iter().filter_map(single);
        let (first, count) = (self.bindings.len(), singles().count());
        let inner = if count == 0 {
            outer
        } else {
            Some(first + count - 1)
        };
        let mut scope = outer;
        for Declaration {
            keyword,
            target,
            value,
        } in singles()
        {
            let name = target.name.text.as_str();
            if self.bindings[first..]
                .iter()
                .any(|binding| binding.name == name)
            {
                self.report(
                    target.place,
                    format!("`{name}` is already defined in this loop"),
                );
            }
            self.spend((self.bindings.len() - first) as u64 / 16, target.place);
            let meaning = match value {
                Some(value) if !self.is_exhausted() => Local::Definition(self.define(
                    name,
                    Vec::new(),
                    formula(*keyword, value, inner),
                )),
                _ => return outer,
            };
            scope = self.bind(scope, name, meaning);
        }
        scope
    }

    /// Silences the errors that skipping these statements would cause.
    fn doubt(&mut self, statements: &'a [Statement]) {
        if self.is_exhausted() {
            return;
        }
        for statement in statements {
            match statement {
                Statement::Equation { left, .. } => {
                    let subject = match &*left.form {
                        Form::Apply(subject, _) => Some(subject),
                        _ => None,
                    };
                    let subjects = derivatives(left).into_iter().chain(subject);
                    self.doubtful
                        .extend(subjects.map(|subject| subject.name.text.as_str()));
                }
                Statement::Declaration(declaration) => {
                    self.doubtful.insert(&declaration.target.name.text);
                }
                Statement::Loop { body, .. } => self.doubt(body),
                _ => {}
            }
        }
    }

    fn declaration(
        &mut self,
        declaration: &'a Declaration,
        scope: Scope,
        written: &mut Written<'a>,
    ) {
        let name = declaration.target.name.text.as_str();
        let is_only = written.declarations.get(name) == Some(&1) && scope.is_none();
        let Some(elements) = self.elements(declaration, scope, is_only) else {
            self.doubtful.insert(name);
            return;
        };
        let role = role_of(declaration.keyword);
        for element in elements {
            let fits =
                |family: &&Family| family.role == role && family.rank == element.indices.len();
            let Some(family) = self.families.get(name).filter(fits) else {
                return;
            };
            if family.elements.contains_key(&element.indices) {
                let element = label(name, &element.indices, 0);
                return self.report(
                    declaration.target.place,
                    format!("`{element}` is declared twice"),
                );
            }
            let indices = element.indices.clone();
            let number = match element.value {
                Some(value) if role != Role::Param => self.define(
                    name,
                    element.indices,
                    formula(declaration.keyword, value, scope),
                ),
                // Renumbered once the shapes of all parameters are known.
                _ => {
                    written.parameters.push(element);
                    0
                }
            };
            if let Some(family) = self.families.get_mut(name) {
                family.elements.insert(indices, number);
            }
        }
    }

    /// What a declaration names. `m[3]` is three numbers where a list follows, or where it is a
    /// parameter's only declaration. Elsewhere it is one element.
    fn elements(
        &mut self,
        declaration: &'a Declaration,
        scope: Scope,
        is_only: bool,
    ) -> Option<Vec<Element<'a>>> {
        let Declaration {
            keyword,
            target,
            value,
        } = declaration;
        let element = |(indices, value)| Element {
            declaration,
            indices,
            value,
            scope,
        };
        let indices = self.settled(|checker| checker.indices(target, scope))?;
        let listed = list_shape(value.as_ref());
        if listed.is_empty() && !(is_only && role_of(*keyword) == Role::Param) {
            return Some(vec![element((indices, value.as_ref()))]);
        }
        let shape = if indices.is_empty() { listed } else { indices };
        let size = shape
            .iter()
            .fold(1, |size: i64, &length| size.saturating_mul(length.max(0)));
        if !(1..=MAX_ELEMENTS as i64).contains(&size) {
            let name = label(&target.name.text, &shape, 0);
            let message = format!(
                "`{name}` gives a length, which must be from 1 to the limit of {MAX_ELEMENTS}"
            );
            return self.refuse(target.place, message);
        }
        self.spend(size as u64, target.place)?;
        let mut parts = vec![(Vec::new(), value.as_ref())];
        for length in shape {
            let mut finer = Vec::new();
            for (indices, value) in parts {
                let items = match value.map(|value| (value.place, &*value.form)) {
                    Some((place, Form::List(items))) if items.len() as i64 != length => {
                        let (found, name) =
                            (counted(items.len(), "value"), self.quote(target.place));
                        return self.refuse(
                            place,
                            format!("this list has {found}, but `{name}` needs {length}"),
                        );
                    }
                    Some((_, Form::List(items))) => Some(items),
                    _ => None,
                };
                finer.extend((0..length).map(|index| {
                    let item = items.map(|items| &items[index as usize]);
                    ([&indices[..], &[index]].concat(), item.or(value))
                }));
            }
            parts = finer;
        }
        Some(parts.into_iter().map(element).collect())
    }
}
