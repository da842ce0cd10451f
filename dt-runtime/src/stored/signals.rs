//! Where a run stands with respect to its events and switches.

use std::collections::HashMap;
use std::string::String;
use std::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Damaged;
use super::number::Exact;
use crate::number::Real;
use crate::step::{Stepper, sign};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize, Deserialize)]
pub struct StoredSignals<T: Real> {
    /// In the order written.
    events: Vec<StoredSignal<T>>,
    /// The compiler finds the switches, orders them, and chooses which side of each is positive.
    /// So their sides mean something only to the release that wrote them.
    switches: Vec<StoredSignal<T>>,
    release: String,
}

#[derive(Serialize, Deserialize)]
struct StoredSignal<T: Real> {
    text: String,
    side: i8,
    has_fired: bool,
    slack: Exact<T>,
    impact: Exact<T>,
    hardest_impact: Exact<T>,
}

impl<T: Real> StoredSignals<T> {
    pub fn of(stepper: &mut Stepper<'_, T>) -> Self {
        let (layout, mut events, mut switches) = (stepper.layout, Vec::new(), Vec::new());
        for (at, signal) in layout.signals.iter().enumerate() {
            let list = if signal.is_switch {
                &mut switches
            } else {
                &mut events
            };
            list.push(StoredSignal {
                text: signal.text.into(),
                side: sign(&stepper.head()[layout.cells.sides + at]),
                has_fired: sign(&stepper.cold.fired[at]) != 0,
                slack: Exact(stepper.cold.slack[at].clone()),
                impact: Exact(stepper.cold.impact[at].clone()),
                hardest_impact: Exact(stepper.cold.hardest_impact[at].clone()),
            });
        }
        StoredSignals {
            events,
            switches,
            release: RELEASE.into(),
        }
    }

    /// The stepper must have its course, and zeros for all signals.
    pub fn restore(self, stepper: &mut Stepper<'_, T>) -> Result<(), Damaged> {
        let signals = stepper.layout.signals;
        let (switches, events): (Vec<usize>, Vec<usize>) =
            (0..signals.len()).partition(|&at| signals[at].is_switch);
        let are = |stored: &[StoredSignal<T>], places: &[usize]| {
            let texts = places.iter().map(|&at| signals[at].text);
            stored.iter().map(|signal| &signal.text).eq(texts)
        };
        let is_sound = self
            .events
            .iter()
            .chain(&self.switches)
            .all(StoredSignal::is_sound);
        Damaged::unless(is_sound && are(&self.events, &events), "signals")?;
        for (stored, &at) in self.events.iter().zip(&events) {
            stored.restore(at, stepper);
        }
        if self.release == RELEASE && are(&self.switches, &switches) {
            for (stored, &at) in self.switches.iter().zip(&switches) {
                stored.restore(at, stepper);
            }
        } else if !switches.is_empty() {
            self.find_switches_anew(&switches, stepper);
        }
        Ok(())
    }

    /// Leaves the sides to the next step, as after a change of state. The slack keeps a switch
    /// that was just crossed from being crossed again.
    fn find_switches_anew(&self, switches: &[usize], stepper: &mut Stepper<'_, T>) {
        let crossed = self
            .switches
            .iter()
            .filter(|stored| sign(&stored.slack.0) != 0);
        let slacks: HashMap<&str, &T> = crossed
            .map(|stored| (&*stored.text, &stored.slack.0))
            .collect();
        for &at in switches {
            if let Some(slack) = slacks.get(stepper.layout.signals[at].text) {
                stepper.cold.slack[at].clone_from(slack);
            }
        }
        stepper.course.is_unsettled = true;
    }
}

impl<T: Real> StoredSignal<T> {
    fn is_sound(&self) -> bool {
        (-1..=1).contains(&self.side) && self.slack.0.is_defined() && sign(&self.slack.0) >= 0
    }

    fn restore(&self, at: usize, stepper: &mut Stepper<'_, T>) {
        let side = stepper.layout.cells.sides + at;
        stepper.head()[side] = T::from_int(self.side.into());
        stepper.cold.fired[at] = T::from_int(self.has_fired.into());
        stepper.cold.slack[at].clone_from(&self.slack.0);
        stepper.cold.impact[at].clone_from(&self.impact.0);
        stepper.cold.hardest_impact[at].clone_from(&self.hardest_impact.0);
    }
}
