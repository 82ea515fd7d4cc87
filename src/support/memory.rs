//! Refusing work that would not fit, before it is allocated.

use std::fmt;

/// The limit on memory unless the user sets another: 16 GiB.
pub(crate) const DEFAULT_LIMIT: u64 = 16 << 30;

/// While a model is prepared, this much may be used beyond the limit.
const HARMLESS: f64 = (64 << 20) as f64;

/// Requests above this size are also tried on the allocator.
const PROBE_ABOVE: f64 = 32e6;

/// The memory that the work needs, when that is more than it can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shortfall {
    pub needed: u64,
    pub limit: u64,
}

impl Shortfall {
    /// With the memory that later work would have claimed.
    pub(crate) fn followed_by(self, bytes: f64) -> Self {
        Self { needed: self.needed.saturating_add(bytes as u64), ..self }
    }

    /// What is needed on top of that which `budget` has claimed.
    pub(crate) fn beyond(self, budget: Budget) -> f64 {
        self.needed as f64 - budget.claimed
    }
}

/// A limit, and how much of it is spoken for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    limit: u64,
    /// The limit for early claims.
    ceiling: f64,
    claimed: f64,
}

impl Budget {
    pub(crate) fn new(limit: u64, already_held: usize) -> Self {
        Self {
            limit,
            ceiling: limit.max(already_held as u64) as f64 + HARMLESS,
            claimed: already_held as f64,
        }
    }

    /// A [`claim`](Self::claim) that more will follow. It may pass the limit a little, so that the last
    /// can say how much is needed in all.
    pub(crate) fn claim_early(self, bytes: f64) -> Result<Self, Shortfall> {
        self.claim_within(bytes, self.ceiling)
    }

    /// What is left after `bytes` more, which the caller is about to allocate.
    pub(crate) fn claim(self, bytes: f64) -> Result<Self, Shortfall> {
        self.claim_within(bytes, self.limit as f64)
    }

    /// What is left beside `bytes` that are allocated already.
    pub(crate) fn holding(self, bytes: f64) -> Self {
        Self { claimed: self.claimed + bytes, ..self }
    }

    fn claim_within(self, bytes: f64, most: f64) -> Result<Self, Shortfall> {
        let claimed = self.claimed + bytes;
        let is_safe = match claimed <= self.limit as f64 {
            true => bytes < PROBE_ABOVE || is_granted(bytes),
            // Nothing was set aside for this, and arrays that grow reserve up to twice what they fill.
            false => claimed <= most && is_granted(2.0 * bytes),
        };
        if is_safe { Ok(Self { claimed, ..self }) } else { Err(self.shortfall(bytes)) }
    }

    /// The bytes that are not spoken for.
    pub(crate) fn left(self) -> u64 {
        self.limit.saturating_sub(self.claimed as u64)
    }

    /// The bytes that an early claim may still have.
    pub(crate) fn room(self) -> f64 {
        self.ceiling - self.claimed
    }

    /// The refusal of `bytes` more.
    pub(crate) fn shortfall(self, bytes: f64) -> Shortfall {
        Shortfall { needed: (self.claimed + bytes) as u64, limit: self.limit }
    }
}

/// The system may grant less than the limit, and a failed allocation would abort.
fn is_granted(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(bytes as usize);
    // Or the compiler would remove an allocation that nothing uses.
    std::hint::black_box(&probe);
    reserved.is_ok()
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
