//! Finding things in a layout.

use core::fmt;

use super::code::System;
use super::layout::{Failure, Layout, Piece, Program};
use super::rows::Tables;
use crate::backend::Gather;
use crate::error::{Error, ErrorKind};
use crate::number::{Scalar, sign};

impl Layout {
    /// Whether steps must watch for a pole or a pulse.
    pub(crate) const fn is_watched(&self) -> bool {
        self.edges.sites.len() + self.saturations.sites.len() + self.peaks.sites.len() > 0
    }

    pub(crate) const fn states(&self) -> usize {
        self.state_names.len()
    }

    /// The column of a state in direction `direction`, counted from 1, or of the state itself.
    pub(crate) fn column(&self, state: usize, direction: usize) -> usize {
        self.state_columns[direction * self.states() + state] as usize
    }

    /// The name of the state that a column holds, or holds a derivative of.
    pub(crate) fn column_name(&self, column: usize) -> &'static str {
        let entry = self
            .state_columns
            .iter()
            .position(|&found| found as usize == column);
        self.state_names[entry.unwrap_or(0) % self.states()]
    }

    /// Whether a step needs nothing but the values: no constraint or past.
    pub(crate) const fn is_self_contained(&self) -> bool {
        !self.is_constrained() && self.inputs.delays.is_none()
    }

    /// Schedules are events, which are the last signals.
    pub(crate) const fn has_schedules(&self) -> bool {
        let mut at = self.signals.len();
        while at > 0 && !self.signals[at - 1].is_switch {
            at -= 1;
            if self.signals[at].times.is_some() {
                return true;
            }
        }
        false
    }

    /// Whether steps may have to end at computed times.
    pub(crate) const fn has_agenda(&self) -> bool {
        let (mut at, mut has_clock) = (0, false);
        while at < self.inputs.pieces.len() {
            has_clock |= self.inputs.pieces[at].clock.is_some();
            at += 1;
        }
        has_clock || self.has_schedules() || self.inputs.delays.is_some()
    }

    /// Whether it has pieces, schedules or delays.
    pub(crate) const fn is_driven(&self) -> bool {
        !self.inputs.pieces.is_empty() || self.has_agenda()
    }

    #[cfg(feature = "std")]
    pub(crate) fn has_delayed_outputs(&self) -> bool {
        let mut lookups = self
            .inputs
            .lookups
            .iter()
            .filter(|it| it.program == Program::Outputs);
        lookups.any(|it| matches!(it.source, super::LookupSource::Past { .. }))
    }

    /// The piece of which this signal is an end.
    #[inline]
    pub(crate) fn piece_of(&self, signal: usize) -> Option<&'static Piece> {
        let pieces = self.inputs.pieces;
        pieces.get(signal.checked_sub(pieces.first()?.ends)? / 2)
    }

    /// Whether a signal fires at computed times, and not at its roots.
    #[inline]
    pub(crate) fn is_timed(&self, signal: usize) -> bool {
        self.signals[signal].times.is_some()
            || self
                .piece_of(signal)
                .is_some_and(|piece| piece.clock.is_some())
    }

    #[inline]
    pub(crate) fn is_any_sliding<T: Scalar>(&self, values: &[T]) -> bool {
        let mut contacts = self
            .signals
            .iter()
            .filter_map(|signal| signal.sliding.as_ref());
        contacts.any(|contact| sign(&values[contact.mode]) != 0)
    }

    /// The switches come first among the signals.
    #[inline(never)]
    pub(crate) fn switches(&self) -> usize {
        self.signals.partition_point(|signal| signal.is_switch)
    }

    pub(crate) fn signal_column(&self, signal: usize) -> usize {
        Gather::column(self.signal_columns, signal)
    }

    /// The first operation among `values` that is in use and has no finite value.
    pub(crate) fn undefined_operation<T: Scalar>(&self, values: &[T]) -> Option<Error> {
        let mut suspects = self.suspects.iter();
        let suspect =
            suspects.find(|s| sign(&values[s.active]) > 0 && !values[s.value].is_defined())?;
        let kind = match suspect.failure {
            Failure::Division => ErrorKind::DivisionByZero,
            Failure::Singular => ErrorKind::Singular,
            _ if T::EXACT => ErrorKind::NotRational,
            Failure::Domain => ErrorKind::Domain,
            Failure::Overflow | Failure::Pole => ErrorKind::BlowUp,
        };
        Some(Error::new(kind, suspect.text))
    }

    /// Spaces do not matter.
    pub(crate) fn state_index(&self, name: &str) -> Option<usize> {
        let written = name.chars().filter(|letter| !letter.is_whitespace());
        self.state_names
            .iter()
            .position(|known| known.chars().eq(written.clone()))
    }

    /// The names of the events whose flag is set, given one for each signal.
    pub(crate) fn events_among<T: Scalar>(
        &self,
        flags: &[T],
    ) -> impl Iterator<Item = &'static str> {
        let signals = self.signals.iter().zip(flags);
        signals
            .filter(|(signal, flag)| !signal.is_switch && **flag != T::from_int(0))
            .map(|(signal, _)| signal.text)
    }

    pub(crate) fn require_sensitivity(&self, state: usize, varied: usize) -> Result<(), Error> {
        match (state < self.states(), varied < self.varied) {
            (false, _) => Err(Error::invalid(
                "state",
                "must be less than the number of states",
            )),
            (_, false) => Err(Error::invalid(
                "varied",
                "must be less than the number of names after `vary`",
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn require_initial_values(&self) -> Result<(), Error> {
        match self.boundary {
            Some(_) => Err(Error::invalid(
                "",
                "these equations have conditions at two points; solve them with `shoot()`",
            )),
            None => Ok(()),
        }
    }

    /// Writes the constants and the parameters' values to `values`, and all that follows from them.
    pub(crate) fn prepare<T: Scalar, S: System<T>>(
        &self,
        system: &S,
        values: &mut [T],
        tables: &mut Tables<T>,
    ) -> Result<(), Error> {
        super::params::load_literals(self.literals, &mut values[self.cells.literals..]);
        system.write_params(&mut values[self.cells.params..]);
        if const { S::LAYOUT.inputs.tables.is_empty() } {
            S::compute(Program::Prepare, values);
        } else {
            tables.follow(system);
            let compute = |values: &mut [T]| S::compute(Program::Prepare, values);
            tables.run(self, Program::Prepare, values, &compute, &|_, _, _| {
                T::undefined()
            });
        }
        match self
            .param_names
            .iter()
            .zip(&values[self.cells.params..])
            .find(|(_, value)| !value.is_defined())
        {
            Some((name, _)) if T::EXACT => Err(Error::new(ErrorKind::NotRational, name)),
            Some((name, _)) => Err(Error::invalid(name, "must be finite")),
            None if const { S::LAYOUT.inputs.tables.is_empty() } => Ok(()),
            None => tables.check(self, values),
        }
    }

    /// Writes a time and the first few states with their names.
    pub(crate) fn write_point<T: Scalar>(
        &self,
        f: &mut fmt::Formatter<'_>,
        time: &T,
        state: &[T],
    ) -> fmt::Result {
        const SHOWN: usize = 8;
        write!(f, "{} = ", self.time_name)?;
        fmt::Display::fmt(time, f)?;
        for (index, (name, value)) in self.state_names.iter().zip(state).take(SHOWN).enumerate() {
            write!(f, "{} {name} = ", if index == 0 { ':' } else { ',' })?;
            fmt::Display::fmt(value, f)?;
        }
        if state.len() > SHOWN {
            write!(f, " and {} more", state.len() - SHOWN)?;
        }
        Ok(())
    }
}
