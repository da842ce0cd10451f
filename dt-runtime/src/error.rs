//! What can go wrong at run time.

use core::fmt;
use core::num::NonZeroU32;

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, parameter or state is NaN, infinite or otherwise unusable.
    InvalidInput,
    /// A solution was asked for a time outside its span.
    OutOfSpan,
    /// A series in `Rational` needs an irrational value.
    NotRational,
    /// A function's argument reached the edge of its domain, or a branch point.
    Domain,
    /// A denominator reached zero.
    DivisionByZero,
    /// The solution is unbounded, or too large for the number type.
    BlowUp,
    /// A state became too small for the number type, but still matters or would have grown back.
    Underflow,
    /// Stability, not accuracy, holds the steps so short that the run would not end.
    Stiff,
    /// The steps became shorter than the number type can resolve.
    StepTooSmall,
    /// The run took, or would take, more steps than allowed.
    StepBudget,
    /// The solution is caught on switches, and its motion along them is not unique.
    Sliding,
    /// Events or switches come ever faster, infinitely many in a finite time.
    EventsAccumulate,
    /// A solution outgrew its memory limit.
    MemoryLimit,
    /// No solution of a boundary value problem was found, or only a trivial one.
    NoConvergence,
    /// A boundary value problem is singular: it has no solution, or a whole family.
    SingularJacobian,
    /// The state breaks a constraint, or no algebraic unknowns near their guesses meet it.
    Inconsistent,
    /// Coupled equations or constraints cannot be solved for their unknowns here.
    Singular,
    /// An ensemble was cancelled before this member finished.
    Cancelled,
    /// An argument is beyond the points of a table.
    OffTable,
    /// A delayed state is needed at a time that the run does not know, or the run goes backward.
    Delay,
}

/// A failure, with its cause, time and subject. Its message adds a remedy.
#[derive(Clone, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    /// One more than the index of a table's point.
    place: Option<NonZeroU32>,
    subject: &'static str,
    time: Option<(&'static str, f64)>,
    /// For invalid input, what is required of the subject. For other kinds, a closer account.
    pub(crate) requirement: &'static str,
}

const END_OF_BRANCH: &str =
    "the seed's branch ends short of these parameters, with no solution for";

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The value of the independent variable at the failure, if it has one.
    pub fn time(&self) -> Option<f64> {
        self.time.map(|(_, time)| time)
    }

    /// The expression, state, event or argument concerned, in the user's words. It may be empty.
    pub fn subject(&self) -> &str {
        self.subject
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, subject: &'static str) -> Self {
        Error {
            kind,
            place: None,
            subject,
            time: None,
            requirement: "",
        }
    }

    #[cold]
    pub(crate) fn invalid(subject: &'static str, requirement: &'static str) -> Self {
        Error {
            requirement,
            ..Error::new(ErrorKind::InvalidInput, subject)
        }
    }

    /// A boundary value problem's failure, with the words that precede the subject.
    #[cfg(feature = "std")]
    #[cold]
    pub(crate) fn unsolved(kind: ErrorKind, finding: &'static str, subject: &'static str) -> Self {
        Error {
            requirement: finding,
            ..Error::new(kind, subject)
        }
    }

    /// The same failure where a seed took the place of the guesses.
    #[cfg(feature = "std")]
    #[cold]
    pub(crate) fn at_end_of_branch(self) -> Self {
        match self.kind {
            ErrorKind::NoConvergence => Error::unsolved(self.kind, END_OF_BRANCH, self.subject),
            _ => self,
        }
    }

    /// A quotient whose divisor is zero but for rounding.
    #[cold]
    pub(crate) fn only_noise(quotient: &'static str) -> Self {
        Error {
            requirement: "is only rounding noise, as its divisor is all but zero,",
            ..Error::new(ErrorKind::DivisionByZero, quotient)
        }
    }

    #[cold]
    pub(crate) fn no_value(output: &'static str) -> Self {
        Error {
            requirement: "has no finite value",
            ..Error::new(ErrorKind::Domain, output)
        }
    }

    /// What is wrong with a delayed state.
    #[cold]
    pub(crate) fn delay(delayed: &'static str, finding: &'static str) -> Self {
        Error {
            requirement: finding,
            ..Error::new(ErrorKind::Delay, delayed)
        }
    }

    #[cfg(feature = "std")]
    #[cold]
    pub(crate) fn in_the_future(delayed: &'static str) -> Self {
        Error::delay(delayed, "has an argument that reaches into the future")
    }

    #[cold]
    pub(crate) fn at_index(self, index: usize) -> Self {
        Error {
            place: u32::try_from(index + 1).ok().and_then(NonZeroU32::new),
            ..self
        }
    }

    #[cold]
    pub(crate) fn at(self, time_name: &'static str, time: f64) -> Self {
        Error {
            time: Some((time_name, time)),
            ..self
        }
    }

    /// The words before the subject, those after it, and the remedy.
    fn wording(&self) -> (&'static str, &'static str, &'static str) {
        use ErrorKind as K;
        match self.kind {
            K::InvalidInput => ("invalid input:", self.requirement, ""),
            K::OutOfSpan => (
                "the solution has no value",
                "",
                "ask for a time within its `span()`",
            ),
            K::NotRational => (
                "the value of",
                "is not rational, or does not exist,",
                "start where it is rational, or use a floating-point type",
            ),
            K::Domain if !self.requirement.is_empty() => ("the output", self.requirement, ""),
            K::Domain => (
                "the argument of",
                "leaves its domain or reaches a singular point",
                "stop there with an event, or say with `if` or `max` what happens beyond",
            ),
            K::DivisionByZero if !self.requirement.is_empty() => (
                "the division in",
                self.requirement,
                "give its limit near this singular point with an `if`, or use a more precise type",
            ),
            K::DivisionByZero => (
                "division by zero in",
                "",
                "start or stop short of this singular point, or cover its neighbourhood with an `if`",
            ),
            K::BlowUp => (
                "the solution blows up:",
                "is unbounded, or overflows,",
                "stop before this singularity, check the signs, or rescale",
            ),
            K::Underflow => (
                "the state",
                "fell below the range of the number type, but still matters,",
                "integrate its logarithm, or use a type with a wider range",
            ),
            K::Stiff => (
                "the equation of",
                "looks stiff: stability allows only tiny steps",
                match self.requirement {
                    "" => {
                        "implicit steps do not help here; damp any fast oscillation, loosen the tolerance, or set `max_steps` to go on regardless"
                    }
                    remedy => remedy,
                },
            ),
            K::StepTooSmall => (
                "the steps for",
                "are too short for the number type to resolve, as near a singular point,",
                "measure time from a nearer origin, or use a more precise type",
            ),
            K::StepBudget => (
                "the step budget does not suffice",
                "",
                "raise `max_steps`, any `max_step` or the tolerance, or advance in shorter spans",
            ),
            K::Sliding if !self.requirement.is_empty() => (
                "the solution slides along the switch",
                self.requirement,
                "write both with one expression, as a `let` does, so that they share the mixture",
            ),
            K::Sliding => (
                "the solution slides along the switch",
                "in a way that the equations do not determine",
                "smooth the switch, as with `tanh`, or give the sliding motion its own branch",
            ),
            K::EventsAccumulate => (
                "the events of",
                "accumulate",
                "add an event that stops the run, or a branch for the state of rest",
            ),
            K::MemoryLimit if !self.requirement.is_empty() => (
                "the past that is kept for",
                self.requirement,
                "bound the delay, or raise `memory_limit` or the tolerance",
            ),
            K::MemoryLimit if !self.subject.is_empty() => (
                "the equation of",
                "looks stiff, and its tiny steps fill the solution's memory limit",
                "use `integrator()`, which stores nothing, or raise `memory_limit`",
            ),
            K::MemoryLimit => (
                "the stored solution reaches its memory limit",
                "",
                "use `integrator()`, which stores nothing, or raise `memory_limit`",
            ),
            K::NoConvergence if self.requirement == END_OF_BRANCH => (
                END_OF_BRANCH,
                "",
                "to go round a fold, make the parameter `unknown` and fix a value of the solution",
            ),
            K::NoConvergence if !self.requirement.is_empty() => (
                self.requirement,
                "",
                "there may be none; otherwise give a better `guess`",
            ),
            K::SingularJacobian if !self.requirement.is_empty() => (
                self.requirement,
                "",
                "change a condition, a parameter or the `guess`",
            ),
            K::NoConvergence => (
                "shooting found no solution for",
                "",
                "there may be none; otherwise give a better `guess`",
            ),
            K::SingularJacobian => (
                "the Jacobian is singular: the boundary conditions do not determine",
                "",
                "check that the solution is unique, or give another `guess`",
            ),
            K::Inconsistent => (
                "the state is inconsistent: the constraint",
                "or its derivative is broken, and cannot be solved,",
                "give conditions and resets that satisfy both, or a better `guess`",
            ),
            K::Singular => (
                "the equations are singular:",
                "cannot be solved for its unknowns",
                "stop before this point, choose other coordinates, or at the start give another `guess`",
            ),
            K::OffTable => (
                "the argument of the table",
                "goes beyond its points",
                "give it more points, or hold its ends with `clamp`",
            ),
            K::Delay => ("the delayed state", self.requirement, ""),
            K::Cancelled => (
                "the ensemble was cancelled before this member finished",
                "",
                "",
            ),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (before, after, remedy) = self.wording();
        f.write_str(before)?;
        if !self.subject.is_empty() {
            write!(f, " `{}`", self.subject)?;
        }
        if !after.is_empty() {
            write!(f, " {after}")?;
        }
        if let Some(place) = self.place {
            write!(f, " at index {}", place.get() - 1)?;
        }
        if let Some((name, time)) = self.time {
            write!(f, " at {name} = {time:?}")?;
        }
        if !remedy.is_empty() {
            write!(f, "; {remedy}")?;
        }
        Ok(())
    }
}

/// `unwrap`, and `?` in `main`, show this form, so it holds the whole message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind)
    }
}

impl core::error::Error for Error {}
