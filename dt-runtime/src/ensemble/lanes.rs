//! The hot loop's memory for a batch of runs, and the moves between it and a run's own.

use core::marker::PhantomData;

use crate::backend::{BATCH, InstructionSet};
use crate::integrator::Integrator;
use crate::number::Real;
use crate::ode::Ode;
use crate::step::cruise::{Cruise, Helm, Task, Voyage};
use crate::step::limits::{Limits, Settings};
use crate::step::memory::{Buffer, Hot, scratch_size};
use crate::step::{Code, Stepper, sign};
use crate::system::{Layout, System};

/// With more columns than this, a batch's rows would fall out of the second-level cache.
const MOST_COLUMNS: usize = 400;
/// Lanes make plain code about this many times quicker.
const GAIN: f64 = 4.0;

type BatchCode<T> = fn(InstructionSet, Voyage<'_, T, [T; BATCH]>);

/// A system's code for single runs and, where that is quicker, for batches.
pub struct Engine<T> {
    single: Code<T>,
    batch: Option<BatchCode<T>>,
}

impl<T> Copy for Engine<T> {}

impl<T> Clone for Engine<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Real> Engine<T> {
    /// See [`Code::of`].
    pub fn of<S: System<T>>() -> Self {
        if cfg!(debug_assertions) {
            Engine {
                single: Code::of::<S>(),
                batch: None,
            }
        } else {
            Self::limited_to::<S>(InstructionSet::Avx512)
        }
    }

    pub fn limited_to<S: System<T>>(most: InstructionSet) -> Self {
        let single = Code::limited_to::<S>(most);
        let mut batch: Option<BatchCode<T>> = None;
        if const { T::VECTORS && gains_from_lanes(S::LAYOUT) } {
            batch = Some(|set, voyage| {
                T::dispatch_batch(set, Cruise::<S, T, [T; BATCH]>(voyage, PhantomData))
            });
        }
        Engine {
            single,
            batch: batch.filter(|_| single.has_vectors()),
        }
    }

    /// A run whose order suits the way that its ordinary steps are taken.
    pub fn integrator<S: Ode<Number = T>>(&self, system: S, settings: Settings) -> Integrator<S> {
        let mut run = Integrator::new(system);
        (run.code, run.settings) = (self.single, settings);
        let across_columns = self.single.has_vectors() && self.batch.is_none();
        run.with_limits(Limits::new(&settings, S::LAYOUT, across_columns))
    }
}

/// A large, regular system fills the vectors by itself.
const fn gains_from_lanes(layout: &Layout) -> bool {
    layout.columns <= MOST_COLUMNS && layout.plain_cost.at(20) < GAIN * layout.tuned_cost.at(20)
}

pub struct Lanes<T> {
    code: BatchCode<T>,
    instruction_set: InstructionSet,
    layout: &'static Layout,
    limits: Limits<T>,
    hot: Buffer<T, [T; 0]>,
    scratch: Buffer<T, [T; 0]>,
    helm: Helm<[T; BATCH]>,
}

impl<T: Real> Lanes<T> {
    pub fn new(engine: &Engine<T>, layout: &'static Layout, limits: &Limits<T>) -> Option<Self> {
        Some(Lanes {
            code: engine.batch?,
            instruction_set: engine.single.instruction_set,
            hot: Buffer::zeroed(BATCH * Hot::<T>::size(layout, limits.order)),
            scratch: Buffer::zeroed(scratch_size(limits.order)),
            helm: Helm::filled(&core::array::from_fn(|_| T::from_int(0))),
            limits: limits.clone(),
            layout,
        })
    }

    fn hot(&mut self) -> Hot<'_, [T; BATCH]> {
        Hot::new(
            self.hot.as_mut_slice().as_chunks_mut().0,
            self.layout,
            self.limits.order,
        )
    }

    /// Takes in a run that is prepared to cruise.
    pub fn board(&mut self, lane: usize, run: &mut Stepper<'_, T>) {
        for (cell, value) in self.hot().head.iter_mut().zip(run.head()) {
            cell[lane].clone_from(value);
        }
        for (cell, value) in self.helm.fields_mut().zip(run.course.helm.fields_mut()) {
            cell[lane].clone_from(value);
        }
    }

    pub fn vacate(&mut self, lane: usize) {
        self.helm.idle[lane] = T::from_int(1);
    }

    /// Tries at most this many steps in every lane, and returns how many.
    pub fn cruise(&mut self, most: u64) -> u64 {
        self.shadow_a_member();
        let mut tried = 0;
        let voyage = Voyage {
            hot: self.hot.as_mut_slice(),
            scratch: self.scratch.as_mut_slice(),
            helm: &mut self.helm,
            limits: &self.limits,
            task: Task::Steps(most),
            tried: &mut tried,
        };
        (self.code)(self.instruction_set, voyage);
        tried
    }

    /// Idle lanes repeat a member's work, as stray values would take the functions' slow paths.
    fn shadow_a_member(&mut self) {
        let is_idle: [bool; BATCH] = core::array::from_fn(|lane| sign(&self.helm.idle[lane]) != 0);
        let Some(member) = is_idle.iter().position(|is_idle| !is_idle) else {
            return;
        };
        for lane in (0..BATCH).filter(|&lane| is_idle[lane]) {
            let copy = |cell: &mut [T; BATCH]| cell[lane] = cell[member].clone();
            self.hot().head.iter_mut().for_each(copy);
            self.helm.fields_mut().for_each(copy);
            self.vacate(lane);
        }
    }

    /// Whether this lane's last step failed, or reached its pause.
    pub fn has_halted(&self, lane: usize) -> bool {
        let Helm {
            rough,
            signalled,
            pause,
            time,
            origin_scale,
            ..
        } = &self.helm;
        sign(&rough[lane]) != 0
            || sign(&signalled[lane]) != 0
            || sign(&pause[lane].minus(&time[lane])) != sign(&origin_scale[lane])
    }

    /// Leaves a run as its own cruise would have, in all that is read afterwards.
    pub fn disembark(&mut self, lane: usize, run: &mut Stepper<'_, T>, is_sampled: bool) {
        for (value, cell) in run.course.helm.fields_mut().zip(self.helm.fields_mut()) {
            value.clone_from(&cell[lane]);
        }
        let copy = |values: &mut [T], cells: &[[T; BATCH]]| {
            values
                .iter_mut()
                .zip(cells)
                .for_each(|(value, cell)| value.clone_from(&cell[lane]));
        };
        let (layout, is_signalled) = (self.layout, sign(&run.course.helm.signalled) != 0);
        let (own, batch) = (run.hot(), self.hot());
        copy(own.state, batch.state);
        copy(own.head, batch.head);
        if is_signalled {
            copy(own.end_slope, batch.end_slope);
            copy(own.signal_start, batch.signal_start);
            copy(own.signal_end, batch.signal_end);
            copy(own.rows, batch.rows);
        } else if is_sampled {
            let rows = own
                .rows
                .chunks_exact_mut(layout.columns)
                .zip(batch.rows.chunks_exact(layout.columns));
            rows.for_each(|(values, cells)| copy(values, &cells[..layout.width]));
        }
    }
}
