//! Radau IIA, for stiff stretches.
//!
//! The stages of a step sit side by side in lanes, and so do the linear systems of Newton's method.
//! In an ensemble, the members do instead. Nothing here is compiled for each system: it all
//! runs a system's [`Program`].

mod accuracy;
mod attempt;
#[cfg(feature = "std")]
mod batch;
mod call;
mod clock;
mod coefficients;
mod control;
mod course;
mod dense;
mod evaluate;
mod heuristics;
mod jacobian;
mod linear;
mod memory;
mod newton;
mod predictor;
mod processor;
#[cfg(feature = "sparse")]
mod sparse;
mod stages;
mod tableau;
mod watches;

use crate::backend::{InstructionSet, Real};
use crate::context::{Accepted, Context, Goal, Position};
use crate::dense::Step;
use crate::events::{Events, Quality};
use crate::method::{Halt, Request};
use crate::number::{binade, larger, sign};
use crate::system::implicit::{External, Implicit, Program};
use crate::system::memory::Workspace;
use crate::system::persist::{Visitor, visit};
use crate::system::{self, System};
#[cfg(feature = "std")]
pub use batch::{Batch, BatchCode};
pub use call::WIDE_LANES;
use call::{Call, Heap, LANES, Runner, lanes};
pub use course::Worth;
use course::{Course, End, Report};
use heuristics::Heuristics;
pub use memory::kept_size;
pub use watches::Obstacle;

/// The estimated cycles of a step in vectors: a fixed part, and those for each entry, instruction,
/// element of the factors, and product in finding them.
const STEP_CYCLES: [f64; 5] = [1500.0, 300.0, 25.0, 40.0, 5.0];
/// Factors with pivoting cost as much as this many products, for each of the Jacobian's elements
/// times the root of the number of states. That is how a 2D grid fills in.
const PIVOTING_PRODUCTS: f64 = 40.0;
/// One number at a time, a step costs this many times as much for each lane.
const CYCLES_PER_LANE: f64 = 0.4;

/// A signal's first term is in doubt if it is less than this share of all its terms.
const FLAT_START: f64 = 1e-3;

#[derive(Clone)]
pub struct Radau<T> {
    program: &'static Program,
    external: External<T>,
    /// `method = radau`.
    pub is_alone: bool,
    run: Runner<T>,
    heap: Heap<T>,
    /// The step count and the time at the end of the polynomial that predicts the next.
    end_step: u64,
    end_time: T,
    /// A step this long is as quick as Taylor's were at this time.
    paying_length: T,
    paced_from: T,
    /// How many numbers it keeps in the run's buffer.
    kept: usize,
}

/// Radau, with the numbers that it keeps in a run's buffer.
pub struct Stepper<'a, T> {
    pub radau: &'a mut Radau<T>,
    pub kept: &'a mut [T],
    pub instruction_set: InstructionSet,
}

/// Whether a signal starts on its surface with so little speed that only a series can tell to
/// which side it goes.
fn leaves_surface_flatly<T: Real>(cx: &Context<'_, T>, events: &Events<'_, T>) -> bool {
    let (zero, one) = (T::from_int(0), T::from_int(1));
    cx.position.restart_step == cx.position.steps
        && (0..cx.layout.signals.len()).any(|at| {
            let variation = cx.bounds(&one).variation(cx.layout.signal_columns, at);
            events.surfaces.holds(cx, at, cx.equations.signal_start(at))
                && cx.signal_slope(at, &zero).magnitude() < variation * T::from_f64(FLAT_START)
        })
}

/// A system's program, or else what the user can do to get the method.
const fn program<T: Real, S: System<T>>() -> Result<&'static Program, &'static str> {
    match S::Implicit::PROGRAM {
        None => Err("remove `method = taylor`"),
        Some(program) if program.factors.is_none() && !cfg!(feature = "sparse") => Err(
            "turn on the feature `sparse` of dt-ode, which implicit steps need in a system this large",
        ),
        Some(program) if !call::has_room::<T>(S::LAYOUT, program) => Err(
            "turn on the feature `std` of dt-ode, which implicit steps need in a system this large",
        ),
        Some(program) => Ok(program),
    }
}

impl<T: Real> Radau<T> {
    /// Nothing of the method is compiled for a system that lacks it.
    #[inline]
    pub fn of<S: System<T>>() -> Result<Self, &'static str> {
        const {
            if let (Err(remedy), system::Method::Radau) = (program::<T, S>(), S::LAYOUT.method) {
                panic!("{}", remedy);
            }
        }
        if const { program::<T, S>().is_ok() } {
            program::<T, S>().map(Self::new::<S>)
        } else {
            Err(const {
                match program::<T, S>() {
                    Ok(_) => "",
                    Err(remedy) => remedy,
                }
            })
        }
    }

    #[inline]
    fn new<S: System<T>>(program: &'static Program) -> Self {
        Radau {
            program,
            external: S::Implicit::external,
            is_alone: S::LAYOUT.method == system::Method::Radau,
            run: call::runner(),
            heap: Heap::default(),
            end_step: 0,
            end_time: T::from_int(0),
            paying_length: T::from_int(0),
            paced_from: T::from_int(0),
            kept: const { kept_size(S::LAYOUT, lanes::<T>()) },
        }
    }

    /// The order at which the error of a step's inside grows with its length.
    pub const ORDER: usize = lanes::<T>();

    /// The estimated cycles of a step in `f64`.
    pub fn step_cost(&self, instruction_set: InstructionSet) -> f64 {
        let Program {
            columns,
            rhs,
            row_lengths,
            elements,
            factors,
            ..
        } = self.program;
        let states = row_lengths.len().max(1);
        let (elements, products) = match factors {
            Some(factors) => (factors.columns.len(), factors.products as f64),
            None => (
                0,
                PIVOTING_PRODUCTS * elements.len() as f64 * states.isqrt() as f64,
            ),
        };
        let counts = [
            1,
            columns.len(),
            rhs.instructions.len(),
            elements * (columns.len() / states),
        ];
        let counts = counts
            .map(|count| count as f64)
            .into_iter()
            .chain([products]);
        let cycles: f64 = counts
            .zip(STEP_CYCLES)
            .map(|(count, cycles)| count * cycles)
            .sum();
        let widening = (lanes::<T>() / LANES) as f64;
        if instruction_set > InstructionSet::Portable && widening == 1.0 {
            cycles
        } else {
            cycles * CYCLES_PER_LANE * lanes::<T>() as f64 * widening
        }
    }

    pub fn visit(&mut self, kept: &mut [T], is_active: bool, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; count end_step; number end_time, paying_length, paced_from);
        visitor.numbers(&mut kept[..if is_active { self.kept } else { 0 }]);
    }
}

impl<T: Real> Stepper<'_, T> {
    pub fn is_alone(&self) -> bool {
        self.radau.is_alone
    }

    pub fn step_cost(&self) -> f64 {
        self.radau.step_cost(self.instruction_set)
    }

    fn heuristics(&self) -> Heuristics<T> {
        Heuristics::read(self.kept, 0)
    }

    /// Starts afresh, from a step of this length.
    pub fn begin(&mut self, length: T) {
        self.kept.fill(T::from_int(0));
        Heuristics::new(length).write(self.kept, 0);
    }

    /// From here on, it earns a step for each `paying_length` that it covers.
    pub fn set_pace(&mut self, cx: &Context<'_, T>, paying_length: T) {
        self.radau.paced_from = cx.position.time.high.clone();
        self.radau.paying_length = paying_length;
    }

    pub fn earned_steps(&self, cx: &Context<'_, T>) -> u64 {
        let covered = cx.position.time.until(&self.radau.paced_from).magnitude();
        covered.over(&self.radau.paying_length).to_f64() as u64
    }

    /// The length that it would try next, but at least its last: trials that shrank to nothing
    /// in vain say nothing about the solution.
    pub fn length(&self) -> T {
        let heuristics = self.heuristics();
        larger(heuristics.length, heuristics.last.magnitude())
    }

    pub fn was_last_step_spoilt(&self) -> bool {
        self.heuristics().is_spoilt
    }

    /// Its longest step since it began, and what the last one had ahead of it.
    pub fn review(&self) -> (T, Obstacle) {
        let heuristics = self.heuristics();
        (heuristics.longest, heuristics.obstacle)
    }

    /// As [`Method::take_ordinary_steps`](super::Method::take_ordinary_steps), unless it declines
    /// a step that is not worth its cost, or cannot go on. It may have taken others before.
    pub fn take_ordinary_steps(
        &mut self,
        cx: &mut Context<'_, T>,
        request: &Request<'_, T>,
        worth: Worth,
    ) -> Option<Halt> {
        let course = Course::ordinary(cx, request, worth);
        self.advance(cx, course).map(|(_, halt)| halt)
    }

    /// As [`Method::retry`](super::Method::retry), unless it declines. The values and their noise
    /// must be those of the last good state.
    pub fn find_step(
        &mut self,
        cx: &mut Context<'_, T>,
        events: &mut Events<'_, T>,
        goal: &Goal<T>,
        longest: &T,
        worth: Worth,
    ) -> Option<Accepted<T>> {
        let course = Course::careful(cx, &goal.target, longest, worth);
        let (lands, _) = self.advance(cx, course)?;
        (!leaves_surface_flatly(cx, events))
            .then(|| events.locate(cx, T::from_int(1), lands, Quality::MEASURED_FIT))
    }

    fn advance(&mut self, cx: &mut Context<'_, T>, course: Course<T>) -> Option<(bool, Halt)> {
        let (run, target) = (self.radau.run, course.target.clone());
        self.depart(cx.position, &target);
        let (call, heap) = self.call(cx, course);
        let report = run(call, heap);
        self.arrive(cx.position, &target, report)
    }

    /// Forgets the last polynomial, unless the run goes on from its end.
    fn depart(&mut self, position: &Position<T>, target: &T) {
        let continues = (self.radau.end_step, &self.radau.end_time)
            == (position.steps, &position.time.high)
            && position.restart_step != position.steps
            && sign(&self.heuristics().last) == sign(&position.time.until(target));
        if !continues {
            self.begin(self.length());
        }
    }

    #[inline(always)]
    fn call<'c>(
        &'c mut self,
        cx: &'c mut Context<'_, T>,
        course: Course<T>,
    ) -> (Call<'c, T>, &'c mut Heap<T>) {
        let Workspace {
            values,
            state,
            coefficients,
            signal_start,
            ..
        } = Workspace::cut(&mut &mut *cx.equations.workspace, cx.layout, lanes::<T>());
        let call = Call {
            program: self.radau.program,
            external: self.radau.external,
            instruction_set: self.instruction_set,
            sources: cx.equations.sources,
            tolerance: cx.tolerance,
            course,
            kept: &mut self.kept[..self.radau.kept],
            values,
            state,
            coefficients,
            signal_start,
        };
        (call, &mut self.radau.heap)
    }

    /// Moves the run, and returns whether the last step lands on the target, and what became of it.
    fn arrive(
        &mut self,
        position: &mut Position<T>,
        target: &T,
        report: Report<T>,
    ) -> Option<(bool, Halt)> {
        position.time = report.time;
        position.steps += report.taken;
        position.longest_step = larger(report.longest, position.longest_step.clone());
        let End::Step {
            origin,
            length,
            lands,
            is_taken,
        } = report.end
        else {
            self.radau.end_step = 0;
            return None;
        };
        self.radau.end_step = position.steps + u64::from(!is_taken);
        self.radau.end_time = match (is_taken, lands) {
            (true, _) => position.time.high.clone(),
            (false, true) => target.clone(),
            (false, false) => origin.plus(&length).high,
        };
        position.scale = binade(&self.length()) * T::from_int(sign(&length).into());
        // The last row is zero, as the signals' polynomials end one row before the states'.
        position.step = Step {
            origin,
            scale: length,
            degree: lanes::<T>(),
        };
        position.reach = T::from_int(1);
        Some((
            lands,
            if is_taken {
                Halt::Taken
            } else {
                Halt::Signalled
            },
        ))
    }
}
