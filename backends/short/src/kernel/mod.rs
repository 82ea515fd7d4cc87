//! The products of a packed panel's rows with each other, in each set of instructions.

mod floats;
mod tiles;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use floats::{Floats, Group, LANES, Loop};
use tiles::Plain;
pub(crate) use tiles::{Line, STRIP, Strips, Tiles};

/// The instruction set used to multiply 16-bit integers. All kernels give bit-identical results.
#[derive(Debug, Clone, Copy)]
pub struct ShortKernel(Instructions);

#[derive(Debug, Clone, Copy)]
enum Instructions {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Vnni(x86::Vnni, x86::Avx2),
}

impl ShortKernel {
    /// Returns the kernel that uses plain loops and runs on any processor. It is slow, and exists to test the other
    /// kernels.
    pub fn plain() -> Self {
        Self(Instructions::Plain)
    }

    /// Returns the kernels that this processor can run, from slowest to fastest.
    pub fn available() -> Vec<Self> {
        let kernels = [
            Some(Instructions::Plain),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::try_new().map(Instructions::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Vnni::try_new().zip(x86::Avx2::try_new()).map(|(vnni, avx2)| Instructions::Vnni(vnni, avx2)),
        ];
        kernels.into_iter().flatten().map(Self).collect()
    }

    /// Returns the kernel's name: `plain`, `avx2` or `avx512-vnni`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Instructions::Plain => "plain",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Vnni(..) => "avx512-vnni",
        }
    }

    /// The one that is faster than this processor's `f32`, if any is.
    pub(crate) fn fastest() -> Option<Self> {
        Self::available().pop().filter(|kernel| match kernel.0 {
            Instructions::Plain => false,
            // With AVX-512, an instruction takes as many `f32` as this kernel's take integers.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => !is_x86_feature_detected!("avx512f"),
            #[cfg(target_arch = "x86_64")]
            Instructions::Vnni(..) => true,
        })
    }

    pub(crate) fn run(self, work: impl Loop) {
        match self.0 {
            Instructions::Plain => work.run(Plain),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(avx2) | Instructions::Vnni(_, avx2) => x86::run(avx2, work),
        }
    }

    pub(crate) fn add_products(self, tiles: Tiles<'_>) {
        match self.0 {
            // It has the widest kernel's tile, so that any machine tests those loops.
            Instructions::Plain => tiles.add::<_, 16, 3, 8>(Plain),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(avx2) => x86::add_products(avx2, tiles),
            #[cfg(target_arch = "x86_64")]
            Instructions::Vnni(vnni, _) => x86::add_products_by_vnni(vnni, tiles),
        }
    }
}
