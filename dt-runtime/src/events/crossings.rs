//! Locating the signals' changes of sign in a step.

use super::settling::{Quality, has_only_settled};
use super::surfaces::{Surfaces, is_free};
use crate::backend::{Real, repeated};
use crate::context::edges::{NOISE_BAND, ROUNDINGS};
use crate::context::{Accepted, Context, polynomial_in, singular_ratio};
use crate::dense::bounds::{Bounds, SCREENED_ORDERS};
use crate::dense::roots::first_crossing;
use crate::dense::{OVERREACH, coincidence};
use crate::number::{larger, sign, smaller};
use crate::system::memory::regions;
use crate::system::{Layout, Signal};

/// A step goes this far towards a doubtful root, which a nearer expansion sees more sharply.
const APPROACH: f64 = 0.75;
/// No nearer expansion helps with a root within this many roundings of the time.
const SHARPEST: i64 = 16;

impl Signal {
    /// Whether it fires on leaving `side`, in a run with this heading.
    pub(super) fn fires_from(&self, side: i8, heading: i8) -> bool {
        self.is_switch || (side != 0 && self.direction != side * heading)
    }
}

regions! {
    /// The τ of each signal's next changes of sign, or NaN.
    Crossings(layout, _order) {
        /// Where it changes sign the way that does not fire it.
        passes: layout.signals.len(),
        fires: layout.signals.len(),
        /// Its derivative by τ where it fires, if the search has found that.
        slopes: layout.signals.len(),
    }
}

/// What the search found of one signal.
struct Roots<T> {
    passes: T,
    fires: T,
    slope: T,
    /// Where rounding decides whether it crosses.
    doubt: T,
}

impl<T: Real> Crossings<'_, T> {
    /// Searches the polynomial as far as `searched`, and ends the step at the first signal that
    /// fires.
    pub(super) fn locate(
        &mut self,
        cx: &mut Context<'_, T>,
        surfaces: &mut Surfaces<'_, T>,
        searched: T,
        lands: bool,
        mut quality: Quality,
    ) -> Accepted<T> {
        let window = window(cx, &searched, &searched, lands);
        let step = &cx.position.step;
        let end = step.time(&searched).high;
        let extent = if lands {
            let rounding = step.tau(&end.plus(
                &(end.magnitude() * T::epsilon() * T::from_int(cx.position.heading().into())),
            ));
            larger(
                searched.plus(&window),
                smaller(rounding, searched.clone() * T::from_f64(1.0 + OVERREACH)),
            )
        } else {
            searched.clone()
        };
        let mut first = extent.plus(&extent);
        for at in 0..cx.layout.signals.len() {
            if quality.spans_switches && is_free(&cx.equations, at) {
                self.note(at, repeated(&T::undefined()));
                continue;
            }
            let side = cx.equations.side(at);
            let Roots {
                passes,
                fires,
                slope,
                doubt,
            } = roots_of(cx, surfaces, at, &extent, quality);
            let fires =
                if has_only_settled(cx, surfaces, at, [&fires, &slope, &extent], &mut quality) {
                    if !cx.layout.signals[at].is_switch {
                        cx.equations.set_side(at, side);
                    }
                    T::undefined()
                } else {
                    fires
                };
            first = smaller(smaller(first, fires.clone()), doubt * T::from_f64(APPROACH));
            self.note(at, [passes, fires, slope]);
        }
        // An event counts as being at its rounded time, so one that rounds to the target is gone to.
        if lands
            && first > searched.plus(&window)
            && first <= extent
            && cx.position.step.time(&first).high == end
        {
            return Accepted {
                searched: extent,
                reach: first,
                lands: false,
            };
        }
        let is_whole = first > searched || (lands && first.plus(&window) > searched);
        Accepted {
            reach: if is_whole { searched.clone() } else { first },
            searched,
            lands,
        }
    }

    pub(super) fn note(&mut self, at: usize, [passes, fires, slope]: [T; 3]) {
        (self.passes[at], self.fires[at], self.slopes[at]) = (passes, fires, slope);
    }

    /// Makes the events due that are about to fire, and whose signals are zero but for rounding.
    /// After a reset or the user's change at this point, they would count as past.
    pub(super) fn hasten(&mut self, cx: &mut Context<'_, T>, reach: &T, due: &T) {
        let (layout, mut is_measured) = (cx.layout, false);
        for (at, signal) in layout.signals.iter().enumerate().skip(layout.switches()) {
            let side = cx.equations.side(at);
            if !signal.fires_from(side, cx.position.heading())
                || self.fires[at] <= *due
                || self.passes[at] <= *due
            {
                continue;
            }
            let towards = T::from_int((-side).into());
            let nearby = cx.signal_slope(at, reach) * towards.clone() * singular_ratio();
            let change = cx.bounds(reach).change(layout.signal_columns, at);
            if cx.equations.signal_start(at).plus(&change).magnitude() >= nearby {
                continue;
            }
            if !core::mem::replace(&mut is_measured, true) {
                cx.load_point(reach);
                cx.equations.evaluate_noisy(&T::from_int(0));
            }
            let [value, noise] = cx.equations.noisy(layout.cells.signals + at);
            if *noise < nearby && sign(&(value.times::<false>(&towards) + noise.plus(noise))) >= 0 {
                self.note(at, [self.passes[at].clone(), reach.clone(), T::undefined()]);
            }
        }
    }
}

/// The time from the start of the run to the origin, in τ.
fn elapsed<T: Real>(cx: &Context<'_, T>) -> T {
    let step = &cx.position.step;
    step.origin
        .high
        .minus(&cx.position.start)
        .over(&step.scale)
        .magnitude()
}

/// How soon after `reach` a root is simultaneous. A step far longer than the run so far does
/// not widen it. At the target, it also covers the rounding of the target itself.
pub(super) fn window<T: Real>(cx: &Context<'_, T>, reach: &T, searched: &T, lands: bool) -> T {
    let span = reach.plus(&elapsed(cx));
    let window = smaller(searched.clone(), span.clone()) * T::epsilon() * T::from_int(ROUNDINGS);
    match lands {
        true => smaller(
            larger(window, coincidence(&span)),
            searched.clone() * T::from_f64(OVERREACH),
        ),
        false => window,
    }
}

fn roots_of<T: Real>(
    cx: &mut Context<'_, T>,
    surfaces: &Surfaces<'_, T>,
    at: usize,
    extent: &T,
    quality: Quality,
) -> Roots<T> {
    let (layout, signal) = (cx.layout, &cx.layout.signals[at]);
    let mut found = Roots {
        passes: T::undefined(),
        fires: T::undefined(),
        slope: T::undefined(),
        doubt: T::undefined(),
    };
    let (mut side, mut start) = (cx.equations.side(at), cx.equations.signal_start(at).clone());
    if quality.has_noise {
        let whole = cx.bounds(&larger(extent.clone(), T::from_int(1)));
        let size = start.magnitude() + whole.variation(layout.signal_columns, at);
        if size < cx.equations.noise.signals[at].clone() * T::from_int(NOISE_BAND) {
            return found;
        }
    }
    let is_restart = cx.position.restart_step == cx.position.steps;
    // A signal that errors may have carried past zero crosses when it goes further than they explain.
    if start.magnitude() <= surfaces.approach[at].negated() {
        start = start - surfaces.approach[at].clone() * T::from_int(side.into());
    }
    if sign(&start) != side || (is_restart && start.magnitude() <= surfaces.dead_band[at]) {
        start = T::from_int(0);
    }
    let outwards = T::from_int(side.into());
    let stays = |rate: T| sign(&(start.magnitude() + rate * extent.clone())) > 0;
    let all = cx.bounds(extent);
    let first = Bounds {
        coefficients: &all.coefficients
            [..all.coefficients.len().min(SCREENED_ORDERS * all.columns)],
        reach: extent.clone(),
        ..all
    };
    // More orders can only lower the bound, and the first show most crossings.
    if [&first, &all]
        .iter()
        .all(|bounds| stays(bounds.least_rate(layout.signal_columns, at, &outwards)))
    {
        return found;
    }

    let doubts_from = (elapsed(cx) * T::epsilon() * T::from_int(SHARPEST)).over(extent);
    let (heading, step) = (cx.position.heading(), &cx.position.step);
    let (terms, work) = cx.equations.scratch.split_at_mut(step.degree);
    let series =
        polynomial_in(cx.equations.workspace, layout, step).inner_series(layout.signal_column(at));
    // Two chains of powers take half as long as one.
    let square = extent.times::<false>(extent);
    let mut powers = (extent.clone(), square.clone());
    terms[0] = start;
    for (term, coefficient) in terms[1..].iter_mut().zip(series) {
        *term = coefficient.times::<false>(&powers.0);
        powers = (powers.1, powers.0 * square.clone());
    }
    if is_restart && sign(&terms[0]) == 0 {
        terms
            .iter_mut()
            .skip(1)
            .take(surfaces.flat_terms(at))
            .for_each(|term| *term = T::from_int(0));
    }
    let Some(leading) = terms.iter().position(|term| sign(term) != 0) else {
        // Coming to rest on the surface is an event too, but fading below the type's range is not.
        let rests = !cx.position.has_underflow && !quality.spans_switches;
        if rests && !signal.is_switch && signal.fires_from(side, heading) {
            found.fires = T::from_int(0);
            cx.equations.set_side(at, 0);
        }
        return found;
    };
    let degree = terms
        .iter()
        .rposition(|term| sign(term) != 0)
        .unwrap_or(leading);
    let (terms, mut from) = (&terms[leading..=degree], T::from_int(0));
    if sign(&terms[0]) != side {
        if signal.fires_from(side, heading) {
            found.fires = from;
            cx.equations.workspace[layout.cells.sides + at] =
                T::from_int((-sign(&terms[0])).into());
            return found;
        }
        // A signal that leaves zero, or crosses the wrong way at once, only changes its side.
        side = sign(&terms[0]);
        cx.equations.workspace[layout.cells.sides + at] = T::from_int(side.into());
    }
    while let Some(crossing) = first_crossing(terms, side, from, &doubts_from, work) {
        let root = crossing.root * extent.clone();
        if crossing.is_doubtful {
            return Roots {
                doubt: root,
                ..found
            };
        }
        if signal.fires_from(side, heading) {
            return Roots {
                fires: root,
                slope: if leading == 0 {
                    crossing.slope.over(extent)
                } else {
                    T::undefined()
                },
                ..found
            };
        }
        (found.passes, side, from) = (root, -side, crossing.clear);
    }
    found
}
