//! Pictures of a solution, as SVG.
//!
//! Each step's polynomials become an [`Arc`], a [`Curve`] of arcs is traced into strokes, and
//! `plotters` draws those.

mod axis;
mod curve;
mod outputs;
mod pen;
mod svg;

use core::cell::RefCell;
use core::fmt;
use std::borrow::ToOwned;
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, fs, io, vec};

use crate::Ode;
use crate::backend::Real;
use crate::dense::Time;
use crate::number::{Number, Scalar};
use crate::solution::{Event, Outputs, Solution};
use crate::system::Layout;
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
    Output(usize),
}

impl Quantity {
    fn name(self, layout: &Layout) -> &'static str {
        match self {
            Quantity::Time => layout.time_name,
            Quantity::State(state) => layout.state_names[state],
            Quantity::Output(output) => layout.outputs[output].name,
        }
    }

    /// Where it is among the values.
    fn cell(self, layout: &Layout) -> usize {
        match self {
            Quantity::Time => layout.cells.time,
            Quantity::State(state) => layout.column(state, 0),
            Quantity::Output(output) => layout.outputs[output].cell,
        }
    }

    fn is_output(&self) -> bool {
        matches!(self, Quantity::Output(_))
    }
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// Plots the states against time. Of more than 100, it draws the first 100, and says so.
    ///
    /// # Errors
    ///
    /// If a value is not finite as an `f64`.
    pub fn plot(&self) -> Result<Plot, PlotError> {
        let states: Vec<Quantity> = (0..S::LAYOUT.states()).map(Quantity::State).collect();
        self.plot_against(Quantity::Time, &states)
    }

    /// As [`plot`](Self::plot), for the states and outputs with these names.
    ///
    /// # Errors
    ///
    /// If there is no name, a name is not that of a state or an output, or a value is not
    /// finite as an `f64`.
    pub fn plot_states(&self, names: &[&str]) -> Result<Plot, PlotError> {
        let states = names.iter().map(|name| Self::named(name));
        self.plot_against(Quantity::Time, &states.collect::<Result<Vec<_>, _>>()?)
    }

    /// Plots a phase portrait: the state or output named `vertical` against the one named
    /// `horizontal`.
    ///
    /// # Errors
    ///
    /// If a name is not that of a state or an output, or a value is not
    /// finite as an `f64`.
    pub fn plot_phase(&self, horizontal: &str, vertical: &str) -> Result<Plot, PlotError> {
        let across = Self::named(horizontal)?;
        self.plot_against(across, &[Self::named(vertical)?])
    }

    fn named(name: &str) -> Result<Quantity, PlotError> {
        let output = || {
            crate::system::outputs::index(S::LAYOUT, name)
                .ok()
                .map(Quantity::Output)
        };
        let state = S::LAYOUT.state_index(name).map(Quantity::State);
        state.or_else(output).ok_or_else(|| {
            let outputs: Vec<&str> = S::LAYOUT.outputs.iter().map(|it| it.name).take(8).collect();
            let outputs = match outputs.len() {
                0 => String::new(),
                _ => format!(", and the outputs include {}", outputs.join(", ")),
            };
            let (shown, rest) = S::LAYOUT.state_names.split_at(S::LAYOUT.states().min(8));
            let (known, more) = (shown.join(", "), if rest.is_empty() { "" } else { ", …" });
            PlotError(format!(
                "there is no state `{name}` to plot; the states are {known}{more}{outputs}"
            ))
        })
    }

    fn plot_against(&self, across: Quantity, states: &[Quantity]) -> Result<Plot, PlotError> {
        let layout = S::LAYOUT;
        let drawn = &states[..states.len().min(MOST_CURVES)];
        let names: Vec<&str> = drawn.iter().map(|quantity| quantity.name(layout)).collect();
        let vertical_label = match names.len() {
            0 => return Err(PlotError("name at least one state to plot".to_owned())),
            1..=4 => names.join(", "),
            _ => "states".to_owned(),
        };
        let reader = (across.is_output() || drawn.iter().any(Quantity::is_output))
            .then(|| Outputs::of(self));
        let reader = reader
            .transpose()
            .map_err(|error| PlotError(error.to_string()))?
            .map(RefCell::new);
        let reader_for = |curve: usize| {
            reader
                .as_ref()
                .filter(|_| across.is_output() || drawn[curve].is_output())
        };
        let arc = |curve: usize, index: usize| match reader_for(curve) {
            Some(reader) => outputs::arc(
                self,
                &mut reader.borrow_mut(),
                index,
                [across, drawn[curve]],
            ),
            None => Arc([across, drawn[curve]].map(|of| self.polynomial(index, of))),
        };
        let steps = self.trajectory.len();
        let curves = (0..drawn.len()).map(|index| Curve {
            arc: &arc,
            index,
            arcs: steps * reader_for(index).map_or(1, |_| outputs::parts(steps)) + 1,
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
            _ => (across.name(layout), extents[0].with_margins()),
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
            marks: self.marks(across, drawn, &axes, reader.as_ref()),
            axes,
        })
    }

    /// The coefficients in the fraction of the step that has passed. The final state, which a
    /// reset may have moved, is one more step of no length.
    fn polynomial(&self, step: usize, quantity: Quantity) -> Vec<f64> {
        let Some(polynomial) = self.trajectory.get(step) else {
            return match quantity {
                Quantity::State(state) => vec![self.last[state].to_f64()],
                _ => vec![self.end.to_f64()],
            };
        };
        let (origin, scale) = (&polynomial.step.origin, &polynomial.step.scale);
        let length = self.step_length(step);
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

    /// The signed time that a step spans.
    fn step_length(&self, step: usize) -> S::Number {
        let origin = |step: usize| self.trajectory.get(step).map(|it| it.step.origin.clone());
        let end = || Time::new(self.end.clone());
        origin(step + 1)
            .unwrap_or_else(end)
            .since(&origin(step).unwrap_or_else(end))
    }

    /// Where each event happened. If there are more events than shapes, they share one.
    fn marks(
        &self,
        across: Quantity,
        drawn: &[Quantity],
        axes: &[Axis; 2],
        reader: Option<&RefCell<Outputs<'_, S>>>,
    ) -> Vec<(&'static str, Vec<Point>)> {
        let declared = S::LAYOUT.signals.iter().filter(|signal| !signal.is_switch);
        let mut names: Vec<&str> = declared.map(|signal| signal.text).collect();
        let share_a_shape = names.len() > svg::SHAPES.len();
        if share_a_shape {
            names = vec!["events"];
        }
        let place = |event: &Event<S>, quantity: Quantity| {
            let value = |quantity: Quantity| match (quantity, reader) {
                (Quantity::State(state), _) => event.state.as_ref()[state].to_f64(),
                (Quantity::Output(_), Some(reader)) => (reader.borrow_mut().at(&event.time))
                    .map_or(f64::NAN, |values| values[quantity.cell(S::LAYOUT)].to_f64()),
                _ => event.time.to_f64(),
            };
            [axes[0].place(value(across)), axes[1].place(value(quantity))]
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
