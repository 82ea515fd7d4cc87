//! Pointers to a backend or a cost model forward every method, or they would lose its overrides in silence.

use std::sync::Arc;

use crate::cost::CostModel;
use crate::rough::RoughBackend;
use crate::{
    Accum, Analysis, BackendError, DenseBackend, MatMut, MatRef, Proceed, Scalar, SparseBackend,
    SparseFactor, SymmetricPattern, Triangle,
};

type Done = Result<(), BackendError>;

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(&self, $($argument: $type),*) -> $output {
            (**self).$method($($argument),*)
        }
    )*};
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        #[deny(clippy::missing_trait_methods)]
        impl<T: Scalar, B: DenseBackend<T> + ?Sized> DenseBackend<T> for $pointer {
            forward! {
                matmul(out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done;
                matmul_lower(out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done;
                gram(out: MatMut<'_, T>, accum: Accum, a: MatRef<'_, T>, weights: &[T], scratch: &mut Vec<T>) -> Done;
                normal_product(
                    out: &mut [T], inner: &mut [T], a: MatRef<'_, T>, y: &[T], weights: &[T], shift: &[T]
                ) -> Done;
                cholesky(a: MatMut<'_, T>) -> Done;
                lu(a: MatMut<'_, T>, pivots: &mut [usize]) -> Done;
                qr(a: MatRef<'_, T>, q: Option<MatMut<'_, T>>, r: MatMut<'_, T>) -> Done;
                solve_triangular(a: MatRef<'_, T>, triangle: Triangle, rhs: MatMut<'_, T>) -> Done;
                solve(a: MatRef<'_, T>, rhs: MatMut<'_, T>) -> Done;
                invert(a: MatMut<'_, T>) -> Done;
                single_precision() -> Option<&dyn DenseBackend<f32>>;
                rough() -> Option<&dyn RoughBackend<T>>;
                cost_model() -> Arc<dyn CostModel>;
                name() -> &str;
                threads() -> usize;
                join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) -> ();
            }
        }

        #[deny(clippy::missing_trait_methods)]
        impl<T: Scalar, B: SparseBackend<T> + ?Sized> SparseBackend<T> for $pointer {
            forward! {
                analyze(pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<T>>, BackendError>;
                analyze_within(pattern: &SymmetricPattern, most_entries: usize, proceed: Proceed<'_>)
                    -> Result<Analysis<T>, BackendError>;
            }
        }

        #[deny(clippy::missing_trait_methods)]
        impl<B: CostModel + ?Sized> CostModel for $pointer {
            forward! {
                multiply(n: usize, k: usize) -> f64;
                square(n: usize) -> f64;
                product(m: usize, k: usize, n: usize) -> f64;
            }
        }
    )*};
}

forward_through!(&B, Box<B>, Arc<B>);
