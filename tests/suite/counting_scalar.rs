//! A scalar type from outside, which counts its multiplications.

use std::cell::Cell;
use std::num::FpCategory;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use num_traits::{Float, Num, NumCast, One, ToPrimitive, Zero};
use omega_lp::backend::Portable;
use omega_lp::{Method, Solver};

use crate::common::{assert_optimum, standard_model};

thread_local!(static MULTIPLICATIONS: Cell<u64> = const { Cell::new(0) });

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct Counted(f64);

macro_rules! operators {
    ($($Op:ident $op:ident $Assign:ident $assign:ident $count:literal;)*) => {$(
        impl $Op for Counted {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                MULTIPLICATIONS.set(MULTIPLICATIONS.get().wrapping_add($count));
                Self(self.0.$op(other.0))
            }
        }
        impl $Assign for Counted {
            fn $assign(&mut self, other: Self) {
                *self = self.$op(other);
            }
        }
    )*};
}

operators! {
    Add add AddAssign add_assign 0;
    Sub sub SubAssign sub_assign 0;
    Mul mul MulAssign mul_assign 1;
    Div div DivAssign div_assign 0;
    Rem rem RemAssign rem_assign 0;
}

macro_rules! forward {
    (constants $($name:ident)*) => {$(fn $name() -> Self { Self(f64::$name()) })*};
    (unary $($name:ident)*) => {$(fn $name(self) -> Self { Self(self.0.$name()) })*};
    (binary $($name:ident)*) => {$(fn $name(self, other: Self) -> Self { Self(Float::$name(self.0, other.0)) })*};
    ($Type:ty: $($name:ident)*) => {$(fn $name(self) -> $Type { self.0.$name() })*};
}

impl Neg for Counted {
    type Output = Self;
    forward!(unary neg);
}

impl Zero for Counted {
    forward!(constants zero);
    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Counted {
    forward!(constants one);
}

impl Num for Counted {
    type FromStrRadixErr = num_traits::ParseFloatError;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self)
    }
}

impl ToPrimitive for Counted {
    fn to_i64(&self) -> Option<i64> {
        self.0.to_i64()
    }
    fn to_u64(&self) -> Option<u64> {
        self.0.to_u64()
    }
    fn to_f64(&self) -> Option<f64> {
        Some(self.0)
    }
}

impl NumCast for Counted {
    fn from<N: ToPrimitive>(number: N) -> Option<Self> {
        number.to_f64().map(Self)
    }
}

impl Float for Counted {
    forward!(constants nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);
    forward!(unary floor ceil round trunc fract abs signum recip sqrt exp exp2 ln log2 log10 cbrt);
    forward!(unary sin cos tan asin acos atan exp_m1 ln_1p sinh cosh tanh asinh acosh atanh);
    forward!(binary powf log max min abs_sub hypot atan2);
    forward!(bool: is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative);
    forward!(FpCategory: classify);
    forward!((u64, i16, i8): integer_decode);
    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    fn powi(self, n: i32) -> Self {
        Self(self.0.powi(n))
    }
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }
}

fn multiplications(work: impl FnOnce()) -> f64 {
    MULTIPLICATIONS.set(0);
    work();
    MULTIPLICATIONS.get() as f64
}

#[test]
fn it_solves_a_model() {
    let model = standard_model(1, 6, 15);
    let optimum = model.solve().unwrap().objective().unwrap();
    for method in [Method::predictor_corrector(), Method::stochastic()] {
        let solver = Solver::with_backend_in::<Counted>(Portable).method(method);
        assert!(multiplications(|| assert_optimum(&solver.solve(&model).unwrap(), optimum, 1e-7)) > 1e4);
    }
}

#[cfg(feature = "strassen")]
#[test]
fn strassen_multiplies_and_inverts_in_seven_times_the_work_per_doubling() {
    use omega_lp::backend::{Accum, Strassen};
    use omega_lp::{DenseBackend, Matrix};

    let growth = |backend: &dyn DenseBackend<Counted>| {
        let [small, large] = [128, 256].map(|n| {
            let a = Matrix::from_fn(n, n, |i, j| {
                Counted(if i == j { n as f64 } else { ((i * 7 + j * 3) % 5) as f64 / 5.0 })
            });
            let mut out = a.clone();
            let invert = multiplications(|| backend.invert(out.view_mut()).unwrap());
            (
                multiplications(|| {
                    backend.matmul(out.view_mut(), Accum::Replace, Counted(1.0), a.view(), a.view()).unwrap()
                }),
                invert,
            )
        });
        (large.0 / small.0, large.1 / small.1)
    };
    let ((multiply, invert), classical) = (growth(&Strassen::new(Portable).cutoff(2)), growth(&Portable));
    assert!((multiply - 7.0).abs() < 0.1 && (6.7..7.3).contains(&invert), "{multiply}, {invert}");
    assert!(classical.0 > 7.9 && classical.1 > 7.7, "{classical:?}");
}
