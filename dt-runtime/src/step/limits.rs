//! The user's settings, and the order and thresholds that follow from them.

use crate::backend::eight_bits;
use crate::error::Error;
use crate::number::Real;
use crate::system::Layout;

/// A looser tolerance would make the last terms a poor estimate of the error.
const LOOSEST_TOLERANCE: f64 = 1e-3;
/// The watches keep a pulse in sight of a step, but only this tolerance is sure to see it.
const LOOSEST_WITH_WATCHES: f64 = 1e-5;
/// The last terms are a poor estimate, too, if each is more than this fraction of the one before.
const SLOWEST_DECAY: f64 = 0.45;
/// The last term of a step is aimed this many octaves below the tolerance, since truncation errors
/// tend to share a sign and add up.
const MARGIN: f64 = 3.0;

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

/// The thresholds of step control.
#[derive(Clone, Debug)]
pub struct Limits<T> {
    /// A multiple of four.
    pub order: usize,
    /// The estimated cycles of a step.
    pub step_cost: f64,
    pub tol: T,
    /// log₂ of the last term's size, relative to its state, that steps aim for.
    pub log_aim: f64,
    /// The largest defect, times the step, relative to a state's size.
    pub defect: T,
    /// The defect that is allowed whatever the size.
    pub least_defect: T,
    /// Added to each state's size: the absolute tolerance over the relative one.
    pub floor: T,
    /// Below this a state has lost precision.
    pub faint: T,
    pub max_step: T,
    /// Steps shorter than this fraction of the longest are near a singularity.
    pub strain: T,
    /// Turns off every check, to measure what they cost.
    pub unchecked: bool,
}

impl<T: Real> Limits<T> {
    /// Invalid settings are replaced here, and reported before any step.
    pub fn new(settings: &Settings, layout: &Layout, across_columns: bool) -> Self {
        let settings = if settings.check().is_ok() {
            *settings
        } else {
            Settings::default()
        };
        let watches = [&layout.edges, &layout.saturations, &layout.peaks];
        let loosest = if watches.iter().all(|watches| watches.sites.is_empty()) {
            LOOSEST_TOLERANCE
        } else {
            LOOSEST_WITH_WATCHES
        };
        let asked = settings.tol.map(|tol| T::from_f64(tol.min(loosest)));
        let (tol, log_tol) = match asked.filter(|tol| *tol > T::epsilon()) {
            Some(tol) => (tol.clone(), libm::log2(tol.to_f64())),
            None => (T::epsilon(), T::epsilon().rough_log2()),
        };
        let cost = if across_columns {
            layout.tuned_cost
        } else {
            layout.plain_cost
        };
        let highest = highest_order::<T>(log_tol);
        let work = |order: usize| libm::log2(cost.at(order)) - log_tol / order as f64;
        let orders = (8..=highest.max(8)).step_by(4);
        let order = orders
            .min_by(|a, b| work(*a).total_cmp(&work(*b)))
            .unwrap_or(8);
        let faint = T::tiny() * T::from_int(1024);
        let abs_tol = T::from_f64(settings.abs_tol.unwrap_or(0.0));
        let abs_tol = super::smaller(tol.over(&faint), abs_tol);
        let longest = settings.max_step.map_or(f64::INFINITY, |step| {
            eight_bits(step).max(f64::MIN_POSITIVE)
        });
        Limits {
            order,
            step_cost: cost.at(order),
            log_aim: log_tol - MARGIN,
            defect: tol.clone() * T::from_int(16 * (order as i64 + 1)),
            least_defect: abs_tol.clone() * T::from_int(16 * (order as i64 + 1)) + T::tiny(),
            floor: abs_tol.over(&tol).plus(&faint),
            max_step: if longest.is_finite() {
                T::from_f64(longest)
            } else {
                T::from_int(1) / T::tiny()
            },
            strain: T::two_to_the(-(T::PRECISION.min(53) as i32) * 2 / 5),
            unchecked: false,
            tol,
            faint,
        }
    }
}

/// Long steps at a high order sum terms much larger than the result, so the order stays near
/// the textbook one for the type's precision.
fn highest_order<T: Real>(log_tol: f64) -> usize {
    let by_precision = T::PRECISION as usize * 8 / 15;
    let by_tolerance = (log_tol / libm::log2(SLOWEST_DECAY)) as usize;
    let by_memory = if cfg!(feature = "std") {
        usize::MAX
    } else {
        super::memory::INLINE_ORDER
    };
    by_precision.min(by_tolerance).min(by_memory)
}
