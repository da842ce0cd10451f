//! Numbers, vectors and matrices. Only the checker knows them: the graph holds their elements.

use std::collections::HashMap;
use std::rc::Rc;

use crate::graph::Id;
use crate::lean::Collect;

/// A vector is one column, and whatever has one element is a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    pub const NUMBER: Shape = Shape::vector(1);

    pub const fn vector(rows: usize) -> Shape {
        Shape { rows, columns: 1 }
    }

    /// The shape of an array with these lengths.
    pub fn with_lengths(lengths: &[i64]) -> Shape {
        let length = |axis: usize| lengths.get(axis).map_or(1, |&it| it.max(1) as usize);
        Shape {
            rows: length(0),
            columns: length(1),
        }
    }

    pub fn len(self) -> usize {
        self.rows.saturating_mul(self.columns)
    }

    /// The indices of the element at a position, counted row by row.
    pub fn indices(self, position: usize) -> Vec<i64> {
        match self {
            Shape::NUMBER => Vec::new(),
            Shape { columns: 1, .. } => vec![position as i64],
            Shape { columns, .. } => vec![(position / columns) as i64, (position % columns) as i64],
        }
    }

    /// The shape and first position of what the indices pick: the whole, a row or an element.
    pub fn part(self, indices: &[i64]) -> Option<(Shape, usize)> {
        let below = |index: i64, length| usize::try_from(index).ok().filter(|&it| it < length);
        let row = |index| Some(below(index, self.rows)? * self.columns);
        match *indices {
            [] => Some((self, 0)),
            _ if self == Shape::NUMBER => None,
            [i] => Some((Shape::vector(self.columns), row(i)?)),
            [i, j] => Some((Shape::NUMBER, row(i)? + below(j, self.columns)?)),
            _ => None,
        }
    }

    /// The shape of `count` rows like this one.
    pub fn stacked(self, count: usize) -> Option<Shape> {
        let (rows, columns) = (count, self.len());
        (self.rows == 1 || self.columns == 1).then_some(Shape { rows, columns })
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Shape::NUMBER => out.write_str("a number"),
            Shape { rows, columns: 1 } => write!(out, "a vector of {rows}"),
            Shape { rows, columns } => write!(out, "a {rows}×{columns} matrix"),
        }
    }
}

/// Elements in a shape, row by row.
#[derive(Clone)]
pub enum Shaped<T> {
    One(T),
    Many(Rc<(Shape, Vec<T>)>),
}

/// What an expression stands for.
pub type Value = Shaped<Id>;

impl<T: Copy> Shaped<T> {
    pub fn new(shape: Shape, elements: impl IntoIterator<Item = T>) -> Self {
        let elements: Vec<T> = elements.into_iter().take(shape.len()).collected();
        match elements[..] {
            [only] => Shaped::One(only),
            _ => Shaped::Many(Rc::new((shape, elements))),
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Shaped::One(_) => Shape::NUMBER,
            Shaped::Many(array) => array.0,
        }
    }

    pub fn elements(&self) -> &[T] {
        match self {
            Shaped::One(only) => std::slice::from_ref(only),
            Shaped::Many(array) => &array.1,
        }
    }

    pub fn as_one(&self) -> Option<T> {
        match self {
            Shaped::One(only) => Some(*only),
            Shaped::Many(_) => None,
        }
    }

    /// The element at a position. A number stands at every position.
    pub fn at(&self, position: usize) -> T {
        self.as_one().unwrap_or_else(|| self.elements()[position])
    }
}

impl Value {
    /// Whether this can stand where `shape` is needed. `0` has every shape.
    pub fn fits(&self, shape: Shape) -> bool {
        self.shape() == shape || self.as_one() == Some(Id::ZERO)
    }
}

/// The shapes of the states that are not numbers, by their names and the indices of their equations.
pub type StateShapes<'a> = HashMap<(&'a str, Vec<i64>), Shape>;
