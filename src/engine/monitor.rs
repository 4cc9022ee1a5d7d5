//! Lets a caller watch a long run, and stop it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far a long analysis has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The samples taken so far.
    pub done: u64,
    /// The samples planned so far. This grows if they prove too few.
    pub planned: u64,
}

/// A function that is told of progress, on whichever thread made it.
pub type Reporter = Arc<dyn Fn(Progress) + Send + Sync>;

/// Stops a run from another thread. Its clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Asks the run to stop. It then returns an error, and never a partial result.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Says whether [`Cancellation::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// An engine's link to whoever is waiting for it.
///
/// A cancelled engine returns early with whatever it has, and its caller must throw that away.
#[derive(Clone, Default)]
pub struct Monitor {
    pub reporter: Option<Reporter>,
    pub cancellation: Cancellation,
}

impl Monitor {
    pub fn report(&self, progress: Progress) {
        if let Some(reporter) = &self.reporter {
            reporter(progress);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancellation.is_cancelled()
    }

    /// Gives a monitor for side work, which can be cancelled but does not move the progress bar.
    pub fn silent(&self) -> Monitor {
        Monitor {
            reporter: None,
            cancellation: self.cancellation.clone(),
        }
    }
}
