//! Ranges and ticks for values of any size, down to subnormal numbers and up to `f64::MAX`.

use std::format;
use std::string::String;
use std::vec::Vec;

/// The fraction of the range that is left free beyond each end of a curve.
const MARGIN: f64 = 0.04;
/// The least distance between ticks, and the width of a digit, in pixels.
const TICK_DISTANCE: f64 = 45.0;
pub const DIGIT_WIDTH: f64 = 7.7;

/// The least and the greatest of some finite values.
#[derive(Clone, Copy)]
pub struct Extent {
    low: f64,
    high: f64,
}

impl Extent {
    pub const EMPTY: Self = Extent {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub fn include(&mut self, value: f64) {
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
    }

    pub fn with_margins(self) -> Self {
        self.widened(2.0 * MARGIN * self.radius())
    }

    /// Half the length, which unlike the length cannot overflow.
    fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    fn widened(self, by: f64) -> Self {
        Extent {
            low: (self.low - by).max(f64::MIN),
            high: (self.high + by).min(f64::MAX),
        }
    }

    /// Values that differ only by rounding are drawn as a constant, with room around it.
    fn resolvable(self) -> Self {
        const LEAST_RADIUS: f64 = 1e-318;
        match self.size() {
            size if self.radius() > (size * 1e-14).max(LEAST_RADIUS) => self,
            0.0 => self.widened(1.0),
            size => self.widened((size / 10.0).max(LEAST_RADIUS)),
        }
    }
}

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    extent: Extent,
    pixels: f64,
}

impl Axis {
    pub fn new(label: String, extent: Extent, pixels: f64) -> Self {
        Axis {
            label,
            extent: extent.resolvable(),
            pixels,
        }
    }

    /// The pixels from the low end to this value.
    pub fn place(&self, value: f64) -> f64 {
        (value / 2.0 - self.extent.low / 2.0) / self.extent.radius() * self.pixels
    }

    /// The pixels that a difference of values covers.
    pub fn stretch(&self, difference: f64) -> f64 {
        difference / 2.0 / self.extent.radius() * self.pixels
    }

    /// Round values, as their places and texts. `letter` is the room that each letter of a text
    /// takes along the axis.
    pub fn ticks(&self, letter: f64) -> Vec<(f64, String)> {
        let finest = self.extent.radius().log10().floor() as i32 - 1;
        let steps = (finest..finest + 3).flat_map(|power| [1, 2, 5].map(|digit| (digit, power)));
        let fitting = steps.map(|step| self.ticks_every(step)).find(|ticks| {
            ticks
                .iter()
                .zip(ticks.iter().skip(1))
                .all(|((from, text), (to, _))| {
                    to - from >= TICK_DISTANCE.max(letter * (text.len() + 2) as f64)
                })
        });
        fitting.unwrap_or_default()
    }

    /// The multiples of `digit`·10^`power`. They are parsed from decimals, to print as such.
    fn ticks_every(&self, (digit, power): (i64, i32)) -> Vec<(f64, String)> {
        let multiple = |count: i64| {
            let decimal = format!("{}e{power}", count * digit);
            decimal.parse().unwrap_or(f64::NAN)
        };
        let Extent { low, high } = self.extent;
        let first = (low / multiple(1)).floor() as i64;
        let size = self.extent.size();
        // An exponent does not shorten large numbers that differ only in their last digits.
        let is_plain = size >= 1e-3 && (size < 1e6 || power < 3);
        let tick = |value: f64| match value {
            _ if is_plain || value == 0.0 => (self.place(value), format!("{value}")),
            _ => (self.place(value), format!("{value:e}")),
        };
        let values = (first..).map(multiple).skip_while(|value| *value < low);
        values
            .take_while(|value| *value <= high)
            .map(tick)
            .collect()
    }
}
