"""The options of a solve."""

from dataclasses import dataclass, fields

from omega_lp import _backend, _native, cost
from omega_lp._arguments import choice, count, flag, number

METHODS = ("predictor-corrector", "stochastic", "short-step", "simplex")


@dataclass
class PathParameters:
    """The parameters of the stochastic and short-step methods.

    Choose a preset, and set any other field to override the preset's value. The symbols are those of the paper by
    Cohen, Lee and Song that `help(omega_lp)` cites.
    """

    preset: str = "practical"
    """One of "practical", "paper" and "ultra-short". "paper" uses the constants of the paper's proof, and takes
    millions of iterations."""
    step: float | None = None
    """The step length (the paper's epsilon), from 1e-8 to 2. Each step reduces the path parameter t by the fraction
    step / (3 sqrt(n))."""
    sharpness: float | None = None
    """How sharply the potential Phi rises away from the central path (the paper's lambda)."""
    sample_size: float | None = None
    """Controls how many coordinates each step samples (the paper's k)."""
    step_limit: float | None = None
    """The largest relative change that one step may make to any entry of x or s, from 1e-8 to 0.5."""
    potential_limit: float | None = None
    """The method takes a classical step when the potential Phi exceeds this value."""
    projection_tolerance: float | None = None
    """The `tolerance` of the method's Projection (the paper's epsilon_mp)."""
    batch_threshold: int | None = None
    """The `batch_threshold` of the method's Projection (the paper's n^a)."""

    def __post_init__(self) -> None:
        choice("preset", self.preset, ("practical", "paper", "ultra-short"))
        for name in ("step", "sharpness", "sample_size", "step_limit", "potential_limit", "projection_tolerance"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, number(name, value))
        if self.batch_threshold is not None:
            self.batch_threshold = count("batch_threshold", self.batch_threshold, least=1)


@dataclass(kw_only=True)
class Options:
    """The solver's options.

    Pass them as keywords to Model.solve or to the adapters for other packages, or in the `options` dict of linprog.
    """

    method: str = "predictor-corrector"
    """The algorithm: "predictor-corrector" (the default), "simplex", "stochastic" (the paper's method) or "short-step"
    (the paper's baseline)."""
    parameters: PathParameters | None = None
    """The parameters of the stochastic and short-step methods."""
    backend: _backend.Backend = "faer"
    """The dense linear algebra to use: a name from BACKENDS, or your own function (a, b) -> a @ b."""
    threads: int | None = None
    """The number of threads for the "faer" and "strassen" backends. The default is one for each core."""
    normal_equations: str = "auto"
    """How the predictor-corrector method solves its linear systems: "auto", "dense", "maintained" or "sparse"."""
    cost_model: cost.CostModel | None = None
    """The estimated costs of matrix operations, which guide the solver's choices. The default is the backend's."""
    tolerance: float | None = None
    """The largest residuals at which a solution is accepted as optimal. The default is 1e-8."""
    time_limit: float | None = None
    """The time limit, in seconds. The solver finishes its current iteration before it stops."""
    max_iterations: int | None = None
    """The limit on interior-point iterations, or on simplex iterations. Simplex iterations that the default method
    chooses to use in place of interior-point iterations are not counted."""
    max_memory: int | None = None
    """The memory limit, in bytes. A solve that would need more raises MemoryError. The default is 16 GiB."""
    gap: float | None = None
    """With integer variables, the relative gap at which a solution is accepted as optimal: the distance between the
    objective and the bound, as a fraction of the objective. The default is 1e-4."""
    max_nodes: int | None = None
    """With integer variables, the limit on the number of branch-and-cut nodes."""
    seed: int = 0
    """The random seed for the stochastic method, and for the sampling of rows in scans."""
    presolve: bool = True
    """Whether to simplify the model first, by removing the rows and columns that are easy to eliminate."""
    scans: bool = True
    """Whether the solver may use scans, as solve_rows does, when that is faster. This applies to a model with far more
    rows than columns, and to the dual of such a model."""
    simplex: bool = True
    """Whether the solver may choose to use simplex iterations. Finding a vertex and warm starting use them regardless
    of this option."""
    vertex: bool = False
    """Whether to cross over from the interior optimum to a vertex, which has exact zeros and a basis."""
    ranging: bool = False
    """Whether to end at a vertex, and compute the ranges of the costs and bounds over which its basis stays optimal."""
    exact: bool = False
    """Whether to prove the status in rational arithmetic. Each float in the model is taken as the exact fraction that
    it represents. See Solution.fractions."""
    verbose: bool = False
    """Whether to print progress."""

    def __post_init__(self) -> None:
        choice("method", self.method, METHODS)
        choice("normal_equations", self.normal_equations, ("auto", "dense", "maintained", "sparse"))
        if self.parameters is not None and not isinstance(self.parameters, PathParameters):
            raise TypeError(f"parameters must be a PathParameters, not {self.parameters!r}")
        if self.parameters is not None and self.method not in ("stochastic", "short-step"):
            raise ValueError("parameters are for the methods 'stochastic' and 'short-step'")
        for name in ("tolerance", "time_limit", "gap"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, number(name, value, least=0))
        for name in ("max_iterations", "max_memory", "max_nodes"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, count(name, value))
        for name in ("presolve", "scans", "simplex", "vertex", "ranging", "exact", "verbose"):
            if type(value := getattr(self, name)) is not bool:
                setattr(self, name, flag(name, value))
        self.seed = count("seed", self.seed, most=2**64 - 1)

    @property
    def _native_cost(self) -> _native.Cost | None:
        return cost._compile(self.cost_model)


OPTION_NAMES = frozenset(field.name for field in fields(Options))
