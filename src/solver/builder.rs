//! Choosing a backend and options, and starting a solve.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{DenseBackend, Scalar, SparseBackend};

use super::backends::{AnyScalar, Backends};
use crate::backend;
use crate::driver::{Method, Options, Solve, WarmState};
use crate::engines::scans::{Request, Subsolver};
use crate::engines::{Limits, Observer};
use crate::integer;
use crate::linalg::normal::NormalEquations;
use crate::model::{Model, Problem, leftovers};
use crate::outcome::{Solution, SolveError, Start};
use crate::support::memory;

/// Solves models with a chosen backend, method and limits. One solver can solve many models, and reuses its threads
/// between solves.
///
/// Results are reproducible: on the same machine and build, the same model, options, seed and thread count give
/// bit-identical results.
///
/// ```
/// use omega_lp::backend::Portable;
/// use omega_lp::{Method, Model, Solver, Status};
///
/// let mut model = Model::maximize();
/// let (x, y) = (model.add_column(2.0, 0.0..), model.add_column(3.0, 0.0..));
/// model.add_row(..=4.0, [(x, 1.0), (y, 2.0)]);
///
/// let solution = Solver::with_backend(Portable).method(Method::stochastic()).seed(7).solve(&model)?;
/// assert_eq!(solution.status(), Status::Optimal);
/// assert!((solution.value(x) - 4.0).abs() < 1e-6);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Clone)]
pub struct Solver {
    pub(super) backends: Arc<dyn AnyScalar>,
    pub(crate) options: Options,
}

/// Choosing the backend.
impl Solver {
    /// Creates a solver with the default backend, faer, using dense or sparse linear algebra to suit each model.
    ///
    /// Without the `faer` feature, it uses the first of nalgebra, ndarray and the portable backend that is compiled in.
    pub fn new() -> Self {
        Self::with_defaults(0)
    }

    /// Creates a solver like [`new`](Self::new), with the given number of threads. Pass 0 for one thread per core.
    #[cfg(feature = "faer")]
    #[inline(never)]
    pub fn with_threads(threads: usize) -> Self {
        Self::with_defaults(threads)
    }

    fn with_defaults(threads: usize) -> Self {
        let (dense, sparse) = backend::defaults(threads);
        Self::from_backends(Backends { dense, sparse, may_choose_sparse: true })
    }

    /// Creates a solver that sends all its linear algebra to `backend`, even for a sparse model.
    ///
    /// The one exception is when you select [`NormalEquations::Sparse`]. The solver then also uses faer's sparse
    /// factorisation, with as many threads as `backend` has.
    pub fn with_backend(backend: impl DenseBackend<f64> + 'static) -> Self {
        Self::with_boxed_backend(Box::new(backend))
    }

    // Neither generic nor inlined, so that the caller's crate does not compile the whole solver again.
    #[inline(never)]
    fn with_boxed_backend(dense: Box<dyn DenseBackend<f64>>) -> Self {
        let (_, sparse) = backend::defaults(dense.threads());
        Self::from_backends(Backends { dense, sparse, may_choose_sparse: false })
    }

    /// Creates a solver that iterates in another floating-point type, as in `Solver::with_backend_in::<f32>(backend)`.
    ///
    /// Solutions are still checked in `f64`. The default tolerance is about the square root of the type's epsilon, and
    /// at least 1e-8. To have a sparse factorisation as well, use [`with_backends`](Self::with_backends).
    pub fn with_backend_in<T: Scalar>(backend: impl DenseBackend<T> + 'static) -> Self {
        Self::from_backends(Backends { dense: Box::new(backend), sparse: None, may_choose_sparse: false })
    }

    /// Creates a solver that can choose between the given dense and sparse backends.
    pub fn with_backends<T: Scalar>(
        dense: impl DenseBackend<T> + 'static,
        sparse: impl SparseBackend<T> + 'static,
    ) -> Self {
        Self::from_backends(Backends {
            dense: Box::new(dense),
            sparse: Some(Arc::new(sparse)),
            may_choose_sparse: true,
        })
    }

    fn from_backends<T: Scalar>(backends: Backends<T>) -> Self {
        let digits = (-T::rounding_error().as_f64().log10() / 2.0).round().min(8.0);
        let options = Options {
            method: Method::default(),
            normal_equations: NormalEquations::Auto,
            tolerance: 10.0_f64.powi(digits as i32).recip(),
            limits: Limits { time: Duration::MAX, iterations: u64::MAX },
            max_memory: memory::DEFAULT_LIMIT,
            gap: 1e-4,
            max_nodes: u64::MAX,
            seed: 0,
            presolve: true,
            vertex: false,
            ranging: false,
            exact: false,
            is_final: true,
            may_scan: true,
            may_use_simplex: true,
            cost_model: None,
        };
        Self { backends: Arc::new(backends), options }
    }

    /// Returns the name of the dense backend.
    pub fn backend_name(&self) -> &str {
        self.backends.backend_name()
    }
}

/// Setting options, and solving.
impl Solver {
    /// Sets the solution method. The default is [`Method::predictor_corrector`].
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// Sets how the predictor-corrector method solves its linear systems. The default is [`NormalEquations::Auto`].
    #[must_use]
    pub fn normal_equations(mut self, normal_equations: NormalEquations) -> Self {
        self.options.normal_equations = normal_equations;
        self
    }

    /// Sets the tolerance: the largest [`Residuals`](crate::Residuals) that are accepted as optimal. It must lie
    /// between 0 and 1. The default is 1e-8.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = tolerance;
        self
    }

    /// Sets a time limit. Once it has passed, the solver stops at the end of an iteration, or during presolve or the
    /// search for a sparse ordering. By default there is no limit.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.limits.time = limit;
        self
    }

    /// Limits the number of interior-point iterations, and likewise the number of simplex iterations.
    ///
    /// Simplex iterations that the default method chooses to run in place of interior-point iterations are not counted.
    /// By default there is no limit, but every method terminates without one.
    #[must_use]
    pub fn max_iterations(mut self, limit: u64) -> Self {
        self.options.limits.iterations = limit;
        self
    }

    /// Sets the memory limit in bytes. The default is 16 GiB.
    ///
    /// A solve returns an error if its estimated memory, including the model's, exceeds the limit. Branch and cut stops
    /// with [`Status::MemoryLimit`](crate::Status::MemoryLimit) when its open nodes have used up the remaining memory.
    #[must_use]
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.options.max_memory = bytes;
        self
    }

    /// Sets the relative optimality gap for models with integer columns. The default is 1e-4.
    ///
    /// A solution is accepted as optimal once the [bound](Solution::bound) is within this fraction of its objective.
    /// With a gap of 0, the two may differ only by the [tolerance](Self::tolerance).
    #[must_use]
    #[doc(alias = "mip_rel_gap", alias = "mip_gap")]
    pub fn gap(mut self, gap: f64) -> Self {
        self.options.gap = gap;
        self
    }

    /// Limits the number of branch-and-cut nodes for models with integer columns. By default there is no limit.
    #[must_use]
    pub fn max_nodes(mut self, limit: u64) -> Self {
        self.options.max_nodes = limit;
        self
    }

    /// Sets the random seed, which is used by the stochastic method's ChaCha8 generator and for sampling rows in
    /// [scans](crate::rows). The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Sets whether to run presolve, which simplifies the model before solving by removing rows and columns whose part
    /// in the solution can be deduced directly. The default is true.
    #[must_use]
    pub fn presolve(mut self, presolve: bool) -> Self {
        self.options.presolve = presolve;
        self
    }

    /// Sets whether the solver may use the scanning method of the [`rows`](crate::rows) module when that is faster. The
    /// default is true.
    ///
    /// This applies to a model with very many more rows than dense columns, and to the dual of such a model.
    #[must_use]
    pub fn scans(mut self, scans: bool) -> Self {
        self.options.may_scan = scans;
        self
    }

    /// Sets whether the solver may decide by itself to use the simplex method. The default is true.
    ///
    /// It may do so for a network, for a sparse model whose factorisation is expensive or does not fit in memory, and
    /// when the interior-point iterations have stalled. This option does not affect the simplex iterations needed for
    /// [`Method::simplex`], a vertex, ranging or a warm start.
    #[must_use]
    pub fn simplex(mut self, simplex: bool) -> Self {
        self.options.may_use_simplex = simplex;
        self
    }

    /// Sets whether to continue from the interior optimum to a vertex (crossover). The default is false.
    ///
    /// A vertex solution has exact zeros and a [`Solution::basis`]. If crossover fails, the solver returns the interior
    /// optimum with a warning.
    #[must_use]
    #[doc(alias = "crossover")]
    pub fn vertex(mut self, vertex: bool) -> Self {
        self.options.vertex = vertex;
        self
    }

    /// Sets whether to run sensitivity analysis: end at a vertex, and compute every [`Solution::cost_range`] and
    /// [`Solution::bound_range`] there. The default is false.
    #[must_use]
    #[doc(alias = "sensitivity")]
    pub fn ranging(mut self, ranging: bool) -> Self {
        self.options.ranging = ranging;
        self
    }

    /// Sets whether to prove the status in rational arithmetic. The default is false.
    ///
    /// The proof treats each `f64` in the model as the exact rational number that it represents. So a model that is
    /// infeasible only because its data were rounded, such as `0.1 + 0.2 = 0.3`, is reported as infeasible.
    ///
    /// An optimal solution is then a vertex, its exact values are in [`Solution::fractions`], and each of its `f64`
    /// values is correctly rounded. If a limit or the observer stops the proof, the status reports that limit or
    /// interruption.
    #[cfg(feature = "exact")]
    #[must_use]
    #[doc(alias = "rational")]
    pub fn exact(mut self, exact: bool) -> Self {
        self.options.exact = exact;
        self
    }

    /// Sets the cost model that guides the solver's algorithmic choices. The default is the backend's cost model.
    #[must_use]
    pub fn cost_model(mut self, cost_model: Arc<dyn CostModel>) -> Self {
        self.options.cost_model = Some(cost_model);
        self
    }

    /// Solves the model.
    ///
    /// # Errors
    ///
    /// Returns an error if the model is invalid, an option is out of range, the solve would not fit in memory, or the
    /// backend fails. Any other outcome, such as an infeasible model, is reported as a [`Status`](crate::Status).
    pub fn solve(&self, model: &Model) -> Result<Solution, SolveError> {
        self.run(model, None, None, None)
    }

    /// Solves the model like [`solve`](Self::solve), and reports progress to `observer`.
    pub fn solve_observed(&self, model: &Model, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        self.run(model, None, None, Some(observer))
    }

    /// Solves the model with a warm start: runs the simplex method from an earlier [`Solution`] or a
    /// [`Basis`](crate::Basis), and ends at a vertex.
    ///
    /// Any cost, bound or coefficient may have changed since the start was obtained, and rows and columns may have been
    /// added. If the start turns out to be far from the optimum, the solver abandons it and solves from scratch. Each
    /// call scales the model and factorises the basis again; a [`WarmSolver`](crate::WarmSolver) avoids that work.
    ///
    /// ```
    /// use omega_lp::{Model, Solver};
    ///
    /// let mut model = Model::maximize();
    /// let (x, y) = (model.add_column(2.0, 0.0..), model.add_column(3.0, 0.0..));
    /// model.add_row(..=4.0, [(x, 1.0), (y, 2.0)]);
    /// let solver = Solver::new().vertex(true);
    /// let first = solver.solve(&model)?;
    ///
    /// model.set_cost(y, 5.0);
    /// let second = solver.solve_from(&model, &first)?;
    /// assert_eq!(second.values(), [0.0, 2.0]);
    /// assert_eq!((second.iterations(), second.simplex_iterations()), (0, 1));
    /// # Ok::<(), omega_lp::SolveError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`solve`](Self::solve), and also fails if the start has more rows or columns than the
    /// model.
    #[doc(alias = "warm_start")]
    pub fn solve_from<'s>(&self, model: &Model, start: impl Into<Start<'s>>) -> Result<Solution, SolveError> {
        self.run(model, Some(start.into()), None, None)
    }

    /// Solves the model like [`solve_from`](Self::solve_from), and reports progress to `observer`.
    pub fn solve_from_observed<'s>(
        &self,
        model: &Model,
        start: impl Into<Start<'s>>,
        observer: &mut dyn Observer,
    ) -> Result<Solution, SolveError> {
        self.run(model, Some(start.into()), None, Some(observer))
    }

    pub(super) fn run(
        &self,
        model: &Model,
        start: Option<Start<'_>>,
        warm: Option<&mut WarmState>,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<Solution, SolveError> {
        let started = Instant::now();
        self.options.validate()?;
        let stated = Problem::new(model)?;
        let problem = if self.options.exact { stated } else { leftovers::uncrossed(stated) };
        if problem.is_quadratic() {
            self.options.validate_for_quadratic()?;
        }
        if let Some(start) = start {
            start.require_fit(model)?;
        }
        let solve = Solve {
            model,
            problem: &problem,
            options: &self.options,
            start,
            started,
            subsolver: Arc::new(self.clone()),
        };
        if model.has_integer_columns() {
            return integer::solve(&solve, observer);
        }
        self.backends.solve(&solve, warm, observer)
    }
}

impl Subsolver for Solver {
    fn solve_part(
        &self,
        model: &Model,
        request: Request,
        start: Option<Start<'_>>,
        observer: &mut dyn Observer,
    ) -> Result<Solution, SolveError> {
        let Request { tolerance, limits, max_memory, vertex } = request;
        let options = Options {
            tolerance,
            limits,
            max_memory,
            vertex,
            ranging: false,
            exact: false,
            is_final: false,
            may_scan: false,
            ..self.options.clone()
        };
        Self { backends: Arc::clone(&self.backends), options }.run(model, start, None, Some(observer))
    }

    fn backend(&self) -> &dyn DenseBackend<f64> {
        self.backends.backend_in_f64()
    }
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("backend", &self.backend_name())
            .field("options", &self.options)
            .finish()
    }
}

/// Solving.
impl Model {
    /// Solves the model with the default options. See [`Solver::solve`].
    pub fn solve(&self) -> Result<Solution, SolveError> {
        Solver::new().solve(self)
    }
}
