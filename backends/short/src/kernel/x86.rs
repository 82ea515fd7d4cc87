//! The multiply-add of 16-bit integers on x86-64. A value of each type proves that the processor has it.

use std::arch::x86_64::{__m128, __m256i, __m512i};

pub(super) use pulp::x86::V3 as Avx2;
use pulp::{NullaryFnOnce, cast};

use super::floats::{Floats, Group, Loop};
use super::tiles::{Lanes, Tiles};

pulp::simd_type! {
    pub(super) struct Vnni {
        avx512f: "avx512f",
        avx512bw: "avx512bw",
        avx512dq: "avx512dq",
        avx512vl: "avx512vl",
        avx512vnni: "avx512vnni",
    }
}

pub(super) fn run(avx2: Avx2, work: impl Loop) {
    avx2.vectorize(InFloats(avx2, work));
}

pub(super) fn add_products(avx2: Avx2, tiles: Tiles<'_>) {
    avx2.vectorize(InIntegers(avx2, tiles));
}

pub(super) fn add_products_by_vnni(vnni: Vnni, tiles: Tiles<'_>) {
    vnni.vectorize(InIntegers(vnni, tiles));
}

// These stand in for closures. Not every build inlines a closure, and then each instruction becomes a call.
struct InFloats<W>(Avx2, W);
struct InIntegers<'a, L>(L, Tiles<'a>);

impl<W: Loop> NullaryFnOnce for InFloats<W> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.1.run(self.0);
    }
}

impl NullaryFnOnce for InIntegers<'_, Avx2> {
    type Output = ();

    /// 12 of the 16 registers hold sums.
    #[inline(always)]
    fn call(self) {
        self.1.add::<_, 8, 2, 6>(self.0);
    }
}

impl NullaryFnOnce for InIntegers<'_, Vnni> {
    type Output = ();

    /// 24 of the 32 registers hold sums.
    #[inline(always)]
    fn call(self) {
        self.1.add::<_, 16, 3, 8>(self.0);
    }
}

impl Floats for Avx2 {
    #[inline(always)]
    fn widen(self, integers: Group<i16>) -> Group<f32> {
        cast(self.avx._mm256_cvtepi32_ps(self.avx2._mm256_cvtepi16_epi32(cast(integers))))
    }

    #[inline(always)]
    fn mul(self, a: Group<f32>, b: Group<f32>) -> Group<f32> {
        cast(self.avx._mm256_mul_ps(cast(a), cast(b)))
    }

    #[inline(always)]
    fn mul_add(self, a: Group<f32>, b: Group<f32>, c: Group<f32>) -> Group<f32> {
        cast(self.fma._mm256_fmadd_ps(cast(a), cast(b), cast(c)))
    }

    #[inline(always)]
    fn round_pairs(self, low: Group<f32>, high: Group<f32>) -> Group<i32> {
        let low = self.avx._mm256_cvtps_epi32(cast(low));
        let high = self.avx2._mm256_slli_epi32::<16>(self.avx._mm256_cvtps_epi32(cast(high)));
        cast(self.avx2._mm256_blend_epi16::<0b1010_1010>(low, high))
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [Group<f32>; 4]) -> [f32; 4] {
        let front = self.avx._mm256_hadd_ps(cast(a), cast(b));
        let back = self.avx._mm256_hadd_ps(cast(c), cast(d));
        let [low, high]: [__m128; 2] = cast(self.avx._mm256_hadd_ps(front, back));
        cast(self.sse._mm_add_ps(low, high))
    }
}

impl Lanes<8> for Avx2 {
    type Register = __m256i;

    #[inline(always)]
    fn load(self, lanes: [i32; 8]) -> __m256i {
        cast(lanes)
    }

    #[inline(always)]
    fn store(self, register: __m256i) -> [i32; 8] {
        cast(register)
    }

    #[inline(always)]
    fn multiply_add(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_add_epi32(sums, self.avx2._mm256_madd_epi16(a, b))
    }
}

impl Lanes<16> for Vnni {
    type Register = __m512i;

    #[inline(always)]
    fn load(self, lanes: [i32; 16]) -> __m512i {
        cast(lanes)
    }

    #[inline(always)]
    fn store(self, register: __m512i) -> [i32; 16] {
        cast(register)
    }

    #[inline(always)]
    #[expect(unsafe_code, reason = "pulp has no wrapper for this instruction")]
    fn multiply_add(self, sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only on a processor with AVX-512 VNNI, and the instruction touches no memory.
        unsafe { std::arch::x86_64::_mm512_dpwssd_epi32(sums, a, b) }
    }
}
