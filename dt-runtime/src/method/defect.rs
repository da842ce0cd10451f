//! The defect: by how much a step's polynomial fails the equations, allowing for their noise.

use crate::backend::{Gather, Plain, Real};
use crate::context::{Context, DefectRule, undefined};
use crate::monitor::Refusal;
use crate::number::{larger, or_zero, sign};
use crate::system::Role;

/// Points inside a step, unlikely all to be zeros of a defect.
pub const INTERIOR: [f64; 2] = [0.381_966, core::f64::consts::FRAC_1_SQRT_2];
/// A defect may be this many times the bound on its noise, which is only of first order.
pub const NOISE_ALLOWANCE: i64 = 8;
/// Newton's steps to a divisor's zero: along the polynomial, and then along its tangent, which
/// resolves a state that is near zero there far more finely.
const ALONG_POLYNOMIAL: usize = 5;
const ALONG_TANGENT: usize = 3;
/// A quotient that is off its series by this share has a pole.
const STRAYING: f64 = 1.0 / 64.0;
/// A pole is also looked for this many octaves of rounding from its place, where it stands out
/// from its own noise.
const POLE_DISTANCES: [i32; 3] = [6, 12, 18];

/// Compares the equations with the polynomials at τ, in a step of this reach.
pub fn check<T: Real>(
    cx: &mut Context<'_, T>,
    rule: &DefectRule<T>,
    tau: &T,
    reach: &T,
) -> Result<(), Refusal> {
    cx.load_point(tau);
    check_point(cx, rule, tau, reach)
}

/// The same at the point among the values.
fn check_point<T: Real>(
    cx: &mut Context<'_, T>,
    rule: &DefectRule<T>,
    tau: &T,
    reach: &T,
) -> Result<(), Refusal> {
    cx.equations.evaluate();
    if is_small(cx, rule, tau, reach, false) {
        return Ok(());
    }
    let equations = &cx.equations;
    if !equations
        .point()
        .iter()
        .chain(equations.rhs())
        .chain(equations.signals())
        .all(T::is_defined)
    {
        return Err(Refusal::Undefined(undefined::explain(cx)));
    }
    cx.equations.evaluate_noisy(&cx.position.step.time(tau).low);
    if is_small(cx, rule, tau, reach, true) {
        Ok(())
    } else {
        Err(Refusal::Inaccurate)
    }
}

fn is_small<T: Real>(
    cx: &Context<'_, T>,
    rule: &DefectRule<T>,
    tau: &T,
    reach: &T,
    has_noise: bool,
) -> bool {
    let (layout, equations, polynomial) = (cx.layout, &cx.equations, cx.polynomial());
    let passes = |defect: T, size: T, noise: T| {
        let allowed = rule.allowed(Plain::<T>::NEW, &size) + noise * T::from_int(NOISE_ALLOWANCE);
        defect.magnitude() <= allowed && allowed.is_defined()
    };
    let noise = |at_origin: &T, cell: usize| match has_noise {
        true => at_origin.plus(&or_zero(equations.noisy(cell)[1].clone())),
        false => at_origin.clone(),
    };
    let (bounds, scale) = (cx.bounds(tau), &polynomial.step.scale);
    let states_pass = (0..layout.width).all(|column| {
        let defect =
            equations.slopes()[column].minus(&equations.rhs()[column].times::<false>(scale));
        let first_terms = (0..4).rev().map(|k| polynomial.term(k, column).magnitude());
        let size = first_terms.fold(T::from_int(0), |sum, term| sum * reach.clone() + term);
        let noise =
            noise(&equations.noise.rhs[column], layout.cells.rhs + column) * scale.magnitude();
        passes(
            defect * reach.clone(),
            size + equations.point()[column].magnitude(),
            noise * reach.clone(),
        )
    });
    states_pass
        && equations.signals().iter().enumerate().all(|(at, value)| {
            let start = equations.signal_start(at);
            let expected = start.plus(&bounds.change(layout.signal_columns, at));
            let size = larger(
                start.magnitude(),
                bounds.variation(layout.signal_columns, at),
            );
            passes(
                value.minus(&expected),
                size.plus(&size),
                noise(&equations.noise.signals[at], layout.cells.signals + at),
            )
        })
}

/// Whether the equations still agree with the polynomials at a divisor's zero near `tau`. From
/// afar, a pole with a tiny residue looks removable too. `rate` is the divisor's derivative by τ.
pub fn is_removable<T: Real>(
    cx: &mut Context<'_, T>,
    edge: usize,
    mut tau: T,
    rate: &dyn Fn(&Context<'_, T>, &T) -> T,
    reach: &T,
) -> bool {
    let (layout, rule) = (cx.layout, cx.tolerance.defect(cx.position.step.degree));
    let cell = Gather::column(layout.edges.origins, edge);
    let towards_zero = |cx: &Context<'_, T>, tau: &T| {
        or_zero(cx.equations.values()[cell].over(&rate(cx, tau))).negated()
    };
    for _ in 0..ALONG_POLYNOMIAL {
        cx.load_point(&tau);
        cx.equations.evaluate();
        tau = tau.plus(&towards_zero(cx, &tau));
    }
    cx.equations.evaluate_noisy(&T::from_int(1));
    let blur = cx.equations.noisy(cell)[1]
        .over(&rate(cx, &tau))
        .magnitude();
    for octaves in POLE_DISTANCES {
        let before = tau.minus(&blur.times::<false>(&T::two_to_the(octaves)));
        if sign(&before) > 0 && quotient_strays(cx, edge, &before) {
            return false;
        }
        let beside = tau.plus(&(reach.clone() * T::epsilon() * T::two_to_the(octaves)));
        if matches!(check(cx, &rule, &beside, reach), Err(Refusal::Inaccurate)) {
            return false;
        }
    }
    // Exactly on the zero there is nothing to compare.
    cx.load_point(&tau.plus(&(reach.clone() * T::epsilon())));
    for _ in 0..ALONG_TANGENT {
        if matches!(
            check_point(cx, &rule, &tau, reach),
            Err(Refusal::Inaccurate)
        ) {
            return false;
        }
        let (shift, regions) = (towards_zero(cx, &tau), cx.equations.regions(0));
        for (value, slope) in regions
            .values
            .iter_mut()
            .zip(&regions.slopes[..layout.width])
        {
            value.add_product::<false>(slope, &shift);
        }
        regions.values[layout.cells.time].add_product::<false>(&cx.position.step.scale, &shift);
    }
    true
}

/// Whether a divisor's quotient is far from its own series at τ. A pole bars the way, even if a short
/// step across it would be within the tolerance.
fn quotient_strays<T: Real>(cx: &mut Context<'_, T>, edge: usize, tau: &T) -> bool {
    let Role::Divisor { quotient, value } = cx.layout.edges.sites[edge].role else {
        return false;
    };
    cx.load_point(tau);
    cx.equations.evaluate_noisy(&T::from_int(1));
    let (start, [found, noise]) = (&cx.equations.start_values[value], cx.equations.noisy(value));
    let change = cx.polynomial().inner_change(quotient, tau);
    let allowed = (start.magnitude() + change.magnitude()) * T::from_f64(STRAYING)
        + noise.clone() * T::from_int(NOISE_ALLOWANCE);
    found.minus(&start.plus(&change)).magnitude() > allowed
}
