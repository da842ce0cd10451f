//! All that a run of any system remembers between calls, and how its buffer is shared out.

use super::steps::Driver;
use crate::backend::{InstructionSet, Real};
use crate::constraints;
use crate::context::{Context, Lookahead, Position, Settings, Tolerance};
use crate::dense::Time;
use crate::error::Error;
use crate::events::{self, Events, Pending};
use crate::method::auto::{self, Methods};
use crate::method::taylor::Taylor;
use crate::monitor::{self, History, Monitor};
use crate::system::equations::{self, Code, Equations};
use crate::system::memory::{INLINE_ORDER, cut};
use crate::system::persist::{Visitor, visit};
use crate::system::{Layout, System};

#[derive(Clone)]
pub struct Run<T> {
    pub layout: &'static Layout,
    pub code: Code<T>,
    pub tolerance: Tolerance<T>,
    pub position: Position<T>,
    pub pending: Pending,
    pub history: History<T>,
    pub methods: Methods<T>,
    pub lookahead: Lookahead<T>,
    /// The sum of the spans given to `advance_by`, while the run is at its rounded value.
    pub nominal_time: Option<Time<T>>,
    /// An error that stands until the user changes the state or the parameters.
    pub failure: Option<Error>,
}

/// The numbers that a run needs, for polynomials up to this degree.
pub const fn buffer_size(layout: &Layout, degree: usize) -> usize {
    events::size(layout)
        + monitor::size(layout)
        + equations::size(layout, degree)
        + constraints::size(layout)
        + auto::size(layout)
}

/// The length of [`System::Inline`], which also holds the state in the user's order.
pub const fn inline_size(layout: &Layout) -> usize {
    if cfg!(feature = "std") {
        0
    } else {
        layout.states().next_multiple_of(8) + buffer_size(layout, INLINE_ORDER)
    }
}

impl<T: Real> Run<T> {
    #[inline]
    pub fn new<S: System<T>>((taylor, code): (Taylor<T>, Code<T>), settings: &Settings) -> Self {
        let start = T::from_int(0);
        let mut run = Run {
            layout: S::LAYOUT,
            code,
            tolerance: Tolerance::new(settings, S::LAYOUT),
            history: History::new(&start),
            position: Position::new(start),
            pending: Pending::AT_START,
            methods: Methods::new::<S>(taylor),
            lookahead: Lookahead::new(),
            nominal_time: None,
            failure: None,
        };
        run.choose_order(run.has_vectors());
        run
    }

    /// Whether steps run in vectors.
    pub fn has_vectors(&self) -> bool {
        T::VECTORS && self.methods.instruction_set() > InstructionSet::Portable
    }

    pub fn configure(&mut self, settings: &Settings) {
        self.tolerance = Tolerance {
            unchecked: self.tolerance.unchecked,
            ..Tolerance::new(settings, self.layout)
        };
        self.lookahead = Lookahead::new();
        self.choose_order(self.has_vectors());
    }

    /// Suits the order to the way that ordinary steps are taken.
    pub fn choose_order(&mut self, across_columns: bool) {
        self.methods
            .configure(self.layout, &self.tolerance, across_columns);
    }

    /// Where the workspace starts in the buffer.
    #[inline(always)]
    pub const fn workspace_start(layout: &Layout) -> usize {
        events::size(layout) + monitor::size(layout)
    }

    /// Forgets the past, and zeroes the state and its derivatives.
    #[inline(always)]
    pub fn start_over(&mut self, layout: &Layout, buffer: &mut [T], time: T) {
        self.history = History::new(&time);
        (self.position, self.pending, self.failure) =
            (Position::new(time), Pending::AT_START, None);
        self.methods.restart();
        (self.lookahead, self.nominal_time) = (Lookahead::new(), None);
        let (own, workspace) = buffer.split_at_mut(Self::workspace_start(layout));
        own.fill(T::from_int(0));
        workspace[layout.cells.sides..][..layout.signals.len()].fill(T::from_int(0));
        workspace[layout.cells.held..][..layout.held].fill(T::from_int(0));
        workspace[layout.value_cells..][..layout.width].fill(T::from_int(0));
    }

    pub fn driver<'a>(&'a mut self, mut buffer: &'a mut [T]) -> Driver<'a, T> {
        let (layout, buffer) = (self.layout, &mut buffer);
        let events = Events::cut(buffer, layout, &mut self.pending);
        let monitor = Monitor::cut(buffer, layout, &mut self.history);
        let equations = Equations::cut(buffer, layout, Methods::<T>::highest_degree(), &self.code);
        Driver {
            cx: Context {
                layout,
                equations,
                tolerance: &self.tolerance,
                position: &mut self.position,
            },
            events,
            monitor,
            methods: &mut self.methods,
            lookahead: &mut self.lookahead,
            constraint_memory: cut(buffer, constraints::size(layout)),
            method_memory: cut(buffer, auto::size(layout)),
            failure: &mut self.failure,
        }
    }
}

impl<T: Real> Driver<'_, T> {
    /// Shows a checkpoint all that steers the run without defining it.
    #[cfg_attr(not(feature = "serde"), allow(dead_code))]
    pub fn visit_heuristics(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number cx.position.longest_step; flag cx.position.is_special, events.pending.sides);
        let layout = self.cx.layout;
        visitor.numbers(&mut self.cx.equations.values_mut()[layout.cells.held..][..layout.held]);
        visitor.numbers(self.events.surfaces.flat_terms);
        self.monitor.history.visit(visitor);
        self.visit_lookahead(visitor, Methods::<T>::highest_degree());
        self.methods.visit(self.method_memory, visitor);
    }
}
