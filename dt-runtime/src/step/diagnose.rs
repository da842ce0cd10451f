//! Naming the cause when no step is possible.

use super::careful::Refusal;
use super::{Stepper, sign};
use crate::backend::Gather;
use crate::error::{Error, ErrorKind};
use crate::number::{Real, Scalar};
use crate::system::{Failure, Layout, Role, Watch};

/// An edge this many scales ahead, or fewer, is what holds the steps back.
const NEARBY: f64 = 4096.0;

/// The first operation in `head` that is in use and has no finite value.
pub fn undefined_operation<T: Scalar>(layout: &Layout, head: &[T]) -> Option<Error> {
    let is_active = |cell: usize| head[cell] > T::from_int(0);
    let suspect = layout
        .suspects
        .iter()
        .find(|s| is_active(s.active) && !head[s.value].is_defined())?;
    let kind = match suspect.failure {
        Failure::Division => ErrorKind::DivisionByZero,
        _ if T::EXACT => ErrorKind::NotRational,
        Failure::Domain => ErrorKind::Domain,
        Failure::Overflow | Failure::Pole => ErrorKind::BlowUp,
    };
    Some(Error::new(kind, suspect.text))
}

impl<T: Real> Stepper<'_, T> {
    /// Why the point in the head has no finite slope or series.
    #[cold]
    pub(super) fn explain_undefined(&self) -> Error {
        let (layout, head) = (self.layout, &*self.hot);
        let overflowed = (0..layout.width).find(|&column| !head[column].is_defined());
        if overflowed.is_none()
            && let Some(error) = undefined_operation(layout, head)
        {
            return self.stamp(error);
        }
        if let Some(text) = self.huge_operation().filter(|_| overflowed.is_none()) {
            return self.error(ErrorKind::BlowUp, text);
        }
        let has_no_series = |column: &usize| {
            !head[layout.cells.rhs + column].is_defined()
                || !self.rows()[self.limits.order * layout.columns + column].is_defined()
        };
        let signal =
            (0..layout.signals.len()).find(|at| !head[layout.cells.signals + at].is_defined());
        let subject = match (overflowed.or((0..layout.width).find(has_no_series)), signal) {
            (None, Some(signal)) => layout.signals[signal].text,
            (column, _) => layout.column_name(column.unwrap_or(0)),
        };
        self.error(ErrorKind::BlowUp, subject)
    }

    /// An operation whose value is near the top of the range, while no state is.
    pub(super) fn huge_operation(&self) -> Option<&'static str> {
        let (layout, head) = (self.layout, &*self.hot);
        let is_huge = |value: &T| value.rough_log2() > -0.75 * T::tiny().rough_log2();
        let mut suspects = layout.suspects.iter();
        let suspect = suspects.find(|s| sign(&head[s.active]) > 0 && is_huge(&head[s.value]))?;
        (!head[..layout.width].iter().any(is_huge)).then_some(suspect.text)
    }

    /// Why the series overflow although the step is short.
    #[cold]
    pub(super) fn explain_overflow(&self) -> Error {
        let size = |column: &usize| self.hot[*column].rough_log2();
        let largest = (0..self.layout.width).max_by(|a, b| size(a).total_cmp(&size(b)));
        let state = self.layout.column_name(largest.unwrap_or(0));
        self.error(ErrorKind::BlowUp, self.huge_operation().unwrap_or(state))
    }

    /// Why the steps have shrunk to nothing.
    #[cold]
    pub(super) fn explain_collapse(&self, refusal: Option<Refusal>) -> Error {
        match refusal {
            Some(Refusal::Undefined(error)) => return error,
            Some(Refusal::Edge(watch)) => return self.edge_error(watch),
            _ => {}
        }
        let (layout, head) = (self.layout, &*self.cold.origin);
        if let Some(watch) = self.nearest_edge() {
            return self.edge_error(watch);
        }
        if let Some(name) = self.stiff_state() {
            return self.error(ErrorKind::Stiff, name);
        }
        let is_huge =
            |column: &usize| head[*column].magnitude() * self.limits.faint.clone() > T::from_int(1);
        if let Some(column) = (0..layout.width).find(is_huge) {
            return self.error(ErrorKind::BlowUp, layout.column_name(column));
        }
        if let Some(text) = self.huge_operation() {
            return self.error(ErrorKind::BlowUp, text);
        }
        let is_at_pole =
            |value: &T| value.magnitude().times::<false>(&self.limits.strain) > T::from_int(1);
        if let Some(pole) = layout
            .suspects
            .iter()
            .find(|s| s.failure == Failure::Pole && is_at_pole(&head[s.value]))
        {
            return self.error(ErrorKind::BlowUp, pole.text);
        }
        let column = self.natural_octaves().1.unwrap_or(0);
        let rows = self.rows();
        let grows = |column: usize| {
            rows[layout.columns + column].over(&rows[column]).to_f64() * NEARBY > 1.0
        };
        let growing = if grows(column) {
            Some(column)
        } else {
            (0..layout.width).find(|&c| grows(c))
        };
        match growing {
            Some(column) if sign(&self.course.helm.peak) != 0 => {
                self.error(ErrorKind::BlowUp, layout.column_name(column))
            }
            _ => {
                let subject = self.steep_function().unwrap_or(layout.column_name(column));
                self.error(ErrorKind::StepTooSmall, subject)
            }
        }
    }

    /// A saturating function whose argument moves noticeably even in so short a step.
    fn steep_function(&self) -> Option<&'static str> {
        let (watches, span) = (&self.layout.saturations, self.span(&T::from_int(1)));
        let steep = (0..watches.sites.len()).find(|&at| {
            let factor = span.origin_and_factor(watches, at).1.magnitude();
            (factor * span.variation(watches.columns, at)).to_f64() * NEARBY > 1.0
        });
        steep.map(|at| watches.sites[at].text)
    }

    /// The edge that is at zero, or else will soonest be, if that is soon.
    pub(super) fn nearest_edge(&self) -> Option<&'static Watch> {
        self.edge_within(NEARBY)
    }

    /// The same, within this many scales.
    pub(super) fn edge_within(&self, scales: f64) -> Option<&'static Watch> {
        let (edges, span) = (&self.layout.edges, self.span(&T::from_int(1)));
        let distances = edges.sites.iter().enumerate().map(|(at, watch)| {
            let (origin, factor) = span.origin_and_factor(edges, at);
            let rate = factor * span.rows[Gather::column(edges.columns, at)].clone();
            (
                if sign(&origin) == 0 {
                    0.0
                } else {
                    -origin.over(&rate).to_f64()
                },
                watch,
            )
        });
        let ahead = distances.filter(|(distance, _)| (0.0..scales).contains(distance));
        ahead
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, watch)| watch)
    }

    pub(super) fn edge_error(&self, watch: &Watch) -> Error {
        let is_division = matches!(watch.role, Role::Divisor { .. });
        self.error(
            if is_division {
                ErrorKind::DivisionByZero
            } else {
                ErrorKind::Domain
            },
            watch.text,
        )
    }
}
