//! Dropping the steps that no delay will reach again.

use super::parts;
use crate::backend::Real;
use crate::context::{Context, DEFAULT_MEMORY_LIMIT};
use crate::dense::Time;
use crate::error::{Error, ErrorKind};
use crate::number::{larger, or_zero};
use crate::system::{LookupSource, Program};

/// How many times its lag is kept: the user may lengthen a constant one, and nothing tells how long
/// one that varies will be.
const CONSTANT_MARGIN: i64 = 2;
const VARYING_MARGIN: i64 = 8;
/// This many steps are kept in any case, as they cost little.
const LEAST_STEPS: usize = 128;
/// With less than one part in this many to spare, a run would do little but trim.
const LEAST_SPARE: usize = 16;

pub const FORGOTTEN: &str =
    "reaches further back than the run has kept, since its lag grew suddenly,";

/// Now and then drops what is surely not needed, and at the limit on memory all that is not needed now.
pub fn make_room<T: Real>(cx: &mut Context<'_, T>) -> Result<(), Error> {
    let delays = parts(cx).0;
    let limit = delays.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT);
    let is_full = delays.past.bytes() > limit;
    if !is_full && delays.past.steps.len() < LEAST_STEPS.max(delays.steering.next_trim as usize) {
        return Ok(());
    }
    note_lookups(cx);
    let (layout, now) = (cx.layout, cx.position.time.clone());
    let delays = parts(cx).0;
    let (mut constant, mut varying) = (T::from_int(0), delays.longest_lag.clone());
    for track in &delays.tracks {
        let longest = if track.lag.is_some() {
            &mut constant
        } else {
            &mut varying
        };
        *longest = larger(longest.clone(), or_zero(now.since(&track.time)));
    }
    let step_at = |lag: T| delays.past.find(&now, &lag.negated());
    let first = if is_full {
        step_at(larger(constant, varying)).saturating_sub(1)
    } else if delays.memory_limit.is_some() && varying > T::from_int(0) {
        0
    } else {
        let kept = larger(
            constant * T::from_int(CONSTANT_MARGIN),
            varying * T::from_int(VARYING_MARGIN),
        );
        step_at(kept).min(delays.past.steps.len() - LEAST_STEPS)
    };
    let dropped = delays.past.drop_before(first);
    for track in &mut delays.tracks {
        track.passed = track.passed.saturating_sub(dropped);
    }
    delays.steering.next_trim = (delays.past.steps.len() as u64) * 5 / 4;
    if is_full && delays.past.bytes() > limit - limit / LEAST_SPARE {
        let state = layout.state_names[delays.past.entries[0] as usize % layout.states()];
        let mut error = Error::new(ErrorKind::MemoryLimit, state);
        error.requirement = "reaches the memory limit";
        return Err(error);
    }
    Ok(())
}

/// Takes in the lags of resets and outputs, which only their programs can tell.
fn note_lookups<T: Real>(cx: &mut Context<'_, T>) {
    let (layout, equations, now) = (cx.layout, &mut cx.equations, &cx.position.time);
    for program in [Program::React, Program::Outputs] {
        let lookups = layout.inputs.lookups.iter();
        let mut lookups = lookups
            .filter(|it| it.program == program && matches!(it.source, LookupSource::Past { .. }))
            .peekable();
        let (Some(_), Some(delays)) = (lookups.peek(), &equations.sources.delays) else {
            continue;
        };
        let compute = delays.compute;
        equations
            .sources
            .run(layout, program, equations.workspace, &|values| {
                compute(program, values)
            });
        let lags = lookups
            .map(|it| or_zero(now.since(&Time::new(equations.workspace[it.argument].clone()))));
        if let Some(delays) = &mut equations.sources.delays {
            delays.longest_lag = lags.fold(delays.longest_lag.clone(), larger);
        }
    }
}
