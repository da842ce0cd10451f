//! The watched values at the point that a step leaves.

use crate::backend::{Gather, Real};
use crate::context::Context;
use crate::context::edges::{NOISE_BAND, is_root};
use crate::system::{Layout, Watch};

/// Whether the time alone would change an edge within this length, from the start's values.
pub fn moves_an_edge<T: Real>(cx: &mut Context<'_, T>, length: &T) -> bool {
    let edges = &cx.layout.edges;
    cx.load_state();
    cx.equations.values_mut()[cx.layout.cells.time] = cx.position.time.high.plus(length);
    cx.equations.evaluate();
    let mut cells = (0..edges.sites.len()).map(|at| Gather::column(edges.origins, at));
    cells.any(|cell| cx.equations.values()[cell] != cx.equations.start_values[cell])
}

/// Whether a divisor, or the argument of a logarithm, is zero but for rounding at the last good
/// state, as it is after a switch that guards it.
pub fn starts_beside_pole<T: Real>(cx: &mut Context<'_, T>) -> bool {
    let edges = &cx.layout.edges;
    let mut poles = (0..edges.sites.len())
        .filter(|&at| !is_root(&edges.sites[at]))
        .peekable();
    cx.position.is_special && cx.position.steps > 0 && poles.peek().is_some() && {
        cx.load_state();
        cx.equations.evaluate_noisy(&T::from_int(1));
        poles.any(|at| is_only_rounding(cx, Gather::column(edges.origins, at)))
    }
}

fn is_only_rounding<T: Real>(cx: &Context<'_, T>, cell: usize) -> bool {
    let [value, noise] = cx.equations.noisy(cell);
    value.magnitude() < noise.clone() * T::from_int(NOISE_BAND)
}

/// Among the start's values, puts edges that rounding hides on their zeros, and what saturates there
/// at infinity.
pub fn forget_rounding<T: Real>(cx: &mut Context<'_, T>) {
    cx.equations.evaluate_noisy(&T::from_int(1));
    for (watches, exact) in [
        (&cx.layout.edges, T::from_int(0)),
        (&cx.layout.saturations, T::undefined()),
    ] {
        for cell in (0..watches.sites.len()).map(|at| Gather::column(watches.origins, at)) {
            if is_only_rounding(cx, cell)
                && (exact.is_defined() || cx.equations.noisy(cell)[0].magnitude() > T::from_int(1))
            {
                cx.equations.start_values[cell].clone_from(&exact);
            }
        }
    }
}

/// Each watch, with the cell of its value.
pub fn watched(layout: &Layout) -> impl Iterator<Item = (&'static Watch, usize)> + Clone {
    [&layout.edges, &layout.saturations, &layout.peaks]
        .into_iter()
        .flat_map(|watches| {
            let cells = (0..).map(|at| Gather::column(watches.origins, at));
            watches.sites.iter().zip(cells)
        })
}
