//! The user's settings, and the tolerances that follow from them.

use crate::backend::{Lanes, Real, eight_bits};
use crate::error::Error;
use crate::number::{larger, smaller};
use crate::system::Layout;

/// A looser tolerance would make the last terms a poor estimate of the error.
const LOOSEST: f64 = 1e-3;
/// The watches keep a pulse in sight of a step, but only this tolerance is sure to see it.
const LOOSEST_WITH_WATCHES: f64 = 1e-5;
/// A step is refused if its defect adds up to this many tolerances. The length rule aims far
/// lower, so rounding alone does not get there.
const REFUSED_ERROR: i64 = 16;
/// Truncation errors add up where roundings cancel, so over a long run they must be far the smaller.
/// They get this many octaves less than the tolerance, phased in between these two, given as log₂.
const LONG_RUN_OCTAVES: f64 = 3.0;
const LONG_RUN_TOLERANCES: (f64, f64) = (-40.0, -50.0);
/// A quotient is only noise once it costs a state this share of its digits.
const LOST_DIGITS: f64 = 0.35;
/// A state this near the bottom of the range loses precision in the terms of its polynomial.
const UNDERFLOW_MARGIN: i64 = 1024;

/// The bytes that a solution may take, unless the user says otherwise.
#[cfg(feature = "std")]
pub const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;

/// What the user asked for. `None` is the default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    pub tol: Option<f64>,
    pub abs_tol: Option<f64>,
    pub max_step: Option<f64>,
    pub max_steps: Option<u64>,
    pub memory_limit: Option<usize>,
}

impl Settings {
    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        if !self.tol.is_none_or(is_positive) {
            return Err(Error::invalid("tol", "must be positive and finite"));
        }
        if !self
            .abs_tol
            .is_none_or(|value| value == 0.0 || is_positive(value))
        {
            return Err(Error::invalid("abs_tol", "must be finite and not negative"));
        }
        if !self.max_step.is_none_or(is_positive) {
            return Err(Error::invalid("max_step", "must be positive and finite"));
        }
        Ok(())
    }
}

/// What any method's steps must meet.
#[derive(Clone, Debug)]
pub struct Tolerance<T> {
    pub relative: T,
    pub log_relative: f64,
    /// log₂ of what the terms left out of a series must keep to.
    pub log_truncation: f64,
    pub absolute: T,
    /// Added to each state's size: the absolute tolerance over the relative one.
    pub floor: T,
    /// Below this a state has lost precision.
    pub underflow: T,
    pub max_step: T,
    /// Turns off every check of ordinary steps, to measure what they cost.
    pub unchecked: bool,
    /// The settings are valid, and allow a step.
    pub is_usable: bool,
}

impl<T: Real> Tolerance<T> {
    /// One that allows no step.
    #[inline]
    pub fn blank() -> Self {
        let zero = || T::from_int(0);
        Tolerance {
            relative: zero(),
            log_relative: 0.0,
            log_truncation: 0.0,
            absolute: zero(),
            floor: zero(),
            underflow: zero(),
            max_step: zero(),
            unchecked: false,
            is_usable: false,
        }
    }

    /// Invalid settings are replaced here, and reported before any step.
    pub fn new(settings: &Settings, layout: &Layout) -> Self {
        let is_usable = settings.check().is_ok() && settings.max_steps != Some(0);
        let settings = settings.check().map_or(Settings::default(), |()| *settings);
        let loosest = if layout.is_watched() {
            LOOSEST_WITH_WATCHES
        } else {
            LOOSEST
        };
        let asked = settings.tol.map(|tol| T::from_f64(tol.min(loosest)));
        let (relative, log_relative) = match asked.filter(|tol| *tol > T::epsilon()) {
            Some(tol) => (tol.clone(), libm::log2(tol.to_f64())),
            None => (T::epsilon(), T::epsilon().rough_log2()),
        };
        let (loose, tight) = LONG_RUN_TOLERANCES;
        let tightness = ((log_relative - loose) / (tight - loose)).clamp(0.0, 1.0);
        let log_truncation = log_relative - LONG_RUN_OCTAVES * tightness;
        let underflow = T::tiny() * T::from_int(UNDERFLOW_MARGIN);
        let absolute = T::from_f64(settings.abs_tol.unwrap_or(0.0));
        let absolute = smaller(relative.over(&underflow), absolute);
        Tolerance {
            floor: absolute.over(&relative).plus(&underflow),
            max_step: match settings.max_step {
                Some(step) => T::from_f64(eight_bits(step).max(f64::MIN_POSITIVE)),
                None => T::from_int(1) / T::tiny(),
            },
            unchecked: false,
            is_usable,
            relative,
            log_relative,
            log_truncation,
            absolute,
            underflow,
        }
    }

    /// The error, relative to a state, that noise may cause in one step.
    pub fn bearable_noise(&self) -> T {
        let digits = T::two_to_the(((LOST_DIGITS - 1.0) * f64::from(T::PRECISION)) as i32);
        larger(digits, self.defect(0).relative)
    }

    /// The defect rule for a polynomial of this degree. Such a defect adds up to 1/(degree + 1)
    /// of its value at the end of the step.
    #[inline(always)]
    pub fn defect(&self, degree: usize) -> DefectRule<T> {
        let factor = T::from_int(REFUSED_ERROR * (degree as i64 + 1));
        DefectRule {
            relative: self.relative.times::<false>(&factor),
            absolute: self.absolute.times::<false>(&factor).plus(&T::tiny()),
        }
    }
}

/// How far the equations may differ from a polynomial's slope, times the length of the step.
#[derive(Clone)]
pub struct DefectRule<T> {
    pub relative: T,
    pub absolute: T,
}

impl<T: Real> DefectRule<T> {
    /// For a state of this size during the step.
    #[inline(always)]
    pub fn allowed<L: Lanes<Scalar = T>>(&self, l: L, size: &L::Vector) -> L::Vector {
        l.add_product(l.number(&self.absolute), size, &l.number(&self.relative))
    }
}

/// A step shorter than this fraction of the longest is near a singularity. So is a value this
/// small beside its usual size.
#[inline(always)]
pub fn singular_ratio<T: Real>() -> T {
    T::two_to_the(-(T::PRECISION.min(53) as i32) * 2 / 5)
}
