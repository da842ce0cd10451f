//! The calls of several members of an ensemble at once, one in each lane.

use core::array::from_fn;

use super::accuracy::Accuracy;
use super::call::{LANES, Work, from_f64, lanes};
use super::coefficients::SEVEN_STAGES;
use super::control::Control;
use super::course::{Course, End, Worth};
use super::linear::Solver;
use super::memory::{self, Memory};
use super::processor::Members;
use super::{Stepper, program};
use crate::backend::register::Register;
use crate::backend::{BATCH, Cell, InstructionSet, Narrow, Real, Simd};
use crate::context::Context;
use crate::method::{Halt, Request};
use crate::system::System;
use crate::system::implicit::{External, Program};
use crate::system::memory::Buffer;

/// With more numbers than this for each member, a batch is no quicker than single runs.
const MOST_NUMBERS: usize = 1 << 12;

/// The members of a batch without AVX-512. Two registers of them would crowd the first-level cache.
const NARROW_BATCH: usize = 4;

/// Runs `$body` with the numbers as the cells of this many members.
macro_rules! in_cells {
    ($numbers:expr, $members:ident, |$cells:ident| $body:expr) => {
        if $members == BATCH {
            let $cells = <[f64; BATCH]>::view($numbers.as_mut_slice());
            $body
        } else {
            let $cells = <[f64; NARROW_BATCH]>::view($numbers.as_mut_slice());
            $body
        }
    };
}

/// Takes steps until at least one more member has halted.
pub type BatchCode<T> = fn(&mut Batch<T>);

pub struct Batch<T> {
    program: &'static Program,
    external: External<T>,
    instruction_set: InstructionSet,
    accuracy: Accuracy<f64>,
    numbers: Buffer<f64, [f64; 0]>,
    controls: [Control<f64>; BATCH],
}

impl<T: Real> Batch<T> {
    /// Nothing is compiled for a system that would not use it.
    pub fn code<S: System<T>>() -> Option<BatchCode<T>> {
        if const {
            matches!(program::<T, S>(), Ok(program) if lanes::<T>() == LANES
                && !S::LAYOUT.has_agenda()
                && program.factors.is_some()
                && memory::size(S::LAYOUT, program, LANES) <= MOST_NUMBERS)
        } {
            Some(Self::take_steps)
        } else {
            None
        }
    }

    /// How many lanes there are.
    pub fn members(instruction_set: InstructionSet) -> usize {
        match instruction_set {
            InstructionSet::Avx512 => BATCH,
            _ => NARROW_BATCH,
        }
    }

    fn take_steps(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if self.instruction_set == InstructionSet::Avx512 {
            return self.take_steps_in::<<crate::backend::Avx512 as Simd>::Eight, BATCH>();
        }
        self.take_steps_in::<<Narrow as Simd>::Four, NARROW_BATCH>();
    }

    fn take_steps_in<R: Register<Token: Simd>, const M: usize>(&mut self) {
        let (program, external) = (self.program, self.external);
        let cells = <[f64; M]>::view(self.numbers.as_mut_slice());
        let work = Work {
            program,
            externals: &|function, order, x| external(function, order, &from_f64(x)).to_f64(),
            // A system with delays has an agenda.
            past: &|_, _, _| f64::NAN,
            accuracy: &self.accuracy,
            solver: Solver::Fixed(program.factors.as_ref().expect("it has code")),
            memory: Memory::new(cells, self.controls[0].course.layout, program),
            controls: self.controls.first_chunk_mut::<M>().expect("there is room"),
        };
        let simd = Simd::detect().expect("the CPU has the run's instruction set");
        work.run(Members::<R, M>(simd), &SEVEN_STAGES);
    }

    pub fn has_halted(&self, lane: usize) -> bool {
        !self.controls[lane].is_going()
    }

    /// Whether this lane halted because its member can go on only by itself.
    pub fn has_expelled(&self, lane: usize) -> bool {
        matches!(self.controls[lane].end, Some(End::Unshared))
    }
}

impl<T: Real> Stepper<'_, T> {
    /// The first half of [`Self::take_ordinary_steps`]: puts the run in a lane. The first run makes
    /// the batch, and all must have its tolerance.
    pub fn board(
        &mut self,
        cx: &mut Context<'_, T>,
        (request, worth): (&Request<'_, T>, Worth),
        batch: &mut Option<Batch<T>>,
        lane: usize,
    ) {
        self.depart(cx.position, request.target);
        let course = Course::ordinary(cx, request, worth);
        let (call, _) = self.call(cx, course);
        let members = Batch::<T>::members(call.instruction_set);
        let load = |numbers: &mut Buffer<f64, _>, lane| {
            in_cells!(numbers, members, |cells| call.load::<_, _, LANES>(
                T::to_f64,
                cells,
                lane
            ))
        };
        let batch = batch.get_or_insert_with(|| {
            let size = memory::size(call.course.layout, call.program, LANES);
            let mut numbers = Buffer::zeroed(members * size);
            Batch {
                program: call.program,
                external: call.external,
                instruction_set: call.instruction_set,
                accuracy: Accuracy::new(call.tolerance, worth, call.program, T::to_f64),
                // Stray values in idle lanes would take the functions' slow paths.
                controls: from_fn(|lane| {
                    let mut idle = load(&mut numbers, lane % members);
                    idle.end = Some(End::Declined);
                    idle
                }),
                numbers,
            }
        });
        batch.controls[lane] = load(&mut batch.numbers, lane);
    }

    /// The second half, once its lane has halted.
    pub fn alight(
        &mut self,
        cx: &mut Context<'_, T>,
        batch: &mut Batch<T>,
        lane: usize,
    ) -> Option<Halt> {
        let control = &batch.controls[lane];
        let target = from_f64(&control.course.target);
        let course = Course::careful(cx, &target, &target, control.course.worth);
        let (mut call, _) = self.call(cx, course);
        let members = Batch::<T>::members(batch.instruction_set);
        let report = in_cells!(batch.numbers, members, |cells| {
            call.unload::<_, _, LANES>((T::to_f64, from_f64), cells, lane, control)
        });
        self.arrive(cx.position, &target, report)
            .map(|(_, halt)| halt)
    }
}
