//! An error that keeps the solution up to it.

use core::fmt;
use std::boxed::Box;

use super::Solution;
use crate::Ode;
use crate::error::{Error, ErrorKind};

/// Why `solve` failed, with what it had computed. `?` turns it into an [`Error`].
#[derive(Clone)]
pub struct SolveError<S: Ode>(pub(super) Box<(Error, Solution<S>)>);

impl<S: Ode> SolveError<S> {
    /// The failure, with its time and subject.
    pub fn error(&self) -> &Error {
        &self.0.0
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.error().kind()
    }

    /// See [`Error::time`].
    pub fn time(&self) -> Option<f64> {
        self.error().time()
    }

    /// See [`Error::subject`].
    pub fn subject(&self) -> &str {
        self.error().subject()
    }

    /// The solution up to the last good state.
    pub fn partial(&self) -> &Solution<S> {
        &self.0.1
    }

    /// Takes the solution up to the last good state.
    pub fn into_partial(self) -> Solution<S> {
        self.0.1
    }
}

impl<S: Ode> From<SolveError<S>> for Error {
    fn from(failure: SolveError<S>) -> Error {
        failure.0.0
    }
}

impl<S: Ode> fmt::Debug for SolveError<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SolveError")
            .field("error", self.error())
            .field("partial", self.partial())
            .finish()
    }
}

impl<S: Ode> fmt::Display for SolveError<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error().fmt(f)
    }
}

impl<S: Ode> core::error::Error for SolveError<S> {}
