//! Members' results as bytes, between ranks that run the same program. Nothing keeps them.

use core::hash::{Hash, Hasher};
use std::collections::BTreeSet;
use std::hash::DefaultHasher;
use std::string::String;
use std::sync::{Mutex, PoisonError};
use std::vec::Vec;

use serde::{Deserialize, Serialize};

use super::member::Ending;
use super::plan::Plan;
use crate::Ode;
use crate::backend::Real;
use crate::driver::Outcome;
use crate::error::{Error, ErrorKind};
use crate::number::{Scalar, Sendable};
use crate::stored::StoredKind;
use crate::system::Table;
use crate::system::rows::given_table;

#[derive(Serialize, Deserialize)]
struct Sent {
    verdict: Verdict,
    steps: u64,
    /// The time, the outputs, the sensitivities, the state and the samples.
    numbers: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
enum Verdict {
    Reached,
    Stopped(String),
    Failed {
        #[serde(with = "StoredKind")]
        kind: ErrorKind,
        subject: String,
        requirement: String,
        time: Option<f64>,
    },
}

pub fn write<S: Ode<Number: Real>>(endings: Vec<Ending<S>>) -> Vec<u8> {
    let send = |ending: Ending<S>| {
        let numbers = [&ending.time]
            .into_iter()
            .chain(&ending.outputs)
            .chain(&ending.sensitivities)
            .chain(&ending.state)
            .chain(&ending.samples);
        Sent {
            numbers: Sendable::to_message(&numbers.cloned().collect::<Vec<_>>()),
            steps: ending.steps,
            verdict: match ending.outcome {
                Ok(Outcome::Stopped(event)) => Verdict::Stopped(event.into()),
                Ok(_) => Verdict::Reached,
                Err(error) => Verdict::Failed {
                    kind: error.kind(),
                    subject: error.subject().into(),
                    requirement: error.requirement.into(),
                    time: error.time(),
                },
            },
        }
    };
    encode(&endings.into_iter().map(send).collect::<Vec<_>>())
}

pub fn read<S: Ode<Number: Real>>(message: &[u8]) -> Option<Vec<Ending<S>>> {
    let receive = |Sent {
                       verdict,
                       steps,
                       numbers,
                   }: Sent| {
        let numbers = S::Number::from_message(&numbers)?;
        let (time, rest) = numbers.split_first()?;
        let (outputs, rest) = rest.split_at_checked(S::LAYOUT.outputs.len())?;
        let (sensitivities, states) =
            rest.split_at_checked(S::LAYOUT.states() * S::LAYOUT.varied)?;
        let (state, samples) = states.split_at_checked(S::LAYOUT.states())?;
        let outcome = match verdict {
            Verdict::Reached => Ok(Outcome::Reached),
            Verdict::Stopped(event) => Ok(Outcome::Stopped(intern(event))),
            Verdict::Failed {
                kind,
                subject,
                requirement,
                time,
            } => {
                let mut error = Error::new(kind, intern(subject));
                error.requirement = intern(requirement);
                Err(time
                    .into_iter()
                    .fold(error, |error, time| error.at(S::LAYOUT.time_name, time)))
            }
        };
        Some(Ending {
            outcome,
            steps,
            time: time.clone(),
            sensitivities: sensitivities.to_vec(),
            outputs: outputs.to_vec(),
            state: state.to_vec(),
            samples: samples.to_vec(),
        })
    };
    postcard::from_bytes::<Vec<_>>(message)
        .ok()?
        .into_iter()
        .map(receive)
        .collect()
}

/// A hash of all that ranks must agree on about a block.
pub fn fingerprint<S: Ode<Number: Real>>(plan: &Plan<'_, S::Number>, systems: &[S]) -> u64 {
    let mut numbers = plan.times.to_vec();
    for system in systems {
        let first = numbers.len();
        numbers.resize(first + S::LAYOUT.param_names.len(), S::Number::from_int(0));
        system.write_params(&mut numbers[first..]);
    }
    // Members mostly share their tables, which may be long.
    for index in 0..S::LAYOUT.inputs.tables.len() {
        let mut before: Option<&Table<S::Number>> = None;
        for table in systems
            .iter()
            .filter_map(|system| given_table(system, index))
        {
            let is_new = before.replace(table).is_none_or(|before| before != table);
            numbers.push(Scalar::from_int(is_new.into()));
            if let Some(points) = table.points().filter(|_| is_new) {
                numbers.push(Scalar::from_int(points.interpolation as i64));
                numbers.extend(points.xs.iter().chain(&points.ys).cloned());
            }
        }
    }
    let numbers = Sendable::to_message(&numbers);
    let settings = &plan.settings;
    let settings = (
        settings.tol,
        settings.abs_tol,
        settings.max_step,
        settings.max_steps,
    );
    let mut hasher = DefaultHasher::new();
    encode(&(
        S::LAYOUT.identity,
        systems.len(),
        plan.is_sampled,
        settings,
        numbers,
    ))
    .hash(&mut hasher);
    hasher.finish()
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("these types always serialise")
}

/// The texts of errors and events are constants of the program, so few are ever kept.
fn intern(text: String) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.get(text.as_str()).copied().unwrap_or_else(|| {
        let kept = &*text.leak();
        known.insert(kept);
        kept
    })
}
