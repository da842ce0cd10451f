//! The fast path's memory for a batch of runs, and the moves between it and a run's own.

use core::any::Any;
use core::marker::PhantomData;

use crate::Ode;
use crate::backend::{Cell, Dispatch, InstructionSet, Real};
use crate::context::{Context, Settings, Tolerance};
use crate::driver::Run;
use crate::integrator::Integrator;
use crate::method::taylor::Taylor;
use crate::method::taylor::fast::{Arguments, Clock, FastPath, Steps, Task, noise};
use crate::method::{Halt, radau};
use crate::number::sign;
use crate::system::equations::Code;
use crate::system::memory::{Buffer, Workspace, scratch_size};
use crate::system::{Layout, Method, System};

/// With more columns than this, a batch's rows would fall out of the second-level cache.
const MOST_COLUMNS: usize = 400;
/// With more than this, they are far beyond the first level.
const NEAR_COLUMNS: usize = 100;

type BatchCode<T> = fn(InstructionSet, &mut Arguments<'_, '_, T, <T as Dispatch>::Batch>);

/// A system's code for single runs and, where that is quicker, for batches.
#[derive(Clone)]
pub struct Engine<T> {
    single: (Taylor<T>, Code<T>),
    /// A [`BatchCode`], which only a `Real` can name.
    batch: Option<&'static (dyn Any + Send + Sync)>,
    pub implicit_batch: Option<radau::BatchCode<T>>,
}

impl<T: Real> Engine<T> {
    /// See [`Taylor::of`].
    pub fn of<S: System<T>>() -> Self {
        if cfg!(debug_assertions) {
            Engine {
                single: Taylor::of::<S>(),
                batch: None,
                implicit_batch: None,
            }
        } else {
            Self::limited_to::<S>(InstructionSet::Avx512)
        }
    }

    pub fn limited_to<S: System<T>>(most: InstructionSet) -> Self {
        let (single, mut batch) = (
            Taylor::limited_to::<S>(most),
            None::<&(dyn Any + Send + Sync)>,
        );
        if const { T::Batch::MEMBERS > 1 && gains_from_lanes(S::LAYOUT) } {
            batch = Some(&const { take_steps::<S, T> as BatchCode<T> });
        }
        let has_vectors = single.0.instruction_set > InstructionSet::Portable;
        Engine {
            batch: batch.filter(|_| has_vectors),
            implicit_batch: radau::Batch::code::<S>().filter(|_| has_vectors),
            single,
        }
    }

    /// How many lanes Taylor's method has, and Radau's.
    pub fn widths(&self) -> [usize; 2] {
        [
            T::Batch::MEMBERS,
            radau::Batch::<T>::members(self.single.0.instruction_set),
        ]
    }

    pub fn has_batch(&self) -> bool {
        self.batch.is_some()
    }

    /// A run whose order suits the way that its ordinary steps are taken.
    pub fn integrator<S: Ode<Number = T>>(&self, system: S, settings: Settings) -> Integrator<S> {
        let mut integrator = Integrator::with(system, self.single.clone(), settings);
        let run = &mut integrator.run;
        // Wide numbers drop digits at high orders, which makes those as cheap as vectors do.
        let across_columns = run.has_vectors() && (self.batch.is_none() || !T::IS_F64);
        run.choose_order(across_columns);
        if self.batch.is_some() && !across_columns {
            run.methods.taylor.step_cost /= gain(run.layout);
        }
        integrator
    }
}

fn take_steps<S: System<T>, T: Real>(
    set: InstructionSet,
    arguments: &mut Arguments<'_, '_, T, T::Batch>,
) {
    T::dispatch_batch(set, FastPath::<S, T, T::Batch>(arguments, PhantomData));
}

/// Lanes make plain code about this many times quicker.
const fn gain(layout: &Layout) -> f64 {
    if layout.columns <= NEAR_COLUMNS {
        4.0
    } else {
        2.0
    }
}

/// A large, regular system fills the vectors by itself.
const fn gains_from_lanes(layout: &Layout) -> bool {
    const TYPICAL_ORDER: usize = 20;
    !matches!(layout.method, Method::Radau)
        && !layout.has_agenda()
        && layout.columns <= MOST_COLUMNS
        && layout.plain_cost.at(TYPICAL_ORDER) < gain(layout) * layout.tuned_cost.at(TYPICAL_ORDER)
}

pub struct Lanes<T: Real> {
    code: BatchCode<T>,
    instruction_set: InstructionSet,
    layout: &'static Layout,
    tolerance: Tolerance<T>,
    /// That of every member in a lane. It may be lowered while none is.
    pub order: usize,
    workspace: Buffer<T, [T; 0]>,
    scratch: Buffer<T, [T; 0]>,
    noise: Buffer<T, [T; 0]>,
    clock: Clock<T::Batch>,
}

impl<T: Real> Lanes<T> {
    /// For runs like this one.
    pub fn new(engine: &Engine<T>, run: &Run<T>) -> Self {
        let order = run.methods.taylor.order;
        Lanes {
            code: *engine
                .batch
                .and_then(|code| code.downcast_ref())
                .expect("there is code for this type"),
            instruction_set: run.methods.instruction_set(),
            layout: run.layout,
            tolerance: run.tolerance.clone(),
            order,
            workspace: Buffer::zeroed(T::Batch::MEMBERS * Workspace::<T>::size(run.layout, order)),
            scratch: Buffer::zeroed(scratch_size(order)),
            noise: Buffer::zeroed(2 * run.layout.value_cells),
            clock: Clock::filled(&Cell::from_fn(|_| T::from_int(0))),
        }
    }

    fn regions(&mut self) -> Workspace<'_, T::Batch> {
        Workspace::cut(
            &mut T::Batch::view(self.workspace.as_mut_slice()),
            self.layout,
            self.order,
        )
    }

    /// Takes in a run that is ready for ordinary steps.
    pub fn fill(&mut self, lane: usize, cx: &Context<'_, T>, target: &T, pause: Option<&T>) {
        let (cells, state) = (self.regions().values, cx.equations.state());
        for (cell, value) in cells
            .iter_mut()
            .zip(state.iter().chain(&cx.equations.values()[state.len()..]))
        {
            cell.member_mut(lane).clone_from(value);
        }
        cells[cx.layout.cells.time]
            .member_mut(lane)
            .clone_from(&cx.position.time.high);
        let mut clock = Clock::leaving(cx.position, target, pause.unwrap_or(target));
        for (cell, value) in self.clock.fields_mut().zip(clock.fields_mut()) {
            cell.member_mut(lane).clone_from(value);
        }
    }

    pub fn vacate(&mut self, lane: usize) {
        *self.clock.idle.member_mut(lane) = T::from_int(1);
    }

    /// Tries at most this many steps in every lane, and returns how many.
    pub fn take_steps(&mut self, most: u64) -> u64 {
        self.shadow_a_member();
        let mut tried = 0;
        let steps = Steps {
            clock: &mut self.clock,
            tolerance: &self.tolerance,
            most,
            noise: self.noise.as_mut_slice(),
            explains: noise::explains,
            tried: &mut tried,
            tape: None,
        };
        let arguments = &mut Arguments {
            workspace: self.workspace.as_mut_slice(),
            scratch: self.scratch.as_mut_slice(),
            order: self.order,
            task: Task::Steps(steps),
        };
        (self.code)(self.instruction_set, arguments);
        tried
    }

    /// Idle lanes repeat a member's work, as stray values would take the functions' slow paths.
    fn shadow_a_member(&mut self) {
        let idle = self.clock.idle.clone();
        let is_idle = |lane: &usize| sign(idle.member(*lane)) != 0;
        let Some(member) = (0..T::Batch::MEMBERS).find(|lane| !is_idle(lane)) else {
            return;
        };
        for lane in (0..T::Batch::MEMBERS).filter(is_idle) {
            let copy = |cell: &mut T::Batch| *cell.member_mut(lane) = cell.member(member).clone();
            self.regions().values.iter_mut().for_each(copy);
            self.clock.fields_mut().for_each(copy);
            self.vacate(lane);
        }
    }

    /// Whether this lane's last step failed, or reached its pause.
    pub fn has_halted(&self, lane: usize) -> bool {
        let Clock {
            rejected,
            signalled,
            pause,
            time,
            origin_scale,
            ..
        } = &self.clock;
        sign(rejected.member(lane)) != 0
            || sign(signalled.member(lane)) != 0
            || sign(&pause.member(lane).minus(time.member(lane))) != sign(origin_scale.member(lane))
    }

    /// Whether the last step in this lane calls for a look at its run's choice of method.
    pub fn seems_stiff(&mut self, lane: usize, run: &Run<T>) -> bool {
        let (reach, columns) = (self.clock.reach.member(lane).clone(), self.layout.columns);
        let rows = self.regions().coefficients;
        let term = |k: usize, column: usize| rows[k * columns + column].member(lane).clone();
        run.methods
            .glance((run.layout, &run.tolerance), term, &reach)
    }

    /// Leaves a run as its own ordinary steps would have, in all that is read afterwards.
    pub fn empty(
        &mut self,
        lane: usize,
        cx: &mut Context<'_, T>,
        tried: u64,
        needs_series: bool,
    ) -> Halt {
        let mut clock = Clock::filled(&T::from_int(0));
        for (value, cell) in clock.fields_mut().zip(self.clock.fields_mut()) {
            value.clone_from(cell.member(lane));
        }
        let (layout, halt) = (self.layout, clock.arrive(cx.position, self.order, tried));
        let copy = |values: &mut [T], cells: &[T::Batch]| {
            values
                .iter_mut()
                .zip(cells)
                .for_each(|(value, cell)| value.clone_from(cell.member(lane)));
        };
        let (own, batch) = (cx.equations.regions(self.order), self.regions());
        copy(own.state, batch.state);
        copy(own.values, batch.values);
        if halt == Halt::Signalled {
            copy(own.signal_start, batch.signal_start);
            copy(own.coefficients, batch.coefficients);
        } else if needs_series {
            let rows = own
                .coefficients
                .chunks_exact_mut(layout.columns)
                .zip(batch.coefficients.chunks_exact(layout.columns));
            rows.for_each(|(values, cells)| copy(values, &cells[..layout.width]));
        }
        halt
    }
}
