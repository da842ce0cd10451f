//! Pictures of a solution, as SVG.
//!
//! Each step's polynomials become an [`Arc`], a [`Curve`] of arcs is traced into strokes, and
//! `plotters` draws those.

mod axis;
mod curve;
mod pen;
mod svg;

use core::fmt;
use std::borrow::ToOwned;
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, fs, io, vec};

use crate::Ode;
use crate::backend::Real;
use crate::number::{Number, Scalar};
use crate::solution::{Event, Solution};
use axis::{Axis, Extent};
use curve::{Arc, Curve, Trace};
use pen::Point;

/// The size of the area inside the axes, in pixels.
const AREA: [f64; 2] = [560.0, 360.0];
const MOST_CURVES: usize = 100;
/// The points that the curves share, and the least that each may have.
const MOST_POINTS: usize = 80_000;
const LEAST_SHARE: usize = 2_000;
/// The marks that the kinds of event share.
const MOST_MARKS: usize = 1_200;

/// A picture of a [`Solution`]. It prints as an SVG document.
///
/// Curves follow the steps' polynomials, a jump at an event is a faint line, and each event is
/// marked at the state that met its condition. Where a long solution crosses the same pixels
/// many times, the repeats are left out, so the file does not grow with the number of steps.
#[derive(Clone)]
pub struct Plot {
    title: String,
    axes: [Axis; 2],
    /// With their names in the legend. The curve of a phase portrait needs none.
    traces: Vec<(Option<&'static str>, Trace)>,
    /// The states that were asked for, of which `traces` has the first.
    states: usize,
    marks: Vec<(&'static str, Vec<Point>)>,
}

impl Plot {
    /// Puts a line of text above the picture.
    #[must_use]
    pub fn title(mut self, title: &str) -> Self {
        // XML has no way to write these.
        let is_unwritable =
            |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
        self.title = title.replace(is_unwritable, " ");
        self
    }

    /// Writes the SVG to a file, replacing what it held.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        fs::write(path, svg::draw(self)?)
    }
}

impl fmt::Display for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&svg::draw(self).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plot")
            .field("title", &self.title)
            .field("curves", &self.traces.len())
            .finish_non_exhaustive()
    }
}

/// Why a solution cannot be plotted as asked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlotError(String);

impl fmt::Display for PlotError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for PlotError {}

/// What an axis measures.
#[derive(Clone, Copy)]
enum Quantity {
    Time,
    State(usize),
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// Plots the states against time. Of more than 100, it draws the first 100, and says so.
    ///
    /// # Errors
    ///
    /// If a value is not finite as an `f64`.
    pub fn plot(&self) -> Result<Plot, PlotError> {
        let states: Vec<usize> = (0..S::LAYOUT.states()).collect();
        self.plot_against(Quantity::Time, &states)
    }

    /// As [`plot`](Self::plot), for the states with these names.
    ///
    /// # Errors
    ///
    /// If there is no name, a name is not that of a state, or a value is not finite as an `f64`.
    pub fn plot_states(&self, names: &[&str]) -> Result<Plot, PlotError> {
        let states = names.iter().map(|name| Self::state_named(name));
        self.plot_against(Quantity::Time, &states.collect::<Result<Vec<_>, _>>()?)
    }

    /// Plots a phase portrait: the state named `vertical` against the one named `horizontal`.
    ///
    /// # Errors
    ///
    /// If a name is not that of a state, or a value is not finite as an `f64`.
    pub fn plot_phase(&self, horizontal: &str, vertical: &str) -> Result<Plot, PlotError> {
        let across = Quantity::State(Self::state_named(horizontal)?);
        self.plot_against(across, &[Self::state_named(vertical)?])
    }

    fn state_named(name: &str) -> Result<usize, PlotError> {
        S::LAYOUT.state_index(name).ok_or_else(|| {
            let (shown, rest) = S::LAYOUT.state_names.split_at(S::LAYOUT.states().min(8));
            let (known, more) = (shown.join(", "), if rest.is_empty() { "" } else { ", …" });
            PlotError(format!(
                "there is no state `{name}` to plot; the states are {known}{more}"
            ))
        })
    }

    fn plot_against(&self, across: Quantity, states: &[usize]) -> Result<Plot, PlotError> {
        let layout = S::LAYOUT;
        let drawn = &states[..states.len().min(MOST_CURVES)];
        let names: Vec<&str> = drawn
            .iter()
            .map(|&state| layout.state_names[state])
            .collect();
        let vertical_label = match names.len() {
            0 => return Err(PlotError("name at least one state to plot".to_owned())),
            1..=4 => names.join(", "),
            _ => "states".to_owned(),
        };
        let arc = |curve: usize, step: usize| {
            Arc([across, Quantity::State(drawn[curve])].map(|of| self.polynomial(step, of)))
        };
        let curves = (0..drawn.len()).map(|index| Curve {
            arc: &arc,
            index,
            arcs: self.trajectory.len() + 1,
        });

        let mut extents = [Extent::EMPTY; 2];
        for (curve, name) in curves.clone().zip(&names) {
            curve.widen(&mut extents).ok_or_else(|| {
                PlotError(format!(
                    "the curve of `{name}` has values that are not finite as an `f64`"
                ))
            })?;
        }
        let (horizontal_label, horizontal_extent) = match across {
            Quantity::Time => (layout.time_name, extents[0]),
            Quantity::State(state) => (layout.state_names[state], extents[0].with_margins()),
        };
        let axes = [
            Axis::new(horizontal_label.to_string(), horizontal_extent, AREA[0]),
            Axis::new(vertical_label, extents[1].with_margins(), AREA[1]),
        ];
        let share = (MOST_POINTS / drawn.len()).max(LEAST_SHARE);
        let traces = names.into_iter().zip(curves).map(|(name, curve)| {
            let name = matches!(across, Quantity::Time).then_some(name);
            (name, curve.trace(&axes, share))
        });
        Ok(Plot {
            title: String::new(),
            traces: traces.collect(),
            states: states.len(),
            marks: self.marks(across, drawn, &axes),
            axes,
        })
    }

    /// The coefficients in the fraction of the step that has passed. The final state, which a
    /// reset may have moved, is one more step of no length.
    fn polynomial(&self, step: usize, quantity: Quantity) -> Vec<f64> {
        let Some(polynomial) = self.trajectory.get(step) else {
            return match quantity {
                Quantity::Time => vec![self.end.to_f64()],
                Quantity::State(state) => vec![self.last[state].to_f64()],
            };
        };
        let (origin, scale) = (&polynomial.step.origin, &polynomial.step.scale);
        let length = match self.trajectory.get(step + 1) {
            Some(next) => next.step.origin.since(origin),
            None => origin.until(&self.end),
        };
        let Quantity::State(state) = quantity else {
            return vec![origin.high.to_f64(), length.to_f64()];
        };
        let reach = length.over(scale);
        let mut power = S::Number::from_int(1);
        let rescale = |coefficient: &S::Number| {
            let term = coefficient.times::<false>(&power).to_f64();
            power = power.times::<false>(&reach);
            term
        };
        polynomial.series(state).map(rescale).collect()
    }

    /// Where each event happened. If there are more events than shapes, they share one.
    fn marks(
        &self,
        across: Quantity,
        drawn: &[usize],
        axes: &[Axis; 2],
    ) -> Vec<(&'static str, Vec<Point>)> {
        let declared = S::LAYOUT.signals.iter().filter(|signal| !signal.is_switch);
        let mut names: Vec<&str> = declared.map(|signal| signal.text).collect();
        let share_a_shape = names.len() > svg::SHAPES.len();
        if share_a_shape {
            names = vec!["events"];
        }
        let place = |event: &Event<S>, state: usize| {
            let horizontal = match across {
                Quantity::Time => &event.time,
                Quantity::State(state) => &event.state.as_ref()[state],
            };
            let vertical = &event.state.as_ref()[state];
            [
                axes[0].place(horizontal.to_f64()),
                axes[1].place(vertical.to_f64()),
            ]
        };
        let marks = names.iter().map(|&name| {
            let events = self
                .events
                .iter()
                .filter(|event| share_a_shape || event.name == name);
            let points = events.flat_map(|event| drawn.iter().map(|&state| place(event, state)));
            (name, pen::scatter(points, MOST_MARKS / names.len()))
        });
        marks.filter(|(_, points)| !points.is_empty()).collect()
    }
}
