//! The loop over steps. In each turn every member tries one: a single run is the only member.

use core::array::from_fn;

use super::clock::{self, Clock};
use super::control::{Control, Fate, Findings};
use super::course::End;
use super::dense;
use super::newton::Converged;
use super::processor::{Processor, flags};
use super::stages::Stages;
use super::watches::judge;
use crate::backend::{Cell, Real};
use crate::dense::Time;
use crate::number::sign;

/// A cell with a number from each member's control.
macro_rules! gather {
    ($controls:ident, |$control:ident| $number:expr) => {
        P::Cell::from_fn(
            #[inline(always)]
            |member| {
                let $control = &$controls[member];
                $number
            },
        )
    };
}

/// Goes on until the call of at least one more member has ended.
#[inline(always)]
pub fn advance<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &mut Stages<'_, P, L>,
    controls: &mut [Control<T>; M],
) {
    start(stages, controls);
    let at_first = going(controls);
    while going(controls) == at_first {
        for control in controls.iter_mut().filter(|control| control.is_going()) {
            control.plan(stages.accuracy);
        }
        if controls[0].course.layout.uses_time {
            set_clock(stages, controls);
        }
        if going(controls).contains(&true) {
            attempt(stages, controls);
        }
    }
}

#[inline(always)]
fn going<T: Real, const M: usize>(controls: &[Control<T>; M]) -> [bool; M] {
    from_fn(|member| controls[member].is_going())
}

/// Takes in the members whose calls have just begun.
#[inline(always)]
fn start<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &mut Stages<'_, P, L>,
    controls: &mut [Control<T>; M],
) {
    stages
        .evaluator
        .run(&stages.program.setup, stages.memory.cells, None);
    stages.forget_noise();
    let mut needs_origins = [false; M];
    for (member, control) in controls.iter_mut().enumerate() {
        if !core::mem::replace(&mut control.has_started, true) {
            stages.forget_zero_entries(member);
            // The driver may have moved the state a little, onto a constraint or a surface.
            needs_origins[member] = !control.course.layout.signals.is_empty()
                || (sign(&control.heuristics.last) == 0 && !stages.memory.origins.is_empty());
        }
    }
    if needs_origins.contains(&true) {
        stages.load_state(&gather!(controls, |it| it.course.time.high.clone()));
        stages.evaluate();
        stages.keep_watched(&flags::<P>(&needs_origins));
    }
}

#[inline(always)]
fn set_clock<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &mut Stages<'_, P, L>,
    controls: &mut [Control<T>; M],
) {
    for control in controls.iter_mut().filter(|control| control.is_going()) {
        let (time, trial, tolerance) = (
            &control.course.time,
            &control.trial,
            &stages.accuracy.relative,
        );
        if const { M == 1 } {
            stages.clock = clock::suit(
                &mut stages.tableau,
                [time, &trial.arrival],
                &trial.step,
                tolerance,
            );
            control.is_coarse = stages.clock == Clock::Coarse && !trial.lands;
        } else if !clock::is_fine(time, &trial.step, tolerance) {
            control.end = Some(End::Unshared);
        }
    }
}

#[inline(always)]
fn attempt<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &mut Stages<'_, P, L>,
    controls: &mut [Control<T>; M],
) {
    let step = gather!(controls, |it| it.step());
    let measures: [bool; M] = from_fn(|member| controls[member].measures_noise());
    let noisy = measures.contains(&true).then(|| flags::<P>(&measures));
    let time = Time {
        high: gather!(controls, |it| it.course.time.high.clone()),
        low: gather!(controls, |it| it.course.time.low.clone()),
    };
    let start = gather!(controls, |it| it.interval().0);
    let width = gather!(controls, |it| it.interval().1);
    stages.predict(&start, &width);
    stages.load_stages(&time, &step);
    if let Some(noisy) = &noisy {
        stages.sample_noise(&step, noisy);
        stages.load_stages(&time, &step);
    }
    stages.evaluate();
    let (jacobian, scratch) = stages.find_jacobian();
    let is_worthwhile: [bool; M] =
        jacobian.is_faster_than(&gather!(controls, |it| it.least_rate()), scratch);
    for (control, is_worthwhile) in controls.iter_mut().zip(is_worthwhile) {
        if !is_worthwhile && control.is_going() {
            control.end = Some(End::Declined);
        }
    }
    let mut results = [None; M];
    if going(controls).contains(&true) {
        let is_factored: [bool; M] = stages.factor(&step);
        let open: [bool; M] = from_fn(|member| is_factored[member] & controls[member].is_going());
        if open.contains(&true) {
            if let Some(noisy) = &noisy {
                stages.measure_noise(noisy);
            }
            let lenient = gather!(controls, |it| T::from_int(
                it.is_lenient(stages.accuracy).into()
            ));
            results = stages.converge(&step, &lenient, open);
        }
    }
    for (control, result) in controls.iter_mut().zip(&results) {
        if result.is_none() && control.is_going() {
            control.retreat::<L>();
        }
    }
    if results.iter().any(Option::is_some) {
        conclude(stages, controls, &results, noisy.is_some());
    }
    if noisy.is_some() {
        stages.forget_noise();
    }
}

/// Judges the stages that have converged, and takes the steps that pass.
#[inline(always)]
fn conclude<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &mut Stages<'_, P, L>,
    controls: &mut [Control<T>; M],
    results: &[Option<Converged>; M],
    has_noise: bool,
) {
    let layout = controls[0].course.layout;
    stages.keep_polynomial(&flags::<P>(&results.map(|result| result.is_some())));
    // The watched values lag one correction behind, which may be far more than a signal's size. In
    // a batch, whether they do would depend on the other members.
    if !layout.signals.is_empty() || (M > 1 && !stages.memory.origins.is_empty()) {
        stages.evaluate();
    }
    let verdicts: [_; M] = judge(stages, layout);
    let (leaves_range, mut noise) = (stages.leaves_range(), None);
    if has_noise {
        noise = Some(stages.noise_share());
    }
    let (mut fates, mut has_last_step) = ([Fate::Refused; M], false);
    for (member, control) in controls.iter_mut().enumerate() {
        let Some(converged) = results[member] else {
            continue;
        };
        let findings = Findings {
            converged,
            verdict: verdicts[member],
            noise: noise.as_ref().map_or(0.0, |it| it.member(member).to_f64()),
            leaves_range: sign(leaves_range.member(member)) > 0,
        };
        fates[member] = control.decide::<L>(findings, stages.accuracy);
        has_last_step |= matches!(control.end, Some(End::Step { .. }));
    }
    if has_last_step {
        dense::fit(stages);
    }
    let (passed, taken) = (
        fates.map(|it| it >= Fate::Passed),
        fates.map(|it| it == Fate::Taken),
    );
    if passed.contains(&true) {
        stages.keep_watched(&flags::<P>(&passed));
    }
    if taken.contains(&true) {
        stages.take_step(&flags::<P>(&taken));
    }
}
