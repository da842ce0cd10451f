//! One thread's work: enough runs to fill the lanes of one method or the other.
//!
//! Only the ordinary steps are taken in lanes. For any other step, a run leaves its lane and goes
//! through the same code as a single run.

use std::vec::Vec;

use super::lanes::Lanes;
use super::member::Ending;
use super::plan::{Block, Plan};
use super::progress::Progress;
use super::slot::Slot;
use crate::Ode;
use crate::backend::{BATCH, Real};
use crate::method::radau::Batch;

/// Runs these members in as many threads as the plan allows.
pub fn run_block<S: Ode<Number: Real>>(
    plan: &Plan<'_, S::Number>,
    systems: &[S],
    progress: &Progress<'_>,
) -> Vec<Ending<S>> {
    let block = Block::new(systems, progress);
    if !systems.is_empty() {
        in_threads(plan.threads.min(systems.len()), &|| work(plan, &block));
    }
    block.into_endings()
}

#[cfg(feature = "rayon")]
fn in_threads(most: usize, work: &(dyn Fn() + Sync)) {
    if most <= 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        for _ in 1..most.min(rayon::current_num_threads()) {
            scope.spawn(|_| work());
        }
        work();
    });
}

#[cfg(not(feature = "rayon"))]
fn in_threads(_most: usize, work: &(dyn Fn() + Sync)) {
    work();
}

/// Runs members of the block until none is left.
fn work<S: Ode<Number: Real>>(plan: &Plan<'_, S::Number>, block: &Block<'_, '_, S>) {
    let widths = plan.engine.widths();
    let mut worker = Worker {
        plan,
        block,
        widths,
        slots: Vec::new(),
        taylor: None,
        explicit: [None; BATCH],
        radau: None,
        implicit: [None; BATCH],
    };
    loop {
        match worker.prepare() {
            [0, 0] => return,
            [explicit, implicit] if explicit * widths[1] >= implicit * widths[0] => {
                worker.take_explicit_steps()
            }
            _ => worker.take_implicit_steps(),
        }
    }
}

/// The slot in one of Taylor's lanes.
#[derive(Clone, Copy)]
struct Seat {
    slot: usize,
    /// The steps that it has tried there, and will have when it next stops.
    tried: u64,
    stop: u64,
}

struct Worker<'a, 'h, S: Ode<Number: Real>> {
    plan: &'a Plan<'a, S::Number>,
    block: &'a Block<'a, 'h, S>,
    /// How many lanes each method has.
    widths: [usize; 2],
    slots: Vec<Slot<'a, S>>,
    taylor: Option<Lanes<S::Number>>,
    explicit: [Option<Seat>; BATCH],
    radau: Option<Batch<S::Number>>,
    /// The slot in each of those lanes.
    implicit: [Option<usize>; BATCH],
}

impl<S: Ode<Number: Real>> Worker<'_, '_, S> {
    /// Gets members ready until they fill a method's lanes, and counts those of each method.
    fn prepare(&mut self) -> [usize; 2] {
        let mut counts = [0; 2];
        for at in 0.. {
            if at == self.slots.len() {
                let are_full = counts[0] >= self.widths[0] || counts[1] >= self.widths[1];
                if are_full || self.block.is_exhausted() {
                    break;
                }
                self.slots
                    .push(Slot::new(self.plan, &self.block.systems[0]));
            }
            let slot = &mut self.slots[at];
            if slot.need.is_none() {
                slot.need = slot.prepare(self.block);
            }
            if let Some(need) = slot.need {
                counts[usize::from(need.is_implicit)] += 1;
            }
        }
        counts
    }

    fn take_explicit_steps(&mut self) {
        let (slots, seats) = (&mut self.slots, &mut self.explicit[..self.widths[0]]);
        let lanes = self
            .taylor
            .get_or_insert_with(|| Lanes::new(&self.plan.engine, &slots[0].run.run));
        // Lanes share an order, so members that need another wait until they are empty.
        if seats.iter().all(Option::is_none) {
            let waiting = slots.iter().filter(|slot| slot.waits_for(false));
            lanes.order = waiting.map(|slot| slot.order).max().unwrap_or(lanes.order);
        }
        let order = lanes.order;
        let mut waiting = (slots.iter_mut().enumerate())
            .filter(|(_, slot)| slot.waits_for(false) && slot.order == order);
        for (lane, seat) in seats
            .iter_mut()
            .enumerate()
            .filter(|(_, seat)| seat.is_none())
        {
            match waiting.next() {
                Some((index, slot)) => {
                    slot.fill(lanes, lane);
                    *seat = Some(Seat {
                        slot: index,
                        tried: 0,
                        stop: slot.next_stop(0),
                    });
                }
                None => lanes.vacate(lane),
            }
        }
        let left = seats.iter().flatten().map(|seat| seat.stop - seat.tried);
        let steps = lanes.take_steps(left.min().unwrap_or(1));
        for (lane, place) in seats.iter_mut().enumerate() {
            let Some(seat) = place else { continue };
            seat.tried += steps;
            if seat.tried == seat.stop || lanes.has_halted(lane) {
                let slot = &mut slots[seat.slot];
                match slot.leaves(self.block, (lanes, lane), seat.tried) {
                    true => *place = None,
                    false => seat.stop = slot.next_stop(seat.tried),
                }
            }
        }
    }

    fn take_implicit_steps(&mut self) {
        let waiting = (self.slots.iter_mut().enumerate()).filter(|(_, slot)| slot.waits_for(true));
        let free = (self.implicit[..self.widths[1]].iter_mut().enumerate())
            .filter(|(_, seat)| seat.is_none());
        for ((lane, seat), (index, slot)) in free.zip(waiting) {
            slot.board(&mut self.radau, lane);
            *seat = Some(index);
        }
        let (Some(batch), Some(take_steps)) = (&mut self.radau, self.plan.engine.implicit_batch)
        else {
            unreachable!("a member was ready for these lanes");
        };
        take_steps(batch);
        for (lane, seat) in self.implicit.iter_mut().enumerate() {
            if let Some(index) = seat.take_if(|_| batch.has_halted(lane)) {
                self.slots[index].alight(self.block, batch, lane);
            }
        }
    }
}
