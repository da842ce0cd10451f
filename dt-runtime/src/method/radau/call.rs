//! Runs the method on a run's numbers, in the number type, lanes and memory that suit them.
//!
//! `f32` is integrated in `f64`. That costs little, needs no second copy of the method, and spares
//! the Newton matrices, whose condition is often beyond single precision.

use core::any::Any;
use core::array::from_fn;

#[cfg(feature = "std")]
use std::vec::Vec;

use super::accuracy::Accuracy;
use super::attempt::advance;
use super::clock::Clock;
use super::coefficients::{FIFTEEN_STAGES, SEVEN_STAGES};
use super::control::Control;
use super::course::{Course, End, Report};
use super::evaluate::{Evaluator, Externals, Past};
use super::heuristics::Heuristics;
use super::linear::Solver;
use super::memory::{self, Memory};
use super::processor::{Portable, Processor, Quads};
use super::stages::Stages;
use super::tableau::{Nodes, Tableau};
use crate::backend::{Cell, InstructionSet, Narrow, Real, Simd};
use crate::context::{Sources, Tolerance};
use crate::dense::Time;
use crate::system::implicit::{External, Program};
use crate::system::{Layout, Role};

/// The stages and the probe: seven stages fill two vectors, and wider types need more.
pub const LANES: usize = 8;
pub const WIDE_LANES: usize = 16;
/// The most numbers that a call keeps on the stack. More go to the heap, if there is one.
const MOST_ON_STACK: usize = if cfg!(feature = "std") {
    1 << 12
} else {
    1 << 14
};

/// One more than the degree of the method's polynomials.
pub const fn lanes<T: Real>() -> usize {
    if T::PRECISION > f64::MANTISSA_DIGITS {
        WIDE_LANES
    } else {
        LANES
    }
}

pub const fn has_room<T: Real>(layout: &Layout, program: &Program) -> bool {
    cfg!(feature = "std") || memory::size(layout, program, lanes::<T>()) <= MOST_ON_STACK
}

pub type Runner<T> = fn(Call<'_, T>, &mut Heap<T>) -> Report<T>;

/// For `f64` the method is compiled with this crate, once for all users' systems.
#[inline]
pub fn runner<T: Real>() -> Runner<T> {
    static IN_F64: Runner<f64> = |call, heap| call.run(heap);
    let own: Option<Runner<T>> = const {
        if T::IS_F64 {
            None
        } else {
            Some(|call, heap| call.run(heap))
        }
    };
    own.unwrap_or_else(|| *<dyn Any>::downcast_ref(&IN_F64).expect("the type is f64"))
}

/// What a large system allocates on its first step. Nothing in it outlasts a call.
pub struct Heap<T> {
    #[cfg(feature = "std")]
    numbers: (Vec<f64>, Vec<T>),
    #[cfg(not(feature = "std"))]
    numbers: ((), core::marker::PhantomData<T>),
    #[cfg(feature = "sparse")]
    pivoting: Option<std::boxed::Box<super::sparse::Pivoting>>,
}

impl<T> Default for Heap<T> {
    #[inline]
    fn default() -> Self {
        Heap {
            numbers: Default::default(),
            #[cfg(feature = "sparse")]
            pivoting: None,
        }
    }
}

impl<T> Clone for Heap<T> {
    fn clone(&self) -> Self {
        Heap::default()
    }
}

/// A run's numbers.
pub struct Call<'a, T> {
    pub program: &'static Program,
    pub external: External<T>,
    pub sources: &'a Sources<T>,
    pub instruction_set: InstructionSet,
    pub tolerance: &'a Tolerance<T>,
    pub course: Course<T>,
    /// With the parameters prepared, and the switches' sides set.
    pub values: &'a [T],
    pub state: &'a mut [T],
    /// See [`memory::kept_size`].
    pub kept: &'a mut [T],
    pub coefficients: &'a mut [T],
    pub signal_start: &'a mut [T],
}

impl<T: Real> Call<'_, T> {
    pub fn run(mut self, heap: &mut Heap<T>) -> Report<T> {
        let size = memory::size(self.course.layout, self.program, lanes::<T>());
        let mut solver = match &self.program.factors {
            Some(pattern) => Some(Solver::Fixed(pattern)),
            #[cfg(feature = "sparse")]
            None => Some(Solver::Pivoting(heap.pivoting.get_or_insert_default())),
            #[cfg(not(feature = "sparse"))]
            None => None,
        };
        let mut solver = || solver.take().expect("the method is possible");
        if const { lanes::<T>() == LANES } {
            let allowed = self.instruction_set;
            with_numbers(size, &mut heap.numbers.0, &mut |numbers| {
                self.convert::<f64, LANES>((T::to_f64, from_f64), numbers, solver(), |work| {
                    work.run_in_f64(allowed)
                })
            })
        } else {
            let tableau = FIFTEEN_STAGES.widened();
            with_numbers(size, &mut heap.numbers.1, &mut |numbers| {
                self.convert::<T, WIDE_LANES>((T::clone, T::clone), numbers, solver(), |work| {
                    work.run(Portable::NEW, &tableau)
                })
            })
        }
    }

    /// `up` and `down` convert the numbers of the run to those of its stages, and back.
    #[inline(always)]
    fn convert<W: Real, const L: usize>(
        &mut self,
        (up, down): (impl Fn(&T) -> W, impl Fn(&W) -> T),
        numbers: &mut [W],
        solver: Solver<'_>,
        run: impl FnOnce(Work<'_, W, W, L, 1>),
    ) -> Report<T> {
        let mut controls = [self.load::<W, W, L>(&up, numbers, 0)];
        let (program, external, sources) = (self.program, self.external, self.sources);
        run(Work {
            program,
            externals: &|function, order, x| up(&external(function, order, &down(x))),
            past: &|index, now, earlier| up(&sources.recall(index, &down(now), &down(earlier))),
            accuracy: &Accuracy::new(self.tolerance, self.course.worth, program, &up),
            solver,
            memory: Memory::new(numbers, self.course.layout, program),
            controls: &mut controls,
        });
        self.unload::<W, W, L>((up, down), numbers, 0, &controls[0])
    }

    /// Makes the run this member of the cells.
    #[inline(always)]
    pub fn load<W: Real, C: Cell<W>, const L: usize>(
        &self,
        up: impl Fn(&T) -> W,
        cells: &mut [C],
        member: usize,
    ) -> Control<W> {
        let (program, course, layout) = (self.program, &self.course, self.course.layout);
        for (cell, kept) in cells.iter_mut().zip(&*self.kept) {
            *cell.member_mut(member) = up(kept);
        }
        let mut memory = Memory::<C, L>::new(cells, layout, program);
        for (value, [column]) in memory.state.iter_mut().zip(program.columns.rows()) {
            *value.member_mut(member) = up(&self.state[column]);
        }
        load_constants(&mut memory, member, layout, program, |cell| {
            up(&self.values[cell])
        });
        let course = Course {
            time: Time {
                high: up(&course.time.high),
                low: up(&course.time.low),
            },
            target: up(&course.target),
            pause: up(&course.pause),
            max_step: up(&course.max_step),
            layout,
            steps: course.steps,
            worth: course.worth,
            spare_bits: W::PRECISION - T::PRECISION,
        };
        Control::new(course, Heuristics::read(memory.heuristics, member))
    }

    /// The reverse, once its call has ended.
    #[inline(always)]
    pub fn unload<W: Real, C: Cell<W>, const L: usize>(
        &mut self,
        (up, down): (impl Fn(&T) -> W, impl Fn(&W) -> T),
        cells: &mut [C],
        member: usize,
        control: &Control<W>,
    ) -> Report<T> {
        let (program, course, layout) = (self.program, &self.course, self.course.layout);
        let (memory, report) = (
            Memory::<C, L>::new(cells, layout, program),
            control.report(),
        );
        let own = |cell: &C| down(cell.member(member));
        control.heuristics.write(memory.heuristics, member);
        for (value, [column]) in memory.state.iter().zip(program.columns.rows()) {
            self.state[column] = own(value);
        }
        let time = |time: Time<W>| {
            let high = down(&time.high);
            Time {
                low: down(&(time.high - up(&high) + time.low)),
                high,
            }
        };
        let end = match report.end {
            End::Step {
                origin,
                length,
                lands,
                is_taken,
            } => {
                let rows = &mut self.coefficients[..(L + 1) * layout.columns];
                rows.fill(T::from_int(0));
                let signals = (0..layout.signals.len()).map(|at| layout.signal_column(at));
                let columns = signals.chain(program.columns.rows().map(|[column]| column));
                for (terms, column) in memory
                    .signal_terms
                    .iter()
                    .chain(&*memory.transformed)
                    .zip(columns)
                {
                    for (power, term) in terms.iter().enumerate() {
                        rows[(power + 1) % L * layout.columns + column] = own(term);
                    }
                }
                for (start, terms) in self.signal_start.iter_mut().zip(&*memory.signal_terms) {
                    *start = own(&terms[L - 1]);
                }
                let origin = time(origin);
                let length = if lands {
                    origin.until(&course.target)
                } else {
                    down(&length)
                };
                End::Step {
                    origin,
                    length,
                    lands,
                    is_taken,
                }
            }
            End::Declined => End::Declined,
            End::Unshared => End::Unshared,
        };
        for (kept, cell) in self.kept.iter_mut().zip(&*cells) {
            *kept = own(cell);
        }
        Report {
            time: time(report.time),
            taken: report.taken,
            longest: down(&report.longest),
            end,
        }
    }
}

#[inline(always)]
pub fn from_f64<T: Real>(number: &f64) -> T {
    T::from_f64(*number)
}

/// Loads what the system's values hold for the whole call.
#[inline(always)]
fn load_constants<W: Real, C: Cell<W>, const L: usize>(
    memory: &mut Memory<'_, C, L>,
    member: usize,
    layout: &Layout,
    program: &Program,
    value: impl Fn(usize) -> W,
) {
    for (block, [cell]) in memory.cells[memory.state.len() + 1..]
        .iter_mut()
        .zip(program.given.rows())
    {
        for stage in block {
            *stage.member_mut(member) = value(cell);
        }
    }
    let signals = layout.signals.len();
    for (at, side) in memory.sides[..signals].iter_mut().enumerate() {
        *side.member_mut(member) = value(layout.cells.sides + at);
    }
    let watches = [&layout.edges, &layout.saturations, &layout.peaks]
        .into_iter()
        .flat_map(|watches| watches.sites);
    for (known, watch) in memory.exponents[signals..].iter_mut().zip(watches) {
        if let Role::Base { exponent } = watch.role {
            *known.member_mut(member) = value(exponent);
        }
    }
}

/// A call of each of `M` members, in the numbers `W` and the cells `C`.
pub struct Work<'a, W, C, const L: usize, const M: usize> {
    pub program: &'static Program,
    pub externals: Externals<'a, W>,
    pub past: Past<'a, W>,
    pub accuracy: &'a Accuracy<W>,
    pub solver: Solver<'a>,
    pub memory: Memory<'a, C, L>,
    pub controls: &'a mut [Control<W>; M],
}

impl<W: Real, C, const L: usize, const M: usize> Work<'_, W, C, L, M> {
    #[inline(never)]
    pub fn run<P: Processor<Number = W, Cell = C>>(self, processor: P, tableau: &Tableau<W, L>) {
        let Work {
            program,
            externals,
            past,
            accuracy,
            solver,
            memory,
            controls,
        } = self;
        let evaluator = Evaluator {
            processor,
            externals,
            past,
        };
        let mut stages = Stages {
            program,
            tableau: Nodes {
                standard: tableau,
                moved: None,
            },
            clock: Clock::Fine,
            evaluator,
            solver,
            accuracy,
            memory,
        };
        processor.enter(
            #[inline(always)]
            |_| advance(&mut stages, controls),
        );
    }
}

impl Work<'_, f64, f64, LANES, 1> {
    /// Compiled with this crate, once for all users' systems.
    #[inline(never)]
    fn run_in_f64(self, allowed: InstructionSet) {
        if cfg!(feature = "std")
            && allowed >= InstructionSet::Avx2
            && let Some(simd) = Narrow::detect()
        {
            return self.run(Quads(simd), &SEVEN_STAGES);
        }
        self.run(Portable::NEW, &SEVEN_STAGES);
    }
}

/// Lends `size` numbers that start at a cache line: on the stack if they are few.
#[cfg_attr(not(feature = "std"), allow(unused_variables))]
fn with_numbers<W: Real, R>(
    size: usize,
    #[cfg(feature = "std")] heap: &mut Vec<W>,
    #[cfg(not(feature = "std"))] heap: &mut impl Sized,
    work: &mut dyn FnMut(&mut [W]) -> R,
) -> R {
    #[repr(align(64))]
    struct Aligned<A>(A);

    #[inline(never)]
    fn on_stack<W: Real, R, const N: usize>(size: usize, work: &mut dyn FnMut(&mut [W]) -> R) -> R {
        let mut numbers = Aligned::<[W; N]>(from_fn(|_| W::from_int(0)));
        work(&mut numbers.0[..size])
    }

    #[cfg(feature = "std")]
    if size > MOST_ON_STACK || const { core::mem::needs_drop::<W>() } {
        let spare = align_of::<Aligned<W>>() / size_of::<W>();
        heap.resize(size + spare, W::from_int(0));
        let start = heap
            .as_ptr()
            .align_offset(align_of::<Aligned<W>>())
            .min(spare);
        return work(&mut heap[start..][..size]);
    }
    match size {
        ..=512 => on_stack::<W, R, 512>(size, work),
        513..=1024 => on_stack::<W, R, 1024>(size, work),
        1025..=2048 => on_stack::<W, R, 2048>(size, work),
        2049..=4096 => on_stack::<W, R, 4096>(size, work),
        _ => on_stack::<W, R, MOST_ON_STACK>(size, work),
    }
}
