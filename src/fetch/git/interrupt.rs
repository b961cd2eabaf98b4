//! Holds Ctrl-C back until the scratch repositories are deleted, since they may hold private code.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

struct Signals {
    deferrals: Mutex<usize>,
    /// Whether there is no deferral, in the form that a signal handler can read.
    ends_at_once: Arc<AtomicBool>,
    /// The number of the signal that came, or 0.
    received: Arc<AtomicUsize>,
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let (ends_at_once, received) = (Arc::new(AtomicBool::new(true)), Arc::default());
    for signal in [SIGINT, SIGTERM] {
        // Without the handlers a signal ends the process as usual, which is no reason not to fetch.
        if flag::register_conditional_default(signal, Arc::clone(&ends_at_once)).is_ok() {
            let _ = flag::register_usize(signal, Arc::clone(&received), signal as usize);
        }
    }
    Signals { deferrals: Mutex::new(0), ends_at_once, received }
});

/// While one of these lives, a signal to end is only noted. It takes effect when the last is dropped.
pub(super) struct DeferredInterrupt(&'static Signals);

impl DeferredInterrupt {
    pub fn begin() -> Self {
        let mut deferrals = SIGNALS.deferrals.lock().unwrap_or_else(PoisonError::into_inner);
        *deferrals += 1;
        SIGNALS.ends_at_once.store(false, Ordering::SeqCst);
        Self(&SIGNALS)
    }

    pub fn is_pending(&self) -> bool {
        self.0.received.load(Ordering::SeqCst) != 0
    }
}

impl Drop for DeferredInterrupt {
    fn drop(&mut self) {
        let mut deferrals = self.0.deferrals.lock().unwrap_or_else(PoisonError::into_inner);
        *deferrals -= 1;
        if *deferrals == 0 {
            self.0.ends_at_once.store(true, Ordering::SeqCst);
            if self.is_pending() {
                let _ = low_level::emulate_default_handler(self.0.received.load(Ordering::SeqCst) as i32);
            }
        }
    }
}
