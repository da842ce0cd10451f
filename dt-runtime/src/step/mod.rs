//! Step control: the one driver behind integrators, solutions, ensembles and shooting.
//!
//! Nearly all steps are taken by the hot loop in [`cruise`], which is compiled for each system.
//! It hands a step that fails any check to the rest of this module, which works on any system
//! through its [`Layout`], and finds a safe step or the reason that there is none.

mod careful;
mod columns;
mod crossings;
pub mod cruise;
mod diagnose;
mod drive;
mod events;
pub mod limits;
pub mod memory;
mod progress;
mod restart;
mod review;
mod roots;
mod screen;
mod shifts;
mod underflow;
mod watches;

use core::marker::PhantomData;

use crate::backend::{InstructionSet, Job, Noisy, Plain};
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::system::{Layout, System};
use cruise::{Cruise, Helm, Task, Voyage};
use limits::Limits;
use memory::{Cold, Hot, split_run};

#[cfg(feature = "std")]
pub use diagnose::undefined_operation;
pub use drive::{Observer, Outcome, Until};
pub use progress::Progress;
pub use roots::{sign, value_and_slope};

/// The entry points of one system's generated code.
pub struct Code<T> {
    pub cruise: fn(InstructionSet, Voyage<'_, T, T>),
    pub instruction_set: InstructionSet,
    evaluate_noisy: fn(Noisy<T>, &mut [[T; 2]]),
    react: fn(Plain<T>, &mut [T]),
}

impl<T> Copy for Code<T> {}

impl<T> Clone for Code<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Real> Code<T> {
    /// The quickest code in a release build. Unoptimised vector code is slow to build and to
    /// run, and has huge stack frames, so a debug build leaves it out.
    pub fn of<S: System<T>>() -> Self {
        if cfg!(debug_assertions) {
            let portable = |_, voyage: Voyage<'_, T, T>| {
                Cruise::<S, T, T>(voyage, PhantomData).run(Plain::<T>::NEW)
            };
            Self::with::<S>(portable, InstructionSet::Portable)
        } else {
            Self::limited_to::<S>(InstructionSet::Avx512)
        }
    }

    pub fn limited_to<S: System<T>>(most: InstructionSet) -> Self {
        let dispatch = |set, voyage: Voyage<'_, T, T>| {
            T::dispatch(set, Cruise::<S, T, T>(voyage, PhantomData))
        };
        Self::with::<S>(dispatch, most.min(InstructionSet::detect()))
    }

    fn with<S: System<T>>(
        cruise: fn(InstructionSet, Voyage<'_, T, T>),
        instruction_set: InstructionSet,
    ) -> Self {
        Code {
            cruise,
            instruction_set,
            evaluate_noisy: S::evaluate,
            react: S::react,
        }
    }

    /// Whether steps run in vectors.
    pub fn has_vectors(&self) -> bool {
        T::VECTORS && self.instruction_set > InstructionSet::Portable
    }
}

/// What a run remembers between steps, apart from its buffer.
#[derive(Clone, Debug)]
pub struct Course<T> {
    pub helm: Helm<T>,
    pub start: T,
    pub steps: u64,
    /// The state or the equations changed, so the signals' sides must be found anew.
    pub is_unsettled: bool,
    /// The next step starts at a special point, where series have gaps.
    pub is_fresh: bool,
    /// The derivatives have yet to be moved back from an event's time to a fixed one.
    pub is_shifted: bool,
    /// The step count at which the signals' slack was measured.
    pub slack_step: u64,
    pub progress: Progress<T>,
    /// An error that stands until the user changes the state or the parameters.
    pub failure: Option<Error>,
}

impl<T: Real> Course<T> {
    pub fn new(start: T) -> Self {
        let helm = Helm {
            time: start.clone(),
            ..Helm::filled(&T::from_int(0))
        };
        let progress = Progress::new(&start);
        Course {
            helm,
            start,
            steps: 0,
            is_unsettled: true,
            is_fresh: true,
            is_shifted: false,
            slack_step: 0,
            progress,
            failure: None,
        }
    }
}

/// Where a call is heading, and how it may end before.
#[derive(Clone, Debug)]
pub struct Goal<T> {
    pub target: T,
    /// The step count at which the user's budget is spent.
    pub last_step: Option<u64>,
    /// An event may end the call, so the target says little about the work ahead.
    pub may_end_early: bool,
}

/// What happened at the end of a stretch of steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fired {
    pub stop: Option<&'static str>,
}

/// A run, borrowed for stepping.
pub struct Stepper<'a, T> {
    pub layout: &'static Layout,
    code: &'a Code<T>,
    pub limits: &'a Limits<T>,
    pub course: &'a mut Course<T>,
    pub cold: Cold<'a, T>,
    hot: &'a mut [T],
    scratch: &'a mut [T],
}

impl<'a, T: Real> Stepper<'a, T> {
    pub fn new(
        layout: &'static Layout,
        code: &'a Code<T>,
        limits: &'a Limits<T>,
        course: &'a mut Course<T>,
        buffer: &'a mut [T],
    ) -> Self {
        let [cold, hot, scratch] = split_run(buffer, layout, limits.order);
        Stepper {
            layout,
            code,
            limits,
            course,
            cold: Cold::new(cold, layout, limits.order),
            hot,
            scratch,
        }
    }

    /// The head comes first in the hot part, and the state right after it.
    pub fn head(&mut self) -> &mut [T] {
        &mut self.hot[..self.layout.value_cells]
    }

    pub fn state(&mut self) -> &mut [T] {
        &mut self.hot[self.layout.value_cells..][..self.layout.width]
    }

    pub fn hot(&mut self) -> Hot<'_, T> {
        Hot::new(self.hot, self.layout, self.limits.order)
    }

    /// The rows of the last expansion.
    pub fn rows(&self) -> &[T] {
        let start = Hot::<T>::rows_start(self.layout);
        &self.hot[start..][..(self.limits.order + 1) * self.layout.columns]
    }

    /// Late in time, a rounded time may be whole steps from the true one. An event counts as
    /// being at its rounded time.
    pub fn has_reached(&self, target: &T) -> bool {
        let Course {
            helm,
            steps,
            slack_step,
            ..
        } = &*self.course;
        helm.time == *target && (sign(&helm.time_low) == 0 || slack_step == steps)
    }

    /// Whether the last step reached `time` or went beyond it.
    pub fn has_passed(&self, time: &T) -> bool {
        self.has_reached(time)
            || sign(&self.distance_to(time)) != sign(&self.course.helm.origin_scale)
    }

    /// The signed time to `target`.
    pub fn distance_to(&self, target: &T) -> T {
        target
            .minus(&self.course.helm.time)
            .minus(&self.course.helm.time_low)
    }

    /// Takes at most `most` steps towards a target not yet reached, but none beyond the one that
    /// passes `pause` or ends in an event. The rows then hold the last step's polynomials.
    pub fn advance(&mut self, goal: &Goal<T>, pause: &T, most: u64) -> Result<Fired, Error> {
        match self.prepare_cruise(goal, pause).min(most) {
            0 => self.careful_step(goal),
            allowed => self.cruise(goal, allowed),
        }
    }

    /// Sets the helm and the head for ordinary steps, and returns how many may follow.
    pub fn prepare_cruise(&mut self, goal: &Goal<T>, pause: &T) -> u64 {
        let allowed = self.cruising_allowance(goal);
        self.forget_events();
        if allowed > 0 {
            (self.course.helm.target, self.course.helm.pause) =
                (goal.target.clone(), pause.clone());
            self.load_origin();
        }
        allowed
    }

    pub fn cruise(&mut self, goal: &Goal<T>, allowed: u64) -> Result<Fired, Error> {
        let tried = self.run(Task::Steps(allowed));
        self.finish_cruise(goal, tried)
    }

    /// Counts the steps of a cruise, and takes the last if that needs care.
    pub fn finish_cruise(&mut self, goal: &Goal<T>, tried: u64) -> Result<Fired, Error> {
        let (rough, signalled) = (
            sign(&self.course.helm.rough) != 0,
            sign(&self.course.helm.signalled) != 0,
        );
        self.course.steps += tried - u64::from(rough || signalled);
        if rough {
            self.careful_step(goal)
        } else if signalled {
            self.step_to_signal(goal)
        } else {
            Ok(Fired::default())
        }
    }

    /// How many ordinary steps may follow, before one must be careful.
    fn cruising_allowance(&self, goal: &Goal<T>) -> u64 {
        let Course {
            helm,
            steps,
            progress,
            ..
        } = &*self.course;
        let is_misaligned = self.layout.uses_time && sign(&helm.time_low) != 0;
        let is_turning = sign(&helm.scale) != sign(&self.distance_to(&goal.target));
        let has_sides = !self.layout.signals.is_empty() || self.course.is_shifted;
        if self.course.is_fresh
            || (self.course.is_unsettled && has_sides)
            || is_misaligned
            || is_turning
        {
            return 0;
        }
        progress
            .next_look()
            .min(goal.last_step.unwrap_or(u64::MAX))
            .saturating_sub(*steps)
    }

    pub fn error(&self, kind: ErrorKind, subject: &'static str) -> Error {
        self.stamp(Error::new(kind, subject))
    }

    pub fn stamp(&self, error: Error) -> Error {
        error.at(self.layout.time_name, self.course.helm.time.to_f64())
    }

    fn run(&mut self, task: Task) -> u64 {
        let mut tried = 0;
        let voyage = Voyage {
            hot: self.hot,
            scratch: self.scratch,
            helm: &mut self.course.helm,
            limits: self.limits,
            task,
            tried: &mut tried,
        };
        (self.code.cruise)(self.code.instruction_set, voyage);
        tried
    }

    /// Puts the last good state and its time in the head.
    fn load_origin(&mut self) {
        let (head, state) = self.hot.split_at_mut(self.layout.value_cells);
        head[..self.layout.width].clone_from_slice(&state[..self.layout.width]);
        head[self.layout.cells.time].clone_from(&self.course.helm.time);
    }

    /// A state's polynomial at τ.
    pub fn polynomial_at(&self, column: usize, tau: &T) -> T {
        let descending = self.rows().chunks_exact(self.layout.columns).rev();
        value_and_slope(descending.map(|row| &row[column]), tau).0
    }

    /// The time at τ in the last expansion, as a sum of two numbers.
    fn time_at(&self, tau: &T) -> (T, T) {
        let helm = &self.course.helm;
        let step = tau
            .times::<false>(&helm.origin_scale)
            .plus(&helm.origin_low);
        let sum = helm.origin.plus(&step);
        let part = sum.minus(&helm.origin);
        let low = helm
            .origin
            .minus(&sum.minus(&part))
            .plus(&step.minus(&part));
        (sum, low)
    }

    /// Puts the state and time at τ in the head, and the polynomials' slopes in `end_slope`.
    fn load_point(&mut self, tau: &T) {
        let (layout, time) = (self.layout, self.time_at(tau).0);
        let hot = self.hot();
        for column in 0..layout.width {
            let coefficients = hot
                .rows
                .chunks_exact(layout.columns)
                .rev()
                .map(|row| &row[column]);
            (hot.head[column], hot.end_slope[column]) = value_and_slope(coefficients, tau);
        }
        hot.head[layout.cells.time] = time;
    }

    /// Evaluates the head's point again with error bounds, given what its time leaves out.
    fn evaluate_noisy(&mut self, time_error: T) -> &[[T; 2]] {
        let (noisy, zero) = (self.cold.noisy.as_chunks_mut().0, T::from_int(0));
        for (cell, (pair, value)) in noisy
            .iter_mut()
            .zip(&self.hot[..self.layout.value_cells])
            .enumerate()
        {
            *pair = if cell < self.layout.width {
                Noisy::rounded(value.clone(), &zero)
            } else {
                [value.clone(), zero.clone()]
            };
        }
        // A bound below one unit of rounding would vanish when added to the time.
        if sign(&time_error) != 0 {
            let [time, bound] = &mut noisy[self.layout.cells.time];
            *bound = time.magnitude() * T::epsilon();
        }
        (self.code.evaluate_noisy)(Noisy::NEW, noisy);
        noisy
    }

    /// Records the noise of the slopes and signals at the origin, which must be in the head.
    fn measure_noise(&mut self) {
        self.evaluate_noisy(self.course.helm.time_low.clone());
        let (noisy, cells) = (self.cold.noisy.as_chunks::<2>().0, &self.layout.cells);
        let regions = [
            (&mut *self.cold.slope_noise, cells.rhs),
            (&mut *self.cold.signal_noise, cells.signals),
        ];
        for (bounds, first) in regions {
            for (bound, [_, found]) in bounds.iter_mut().zip(&noisy[first..]) {
                *bound = if found.is_defined() {
                    found.clone()
                } else {
                    T::from_int(0)
                };
            }
        }
    }
}

fn smaller<T: Real>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

fn larger<T: Real>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The largest power of two not above |x|, with the sign of x.
fn binade<T: Real>(x: &T) -> T {
    T::two_to_the(libm::floor(x.rough_log2()) as i32) * T::from_int(sign(x).into())
}
