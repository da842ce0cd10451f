//! From the polynomials of the steps to straight segments.

use std::vec::Vec;

use super::axis::{Axis, Extent};
use super::pen::{Pen, Point, Stroke, distance};

/// How far a segment may be from its arc, in pixels.
const FLATNESS: f64 = 0.02;
const MOST_SEGMENTS: f64 = 2048.0;
/// A gap between two steps that is wider than this many pixels is a jump.
const LEAST_JUMP: f64 = 0.5;

/// The coefficients of both coordinates, as polynomials over [0, 1].
pub struct Arc(pub [Vec<f64>; 2]);

impl Arc {
    fn at(&self, along: f64) -> Point {
        let value = |terms: &Vec<f64>| terms.iter().rfold(0.0, |sum, term| sum * along + term);
        self.0.each_ref().map(value)
    }

    /// The ends of equal parts, without the very first.
    fn points(&self, parts: usize) -> impl Iterator<Item = Point> {
        (1..=parts).map(move |part| self.at(part as f64 / parts as f64))
    }

    fn in_pixels(mut self, axes: &[Axis; 2]) -> Self {
        for (terms, axis) in self.0.iter_mut().zip(axes) {
            terms[0] = axis.place(terms[0]);
            for term in &mut terms[1..] {
                *term = axis.stretch(*term);
            }
        }
        self
    }

    /// A chord over a length h is within h²·max|p″|/8 of the polynomial p.
    fn flat_parts(&self) -> usize {
        let terms = self
            .0
            .iter()
            .flat_map(|terms| terms.iter().enumerate().skip(2));
        let bend: f64 = terms
            .map(|(k, term)| (k * (k - 1)) as f64 * term.abs())
            .sum();
        (bend / (8.0 * FLATNESS)).sqrt().min(MOST_SEGMENTS) as usize + 1
    }
}

/// One of a plot's curves. Its arcs are made when they are needed, as there may be millions.
pub struct Curve<'a> {
    /// Takes the index of a curve, and that of an arc.
    pub arc: &'a dyn Fn(usize, usize) -> Arc,
    pub index: usize,
    pub arcs: usize,
}

/// A curve in pixels.
#[derive(Clone)]
pub struct Trace {
    pub start: Point,
    pub strokes: Vec<Stroke>,
    pub jumps: Vec<Stroke>,
}

impl Curve<'_> {
    fn arcs(&self) -> impl Iterator<Item = Arc> {
        (0..self.arcs).map(|step| (self.arc)(self.index, step))
    }

    /// Makes room for the curve, unless it is not finite.
    pub fn widen(&self, extents: &mut [Extent; 2]) -> Option<()> {
        for arc in self.arcs() {
            for point in arc.points(arc.0[1].len()).chain([arc.at(0.0)]) {
                for (extent, value) in extents.iter_mut().zip(point) {
                    extent.include(value.is_finite().then_some(value)?);
                }
            }
        }
        Some(())
    }

    /// The finest tracing in at most so many points.
    pub fn trace(&self, axes: &[Axis; 2], most_points: usize) -> Trace {
        let mut grain = None;
        loop {
            if let Some(trace) = self.trace_with(axes, grain, most_points) {
                return trace;
            }
            grain = Some(grain.map_or(1.0, |grain| grain * 1.5));
        }
    }

    fn trace_with(
        &self,
        axes: &[Axis; 2],
        grain: Option<f64>,
        most_points: usize,
    ) -> Option<Trace> {
        let (mut line, mut jumps) = (Pen::new(grain), Pen::new(grain));
        let start = (self.arc)(self.index, 0).in_pixels(axes).at(0.0);
        let mut here = start;
        for arc in self.arcs() {
            let arc = arc.in_pixels(axes);
            if distance(here, arc.at(0.0)) > LEAST_JUMP {
                jumps.draw(here, arc.at(0.0));
                here = arc.at(0.0);
            }
            for point in arc.points(arc.flat_parts()) {
                line.draw(here, point);
                here = point;
            }
            if line.cost() + jumps.cost() > most_points {
                return None;
            }
        }
        Some(Trace {
            start,
            strokes: line.finish(),
            jumps: jumps.finish(),
        })
    }
}
