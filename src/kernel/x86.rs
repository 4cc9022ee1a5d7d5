//! AVX2 and AVX-512 vectors.
//!
//! Safety, for every `unsafe` block here: an intrinsic needs its instruction set, and these types
//! are named only by `dispatch`, inside functions that it calls after detecting that set. Loads and
//! stores first cut their slice to the vector's width, so they stay in bounds, and use the
//! unaligned forms.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::rows::{CentralRows, TERMS};
use super::vector::{Pair, Vector, inlined};

pub type Avx2 = Pair<Pair<Ymm>>;
pub type Avx512 = Pair<Pair<Zmm>>;

/// One AVX2 register.
#[derive(Clone, Copy)]
pub struct Ymm(__m256d);

/// One AVX-512 register.
#[derive(Clone, Copy)]
pub struct Zmm(__m512d);

macro_rules! operators {
    ($vector:ident: $($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $vector(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )*};
}

operators!(Ymm: Add add _mm256_add_pd, Sub sub _mm256_sub_pd);
operators!(Ymm: Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
operators!(Zmm: Add add _mm512_add_pd, Sub sub _mm512_sub_pd);
operators!(Zmm: Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Ymm {
    inlined! {
        fn as_bits(self) -> __m256i { unsafe { _mm256_castpd_si256(self.0) } }
        fn of_bits(bits: __m256i) -> Ymm { Ymm(unsafe { _mm256_castsi256_pd(bits) }) }
    }
}

impl Vector for Ymm {
    const WIDTH: usize = 4;

    inlined! {
        fn splat(value: f64) -> Self { Ymm(unsafe { _mm256_set1_pd(value) }) }
        fn load(source: &[f64]) -> Self { Ymm(unsafe { _mm256_loadu_pd(source[..4].as_ptr()) }) }
        fn store(self, target: &mut [f64]) {
            unsafe { _mm256_storeu_pd(target[..4].as_mut_ptr(), self.0) }
        }
        fn fused(self, factor: Self, added: Self) -> Self {
            Ymm(unsafe { _mm256_fmadd_pd(self.0, factor.0, added.0) })
        }
        fn sqrt(self) -> Self { Ymm(unsafe { _mm256_sqrt_pd(self.0) }) }
        fn floor(self) -> Self { Ymm(unsafe { _mm256_floor_pd(self.0) }) }
        fn and(self, other: Self) -> Self { Ymm(unsafe { _mm256_and_pd(self.0, other.0) }) }
        fn or(self, other: Self) -> Self { Ymm(unsafe { _mm256_or_pd(self.0, other.0) }) }
        fn xor(self, other: Self) -> Self { Ymm(unsafe { _mm256_xor_pd(self.0, other.0) }) }
        fn add_bits(self, other: Self) -> Self {
            Ymm::of_bits(unsafe { _mm256_add_epi64(self.as_bits(), other.as_bits()) })
        }
        fn shift_left(self, places: i32) -> Self {
            Ymm::of_bits(unsafe { _mm256_sll_epi64(self.as_bits(), _mm_cvtsi32_si128(places)) })
        }
        fn shift_right(self, places: i32) -> Self {
            Ymm::of_bits(unsafe { _mm256_srl_epi64(self.as_bits(), _mm_cvtsi32_si128(places)) })
        }
        fn less(self, other: Self) -> Self {
            Ymm(unsafe { _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0) })
        }
        fn at_most(self, other: Self) -> Self {
            Ymm(unsafe { _mm256_cmp_pd::<_CMP_LE_OQ>(self.0, other.0) })
        }
        fn equals(self, other: Self) -> Self {
            Ymm(unsafe { _mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0) })
        }
        fn unordered(self, other: Self) -> Self {
            Ymm(unsafe { _mm256_cmp_pd::<_CMP_UNORD_Q>(self.0, other.0) })
        }
        fn select(self, then: Self, otherwise: Self) -> Self {
            Ymm(unsafe { _mm256_blendv_pd(otherwise.0, then.0, self.0) })
        }
        fn signs(self) -> u64 { unsafe { _mm256_movemask_pd(self.0) as u64 } }
    }

    /// AVX2 multiplies only 32-bit halves.
    #[inline(always)]
    fn multiply_bits(self, other: Self) -> Self {
        unsafe {
            let low = Ymm::of_bits(_mm256_mul_epu32(self.as_bits(), other.as_bits()));
            let first = Ymm::of_bits(_mm256_mul_epu32(
                self.shift_right(32).as_bits(),
                other.as_bits(),
            ));
            let second = Ymm::of_bits(_mm256_mul_epu32(
                self.as_bits(),
                other.shift_right(32).as_bits(),
            ));
            low.add_bits(first.add_bits(second).shift_left(32))
        }
    }

    /// Loads each lane's row and transposes, which is several times faster than gathering.
    #[inline(always)]
    fn polynomial_row(self, row: Self, table: &CentralRows) -> Self {
        let mut indices = [0.0; 4];
        row.store(&mut indices);
        let a = table.row(indices[0]);
        let b = table.row(indices[1]);
        let c = table.row(indices[2]);
        let d = table.row(indices[3]);

        let mut sum = Ymm::splat(0.0);
        for half in (0..TERMS / 2).rev() {
            let term = 2 * half;
            unsafe {
                let first =
                    _mm256_loadu2_m128d(c[term..term + 2].as_ptr(), a[term..term + 2].as_ptr());
                let second =
                    _mm256_loadu2_m128d(d[term..term + 2].as_ptr(), b[term..term + 2].as_ptr());
                let higher = Ymm(_mm256_unpackhi_pd(first, second));
                sum = if term + 2 == TERMS {
                    higher
                } else {
                    sum.fused(self, higher)
                };
                sum = sum.fused(self, Ymm(_mm256_unpacklo_pd(first, second)));
            }
        }
        sum
    }
}

impl Zmm {
    inlined! {
        fn as_bits(self) -> __m512i { unsafe { _mm512_castpd_si512(self.0) } }
        fn of_bits(bits: __m512i) -> Zmm { Zmm(unsafe { _mm512_castsi512_pd(bits) }) }
        fn of_mask(mask: __mmask8) -> Zmm { Zmm::of_bits(unsafe { _mm512_movm_epi64(mask) }) }
        fn mask(self) -> __mmask8 { unsafe { _mm512_movepi64_mask(self.as_bits()) } }
    }
}

impl Vector for Zmm {
    const WIDTH: usize = 8;
    const PICKS: bool = true;

    inlined! {
        fn splat(value: f64) -> Self { Zmm(unsafe { _mm512_set1_pd(value) }) }
        fn load(source: &[f64]) -> Self { Zmm(unsafe { _mm512_loadu_pd(source[..8].as_ptr()) }) }
        fn store(self, target: &mut [f64]) {
            unsafe { _mm512_storeu_pd(target[..8].as_mut_ptr(), self.0) }
        }
        fn fused(self, factor: Self, added: Self) -> Self {
            Zmm(unsafe { _mm512_fmadd_pd(self.0, factor.0, added.0) })
        }
        fn sqrt(self) -> Self { Zmm(unsafe { _mm512_sqrt_pd(self.0) }) }
        fn floor(self) -> Self {
            Zmm(unsafe { _mm512_roundscale_pd::<{ _MM_FROUND_TO_NEG_INF }>(self.0) })
        }
        fn and(self, other: Self) -> Self { Zmm(unsafe { _mm512_and_pd(self.0, other.0) }) }
        fn or(self, other: Self) -> Self { Zmm(unsafe { _mm512_or_pd(self.0, other.0) }) }
        fn xor(self, other: Self) -> Self { Zmm(unsafe { _mm512_xor_pd(self.0, other.0) }) }
        fn add_bits(self, other: Self) -> Self {
            Zmm::of_bits(unsafe { _mm512_add_epi64(self.as_bits(), other.as_bits()) })
        }
        fn multiply_bits(self, other: Self) -> Self {
            Zmm::of_bits(unsafe { _mm512_mullo_epi64(self.as_bits(), other.as_bits()) })
        }
        fn shift_left(self, places: i32) -> Self {
            Zmm::of_bits(unsafe { _mm512_sll_epi64(self.as_bits(), _mm_cvtsi32_si128(places)) })
        }
        fn shift_right(self, places: i32) -> Self {
            Zmm::of_bits(unsafe { _mm512_srl_epi64(self.as_bits(), _mm_cvtsi32_si128(places)) })
        }
        fn less(self, other: Self) -> Self {
            Zmm::of_mask(unsafe { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0) })
        }
        fn at_most(self, other: Self) -> Self {
            Zmm::of_mask(unsafe { _mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0) })
        }
        fn equals(self, other: Self) -> Self {
            Zmm::of_mask(unsafe { _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(self.0, other.0) })
        }
        fn unordered(self, other: Self) -> Self {
            Zmm::of_mask(unsafe { _mm512_cmp_pd_mask::<_CMP_UNORD_Q>(self.0, other.0) })
        }
        fn select(self, then: Self, otherwise: Self) -> Self {
            Zmm(unsafe { _mm512_mask_blend_pd(self.mask(), otherwise.0, then.0) })
        }
        fn signs(self) -> u64 { u64::from(self.mask()) }
        fn pick(self, from: &[f64; 16]) -> Zmm {
            let low = Zmm::load(from);
            let high = Zmm::load(&from[8..]);
            Zmm(unsafe { _mm512_permutex2var_pd(low.0, self.as_bits(), high.0) })
        }
    }
}
