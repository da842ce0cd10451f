//! What step control remembers between calls, and the lengths that it chooses from that.

use super::course::Trial;
use super::memory::HEURISTICS;
use super::newton::Converged;
use super::watches::Obstacle;
use crate::backend::{Cell, Real};
use crate::number::{Float, larger, sign, smaller};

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

#[derive(Clone)]
pub struct Heuristics<T> {
    /// The length to try next.
    pub length: T,
    /// The signed length of the last step, or zero if its polynomial does not end here.
    pub last: T,
    /// Of the steps since the start, and the first that was tried.
    pub longest: T,
    /// log₂ of the last step's error.
    log_error: f64,
    pub steps_to_noise: u8,
    /// What the last step that was tried had ahead of it.
    pub obstacle: Obstacle,
    /// How many steps have been held back by an edge that is zero but for rounding.
    pub stalls: u8,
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
    pub fn read(cells: &[impl Cell<T>], member: usize) -> Self {
        let number = |at: usize| cells[at].member(member);
        Heuristics {
            length: number(0).clone(),
            last: number(1).clone(),
            longest: number(2).clone(),
            log_error: number(3).to_f64(),
            steps_to_noise: number(4).to_f64() as u8,
            obstacle: Obstacle::from_number(number(5).to_f64()),
            stalls: number(6).to_f64() as u8,
            is_spoilt: sign(number(7)) != 0,
        }
    }

    #[inline(always)]
    pub fn write(&self, cells: &mut [impl Cell<T>], member: usize) {
        let numbers: [T; HEURISTICS] = [
            self.length.clone(),
            self.last.clone(),
            self.longest.clone(),
            T::from_f64(self.log_error),
            T::from_int(self.steps_to_noise.into()),
            T::from_int(self.obstacle as i64),
            T::from_int(self.stalls.into()),
            T::from_int(self.is_spoilt.into()),
        ];
        for (cell, number) in cells.iter_mut().zip(numbers) {
            *cell.member_mut(member) = number;
        }
    }

    /// Follows a step of this error that passed. The next is at most `most` octaves longer.
    #[inline(always)]
    pub fn accept<const L: usize>(&mut self, trial: &Trial<T>, converged: &Converged, most: f64) {
        let (length, log_error) = (trial.step.magnitude(), log_error::<L>(converged.error));
        let mut octaves = (-MARGIN - log_error) / L as f64;
        if sign(&self.last) != 0 {
            // Gustafsson's prediction: the ideal length goes on changing as it did.
            let trend = length.rough_log2() - self.last.rough_log2()
                + (self.log_error - log_error) / L as f64;
            octaves += if trend < 0.0 {
                larger(trend, -1.0)
            } else {
                smaller(2.0, trend) * RISING_TREND
            };
        }
        if converged.iterations > 2 {
            octaves = smaller(octaves, (AIMED_RATE / converged.rate).rough_log2());
        }
        let octaves = smaller(octaves.clamp(-MOST_SHRINKING, MOST_GROWTH), most);
        let next = scaled(&length, octaves);
        // A step that the target cut short says little about a longer one.
        self.length = if trial.lands && octaves > 0.0 {
            larger(next, scaled(&trial.planned, -1.0))
        } else {
            next
        };
        self.longest = larger(length, self.longest.clone());
        (self.last, self.log_error) = (trial.step.clone(), log_error);
    }

    /// Follows a step that was refused, with this error. The next is at most `most` octaves longer.
    #[inline(always)]
    pub fn refuse<const L: usize>(&mut self, trial: &Trial<T>, error: f64, most: f64) {
        let octaves = smaller(
            most,
            (-MARGIN - log_error::<L>(error)) / L as f64 * REFUSAL_GAIN,
        );
        self.steps_to_noise = 0;
        self.length = scaled(&trial.step.magnitude(), larger(octaves, -MOST_SHRINKING));
    }
}

#[inline(always)]
fn log_error<const L: usize>(error: f64) -> f64 {
    larger(error.rough_log2(), -MOST_GROWTH * L as f64 - MARGIN)
}

/// About 2^`octaves` times a length.
#[inline(always)]
fn scaled<T: Real>(length: &T, octaves: f64) -> T {
    // A float's bits interpolate the power linearly, and lie up to 0.086 octaves above it.
    let bits = (octaves + 1023.0 - 0.043) * (1u64 << 52) as f64;
    length.clone() * T::from_f64(f64::from_bits(bits as i64 as u64))
}
