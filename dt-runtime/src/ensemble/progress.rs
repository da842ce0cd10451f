//! Telling the user's hook of progress, and the workers when to give up.

use core::ops::ControlFlow;
use std::boxed::Box;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::{Error, ErrorKind};

pub type Hook<'a> = Box<dyn FnMut(u64) -> ControlFlow<()> + Send + 'a>;

pub struct Progress<'h> {
    reports: Option<Mutex<Reports<'h>>>,
    refusal: OnceLock<Error>,
}

struct Reports<'h> {
    /// Whoever is calling it has taken it, and a panic never puts it back.
    hook: Option<Hook<'h>>,
    /// The members that have finished, and those that it has heard of.
    finished: u64,
    told: u64,
}

/// Ends the ensemble when dropped, as it is if the hook panics or cancels.
struct Cancel<'a, 'h>(&'a Progress<'h>);

impl Drop for Cancel<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        self.0.refuse(Error::new(ErrorKind::Cancelled, ""));
    }
}

impl<'h> Progress<'h> {
    pub fn new(hook: Option<Hook<'h>>) -> Self {
        let reports = hook.map(|hook| Reports {
            hook: Some(hook),
            finished: 0,
            told: 0,
        });
        Progress {
            reports: reports.map(Mutex::new),
            refusal: OnceLock::new(),
        }
    }

    /// Counts newly finished members. No lock is held while the hook runs, since it may itself wait
    /// for the pool's threads, or do their work. Its caller also passes on the reports that come
    /// meanwhile.
    pub fn report(&self, finished: u64) {
        let Some(shared) = &self.reports else { return };
        let lock = || -> MutexGuard<'_, Reports<'h>> {
            shared.lock().unwrap_or_else(PoisonError::into_inner)
        };
        let mut reports = lock();
        reports.finished += finished;
        let Some(mut hook) = reports.hook.take() else {
            return;
        };
        let (cancel, mut news) = (Cancel(self), finished);
        loop {
            reports.told += news;
            let count = reports.told;
            drop(reports);
            if self.refusal().is_some() || hook(count).is_break() {
                return;
            }
            (reports, news) = (lock(), 1);
            if reports.told == reports.finished {
                reports.hook = Some(hook);
                return core::mem::forget(cancel);
            }
        }
    }

    /// Ends every unfinished member with this error.
    pub fn refuse(&self, error: Error) {
        self.refusal.get_or_init(|| error);
    }

    pub fn refusal(&self) -> Option<&Error> {
        self.refusal.get()
    }
}
