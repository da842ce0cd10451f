//! The plant's gains, and its motion worked out from one change of rate to the next.

use fastrand::Rng;

pub const END: f64 = 3.0;
const START: f64 = 0.1;
const DOSE_PERIOD: f64 = 0.9;
const ECHO_LEVEL: f64 = 1.1;
const RELAY_LEVEL: f64 = 1.7;
const KICK_LEVEL: f64 = 2.4;
const KNOTS: [f64; 2] = [1.3, 2.9];
/// Far beyond what explicit steps could take over this span in a test.
const STIFF: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub struct Gains {
    pub speed: f64,
    pub stair: f64,
    pub bend: f64,
    pub boost: f64,
    pub kick: f64,
    pub dose: f64,
    pub echo: f64,
    pub stiffness: f64,
    pub first: f64,
    pub lag: f64,
}

/// The names after `vary`, in order.
pub const VARIED: [fn(&mut Gains) -> &mut f64; 5] = [
    |it| &mut it.speed,
    |it| &mut it.dose,
    |it| &mut it.first,
    |it| &mut it.boost,
    |it| &mut it.lag,
];

const FEATURES: usize = 7;

impl Gains {
    fn with(is_on: impl Fn(usize) -> bool, rng: &mut Rng) -> Gains {
        let mut near = |value: f64| value * (0.8 + 0.4 * rng.f64());
        let [stair, bend, boost, kick, dose, echo] =
            std::array::from_fn(|feature| if is_on(feature) { near(0.4) } else { 0.0 });
        Gains {
            speed: near(1.0),
            stair,
            bend,
            boost,
            kick,
            dose,
            echo,
            stiffness: if is_on(FEATURES - 1) { STIFF } else { 1.0 },
            first: near(0.8),
            lag: near(0.7),
        }
    }

    /// One for each pair of features.
    pub fn pairs(seed: u64) -> Vec<Gains> {
        let mut rng = Rng::with_seed(seed);
        let pairs = (0..FEATURES).flat_map(|a| (0..a).map(move |b| [a, b]));
        pairs
            .map(|pair| Gains::with(|it| pair.contains(&it), &mut rng))
            .collect()
    }

    /// All features at once, without stiffness and with it.
    pub fn together(seed: u64) -> [Gains; 2] {
        let mut rng = Rng::with_seed(seed);
        [FEATURES - 1, FEATURES].map(|count| Gains::with(|it| it < count, &mut rng))
    }

    pub fn position(&self, end: f64) -> f64 {
        let (mut time, mut s, mut held) = (0.0, START, 0.0);
        let (mut next_dose, mut echo_time) = (self.first, f64::INFINITY);
        while time < end {
            let late = f64::from(time >= echo_time);
            let rate = self.speed
                + self.stair * (s.floor() % 2.0)
                + self.bend * table(s)
                + held
                + self.echo * late;
            let levels = KNOTS
                .into_iter()
                .chain([ECHO_LEVEL, RELAY_LEVEL, KICK_LEVEL]);
            let level = levels.filter(|&it| it > s).fold(s.floor() + 1.0, f64::min);
            let times = [next_dose, echo_time].into_iter();
            let stop = times.filter(|&it| it > time).fold(end, f64::min);
            let arrival = time + (level - s) / rate;
            if arrival < stop {
                (time, s) = (arrival, level);
                held = if level == RELAY_LEVEL {
                    self.boost
                } else {
                    held
                };
                s += if level == KICK_LEVEL { self.kick } else { 0.0 };
            } else {
                (time, s) = (stop, s + rate * (stop - time));
                if stop == next_dose {
                    (s, next_dose) = (s + self.dose, next_dose + DOSE_PERIOD);
                }
            }
            if s >= ECHO_LEVEL {
                echo_time = echo_time.min(time + self.lag);
            }
        }
        s
    }

    /// The derivative of the position by a varied name, by central differences, to about 1e-9.
    pub fn slope(&self, varied: usize, time: f64) -> f64 {
        const NUDGE: f64 = 1e-6;
        let [above, below] = [NUDGE, -NUDGE].map(|nudge| {
            let mut moved = *self;
            *VARIED[varied](&mut moved) += nudge;
            moved.position(time)
        });
        (above - below) / (2.0 * NUDGE)
    }
}

pub fn table(s: f64) -> f64 {
    [0.0, 1.0, 0.4][KNOTS.partition_point(|&knot| knot <= s)]
}
