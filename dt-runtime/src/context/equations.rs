//! Any system's equations, with the memory to evaluate and expand them at a point.

use super::sources::Sources;
use crate::backend::{Noisy, Real};
use crate::error::Error;
use crate::number::{or_zero, sign};
use crate::system::equations::{Code, Expansion};
use crate::system::memory::{Workspace, cut, regions, scratch_size};
use crate::system::{Layout, Program};

regions! {
    /// What ordinary steps do without.
    Noise(layout, _order) {
        /// A copy of the values, each with a bound on its rounding error.
        pairs: 2 * layout.value_cells,
        /// Those bounds at the start of the step.
        rhs: layout.width,
        signals: layout.signals.len(),
    }
}

pub struct Equations<'a, T> {
    pub layout: &'static Layout,
    pub code: &'a Code<T>,
    pub sources: &'a mut Sources<T>,
    /// The numbers of a [`Workspace`].
    pub workspace: &'a mut [T],
    pub scratch: &'a mut [T],
    pub noise: Noise<'a, T>,
    /// The values at the start of the step, unless it was an ordinary one.
    pub start_values: &'a mut [T],
}

/// The numbers that equations need, for polynomials up to this order.
pub const fn size(layout: &Layout, order: usize) -> usize {
    let noise = Noise::<()>::size(layout, order);
    Workspace::<()>::size(layout, order) + scratch_size(order) + noise + layout.value_cells
}

impl<'a, T: Real> Equations<'a, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cut(
        buffer: &mut &'a mut [T],
        layout: &'static Layout,
        order: usize,
        (code, sources): (&'a Code<T>, &'a mut Sources<T>),
    ) -> Self {
        Equations {
            layout,
            code,
            sources,
            workspace: cut(buffer, Workspace::<()>::size(layout, order)),
            scratch: cut(buffer, scratch_size(order)),
            noise: Noise::cut(buffer, layout, order),
            start_values: cut(buffer, layout.value_cells),
        }
    }

    /// The regions, with the coefficients up to this order.
    #[inline(never)]
    pub fn regions(&mut self, order: usize) -> Workspace<'_, T> {
        Workspace::cut(&mut &mut *self.workspace, self.layout, order)
    }

    pub fn values(&self) -> &[T] {
        &self.workspace[..self.layout.value_cells]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.workspace[..self.layout.value_cells]
    }

    /// The last good state, by column.
    pub fn state(&self) -> &[T] {
        &self.workspace[self.layout.value_cells..][..self.layout.width]
    }

    pub fn state_mut(&mut self) -> &mut [T] {
        &mut self.workspace[self.layout.value_cells..][..self.layout.width]
    }

    /// The state among the values.
    pub fn point(&self) -> &[T] {
        &self.workspace[..self.layout.width]
    }

    pub fn rhs(&self) -> &[T] {
        &self.workspace[self.layout.cells.rhs..][..self.layout.width]
    }

    pub fn signals(&self) -> &[T] {
        &self.workspace[self.layout.cells.signals..][..self.layout.signals.len()]
    }

    /// See [`Workspace::slopes`].
    pub fn slopes(&self) -> &[T] {
        let padded = self.layout.width.next_multiple_of(8);
        &self.workspace[self.layout.value_cells + padded..][..self.layout.width]
    }

    /// A signal at the start of the step.
    pub fn signal_start(&self, signal: usize) -> &T {
        let padded = self.layout.width.next_multiple_of(8);
        &self.workspace[self.layout.value_cells + 3 * padded + signal]
    }

    pub fn side(&self, signal: usize) -> i8 {
        sign(&self.workspace[self.layout.cells.sides + signal])
    }

    pub fn set_side(&mut self, signal: usize, side: i8) {
        self.workspace[self.layout.cells.sides + signal] = T::from_int(side.into());
    }

    /// Puts the last good state among the values, with this time.
    #[inline(never)]
    pub fn load_state(&mut self, time: &T) {
        let (values, state) = self.workspace.split_at_mut(self.layout.value_cells);
        values[..self.layout.width].clone_from_slice(&state[..self.layout.width]);
        values[self.layout.cells.time].clone_from(time);
    }

    /// Makes the state among the values the last good one.
    pub fn keep_point(&mut self) {
        let (values, state) = self.workspace.split_at_mut(self.layout.value_cells);
        state[..self.layout.width].clone_from_slice(&values[..self.layout.width]);
    }

    /// Copies the right-hand side to the slopes, to compare it with another.
    pub fn keep_rhs(&mut self) {
        let (layout, regions) = (self.layout, self.regions(0));
        regions.slopes[..layout.width]
            .clone_from_slice(&regions.values[layout.cells.rhs..][..layout.width]);
    }

    pub fn keep_start_values(&mut self) {
        self.start_values
            .clone_from_slice(&self.workspace[..self.layout.value_cells]);
    }

    #[inline]
    fn supply_delayed(&mut self) {
        #[cfg(feature = "std")]
        if let Some(delays) = &self.sources.delays {
            let evaluate = |workspace: &mut [T]| {
                (self.code.evaluate)(self.code.instruction_set, workspace, None)
            };
            delays.supply(self.layout, self.workspace, &evaluate);
        }
    }

    /// Completes the values from the state and the time among them.
    #[inline(never)]
    pub fn evaluate(&mut self) {
        self.supply_delayed();
        (self.code.evaluate)(self.code.instruction_set, self.workspace, None);
    }

    /// The same as if the chosen columns had always had their present values.
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    pub fn evaluate_without_lags(&mut self, is_chosen: impl Fn(usize) -> bool) {
        self.supply_delayed();
        #[cfg(feature = "std")]
        for delayed in self.sources.delays.iter().flat_map(|delays| delays.states) {
            let column = self.layout.state_columns[delayed.entry] as usize;
            if delayed.derivative == 0 && is_chosen(column) {
                self.workspace[delayed.value] = self.workspace[column].clone();
            }
        }
        (self.code.evaluate)(self.code.instruction_set, self.workspace, None);
    }

    /// Evaluates, and finds the Taylor coefficients there.
    pub fn expand(&mut self, order: usize, scale: &T) {
        self.supply_delayed();
        let expansion = Expansion {
            order,
            scale,
            scratch: self.scratch,
        };
        (self.code.evaluate)(self.code.instruction_set, self.workspace, Some(expansion));
    }

    /// Computes what every event would assign, and the signals' gradients.
    pub fn react(&mut self) {
        let react = self.code.react;
        if self.layout.inputs.lookups.is_empty() {
            return react(self.workspace);
        }
        self.sources
            .run(self.layout, Program::React, self.workspace, &react);
    }

    /// Copies each source among the values to its target, all at once: a swap has the same cells as
    /// both. This spoils the last noisy evaluation.
    pub fn assign(&mut self, assignments: &[(u32, u32)]) {
        for (spare, &(_, source)) in self.noise.pairs.iter_mut().zip(assignments) {
            spare.clone_from(&self.workspace[source as usize]);
        }
        for (spare, &(target, _)) in self.noise.pairs.iter().zip(assignments) {
            self.workspace[target as usize].clone_from(spare);
        }
    }

    /// Evaluates, and puts the chosen switches on their values' sides. Returns whether any changed.
    pub fn follow_switches(&mut self, is_chosen: fn(&Self, usize) -> bool) -> bool {
        self.evaluate();
        let mut has_changed = false;
        for at in 0..self.layout.switches() {
            let side = sign(&self.signals()[at]);
            if side != self.side(at) && is_chosen(self, at) {
                self.set_side(at, side);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Takes the sides and the pieces from the point among the values, which it leaves evaluated.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub fn take_branches(&mut self) -> Result<(), Error> {
        let layout = self.layout;
        // Each pass settles one more level of nested switches and pieces.
        for _ in 0..=layout.switches() {
            let mut has_changed = self.follow_switches(|_, _| true);
            for piece in layout.inputs.pieces {
                let argument = self.values()[piece.argument].clone();
                has_changed |= sign(&self.values()[piece.active]) > 0
                    && piece.hold(
                        (layout, &self.sources.tables),
                        self.workspace,
                        (&argument, &mut 0),
                        |knot| *knot <= argument,
                    );
            }
            if !has_changed {
                break;
            }
        }
        let (mut pieces, values) = (layout.inputs.pieces.iter(), self.values());
        let off_table = pieces.find(|piece| self.sources.tables.is_left_by(piece, values));
        off_table.map_or(Ok(()), |piece| Err(piece.dead_end(layout, values)))
    }

    /// Evaluates a copy of the values with error bounds, given what their time leaves out.
    pub fn evaluate_noisy(&mut self, time_error: &T) {
        self.supply_delayed();
        let (layout, zero) = (self.layout, T::from_int(0));
        let pairs = self.noise.pairs.as_chunks_mut().0;
        for (cell, (pair, value)) in pairs.iter_mut().zip(&*self.workspace).enumerate() {
            *pair = if cell < layout.width {
                Noisy::given(value.clone())
            } else {
                [value.clone(), zero.clone()]
            };
        }
        // A bound below one unit of rounding would vanish when added to the time.
        if sign(time_error) != 0 {
            let [time, bound] = &mut pairs[layout.cells.time];
            *bound = time.magnitude() * T::epsilon();
        }
        #[cfg(feature = "std")]
        if let Some(delays) = &self.sources.delays {
            let (values, is_rounded) = (&*self.workspace, sign(time_error) != 0);
            for (index, delayed) in delays.states.iter().enumerate() {
                let noise = delays.noise(
                    index,
                    &values[layout.cells.time],
                    &values[delayed.time],
                    is_rounded,
                );
                pairs[delayed.value][1] = or_zero(noise);
            }
        }
        (self.code.evaluate_noisy)(Noisy::NEW, pairs);
    }

    /// The same with no error in the state, so that the bounds show what the formulas lose.
    pub fn evaluate_noisy_from_exact(&mut self) {
        self.supply_delayed();
        let pairs = self.noise.pairs.as_chunks_mut().0;
        for (pair, value) in pairs.iter_mut().zip(&*self.workspace) {
            *pair = [value.clone(), T::from_int(0)];
        }
        (self.code.evaluate_noisy)(Noisy::NEW, pairs);
    }

    /// A value and its error bound, after [`Self::evaluate_noisy`].
    pub fn noisy(&self, cell: usize) -> &[T; 2] {
        &self.noise.pairs.as_chunks().0[cell]
    }

    /// Keeps the error bounds at the point among the values as those of the start of the step.
    pub fn measure_noise(&mut self, time_error: &T) {
        self.evaluate_noisy(time_error);
        let (
            Noise {
                pairs,
                rhs,
                signals,
            },
            cells,
        ) = (&mut self.noise, &self.layout.cells);
        for (bounds, first) in [(rhs, cells.rhs), (signals, cells.signals)] {
            for (bound, [_, found]) in bounds.iter_mut().zip(&pairs.as_chunks().0[first..]) {
                *bound = or_zero(found.clone());
            }
        }
    }
}
