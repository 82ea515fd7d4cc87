//! A backend whose multiplication is a C function.

use std::ffi::{c_int, c_void};

use omega_lp::backend::{Accum, BackendError, conformance, validate};
use omega_lp::{DenseBackend, MatMut, MatRef, Matrix, Solver};

use crate::arguments::present;
use crate::call::{Code, Failure, call};
use crate::model::{Model, State, call_on};

/// A matrix multiplication function that you supply. It must add alpha * op(A) * op(B) to C, as BLAS's dgemm does with
/// beta = 1, and return 0. Any other return value ends the solve with OMEGA_LP_BACKEND_ERROR.
///
/// C is m x n, op(A) is m x k, and op(B) is k x n. No matrix is empty. All are stored by columns, so entry (i, j) of C
/// is c[i + j * ldc]. op(A) is A if `transpose_a` is 0, and otherwise the transpose of A. `transpose_b` determines
/// op(B) in the same way.
pub type Multiplication = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        transpose_a: c_int,
        transpose_b: c_int,
        m: usize,
        n: usize,
        k: usize,
        alpha: f64,
        a: *const f64,
        lda: usize,
        b: *const f64,
        ldb: usize,
        c: *mut f64,
        ldc: usize,
    ) -> c_int,
>;

/// Makes the solver use `multiply` for all dense linear algebra when it solves this model.
///
/// `context` is passed to every call of `multiply`. The function is called only on the thread that started the solve,
/// and may use threads of its own. Setting the option "threads" restores the built-in backend.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_multiplication(
    model: *mut Model,
    multiply: Multiplication,
    context: *mut c_void,
) -> Code {
    let body = |state: &mut State| {
        state.options.backend = Solver::with_backend(Function::new(multiply, context)?);
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

/// Tests `multiply`, and the factorisations that the solver builds from it. If a test fails, omega_lp_last_message()
/// describes the first wrong result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_check_multiplication(
    multiply: Multiplication,
    context: *mut c_void,
) -> Code {
    call(|| {
        let function = Function::new(multiply, context)?;
        conformance::check(&function).map_err(|failure| Failure::new(Code::OMEGA_LP_BACKEND_ERROR, failure))
    })
}

struct Function {
    multiply: Multiplication,
    context: *mut c_void,
}

// SAFETY: the backend has one thread, so the context goes only to the thread that C solves on.
unsafe impl Send for Function {}
// SAFETY: as for `Send`.
unsafe impl Sync for Function {}

impl Function {
    fn new(multiply: Multiplication, context: *mut c_void) -> Result<Self, Failure> {
        present("multiply", multiply)?;
        Ok(Self { multiply, context })
    }

    /// Adds `alpha * a * b` to `out`, by way of a copy of each matrix whose layout dgemm does not take.
    fn add_product(
        &self,
        mut out: MatMut<'_, f64>,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        let Some(a_layout) = Layout::of(a) else {
            return self.add_product(out, alpha, Matrix::from_view(a).view(), b);
        };
        let Some(b_layout) = Layout::of(b) else {
            return self.add_product(out, alpha, a, Matrix::from_view(b).view());
        };
        let Some(out_layout) = Layout::of(out.view()) else {
            let mut copy = Matrix::from_view(out.view());
            self.add_product(copy.view_mut(), alpha, a, b)?;
            out.copy_from(copy.view());
            return Ok(());
        };
        if out_layout.is_transposed {
            return self.add_product(out.transpose(), alpha, b.transpose(), a.transpose());
        }
        let multiply = self.multiply.expect("`new` refuses a null function");
        // SAFETY: the shapes and layouts describe the views, and by the header's contract the function keeps to them.
        let code = unsafe {
            multiply(
                self.context,
                a_layout.is_transposed.into(),
                b_layout.is_transposed.into(),
                a.rows(),
                b.cols(),
                a.cols(),
                alpha,
                a.as_ptr(),
                a_layout.leading_dimension,
                b.as_ptr(),
                b_layout.leading_dimension,
                out.as_mut_ptr(),
                out_layout.leading_dimension,
            )
        };
        if code == 0 {
            Ok(())
        } else {
            Err(BackendError::Other(format!("the multiplication returned {code}")))
        }
    }
}

impl DenseBackend<f64> for Function {
    fn matmul(
        &self,
        mut out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        validate::matmul(&out, a, b)?;
        if accum == Accum::Replace {
            out.fill(0.0);
        }
        if [a.rows(), a.cols(), b.cols()].contains(&0) {
            return Ok(());
        }
        self.add_product(out, alpha, a, b)
    }
}

/// How dgemm is told where a matrix's entries are.
struct Layout {
    is_transposed: bool,
    leading_dimension: usize,
}

impl Layout {
    fn of(a: MatRef<'_, f64>) -> Option<Self> {
        Self::by_columns(a).or_else(|| Some(Self { is_transposed: true, ..Self::by_columns(a.transpose())? }))
    }

    fn by_columns(a: MatRef<'_, f64>) -> Option<Self> {
        let (row_stride, column_stride) = a.strides();
        // The stride along a side of length 1 may be anything.
        let leading_dimension = if a.cols() == 1 { a.rows() } else { column_stride.try_into().ok()? };
        let fits = (row_stride == 1 || a.rows() == 1) && leading_dimension >= a.rows();
        fits.then_some(Self { is_transposed: false, leading_dimension })
    }
}
