//! Refusing work that would not fit, before it is allocated.

use std::fmt;

/// The limit on memory unless the user sets another: 16 GiB.
pub(crate) const DEFAULT_LIMIT: u64 = 16 << 30;

/// This much may be used before a lower limit is enforced.
pub(crate) const HARMLESS: u64 = 64 << 20;

/// Requests above this size are also tried on the allocator.
const PROBE_ABOVE: f64 = 32e6;

/// The memory that the work needs, when that is more than it can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shortfall {
    pub needed: u64,
    pub limit: u64,
}

/// A limit, and how much of it is spoken for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    limit: u64,
    claimed: f64,
}

impl Budget {
    pub(crate) fn new(limit: u64, already_held: usize) -> Self {
        Self { limit, claimed: already_held as f64 }
    }

    /// A [`claim`](Self::claim) that more will follow. A small one is let through, so that the last
    /// can say how much is needed in all.
    pub(crate) fn claim_early(self, bytes: f64) -> Result<Self, Shortfall> {
        let claimed = self.claimed + bytes;
        if claimed <= HARMLESS as f64 && claimed > self.limit as f64 {
            Ok(Self { claimed, ..self })
        } else {
            self.claim(bytes)
        }
    }

    /// What is left after `bytes` more, which the caller is about to allocate.
    pub(crate) fn claim(self, bytes: f64) -> Result<Self, Shortfall> {
        let claimed = self.claimed + bytes;
        // The system may grant less than the limit, and a failed allocation would abort.
        let is_granted = || {
            let mut probe = Vec::<u8>::new();
            let reserved = probe.try_reserve_exact(bytes as usize);
            // Or the compiler would remove an allocation that nothing uses.
            std::hint::black_box(&probe);
            reserved.is_ok()
        };
        if claimed <= self.limit as f64 && (bytes < PROBE_ABOVE || is_granted()) {
            Ok(Self { claimed, ..self })
        } else {
            Err(Shortfall { needed: claimed as u64, limit: self.limit })
        }
    }
}

/// Shows a number of bytes as people say it.
pub(crate) struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
        let power = (self.0.max(1).ilog2() as usize / 10).min(UNITS.len() - 1);
        write!(f, "{:.1} {}", self.0 as f64 / (1_u64 << (10 * power)) as f64, UNITS[power])
    }
}
