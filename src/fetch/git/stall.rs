//! Tells a git that is stuck from one that is slow.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

/// Measuring walks a folder, so it is done only so often within one time-out.
const MEASUREMENTS_PER_TIMEOUT: u32 = 20;

/// Watches the size of all that git has written.
pub(super) struct StallWatch {
    timeout: Duration,
    size: u64,
    measured_at: Instant,
    changed_at: Instant,
}

impl StallWatch {
    pub fn new(timeout: Duration, now: Instant) -> Self {
        Self { timeout, size: 0, measured_at: now, changed_at: now }
    }

    /// Whether the size has been the same for longer than the time-out.
    pub fn has_stalled(&mut self, now: Instant, measure: impl FnOnce() -> u64) -> bool {
        if now.duration_since(self.measured_at) < self.timeout / MEASUREMENTS_PER_TIMEOUT {
            return false;
        }
        self.measured_at = now;
        let size = measure();
        if size != self.size {
            (self.size, self.changed_at) = (size, now);
        }
        now.duration_since(self.changed_at) > self.timeout
    }
}

/// The bytes in all files below `folder`.
pub(super) fn folder_size(folder: &Path) -> u64 {
    let mut size = 0;
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.metadata() {
            Ok(metadata) if metadata.is_dir() => size += folder_size(&entry.path()),
            Ok(metadata) => size += metadata.len(),
            Err(_) => {}
        }
    }
    size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_download_may_take_any_time_while_it_grows() {
        let start = Instant::now();
        let mut watch = StallWatch::new(Duration::from_secs(60), start);
        let mut has_stalled = |second, size| watch.has_stalled(start + Duration::from_secs(second), || size);
        for second in (50..=1000).step_by(50) {
            assert!(!has_stalled(second, second));
        }
        assert!(!has_stalled(1050, 1000));
        assert!(has_stalled(1061, 1000));
    }
}
