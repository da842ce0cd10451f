//! A second look at an ordinary step whose defect is too large.
//!
//! After a symmetric start, a state that should stay zero holds only the rounding of the others.
//! Beside its own size its defect is then huge at every step, and means nothing.

use crate::backend::{Cell, Gather, Noisy, Plain, Real};
use crate::context::{DefectRule, singular_ratio};
use crate::method::defect::NOISE_ALLOWANCE;
use crate::monitor::FAINT_NOISE;
use crate::number::sign;
use crate::system::{Layout, Watch};

/// One member's step, with the equations evaluated at its end.
pub struct Doubt<'a, T, C> {
    pub layout: &'static Layout,
    /// The values, the slopes and the coefficients.
    pub regions: [&'a [C]; 3],
    pub member: usize,
    pub reach: T,
    pub scale: T,
}

/// [`explains`], which the caller names so that it is not compiled with each system.
pub type Explains<T, C> =
    fn(Doubt<'_, T, C>, fn(Noisy<T>, &mut [[T; 2]]), &mut [T], &DefectRule<T>, &T) -> bool;

/// Whether the equations' rounding accounts for every defect. Where an edge or a quotient is itself
/// blurred by it, or a divisor is magnifying it, the noise may be swamping a real value, which is for
/// a retry to judge.
#[cold]
pub fn explains<T: Real, C: Cell<T>>(
    doubt: Doubt<'_, T, C>,
    evaluate: fn(Noisy<T>, &mut [[T; 2]]),
    pairs: &mut [T],
    rule: &DefectRule<T>,
    underflow: &T,
) -> bool {
    let Doubt {
        layout,
        regions: [values, slopes, coefficients],
        member,
        reach,
        scale,
    } = doubt;
    let (pairs, zero) = (pairs.as_chunks_mut().0, T::from_int(0));
    for (cell, (pair, value)) in pairs.iter_mut().zip(values).enumerate() {
        let value = value.member(member).clone();
        *pair = if cell < layout.width {
            Noisy::given(value)
        } else {
            [value, zero.clone()]
        };
    }
    evaluate(Noisy::NEW, pairs);

    let sharpness = singular_ratio::<T>() * singular_ratio();
    let is_blurred = |cell: usize| pairs[cell][1] > pairs[cell][0].magnitude() * sharpness.clone();
    let is_any_blurred = layout.edges.sites.iter().enumerate().any(|(at, edge)| {
        is_blurred(Gather::column(layout.edges.origins, at))
            || edge.whole_quotient.is_some_and(is_blurred)
    });
    let passes_mark = |(at, edge): (usize, &Watch)| {
        let [origin, factor] = [layout.edges.origins, layout.edges.factors]
            .map(|table| &pairs[Gather::column(table, at)][0]);
        let rate =
            coefficients[layout.columns + Gather::column(layout.edges.columns, at)].member(member);
        let before = origin.minus(&(rate.times::<false>(factor) * reach.clone()));
        edge.may_divide() && mark(origin) < mark(&before)
    };
    let is_any_dwindling = layout.edges.sites.iter().enumerate().any(passes_mark);
    let per_noise = (reach.clone() * scale.clone()).magnitude() * T::from_int(NOISE_ALLOWANCE);
    !is_any_blurred
        && (0..layout.width).all(|column| {
            let (end, rhs) = (
                values[column].member(member).magnitude(),
                layout.cells.rhs + column,
            );
            let term = |k: usize| {
                coefficients[k * layout.columns + column]
                    .member(member)
                    .magnitude()
            };
            let size = term(0) + term(1) * reach.clone() + end.clone();
            let ([slope, noise], mut allowed) = (&pairs[rhs], rule.allowed(Plain::<T>::NEW, &size));
            if !(is_any_dwindling && *noise < slope.magnitude() * T::from_f64(FAINT_NOISE)) {
                allowed.add_product::<false>(noise, &per_noise);
            }
            let defect = slopes[column]
                .member(member)
                .minus(&values[rhs].member(member).times::<false>(&scale));
            defect.magnitude() * reach.clone() <= allowed
                && allowed.is_defined()
                && (end >= *underflow || sign(&end) == 0)
        })
}

/// Marks lie two octaves apart and away from round numbers, so a divisor that only wavers passes none.
fn mark<T: Real>(divisor: &T) -> f64 {
    libm::floor(divisor.rough_log2() / 2.0 + 0.23)
}
