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

/// A backend, a method and limits. One solver can solve many models, and keeps its threads between them.
///
/// On one machine and one build, the same model, options, seed and thread count give the same bits.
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
    /// A solver on faer, dense or sparse as suits the model. Without that feature it is on the first
    /// of nalgebra, ndarray and the portable backend that is compiled in.
    pub fn new() -> Self {
        Self::with_defaults(0)
    }

    /// [`new`](Self::new) with this many threads. With 0 it has one for each core.
    #[cfg(feature = "faer")]
    #[inline(never)]
    pub fn with_threads(threads: usize) -> Self {
        Self::with_defaults(threads)
    }

    fn with_defaults(threads: usize) -> Self {
        let (dense, sparse) = backend::defaults(threads);
        Self::from_backends(Backends { dense, sparse, may_choose_sparse: true })
    }

    /// A solver that sends all its linear algebra to `backend`, even for a sparse model.
    ///
    /// Only if asked for [`NormalEquations::Sparse`] does it use faer's sparse factor beside it, with as
    /// many threads as `backend` has.
    pub fn with_backend(backend: impl DenseBackend<f64> + 'static) -> Self {
        Self::with_boxed_backend(Box::new(backend))
    }

    // Neither generic nor inlined, so that the caller's crate does not compile the whole solver again.
    #[inline(never)]
    fn with_boxed_backend(dense: Box<dyn DenseBackend<f64>>) -> Self {
        let (_, sparse) = backend::defaults(dense.threads());
        Self::from_backends(Backends { dense, sparse, may_choose_sparse: false })
    }

    /// A solver that iterates in another scalar, as in `Solver::with_backend_in::<f32>(backend)`.
    ///
    /// Its answers are still checked in `f64`. The default tolerance is about the square root of the
    /// scalar's epsilon, and at least 1e-8. For a sparse factor too, use [`with_backends`](Self::with_backends).
    pub fn with_backend_in<T: Scalar>(backend: impl DenseBackend<T> + 'static) -> Self {
        Self::from_backends(Backends { dense: Box::new(backend), sparse: None, may_choose_sparse: false })
    }

    /// A solver that may choose between a dense and a sparse backend.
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

    /// The name of the dense backend.
    pub fn backend_name(&self) -> &str {
        self.backends.backend_name()
    }
}

/// Options, and solving.
impl Solver {
    /// The method. The default is [`Method::predictor_corrector`].
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// How predictor-corrector solves its linear systems.
    #[must_use]
    pub fn normal_equations(mut self, normal_equations: NormalEquations) -> Self {
        self.options.normal_equations = normal_equations;
        self
    }

    /// The largest [`Residuals`](crate::Residuals) that count as optimal, between 0 and 1. The default is 1e-8.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.tolerance = tolerance;
        self
    }

    /// Stops after this much time: at the end of an iteration, or during presolve or an ordering.
    /// By default there is no limit.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.limits.time = limit;
        self
    }

    /// Stops after this many iterations, or this many simplex steps. The steps that the default method chooses to take
    /// in place of iterations are not counted. By default there is no limit, but every method ends by itself.
    #[must_use]
    pub fn max_iterations(mut self, limit: u64) -> Self {
        self.options.limits.iterations = limit;
        self
    }

    /// Refuses a solve whose estimated memory, with the model's, is more bytes than this. The default is 16 GiB.
    /// Branch and cut stops with [`Status::MemoryLimit`](crate::Status::MemoryLimit) when its open nodes have used the rest.
    #[must_use]
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.options.max_memory = bytes;
        self
    }

    /// With integer columns, a point is optimal once the [bound](Solution::bound) is within this share of its
    /// objective. The default is 1e-4. With 0, only the [tolerance](Self::tolerance) is allowed.
    #[must_use]
    #[doc(alias = "mip_rel_gap", alias = "mip_gap")]
    pub fn gap(mut self, gap: f64) -> Self {
        self.options.gap = gap;
        self
    }

    /// With integer columns, stops after this many nodes. By default there is no limit.
    #[must_use]
    pub fn max_nodes(mut self, limit: u64) -> Self {
        self.options.max_nodes = limit;
        self
    }

    /// The seed of the stochastic method's ChaCha8 generator. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Whether to remove the rows and columns whose part is plain before solving. The default is to.
    #[must_use]
    pub fn presolve(mut self, presolve: bool) -> Self {
        self.options.presolve = presolve;
        self
    }

    /// Whether a model with very many more rows than dense columns, or the dual of one, may be solved by scans, as
    /// in [`rows`](crate::rows), where that is faster. The default is that it may.
    #[must_use]
    pub fn scans(mut self, scans: bool) -> Self {
        self.options.may_scan = scans;
        self
    }

    /// Whether the solver may choose simplex steps: for a network, for a sparse model whose factor is dear or does not
    /// fit, and where interior iterations have stalled. The default is that it may.
    /// It does not affect the steps that [`Method::simplex`], a vertex, ranging or a warm start asks for.
    #[must_use]
    pub fn simplex(mut self, simplex: bool) -> Self {
        self.options.may_use_simplex = simplex;
        self
    }

    /// Whether to go on from the interior optimum to a vertex, which has exact zeros and a [`Solution::basis`].
    /// The default is not to. If that fails, the solution is the interior optimum, with a warning.
    #[must_use]
    #[doc(alias = "crossover")]
    pub fn vertex(mut self, vertex: bool) -> Self {
        self.options.vertex = vertex;
        self
    }

    /// Whether to end at a vertex, and find each [`Solution::cost_range`] and [`Solution::bound_range`] there.
    /// The default is not to.
    #[must_use]
    #[doc(alias = "sensitivity")]
    pub fn ranging(mut self, ranging: bool) -> Self {
        self.options.ranging = ranging;
        self
    }

    /// Whether to prove the status in rational arithmetic, for the model with each `f64` at face value. The default
    /// is not to. An optimum is then a vertex, with its [`Solution::fractions`], and each of its numbers is correctly
    /// rounded. A proof that a limit or the observer stops leaves that as the status.
    ///
    /// A model that is infeasible only by rounding, as `0.1 + 0.2 = 0.3` is, is then infeasible.
    #[cfg(feature = "exact")]
    #[must_use]
    #[doc(alias = "rational")]
    pub fn exact(mut self, exact: bool) -> Self {
        self.options.exact = exact;
        self
    }

    /// The costs behind the solver's choices. By default they are the backend's.
    #[must_use]
    pub fn cost_model(mut self, cost_model: Arc<dyn CostModel>) -> Self {
        self.options.cost_model = Some(cost_model);
        self
    }

    /// Solves the model.
    ///
    /// # Errors
    ///
    /// If the model has a mistake, an option is out of range, the solve would not fit in memory, or the
    /// backend fails. Any other ending, such as an infeasible model, is a [`Status`](crate::Status).
    pub fn solve(&self, model: &Model) -> Result<Solution, SolveError> {
        self.run(model, None, None, None)
    }

    /// [`solve`](Self::solve), while `observer` watches.
    pub fn solve_observed(&self, model: &Model, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        self.run(model, None, None, Some(observer))
    }

    /// Solves the model by simplex steps from an earlier [`Solution`] or a [`Basis`](crate::Basis), and ends at a vertex.
    ///
    /// Since then, any number of the model may have changed, and rows and columns may have been added. A start
    /// that proves to be far off is given up for a solve from nothing. Each call scales the model and factors the
    /// basis again, which a [`WarmSolver`](crate::WarmSolver) does not.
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
    /// As [`solve`](Self::solve), and if the start has more rows or columns than the model.
    #[doc(alias = "warm_start")]
    pub fn solve_from<'s>(&self, model: &Model, start: impl Into<Start<'s>>) -> Result<Solution, SolveError> {
        self.run(model, Some(start.into()), None, None)
    }

    /// [`solve_from`](Self::solve_from), while `observer` watches.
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
    /// [`Solver::solve`] with the default options.
    pub fn solve(&self) -> Result<Solution, SolveError> {
        Solver::new().solve(self)
    }
}
