//! The `f32` arithmetic around the integer products. It is bound by memory, so one width serves all kernels.

/// Loops take this many entries of a column at a time.
pub(crate) const LANES: usize = 8;

pub(crate) type Group<E> = [E; LANES];

/// Operations on each lane of a group. The provided ones are plain loops, which others must match bit for bit.
pub(crate) trait Floats: Copy {
    fn widen(self, integers: Group<i16>) -> Group<f32> {
        integers.map(f32::from)
    }

    fn mul(self, a: Group<f32>, b: Group<f32>) -> Group<f32> {
        std::array::from_fn(|k| a[k] * b[k])
    }

    fn mul_add(self, a: Group<f32>, b: Group<f32>, c: Group<f32>) -> Group<f32> {
        std::array::from_fn(|k| a[k].mul_add(b[k], c[k]))
    }

    /// The nearest integers, as the two halves of each lane.
    fn round_pairs(self, low: Group<f32>, high: Group<f32>) -> Group<i32> {
        std::array::from_fn(|k| {
            (high[k].round_ties_even() as i32) << 16 | low[k].round_ties_even() as i32 & 0xffff
        })
    }

    /// The sum of the lanes of each of four groups.
    fn totals(self, groups: [Group<f32>; 4]) -> [f32; 4] {
        groups.map(|g| ((g[0] + g[1]) + (g[2] + g[3])) + ((g[4] + g[5]) + (g[6] + g[7])))
    }
}

/// A loop that is compiled for each kind of [`Floats`]. All of `run` must be inlined.
pub(crate) trait Loop {
    fn run(self, floats: impl Floats);
}
