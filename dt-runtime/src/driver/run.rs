//! All that a run of any system remembers between calls, and how its buffer is shared out.

use super::idling::Tolerances;
use super::steps::Driver;
use crate::backend::{InstructionSet, Real};
use crate::constraints::{self, ConstraintCode};
use crate::context::equations::{self, Equations};
use crate::context::{Context, Lookahead, Position, Settings, Sources, Tolerance};
use crate::dense::Time;
use crate::error::Error;
use crate::events::{self, Agenda, Events, Pending, Surfaces};
use crate::method::auto::{self, Methods};
use crate::method::taylor::Taylor;
use crate::monitor::{self, History, Monitor};
use crate::system::equations::Code;
use crate::system::memory::{INLINE_ORDER, cut};
use crate::system::{Layout, System};

#[derive(Clone)]
pub struct Run<T: 'static> {
    pub layout: &'static Layout,
    pub code: Code<T>,
    pub tolerance: Tolerance<T>,
    /// The same without `tol`.
    strict: Tolerance<T>,
    pub position: Position<T>,
    pub sources: Sources<T>,
    pub pending: Pending,
    pub agenda: Agenda<T>,
    pub history: History<T>,
    pub methods: Methods<T>,
    pub lookahead: Lookahead<T>,
    /// The sum of the spans given to `advance_by`, while the run is at its rounded value.
    pub nominal_time: Option<Time<T>>,
    /// An error that stands until the user changes the state or the parameters.
    pub failure: Option<Error>,
    constraints: &'static ConstraintCode<T>,
    is_driven: bool,
}

/// The numbers that a run needs, for polynomials up to this degree. The last are the values that
/// the user gave to assigned parameters.
pub const fn buffer_size(layout: &Layout, degree: usize) -> usize {
    events::size(layout)
        + monitor::size(layout)
        + equations::size(layout, degree)
        + constraints::size(layout)
        + auto::size(layout)
        + layout.inputs.assigned.len()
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
    /// It has yet to be [configured](Self::configure).
    #[inline]
    pub fn new<S: System<T>>((taylor, code): (Taylor<T>, Code<T>)) -> Self {
        let start = T::from_int(0);
        Run {
            layout: S::LAYOUT,
            code,
            tolerance: Tolerance::blank(),
            strict: Tolerance::blank(),
            history: History::new(&start),
            position: Position::new(start),
            sources: Sources::of::<S>(),
            pending: Pending::AT_START,
            agenda: Agenda::new(S::LAYOUT),
            methods: Methods::new::<S>(taylor),
            lookahead: Lookahead::new(),
            nominal_time: None,
            failure: None,
            constraints: const { ConstraintCode::of::<S>() },
            is_driven: const { S::LAYOUT.is_driven() },
        }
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
        self.strict = match settings.tol {
            Some(_) => Tolerance::new(
                &Settings {
                    tol: None,
                    ..*settings
                },
                self.layout,
            ),
            None => self.tolerance.clone(),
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
        self.agenda.is_current = false;
        #[cfg(feature = "std")]
        if let Some(delays) = &mut self.sources.delays {
            delays.start_over();
        }
        Surfaces::cut(&mut &mut *own, layout, 0)
            .last_due
            .fill(T::undefined());
        workspace[layout.cells.sides..][..layout.signals.len()].fill(T::from_int(0));
        workspace[layout.cells.held..][..layout.held].fill(T::from_int(0));
        for &(param, held) in layout.inputs.assigned {
            workspace[held as usize] = workspace[layout.cells.params + param as usize].clone();
        }
        workspace[layout.value_cells..][..layout.width].fill(T::from_int(0));
    }

    /// It is compiled with each system, so that the offsets are constants.
    pub fn driver<'a, S: System<T>>(&'a mut self, mut buffer: &'a mut [T]) -> Driver<'a, T> {
        let (layout, buffer) = (S::LAYOUT, &mut buffer);
        let events = Events::cut(buffer, layout, &mut self.pending, &mut self.agenda);
        let monitor = Monitor::cut(buffer, layout, &mut self.history);
        let equations = Equations::cut(
            buffer,
            layout,
            Methods::<T>::highest_degree(),
            (&self.code, &mut self.sources),
        );
        let tolerances = Tolerances {
            asked: &self.tolerance,
            strict: &self.strict,
        };
        Driver {
            cx: Context {
                layout,
                equations,
                tolerance: tolerances.of(&self.methods),
                position: &mut self.position,
            },
            events,
            monitor,
            tolerances,
            methods: &mut self.methods,
            lookahead: &mut self.lookahead,
            constraints: self.constraints,
            constraint_memory: cut(buffer, const { constraints::size(S::LAYOUT) }),
            method_memory: cut(buffer, const { auto::size(S::LAYOUT) }),
            failure: &mut self.failure,
            is_driven: self.is_driven,
        }
    }
}
