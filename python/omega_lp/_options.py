"""The options of a solve."""

from dataclasses import dataclass, fields

from omega_lp import _backend, _native, cost
from omega_lp._arguments import choice, count, flag, number

METHODS = ("predictor-corrector", "stochastic", "short-step", "simplex")


@dataclass
class PathParameters:
    """The parameters of the stochastic and short-step methods: a preset, with any value changed."""

    preset: str = "practical"
    """"practical", "paper" (the proof's constants, which take millions of iterations) or "ultra-short"."""
    step: float | None = None
    """The paper's epsilon, from 1e-8 to 2: t falls by the share step / (3 sqrt(n))."""
    sharpness: float | None = None
    """The paper's lambda."""
    sample_size: float | None = None
    """The paper's k."""
    step_limit: float | None = None
    """The largest relative change of any x or s in a step, from 1e-8 to 0.5."""
    potential_limit: float | None = None
    """The value of the potential Phi above which a classical step is taken."""
    projection_tolerance: float | None = None
    """The paper's epsilon_mp."""
    batch_threshold: int | None = None
    """The paper's n^a."""

    def __post_init__(self) -> None:
        choice("preset", self.preset, ("practical", "paper", "ultra-short"))
        for name in ("step", "sharpness", "sample_size", "step_limit", "potential_limit", "projection_tolerance"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, number(name, value))
        if self.batch_threshold is not None:
            self.batch_threshold = count("batch_threshold", self.batch_threshold, least=1)


@dataclass(kw_only=True)
class Options:
    """The keywords that Model.solve, linprog's `options` and the adapters take."""

    method: str = "predictor-corrector"
    """The default "predictor-corrector", "simplex", the paper's "stochastic", or its baseline "short-step"."""
    parameters: PathParameters | None = None
    """Those of the stochastic and short-step methods."""
    backend: _backend.Backend = "faer"
    """One of BACKENDS, or a function (a, b) -> a @ b."""
    threads: int | None = None
    """The threads of faer and strassen. By default there is one for each core."""
    normal_equations: str = "auto"
    """How predictor-corrector solves its linear systems: "auto", "dense", "maintained" or "sparse"."""
    cost_model: cost.CostModel | None = None
    """The costs behind the solver's choices. By default they are the backend's."""
    tolerance: float | None = None
    """The largest residuals that count as optimal. The default is 1e-8."""
    time_limit: float | None = None
    """Stops at the end of the first iteration after this many seconds."""
    max_iterations: int | None = None
    """Stops after this many iterations, or this many of the simplex steps that were asked for."""
    max_memory: int | None = None
    """Raises MemoryError in place of a solve that would need more bytes. The default is 16 GiB."""
    gap: float | None = None
    """With integer columns, the share of the objective by which the bound may differ. The default is 1e-4."""
    max_nodes: int | None = None
    """With integer columns, stops after this many nodes."""
    seed: int = 0
    """The seed of the stochastic method, and of the samples that scans take."""
    presolve: bool = True
    """Whether to remove the rows and columns whose part is plain."""
    scans: bool = True
    """Whether a very tall model, or its dual, may be solved by scans as in solve_rows, where that is faster."""
    simplex: bool = True
    """Whether the solver may choose simplex steps. A vertex or a warm start takes them in any case."""
    vertex: bool = False
    """Whether to go on from the interior optimum to a vertex, which has exact zeros and a basis."""
    ranging: bool = False
    """Whether to end at a vertex, and find the ranges of the costs and bounds there."""
    exact: bool = False
    """Whether to prove the status in rational arithmetic, with each float at face value. See Solution.fractions."""
    verbose: bool = False
    """Whether to print the progress."""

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
