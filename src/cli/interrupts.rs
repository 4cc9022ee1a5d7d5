//! Holds Ctrl-C back while a file is being put in place, so that no temporary file is left behind.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

struct Flags {
    is_idle: Arc<AtomicBool>,
    /// The signal that came meanwhile, or 0.
    received: Arc<AtomicUsize>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    let flags = Flags {
        is_idle: Arc::new(AtomicBool::new(true)),
        received: Arc::default(),
    };
    for signal in [SIGINT, SIGTERM] {
        // Without the handlers the destination is still safe, and only the temporary file could
        // remain.
        let _ = flag::register_conditional_default(signal, flags.is_idle.clone())
            .and_then(|_| flag::register_usize(signal, flags.received.clone(), signal as usize));
    }
    flags
});

/// A signal that comes while this lives takes effect when it is dropped.
pub struct Deferral;

impl Deferral {
    pub fn begin() -> Deferral {
        FLAGS.is_idle.store(false, Ordering::SeqCst);
        Deferral
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        FLAGS.is_idle.store(true, Ordering::SeqCst);
        if let signal @ 1.. = FLAGS.received.load(Ordering::SeqCst) {
            let _ = low_level::emulate_default_handler(signal as i32);
        }
    }
}
