//! The loop over steps, and the choice of their lengths.

use super::clock::shortest_resolved;
use super::dense;
use super::memory::{HEURISTICS, Memory};
use super::processor::Processor;
use super::stages::{Clock, Converged, Stages};
use super::watches::{Obstacle, judge};
use crate::backend::Real;
use crate::context::singular_ratio;
use crate::dense::Time;
use crate::number::{Float, larger, sign, smaller};
use crate::system::Layout;

/// Steps aim this many octaves below the tolerance.
const MARGIN: f64 = 2.0;
/// The most octaves by which a step grows, and shrinks.
const MOST_GROWTH: f64 = 4.0;
const MOST_SHRINKING: f64 = 3.0;
/// A refused step shrinks by this many times the octaves that its error asks for.
const REFUSAL_GAIN: f64 = 1.25;
/// The share of a trend towards longer steps that is taken to go on.
const RISING_TREND: f64 = 0.5;
/// Steps aim at corrections that shrink by this factor.
const AIMED_RATE: f64 = 0.15;
/// The octaves by which a step shrinks when Newton's method fails.
const RETREAT: f64 = 1.25;
/// Steps aim at this share of the room that the watches leave.
const ROOM_SHARE: f64 = 0.9;
/// A step this much longer than planned may land on the target, and saves a short one.
const STRETCH: f64 = 1.0625;
/// Noise is measured at every step while it is this share of what is allowed, and else after
/// this many steps or a refusal.
const NOTABLE_NOISE: f64 = 1.0 / 64.0;
const QUIET_STEPS: u8 = 32;
/// Rounded times may cause this many times the error that is allowed.
const MOST_CLOCK_NOISE: f64 = 1024.0;
/// A step is lengthened or shortened by at most this share, to end at a representable time.
const MOST_ALIGNMENT: f64 = 1.0 / 64.0;
/// With a step times the fastest rate below this, stability cannot be what held Taylor back.
const SLIGHT_STIFFNESS: f64 = 0.5;
/// An edge that only touches zero is out of its rounding within this many steps.
const MOST_STALLS: u8 = 32;
/// The steps have collapsed at this many roundings of the time's low part.
const COLLAPSED: i64 = 256;

/// Where a call is to go.
pub struct Course<T> {
    pub layout: &'static Layout,
    pub time: Time<T>,
    pub target: T,
    /// The call ends with the step that reaches this time.
    pub pause: T,
    /// The most steps to take. With none, one is found but not taken.
    pub steps: u64,
    pub max_step: T,
    pub worth: Worth,
    /// The bits that the stages have beyond the user's number type.
    pub spare_bits: u32,
}

/// The steps that are worth their cost. A call ends before any other.
#[derive(Clone, Copy, PartialEq)]
pub enum Worth {
    Any,
    /// Any after a first that is slightly stiff, to save a run from its own errors. Their
    /// tolerance is strict.
    Rescue,
    /// Those whose length times the fastest rate is at least this.
    Stiffness(f64),
}

/// How a call ended.
pub struct Report<T> {
    /// The time of the state in the memory.
    pub time: Time<T>,
    pub taken: u64,
    /// The length of the longest step that passed.
    pub longest: T,
    pub end: End<T>,
}

pub enum End<T> {
    /// The memory holds the polynomial of this step. It is left to the driver if a signal may
    /// change sign in it, or a state leaves its type's range.
    Step {
        origin: Time<T>,
        length: T,
        lands: bool,
        is_taken: bool,
    },
    /// The steps have become too short to pay, or to get anywhere.
    Declined,
}

/// What step control remembers.
pub struct Heuristics<T> {
    /// The length to try next.
    pub length: T,
    /// The signed length of the last step, or zero if its polynomial does not end here.
    pub last: T,
    /// Of the steps since the start, and the first that was tried.
    pub longest: T,
    /// log₂ of the last step's error.
    log_error: f64,
    steps_to_noise: u8,
    /// What the last step that was tried had ahead of it.
    pub obstacle: Obstacle,
    /// How many steps have been held back by an edge that is zero but for rounding.
    stalls: u8,
    /// Rounding took too many of an entry's digits in the last step, and a quotient may be why.
    pub is_spoilt: bool,
}

impl<T: Real> Heuristics<T> {
    /// Starts afresh, from a step of this length.
    pub fn new(length: T) -> Self {
        Heuristics {
            longest: length.clone(),
            length,
            last: T::from_int(0),
            log_error: 0.0,
            steps_to_noise: 0,
            obstacle: Obstacle::None,
            stalls: 0,
            is_spoilt: false,
        }
    }

    #[inline(always)]
    pub fn read(numbers: &[T]) -> Self {
        Heuristics {
            length: numbers[0].clone(),
            last: numbers[1].clone(),
            longest: numbers[2].clone(),
            log_error: numbers[3].to_f64(),
            steps_to_noise: numbers[4].to_f64() as u8,
            obstacle: Obstacle::from_number(numbers[5].to_f64()),
            stalls: numbers[6].to_f64() as u8,
            is_spoilt: sign(&numbers[7]) != 0,
        }
    }

    #[inline(always)]
    pub fn write(self, numbers: &mut [T]) {
        let rest = [
            self.log_error,
            self.steps_to_noise.into(),
            (self.obstacle as u8).into(),
            self.stalls.into(),
            u8::from(self.is_spoilt).into(),
        ]
        .map(T::from_f64);
        numbers[..3].clone_from_slice(&[self.length, self.last, self.longest]);
        numbers[3..HEURISTICS].clone_from_slice(&rest);
    }
}

/// A step to try.
struct Trial<T> {
    /// With the sign of the direction.
    step: T,
    arrival: Time<T>,
    lands: bool,
    /// The length that it would have if the target were far.
    planned: T,
}

impl<T: Real> Trial<T> {
    #[inline(always)]
    fn new(course: &Course<T>, time: &Time<T>, length: &T) -> Self {
        let (remaining, planned) = (
            time.until(&course.target),
            smaller(length.clone(), course.max_step.clone()),
        );
        if remaining.magnitude()
            <= smaller(
                planned.clone() * T::from_f64(STRETCH),
                course.max_step.clone(),
            )
        {
            return Trial {
                step: remaining,
                arrival: Time::new(course.target.clone()),
                lands: true,
                planned,
            };
        }
        // The landing must not be too short for the time to resolve.
        let spare =
            shortest_resolved(&time.high) * T::from_int(2 * i64::from(course.layout.uses_time));
        let length = larger(
            remaining.magnitude() - spare,
            remaining.magnitude() * T::from_f64(0.5),
        );
        let step = smaller(length, planned.clone()) * T::from_int(sign(&remaining).into());
        // Veltkamp's split rounds to the user's type.
        let end = time.high.plus(&step);
        let spread = end.clone() * T::from_int((1 << course.spare_bits) + 1);
        let end = spread.minus(&spread.minus(&end));
        let aligned = time.until(&end);
        if aligned.minus(&step).magnitude() <= planned.clone() * T::from_f64(MOST_ALIGNMENT) {
            return Trial {
                step: aligned,
                arrival: Time::new(end),
                lands: false,
                planned,
            };
        }
        Trial {
            arrival: time.plus(&step),
            step,
            lands: false,
            planned,
        }
    }
}

/// The polynomial to predict from: its signed length or zero, and the end that the step starts at.
type Guide<T> = (T, i8);

#[inline(always)]
pub fn advance<T: Real, P: Processor<Number = T>, const L: usize>(
    stages: &mut Stages<'_, P, L>,
    course: &Course<T>,
) -> Report<T> {
    let mut heuristics = Heuristics::read(stages.memory.heuristics);
    let (mut time, mut taken, mut longest) = (course.time.clone(), 0, T::from_int(0));
    stages
        .evaluator
        .run(&stages.program.setup, stages.memory.cells, None);
    if course.layout.uses_time && sign(&heuristics.last) == 0 {
        heuristics.length = larger(
            heuristics.length,
            shortest_resolved(&time.high) * T::from_int(2),
        );
    }
    stages.forget_zero_entries();
    // The driver may have moved the state a little, onto a constraint or a surface.
    let has_signals = !course.layout.signals.is_empty();
    if has_signals || (sign(&heuristics.last) == 0 && !stages.memory.origins.is_empty()) {
        stages.load_state(&time.high);
        stages.evaluate();
        stages.keep_watched();
    }
    let end = loop {
        let Some((trial, may_cross)) = find_step(stages, course, &time, &mut heuristics) else {
            break End::Declined;
        };
        longest = larger(trial.step.magnitude(), longest);
        let is_taken = course.steps > 0 && !may_cross && !stages.leaves_range();
        let has_paused = sign(&trial.arrival.until(&course.pause)) != sign(&trial.step);
        let needs_driver = !is_taken || heuristics.is_spoilt;
        let is_last = needs_driver || trial.lands || has_paused || taken + 1 == course.steps;
        if is_last {
            dense::fit(stages);
        }
        stages.keep_watched();
        let origin = time.clone();
        if is_taken {
            stages.take_step();
            (time, taken) = (trial.arrival, taken + 1);
        }
        if is_last {
            break End::Step {
                origin,
                length: trial.step,
                lands: trial.lands,
                is_taken,
            };
        }
    };
    heuristics.write(stages.memory.heuristics);
    Report {
        time,
        taken,
        longest,
        end,
    }
}

/// Tries ever shorter steps until one passes, and says whether a signal may change sign in it.
#[inline(always)]
fn find_step<T: Real, P: Processor<Number = T>, const L: usize>(
    stages: &mut Stages<'_, P, L>,
    course: &Course<T>,
    time: &Time<T>,
    heuristics: &mut Heuristics<T>,
) -> Option<(Trial<T>, bool)> {
    let (mut guide, mut refusals): (Guide<T>, u32) = ((heuristics.last.clone(), 1), 0);
    let resolution = time.high.magnitude() * T::epsilon() * T::epsilon() * T::from_int(COLLAPSED);
    let shortest = larger(resolution, stages.accuracy.underflow.clone());
    while heuristics.length > shortest {
        let trial = Trial::new(course, time, &heuristics.length);
        let (step, length) = (&trial.step, trial.step.magnitude());
        if course.layout.uses_time {
            stages.set_clock(time, step, &trial.arrival);
        }
        let is_coarse = stages.clock == Clock::Coarse && !trial.lands;
        let measures_noise = heuristics.steps_to_noise == 0 || is_coarse;
        if measures_noise {
            stages.sample_noise(&(time.high.clone() + step.clone() * T::from_f64(0.5)), step);
        }
        stages.predict(
            time,
            step,
            guide.1,
            (sign(&guide.0) != 0).then(|| step.plus(step).over(&guide.0)),
        );
        stages.evaluate();
        let (jacobian, scratch) = stages.find_jacobian();
        let least_stiffness = match course.worth {
            Worth::Stiffness(least) => Some(least),
            Worth::Rescue if sign(&heuristics.last) == 0 => Some(SLIGHT_STIFFNESS),
            Worth::Any | Worth::Rescue => None,
        };
        if let Some(least) = least_stiffness
            && !jacobian.is_faster_than(&T::from_f64(least).over(&trial.planned), scratch)
        {
            return None;
        }
        let is_factored = stages.factor(step);
        if is_factored && measures_noise {
            stages.measure_noise();
        }
        let is_lenient = length <= heuristics.longest.times::<false>(&stages.accuracy.relative);
        let octaves = if is_factored && let Some(converged) = stages.converge(step, is_lenient) {
            // Only a series follows a forcing that changes within a few roundings of the time.
            if is_coarse && is_noisier_than(stages, MOST_CLOCK_NOISE) {
                return None;
            }
            stages.keep_polynomial();
            // The watched values lag one correction behind, which may be far more than a signal's size.
            if !course.layout.signals.is_empty() {
                stages.evaluate();
            }
            let verdict = judge(stages, course.layout);
            heuristics.obstacle = verdict.obstacle;
            heuristics.stalls += u8::from(verdict.obstacle == Obstacle::Reached);
            // Only a series can tell whether and how an edge may be reached.
            let is_singular = course.worth == Worth::Any
                && length < heuristics.longest.clone() * singular_ratio();
            if heuristics.stalls > MOST_STALLS
                || (verdict.obstacle >= Obstacle::Edge && is_singular)
            {
                return None;
            }
            let error = larger(converged.error, verdict.error);
            let log_error = larger(error.rough_log2(), -MOST_GROWTH * L as f64 - MARGIN);
            let room = (verdict.room * ROOM_SHARE).rough_log2();
            if error <= 1.0 && verdict.room >= 1.0 {
                let most = if refusals > 0 {
                    smaller(room, 0.0)
                } else {
                    room
                };
                let octaves = smaller(
                    next_octaves::<T, L>(heuristics, &length, &converged, log_error),
                    most,
                );
                let next = scaled(&length, octaves);
                // A step that the target cut short says little about a longer one.
                heuristics.length = if trial.lands && octaves > 0.0 {
                    larger(next, scaled(&trial.planned, -1.0))
                } else {
                    next
                };
                heuristics.longest = larger(length, heuristics.longest.clone());
                (heuristics.last, heuristics.log_error) = (step.clone(), log_error);
                heuristics.steps_to_noise = match heuristics.steps_to_noise {
                    // A signal that has settled on zero is all noise, however loose the tolerance.
                    0 if verdict.may_cross || is_noisier_than(stages, NOTABLE_NOISE) => 0,
                    0 => QUIET_STEPS,
                    steps => steps - 1,
                };
                heuristics.is_spoilt = measures_noise
                    && !course.layout.edges.sites.is_empty()
                    && is_noisier_than(stages, stages.accuracy.bearable_noise);
                if measures_noise {
                    stages.memory.noise.fill(T::from_int(0));
                    stages.memory.watched_noise.fill(T::from_int(0));
                }
                return Some((trial, verdict.may_cross));
            }
            guide = (step.clone(), -1);
            smaller(room, (-MARGIN - log_error) / L as f64 * REFUSAL_GAIN)
        } else {
            if refusals > 0 {
                guide.0 = T::from_int(0);
            }
            -RETREAT
        };
        refusals += 1;
        heuristics.steps_to_noise = 0;
        heuristics.length = scaled(&length, larger(octaves, -MOST_SHRINKING));
    }
    None
}

/// About 2^`octaves` times a length.
#[inline(always)]
fn scaled<T: Real>(length: &T, octaves: f64) -> T {
    // A float's bits interpolate the power linearly, and lie up to 0.086 octaves above it.
    let bits = (octaves + 1023.0 - 0.043) * (1u64 << 52) as f64;
    length.clone() * T::from_f64(f64::from_bits(bits as i64 as u64))
}

/// The octaves by which the next step is longer than an accepted one.
#[inline(always)]
fn next_octaves<T: Real, const L: usize>(
    heuristics: &Heuristics<T>,
    length: &T,
    converged: &Converged,
    log_error: f64,
) -> f64 {
    let mut octaves = (-MARGIN - log_error) / L as f64;
    if sign(&heuristics.last) != 0 {
        // Gustafsson's prediction: the ideal length goes on changing as it did.
        let trend = length.rough_log2() - heuristics.last.rough_log2()
            + (heuristics.log_error - log_error) / L as f64;
        octaves += if trend < 0.0 {
            trend.max(-1.0)
        } else {
            trend.min(2.0) * RISING_TREND
        };
    }
    if converged.iterations > 2 {
        octaves = octaves.min((AIMED_RATE / converged.rate).rough_log2());
    }
    octaves.clamp(-MOST_SHRINKING, MOST_GROWTH)
}

/// Whether the noise just measured passes this multiple of what is allowed.
#[inline(always)]
fn is_noisier_than<T: Real, P: Processor<Number = T>, const L: usize>(
    stages: &Stages<'_, P, L>,
    multiple: f64,
) -> bool {
    let Memory { noise, allowed, .. } = &stages.memory;
    let mut pairs = noise.iter().zip(&**allowed);
    pairs.any(|(noise, allowed)| *noise > allowed.clone() * T::from_f64(multiple))
}
