//! The command line, as clap reads it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::backends::Backend;

const EXAMPLES: &str = "\
Examples:
  omega-lp solve model.mps
  omega-lp solve model.lp.gz --json --solution answer.json
  omega-lp solve model.mps --method stochastic --seed 7 --plot path.svg
  omega-lp explain infeasible.lp
  omega-lp convert model.mps model.lp
  omega-lp check model.mps answer.json
  omega-lp calibrate --out costs.json";

const SOLVE_EXAMPLES: &str = "\
Examples:
  omega-lp solve model.mps
  omega-lp solve model.lp.gz --json --solution answer.json
  omega-lp solve model.mps --integer --gap 0.01
  cat model.lp | omega-lp solve - --maximize --time-limit 60

Exit status:
  0  optimal
  1  a file could not be read or written, or the model is too large
  2  invalid arguments
  3  infeasible
  4  unbounded
  5  stopped early; the best point so far is still reported";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  omega-lp explain model.lp
  omega-lp explain model.mps --json --out conflict.lp
  omega-lp explain model.lp --fix 'balance*' --weight budget=0.01

This command runs several solves. The time limit covers all of them together.
The other limits apply to each solve separately.

Exit status:
  0  feasible
  1  a file could not be read or written, or the model is too large
  2  invalid arguments
  3  infeasible
  5  stopped before feasibility was decided";

const CONVERT_EXAMPLES: &str = "\
Examples:
  omega-lp convert model.mps model.lp
  omega-lp convert model.lp model.mps.gz --maximize";

const CHECK_EXAMPLES: &str = "\
Examples:
  omega-lp check model.mps answer.json
  omega-lp check model.lp cbc.sol --tolerance 1e-6
  omega-lp check model.mps clp.bas --exact

Exit status:
  0  the solution passes the check
  1  a file could not be read, or the solution has a name that is not in the model
  2  invalid arguments
  5  the solution fails the check";

const CALIBRATE_EXAMPLES: &str = "\
Examples:
  omega-lp calibrate --size 2000 --out costs.json --plot costs.svg
  omega-lp solve model.mps --cost-model costs.json";

/// Solves linear, mixed-integer linear and convex quadratic programs, and checks each answer on the model.
#[derive(Parser)]
#[command(name = "omega-lp", version, after_help = EXAMPLES)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Solve the model in an MPS or LP file
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(Box<Solve>),
    /// Find the constraints that make a model infeasible, and the smallest change that repairs it
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(Explain),
    /// Convert a model to the MPS or LP format
    #[command(after_help = CONVERT_EXAMPLES)]
    Convert(Convert),
    /// Check a solution from any solver against a model
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Time a backend's matrix multiplication, to make a cost model for `solve --cost-model`
    #[command(after_help = CALIBRATE_EXAMPLES)]
    Calibrate(Calibrate),
    /// List the linear-algebra backends, and the cargo feature that adds each missing one
    Backends,
    /// Print a tab-completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Input {
    /// An MPS or LP file, plain or gzipped, or - for standard input
    pub file: PathBuf,

    /// Maximise, whatever the file says
    #[arg(long, conflicts_with = "minimize", help_heading = "Model")]
    pub maximize: bool,
    /// Minimise, whatever the file says
    #[arg(long, help_heading = "Model")]
    pub minimize: bool,
}

#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub input: Input,

    /// Enforce the file's integer variables; without this option they are treated as continuous
    #[arg(long, conflicts_with_all = ["vertex", "ranging", "exact", "basis", "plot"], help_heading = "Integer variables")]
    pub integer: bool,
    /// Stop when the relative gap between the best point and the bound is at most G [default: 1e-4]
    #[arg(long, value_name = "G", requires = "integer", value_parser = gap, help_heading = "Integer variables")]
    pub gap: Option<f64>,
    /// Stop after this many branch-and-bound nodes
    #[arg(long, value_name = "N", requires = "integer", help_heading = "Integer variables")]
    pub max_nodes: Option<u64>,

    /// Print one JSON object, and nothing else, on standard output
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write the solution to a .json file (complete), a .sol file ("name value" lines) or a .highs file (for HiGHS)
    #[arg(long, value_name = "OUT", value_parser = solution_path, help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write a line of JSON for each iteration
    #[arg(long, value_name = "OUT.jsonl", value_parser = file_path, help_heading = "Output")]
    pub trace: Option<PathBuf>,
    /// Plot the residuals and the gap at each iteration
    #[arg(long, value_name = "OUT.svg", value_parser = svg_path, help_heading = "Output")]
    pub plot: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    /// The algorithm
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    pub method: Method,
    /// The set of constants for the stochastic and short-step methods [default: practical]
    #[arg(long, value_enum, help_heading = "Method")]
    pub parameters: Option<Parameters>,
    /// How the predictor-corrector method solves its linear systems
    #[arg(long, value_enum, default_value_t, value_name = "KIND", help_heading = "Method")]
    pub normal_equations: NormalEquations,
    /// The largest relative residual that counts as optimal
    #[arg(long, value_name = "E", default_value = "1e-8", value_parser = fraction, help_heading = "Method")]
    pub tolerance: f64,
    /// The random seed for the stochastic method [default: 0]
    #[arg(long, value_name = "N", help_heading = "Method")]
    pub seed: Option<u64>,
    /// Skip presolve, which removes redundant constraints and variables
    #[arg(long, help_heading = "Method")]
    pub no_presolve: bool,
    /// Do not let the solver switch to the simplex method by itself; --vertex and --start still use it
    #[arg(long, help_heading = "Method")]
    pub no_simplex: bool,
    /// Choose algorithms by the timings that `omega-lp calibrate --out` saved
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    pub cost_model: Option<PathBuf>,

    /// Return a vertex, which has exact zeros and a basis, instead of an interior optimum
    #[arg(long, help_heading = "Vertex")]
    pub vertex: bool,
    /// Report sensitivity ranges for the costs and the constraints' bounds; implies --vertex
    #[arg(long, help_heading = "Vertex")]
    pub ranging: bool,
    /// Prove the status in exact rational arithmetic; implies --vertex
    #[arg(long, help_heading = "Vertex")]
    pub exact: bool,
    /// Write the basis in the MPS basis format; implies --vertex
    #[arg(long, value_name = "OUT.bas", value_parser = file_path, help_heading = "Vertex")]
    pub basis: Option<PathBuf>,
    /// Warm-start from a .bas file or a solution file, matched by name; implies --vertex, except with --integer
    #[arg(long, value_name = "FILE", help_heading = "Vertex")]
    pub start: Option<PathBuf>,

    #[command(flatten)]
    pub limits: GivenLimits,

    #[command(flatten)]
    pub machine: Machine,
}

#[derive(Args)]
pub(crate) struct Explain {
    /// An MPS or LP file, plain or gzipped, or - for standard input
    pub file: PathBuf,

    /// Print one JSON object, and nothing else, on standard output
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write the conflicting constraints as a model: .mps, .lp, .mps.gz or .lp.gz
    #[arg(long, value_name = "CONFLICT.lp", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    /// A constraint that the repair must not relax; a trailing * matches any ending
    #[arg(long, value_name = "ROW", help_heading = "Repair")]
    pub fix: Vec<String>,
    /// The cost of relaxing a constraint by 1; a trailing * in ROW matches any ending [default: 1]
    #[arg(long, value_name = "ROW=W", value_parser = row_weight, help_heading = "Repair")]
    pub weight: Vec<RowWeight>,

    /// The largest relative residual that counts as feasible
    #[arg(long, value_name = "E", default_value = "1e-8", value_parser = fraction, help_heading = "Limits")]
    pub tolerance: f64,
    #[command(flatten)]
    pub limits: GivenLimits,

    #[command(flatten)]
    pub machine: Machine,
}

#[derive(Clone)]
pub(crate) struct RowWeight {
    pub pattern: String,
    pub weight: f64,
}

#[derive(Args)]
pub(crate) struct Convert {
    #[command(flatten)]
    pub input: Input,
    /// The file to write: .mps, .lp, .mps.gz or .lp.gz
    pub out: PathBuf,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub input: Input,
    /// A .json solution, "name value" lines, or a solution file of HiGHS, SCIP or CBC; with --exact, a basis or a ray
    pub solution: PathBuf,
    /// Verify a .bas file, or the basis or ray of a .json solution, in rational arithmetic
    #[arg(long, conflicts_with = "tolerance")]
    pub exact: bool,
    /// Also check that the file's integer variables have integer values
    #[arg(long, conflicts_with = "exact")]
    pub integer: bool,
    /// The largest relative residual that passes
    #[arg(long, value_name = "E", default_value = "1e-8", value_parser = fraction)]
    pub tolerance: f64,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Calibrate {
    /// The order n of the matrices to time
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..).map(|n| n as usize))]
    pub size: usize,
    /// Save the cost model, for `solve --cost-model`
    #[arg(long, value_name = "FILE", value_parser = file_path)]
    pub out: Option<PathBuf>,
    /// Plot the times and the batch size that follows from them (the paper's t_k, g_i and k*)
    #[arg(long, value_name = "OUT.svg", value_parser = svg_path)]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub machine: Machine,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct GivenLimits {
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Stop after this many interior-point iterations or this many simplex iterations
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<u64>,
    /// Refuse a model that needs more memory than this, such as 500M or 8G [default: the system's memory]
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse)]
    pub max_memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Linear algebra")]
pub(crate) struct Machine {
    /// The linear-algebra backend; `omega-lp backends` lists those that are compiled in
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// The number of threads for faer [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, Default, ValueEnum)]
pub(crate) enum Method {
    /// The practical interior-point method
    #[default]
    PredictorCorrector,
    /// The stochastic central path of Cohen, Lee and Song, for study
    Stochastic,
    /// The classical method that the paper improves on, for study
    ShortStep,
    /// The simplex method, for sparse models and networks
    Simplex,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Parameters {
    Practical,
    Paper,
    UltraShort,
}

#[derive(Clone, Copy, PartialEq, Default, ValueEnum)]
pub(crate) enum NormalEquations {
    #[default]
    Auto,
    Dense,
    Maintained,
    Sparse,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value| 0.0 < value && value < 1.0)
        .ok_or("give a number between 0 and 1, such as 1e-6")
}

fn gap(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value| value >= 0.0)
        .ok_or("give a number that is 0 or more, such as 0.01 for 1%")
}

fn row_weight(text: &str) -> Result<RowWeight, &'static str> {
    let advice = "give a row's name and a number that is 0 or more, such as budget=0.01";
    let (pattern, weight) = text.rsplit_once('=').ok_or(advice)?;
    let weight = weight.parse().ok().filter(|&weight: &f64| weight >= 0.0).ok_or(advice)?;
    Ok(RowWeight { pattern: pattern.into(), weight })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds >= 0.0)
        .ok_or("give a number of seconds, such as 2.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn file_path(text: &str) -> Result<PathBuf, &'static str> {
    Some(text).filter(|&text| text != "-").map(PathBuf::from).ok_or("name a file, such as /dev/stdout or ./-")
}

fn solution_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = |path: &PathBuf| ["json", "sol", "highs"].iter().any(|known| has_extension(path, known));
    Some(text.into())
        .filter(is_known)
        .ok_or("the name must end in .json, .sol or .highs, because the ending selects the format")
}

fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    Some(text.into())
        .filter(|path: &PathBuf| has_extension(path, "svg"))
        .ok_or("plots are SVG, so the name must end in .svg")
}
