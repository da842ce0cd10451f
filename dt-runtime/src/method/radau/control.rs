//! The decisions of one run during a call: which step to try, and what to make of it.

use super::accuracy::Accuracy;
use super::clock::shortest_resolved;
use super::course::{Course, End, Report, Trial, Worth};
use super::heuristics::Heuristics;
use super::newton::Converged;
use super::watches::{Obstacle, Verdict};
use crate::backend::Real;
use crate::context::singular_ratio;
use crate::number::{Float, larger, sign, smaller};

/// The octaves by which a step shrinks when Newton's method fails.
const RETREAT: f64 = 1.25;
/// Steps aim at this share of the room that the watches leave.
const ROOM_SHARE: f64 = 0.9;
/// Noise is measured at every step while it is this share of what is allowed, and else after
/// this many steps or a refusal.
const NOTABLE_NOISE: f64 = 1.0 / 64.0;
const QUIET_STEPS: u8 = 32;
/// Rounded times may cause this many times the error that is allowed.
const MOST_CLOCK_NOISE: f64 = 1024.0;
/// With a step times the fastest rate below this, stability cannot be what held Taylor back.
const SLIGHT_STIFFNESS: f64 = 0.5;
/// An edge that only touches zero is out of its rounding within this many steps.
const MOST_STALLS: u8 = 32;
/// The steps have collapsed at this many roundings of the time's low part.
const COLLAPSED: i64 = 256;

#[derive(Clone)]
pub struct Control<T> {
    pub course: Course<T>,
    pub heuristics: Heuristics<T>,
    pub trial: Trial<T>,
    /// The polynomial to predict from: its signed length or zero, and the end that the step starts at.
    guide: (T, i8),
    refusals: u32,
    /// Whether the rounding of the time is noise in this trial.
    pub is_coarse: bool,
    pub has_started: bool,
    taken: u64,
    longest: T,
    /// There is none while it goes on.
    pub end: Option<End<T>>,
}

/// What became of a trial.
pub struct Findings {
    pub converged: Converged,
    pub verdict: Verdict,
    /// The most noise in an entry over what is allowed, or zero if it was not measured.
    pub noise: f64,
    pub leaves_range: bool,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Fate {
    Refused,
    /// But left to the driver.
    Passed,
    Taken,
}

impl<T: Real> Control<T> {
    #[inline(always)]
    pub fn new(course: Course<T>, mut heuristics: Heuristics<T>) -> Self {
        if course.layout.uses_time && sign(&heuristics.last) == 0 {
            let shortest = shortest_resolved(&course.time.high) * T::from_int(2);
            heuristics.length = larger(heuristics.length, shortest);
        }
        Control {
            trial: Trial {
                step: T::from_int(0),
                arrival: course.time.clone(),
                lands: false,
                planned: heuristics.length.clone(),
            },
            guide: (heuristics.last.clone(), 1),
            course,
            heuristics,
            refusals: 0,
            is_coarse: false,
            has_started: false,
            taken: 0,
            longest: T::from_int(0),
            end: None,
        }
    }

    #[inline(always)]
    pub fn is_going(&self) -> bool {
        self.end.is_none()
    }

    #[inline(always)]
    pub fn report(&self) -> Report<T> {
        Report {
            time: self.course.time.clone(),
            taken: self.taken,
            longest: self.longest.clone(),
            end: self.end.clone().unwrap_or(End::Declined),
        }
    }

    /// Chooses the next trial, unless the steps have collapsed.
    #[inline(always)]
    pub fn plan(&mut self, accuracy: &Accuracy<T>) {
        let time = self.course.time.high.magnitude();
        let resolution = time * (T::epsilon() * T::epsilon() * T::from_int(COLLAPSED));
        if self.heuristics.length > larger(resolution, accuracy.underflow.clone()) {
            self.trial = Trial::new(&self.course, &self.heuristics.length);
        } else {
            self.end = Some(End::Declined);
        }
    }

    /// A lane whose call has ended stays where it is: a user's function may have no value further on.
    #[inline(always)]
    pub fn step(&self) -> T {
        match self.is_going() {
            true => self.trial.step.clone(),
            false => T::from_int(0),
        }
    }

    #[inline(always)]
    pub fn measures_noise(&self) -> bool {
        self.is_going() & ((self.heuristics.steps_to_noise == 0) | self.is_coarse)
    }

    /// Where the trial starts on the last polynomial, whose own step is −1 ≤ x ≤ 1, and its width.
    #[inline(always)]
    pub fn interval(&self) -> (T, T) {
        let (step, (length, start)) = (&self.trial.step, &self.guide);
        let width = match self.is_going() && sign(length) != 0 {
            true => step.plus(step).over(length),
            false => T::from_int(0),
        };
        (T::from_int((*start).into()), width)
    }

    /// The rate that the Jacobian must pass for the trial to be worth its cost, or a negative one.
    #[inline(always)]
    pub fn least_rate(&self) -> T {
        let stiffness = match self.course.worth {
            _ if !self.is_going() => -1.0,
            Worth::Stiffness(least) => least,
            Worth::Rescue if sign(&self.heuristics.last) == 0 => SLIGHT_STIFFNESS,
            Worth::Any | Worth::Rescue => -1.0,
        };
        T::from_f64(stiffness).over(&self.trial.planned)
    }

    /// Whether the trial is so short that an entry at zero need not be judged.
    #[inline(always)]
    pub fn is_lenient(&self, accuracy: &Accuracy<T>) -> bool {
        self.trial.step.magnitude() <= self.heuristics.longest.times::<false>(&accuracy.relative)
    }

    /// Follows a trial whose stages did not converge.
    #[inline(always)]
    pub fn retreat<const L: usize>(&mut self) {
        if self.refusals > 0 {
            self.guide.0 = T::from_int(0);
        }
        self.refusals += 1;
        self.heuristics.refuse::<L>(&self.trial, 0.0, -RETREAT);
    }

    /// Follows one whose stages did.
    #[inline(always)]
    pub fn decide<const L: usize>(&mut self, findings: Findings, accuracy: &Accuracy<T>) -> Fate {
        let Findings {
            mut converged,
            verdict,
            noise,
            leaves_range,
        } = findings;
        if self.needs_series(&verdict, noise) {
            self.end = Some(End::Declined);
            return Fate::Refused;
        }
        converged.error = larger(converged.error, verdict.error);
        let (heuristics, step) = (&mut self.heuristics, self.trial.step.clone());
        let room = (verdict.room * ROOM_SHARE).rough_log2();
        if !(converged.error <= 1.0 && verdict.room >= 1.0) {
            (self.guide, self.refusals) = ((step, -1), self.refusals + 1);
            heuristics.refuse::<L>(&self.trial, converged.error, room);
            return Fate::Refused;
        }
        let most = match self.refusals {
            0 => room,
            _ => smaller(room, 0.0),
        };
        heuristics.accept::<L>(&self.trial, &converged, most);
        heuristics.steps_to_noise = match heuristics.steps_to_noise {
            // A signal that has settled on zero is all noise, however loose the tolerance.
            0 if verdict.may_cross || noise > NOTABLE_NOISE => 0,
            0 => QUIET_STEPS,
            steps => steps - 1,
        };
        heuristics.is_spoilt =
            noise > accuracy.bearable_noise && !self.course.layout.edges.sites.is_empty();
        self.longest = larger(step.magnitude(), self.longest.clone());
        (self.guide, self.refusals) = ((step, 1), 0);
        self.pass(self.course.steps > 0 && !verdict.may_cross && !leaves_range)
    }

    /// Only a series follows a forcing that changes within a few roundings of the time, or can tell
    /// whether and how an edge may be reached.
    #[inline(always)]
    fn needs_series(&mut self, verdict: &Verdict, noise: f64) -> bool {
        if self.is_coarse && noise > MOST_CLOCK_NOISE {
            return true;
        }
        let heuristics = &mut self.heuristics;
        heuristics.obstacle = verdict.obstacle;
        heuristics.stalls += u8::from(verdict.obstacle == Obstacle::Reached);
        heuristics.stalls > MOST_STALLS
            || (verdict.obstacle >= Obstacle::Edge
                && self.course.worth == Worth::Any
                && self.trial.step.magnitude() < heuristics.longest.clone() * singular_ratio())
    }

    #[inline(always)]
    fn pass(&mut self, is_taken: bool) -> Fate {
        let (trial, course) = (&self.trial, &mut self.course);
        let has_paused = sign(&trial.arrival.until(&course.pause)) != sign(&trial.step);
        let needs_driver = !is_taken || self.heuristics.is_spoilt;
        if needs_driver || trial.lands || has_paused || self.taken + 1 == course.steps {
            self.end = Some(End::Step {
                origin: course.time.clone(),
                length: trial.step.clone(),
                lands: trial.lands,
                is_taken,
            });
        }
        if !is_taken {
            return Fate::Passed;
        }
        (course.time, self.taken) = (trial.arrival.clone(), self.taken + 1);
        Fate::Taken
    }
}
