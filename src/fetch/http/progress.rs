//! Says now and then how far a long download is. Each report is a whole line, since downloads run side by side.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(3);

/// How much of one body has come.
pub(super) struct Progress {
    /// Only the host is shown, since the URL of a redirect may be signed.
    host: String,
    total: Option<u64>,
    received: u64,
    reported_at: Instant,
}

impl Progress {
    pub fn new(host: &str, total: Option<u64>, now: Instant) -> Self {
        Self { host: host.to_owned(), total, received: 0, reported_at: now }
    }

    /// The line to print, if one is due.
    fn advance(&mut self, size: usize, now: Instant) -> Option<String> {
        self.received += size as u64;
        if now.duration_since(self.reported_at) < INTERVAL {
            return None;
        }
        self.reported_at = now;
        let in_mebibytes = |bytes: u64| bytes as f64 / f64::from(1 << 20);
        let of_total = self.total.map(|total| format!(" of {:.1}", in_mebibytes(total))).unwrap_or_default();
        Some(format!("  {:.1}{of_total} MiB from {}", in_mebibytes(self.received), self.host))
    }
}

/// A body that prints its progress on stderr, if it has one.
pub(super) struct ReportingReader<R> {
    pub inner: R,
    pub progress: Option<Progress>,
}

impl<R: Read> Read for ReportingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.inner.read(buffer)?;
        if let Some(line) = self.progress.as_mut().and_then(|progress| progress.advance(size, Instant::now())) {
            // A closed stderr is no reason to stop.
            let _ = writeln!(io::stderr(), "{line}");
        }
        Ok(size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_download_is_reported() {
        let start = Instant::now();
        let mut progress = Progress::new("host", Some(8 << 20), start);
        let lines = [1, 3, 4].map(|second| progress.advance(1 << 20, start + Duration::from_secs(second)));
        assert_eq!(lines, [None, Some("  2.0 of 8.0 MiB from host".into()), None]);
    }
}
