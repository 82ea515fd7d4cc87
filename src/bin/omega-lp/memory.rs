//! The limit on memory: as the user writes it, or as the system sets it.

use crate::system::System;

/// The address space of a thread's stack and of the heap that the C library sets aside for it.
const PER_THREAD: u64 = 68 << 20;
/// Models that need no more than this are too small for faer to reserve its buffers.
const LEAST: u64 = 16 << 10;
/// Reading may take this much whatever `--max-memory` says, so that the solver can state what the model needs.
const ALWAYS_READ: u64 = 64 << 20;

/// What the command may use.
#[derive(Debug, PartialEq)]
pub(crate) struct Limits {
    pub reading: u64,
    pub solving: u64,
    /// Nothing for one on each core.
    pub threads: Option<u16>,
    /// What to change for a higher limit on solving.
    pub remedy: &'static str,
}

impl Limits {
    /// The user's choices, or else what Linux grants. Neither may pass a cap from `ulimit`.
    pub(crate) fn new(max_memory: Option<u64>, threads: Option<u16>) -> Self {
        System::detect().limits(max_memory, threads)
    }
}

impl System {
    fn limits(&self, max_memory: Option<u64>, threads: Option<u16>) -> Limits {
        // By default reading leaves room for the solve's copies of the model.
        let (reading, solving) =
            max_memory.map_or((self.memory / 3, self.memory), |most| (most.max(ALWAYS_READ), most));
        let uncapped = Limits { reading, solving, threads, remedy: "see --max-memory" };
        let Some(space) = self.address_space else { return uncapped };

        // faer reserves twice the cache on each thread, and once more while a thread helps with another product.
        let buffer = 2 * self.cache;
        let per_worker = PER_THREAD + 2 * buffer;
        let capped = if threads > Some(1) {
            "ulimit allows no more with this many --threads"
        } else {
            "ulimit allows no more"
        };
        let threads = threads.unwrap_or_else(|| (space / 3 / per_worker).clamp(1, self.cores.into()) as u16);
        let for_main = PER_THREAD + buffer;
        let reserved = for_main + if threads > 1 { u64::from(threads) * per_worker } else { 0 };
        // Arrays that grow reserve more than they fill.
        let left = (space.saturating_sub(reserved) / 4 * 3).max(LEAST);
        Limits {
            reading: reading.min(space / 3),
            solving: solving.min(left),
            threads: Some(threads),
            remedy: if left < solving { capped } else { uncapped.remedy },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_on_address_space_bounds_the_threads_and_both_limits() {
        let system = |address_space| System { memory: 12 << 30, address_space, cache: 32 << 20, cores: 64 };
        assert_eq!(
            system(None).limits(None, None),
            Limits { reading: 4 << 30, solving: 12 << 30, threads: None, remedy: "see --max-memory" }
        );
        assert_eq!(system(None).limits(Some(9 << 30), None).reading, 9 << 30);
        assert_eq!(
            system(Some(300 << 20)).limits(Some(1 << 30), None),
            Limits {
                reading: 100 << 20,
                solving: 126 << 20,
                threads: Some(1),
                remedy: "ulimit allows no more"
            }
        );
        assert_eq!(system(Some(6 << 30)).limits(None, None).threads, Some(10));
    }
}
