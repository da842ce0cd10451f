//! Keeping only the points that make a visible difference.

use std::vec;
use std::vec::Vec;

use super::AREA;

/// Pixels from the lower left corner.
pub type Point = [f64; 2];
pub type Stroke = Vec<Point>;

/// How far a stroke may be from the points that it leaves out, in pixels.
const TOLERANCE: f64 = 0.07;
/// Points are simplified this many at a time, which bounds the work for each.
const BATCH: usize = 256;
/// A stroke's attributes take as many bytes as this many points.
const STROKE_COST: usize = 8;
/// Marks nearer than this many pixels would hide each other.
const MARK_GRAIN: f64 = 2.0;

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Joins segments into strokes.
pub struct Pen {
    /// If there is one, each point that is kept covers a new cell, which bounds their number.
    ink: Option<Ink>,
    strokes: Vec<Stroke>,
    /// The last point of the last stroke, and those that are yet to be added to it.
    pending: Vec<Point>,
    /// Where a segment must start to continue that stroke.
    tip: Option<Point>,
    points: usize,
}

impl Pen {
    pub fn new(grain: Option<f64>) -> Self {
        Pen {
            ink: grain.map(Ink::new),
            strokes: Vec::new(),
            pending: Vec::new(),
            tip: None,
            points: 0,
        }
    }

    pub fn draw(&mut self, from: Point, to: Point) {
        let is_joined = self.tip == Some(from);
        let is_new = match &mut self.ink {
            Some(ink) => ink.cover_segment(from, to),
            None => from != to,
        };
        if !is_new {
            // The stroke may go on from anywhere in the cell of its last point.
            let cell = |point: Point| self.ink.as_ref().map(|ink| ink.cell(point));
            if is_joined && cell(from) == cell(to) {
                self.tip = Some(to);
            }
            return;
        }
        self.tip = Some(to);
        if !is_joined {
            self.flush();
            self.strokes.push(vec![from]);
            self.pending = vec![from];
        }
        self.pending.push(to);
        if self.pending.len() == BATCH {
            self.flush();
        }
    }

    /// The size of the strokes so far, in points.
    pub fn cost(&self) -> usize {
        self.points + STROKE_COST * self.strokes.len()
    }

    pub fn finish(mut self) -> Vec<Stroke> {
        self.flush();
        self.strokes
    }

    fn flush(&mut self) {
        if let Some(stroke) = self.strokes.last_mut() {
            let before = stroke.len();
            simplify(&self.pending, stroke);
            self.points += stroke.len() - before;
            self.pending.drain(..self.pending.len() - 1);
        }
    }
}

/// Douglas and Peucker's method. Adds the points after the first that are needed.
fn simplify(points: &[Point], kept: &mut Stroke) {
    let [first, between @ .., last] = points else {
        return;
    };
    let offsets = between.iter().map(|point| offset(*point, *first, *last));
    match offsets.zip(1..).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((offset, farthest)) if offset > TOLERANCE => {
            simplify(&points[..=farthest], kept);
            simplify(&points[farthest..], kept);
        }
        _ => kept.push(*last),
    }
}

/// The distance of a point from a segment.
fn offset(point: Point, from: Point, to: Point) -> f64 {
    let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
    let projection = (point[0] - from[0]) * dx + (point[1] - from[1]) * dy;
    let along = projection / (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
    distance(point, part_way(from, to, along.clamp(0.0, 1.0)))
}

fn part_way(from: Point, to: Point, along: f64) -> Point {
    [
        from[0] + along * (to[0] - from[0]),
        from[1] + along * (to[1] - from[1]),
    ]
}

/// At most `most` of the points, of which one is near each of the others.
pub fn scatter(points: impl Iterator<Item = Point> + Clone, most: usize) -> Vec<Point> {
    let mut grain = MARK_GRAIN;
    loop {
        let mut ink = Ink::new(grain);
        let apart = points.clone().filter(|point| ink.cover(*point));
        let kept: Vec<Point> = apart.take(most + 1).collect();
        if kept.len() <= most {
            return kept;
        }
        grain *= 1.5;
    }
}

/// The square cells that something has been drawn in.
struct Ink {
    /// The side of a cell, in pixels.
    grain: f64,
    counts: [usize; 2],
    is_covered: Vec<bool>,
}

impl Ink {
    fn new(grain: f64) -> Self {
        let counts = AREA.map(|side| (side / grain) as usize + 1);
        Ink {
            grain,
            counts,
            is_covered: vec![false; counts[0] * counts[1]],
        }
    }

    fn cell(&self, point: Point) -> usize {
        let index = |axis: usize| ((point[axis] / self.grain) as usize).min(self.counts[axis] - 1);
        index(1) * self.counts[0] + index(0)
    }

    /// Returns whether the point's cell was blank.
    fn cover(&mut self, point: Point) -> bool {
        let cell = self.cell(point);
        !core::mem::replace(&mut self.is_covered[cell], true)
    }

    /// Returns whether any cell on the way was blank.
    fn cover_segment(&mut self, from: Point, to: Point) -> bool {
        let parts = (distance(from, to).min(AREA[0] + AREA[1]) / self.grain) as usize + 1;
        (1..=parts).fold(false, |any_blank, part| {
            self.cover(part_way(from, to, part as f64 / parts as f64)) | any_blank
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Pen;

    #[test]
    fn a_tremor_within_the_grain_costs_a_point_for_each_cell() {
        let mut pen = Pen::new(Some(1.0));
        let point = |index: u32| [f64::from(index) / 1000.0, 0.1 + 0.8 * f64::from(index % 2)];
        for index in 0..100_000 {
            pen.draw(point(index), point(index + 1));
        }
        let strokes = pen.finish();
        assert!(strokes.len() == 1 && strokes[0].len() <= 102);
        assert_eq!(strokes[0].last(), Some(&point(100_000)));
    }
}
