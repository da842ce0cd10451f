//! Runs a problem through both `solve` and `advance_to`, and judges how each ended.

use dt_ode::prelude::*;
use dt_ode::{Error, ErrorKind, Integrator};

/// Declares a test for each `name: "equations", end => checks;`.
macro_rules! cases {
    ($($name:ident: $equations:literal, $end:expr => $($check:ident($($argument:expr),*)).+;)+) => {$(
        #[test]
        fn $name() {
            crate::harness::run(&dt_ode::dt_ode!($equations), $end)$(.$check($($argument),*))+;
        }
    )+};
}

/// The relative error allowed in a whole run with default settings.
const ACCURACY: f64 = 1e-12;

#[derive(Debug)]
struct Ending {
    time: f64,
    state: Vec<f64>,
    steps: u64,
    error: Option<Error>,
}

#[derive(Debug)]
pub struct Runs {
    /// The parameters, to tell apart the cases of one test.
    label: String,
    endings: [Ending; 2],
    events: Vec<(&'static str, f64)>,
}

pub fn run<S: Ode<Number = f64> + std::fmt::Debug>(ode: &S, end: f64) -> Runs {
    run_from(ode.integrator(), end)
}

pub fn run_from<S: Ode<Number = f64> + std::fmt::Debug>(mut run: Integrator<S>, end: f64) -> Runs {
    let label = format!("{:?} to {end:?}", run.params());
    let (error, solution) = match run.clone().solve(end) {
        Ok(solution) => (None, solution),
        Err(failure) => (Some(failure.error().clone()), failure.into_partial()),
    };
    let stored = Ending {
        time: solution.span().1,
        state: solution.final_state().as_ref().to_vec(),
        steps: solution.steps(),
        error,
    };
    let advanced = Ending {
        error: run.advance_to(end).err(),
        time: run.time(),
        state: run.state().as_ref().to_vec(),
        steps: run.steps(),
    };
    let events = solution.events().iter();
    Runs {
        label,
        endings: [stored, advanced],
        events: events.map(|event| (event.name, event.time)).collect(),
    }
}

/// The state after this many equal calls.
pub fn in_calls<S: Ode<Number = f64>>(ode: &S, end: f64, calls: u32) -> Vec<f64> {
    let mut run = ode.integrator().max_steps(10_000);
    for call in 1..=calls {
        run.advance_to(end * f64::from(call) / f64::from(calls))
            .unwrap();
    }
    run.state().as_ref().to_vec()
}

impl Runs {
    #[track_caller]
    fn require(&self, expected: &str, holds: impl Fn(&Ending) -> bool) -> &Self {
        for ending in &self.endings {
            let is_finite = ending.state.iter().all(|value| value.is_finite());
            assert!(
                is_finite && holds(ending),
                "{}: expected {expected}, found {ending:?}",
                self.label
            );
        }
        self
    }

    #[track_caller]
    pub fn gives(&self, state: usize, value: f64) -> &Self {
        self.gives_within(state, value, ACCURACY * value.abs())
    }

    #[track_caller]
    pub fn gives_within(&self, state: usize, value: f64, within: f64) -> &Self {
        self.require(&format!("{value:e} ± {within:e}"), |ending| {
            ending.error.is_none() && (ending.state[state] - value).abs() <= within
        })
    }

    /// The time is right to six digits, and the last good state is finite.
    #[track_caller]
    pub fn fails(&self, kind: ErrorKind, subject: &str, time: f64) -> &Self {
        let is_near = |found: f64| (found - time).abs() <= 1e-6 * time.abs();
        self.fails_with(kind, subject)
            .require(&format!("failure at {time}"), |ending| {
                is_near(ending.time)
                    && ending
                        .error
                        .as_ref()
                        .and_then(Error::time)
                        .is_some_and(is_near)
            })
    }

    /// At a branch point, rounding decides whether the state lands on its value of rest.
    #[track_caller]
    pub fn rests_or_fails(&self, rest: f64, kind: ErrorKind, subject: &str, time: f64) -> &Self {
        if self.endings[0].error.is_some() {
            self.fails(kind, subject, time)
        } else {
            self.gives_within(0, rest, 1e-15)
        }
    }

    #[track_caller]
    pub fn fails_with(&self, kind: ErrorKind, subject: &str) -> &Self {
        self.require(&format!("{kind:?} of `{subject}`"), |ending| {
            let error = ending.error.as_ref();
            error.is_some_and(|error| error.kind() == kind && error.subject().contains(subject))
        })
    }

    #[track_caller]
    pub fn takes_at_most(&self, steps: u64) -> &Self {
        self.require(&format!("at most {steps} steps"), |ending| {
            ending.steps <= steps
        })
    }

    #[track_caller]
    pub fn ends_at(&self, time: f64) -> &Self {
        self.require(&format!("an end at {time}"), |ending| {
            ending.error.is_none() && (ending.time - time).abs() <= ACCURACY * time.abs()
        })
    }

    #[track_caller]
    pub fn fires_at(&self, times: impl IntoIterator<Item = f64>) -> &Self {
        let times: Vec<f64> = times.into_iter().collect();
        let is_near =
            |(event, time): (&(&str, f64), &f64)| (event.1 - time).abs() <= ACCURACY * time.abs();
        assert!(
            self.events.len() == times.len() && self.events.iter().zip(&times).all(is_near),
            "{}: expected events at {times:?}, found {:?} and {:?}",
            self.label,
            self.events,
            self.endings[0]
        );
        self.require("no error", |ending| ending.error.is_none())
    }

    #[track_caller]
    pub fn fires_in_order(&self, names: &[&str]) -> &Self {
        let found: Vec<&str> = self.events.iter().map(|event| event.0).collect();
        assert_eq!(found, names, "{}", self.label);
        self
    }

    pub fn event_count(&self) -> usize {
        self.events.len()
    }
}
