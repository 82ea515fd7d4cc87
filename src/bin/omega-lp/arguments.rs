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
  0 optimal    1 the input or output failed, or the model is past a limit    2 wrong usage
  3 infeasible    4 unbounded    5 stopped early, with the best point so far";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  omega-lp explain model.lp
  omega-lp explain model.mps --json --out conflict.lp
  omega-lp explain model.lp --fix 'balance*' --weight budget=0.01

It makes several solves. The time limit is for all together, and each other limit for one.

Exit status:
  0 feasible    1 the input or output failed, or the model is past a limit    2 wrong usage
  3 infeasible    5 stopped before it knew which";

const CONVERT_EXAMPLES: &str = "\
Examples:
  omega-lp convert model.mps model.lp
  omega-lp convert model.lp model.mps.gz --maximize";

const CHECK_EXAMPLES: &str = "\
Examples:
  omega-lp check model.mps answer.json
  omega-lp check model.lp theirs.sol --tolerance 1e-6
  omega-lp check model.mps theirs.bas --exact

Exit status:
  0 the solution holds    1 a file cannot be read, or names what the model lacks    2 wrong usage
  5 the solution does not hold";

const CALIBRATE_EXAMPLES: &str = "\
Examples:
  omega-lp calibrate --size 2000 --out costs.json --plot costs.svg
  omega-lp solve model.mps --cost-model costs.json";

/// Solves linear, mixed-integer and convex quadratic programs, with nearly all of the work in matrix multiplication.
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
    /// Say why a model is infeasible, and what would mend it
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(Explain),
    /// Write a model as MPS or LP
    #[command(after_help = CONVERT_EXAMPLES)]
    Convert(Convert),
    /// Check a solution, from this or another solver, on a model
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Measure a backend's t_k and s_n, and show the k* and g_i that follow
    #[command(after_help = CALIBRATE_EXAMPLES)]
    Calibrate(Calibrate),
    /// List the backends that are compiled in, and the feature that adds each other one
    Backends,
    /// Print a script that completes this command in a shell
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

    /// Keep the file's integer columns whole; without this, their relaxation is solved
    #[arg(long, conflicts_with_all = ["vertex", "ranging", "exact", "basis", "plot"], help_heading = "Integer columns")]
    pub integer: bool,
    /// Stop when the bound is within this share of the objective [default: 1e-4]
    #[arg(long, value_name = "G", requires = "integer", value_parser = gap, help_heading = "Integer columns")]
    pub gap: Option<f64>,
    /// Stop after this many nodes
    #[arg(long, value_name = "N", requires = "integer", help_heading = "Integer columns")]
    pub max_nodes: Option<u64>,

    /// Print one JSON object, and nothing else, on standard output
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write the solution: all of it to a .json file, "name value" lines to .sol, or a start for HiGHS to .highs
    #[arg(long, value_name = "OUT", value_parser = solution_path, help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write a line of JSON for each iteration
    #[arg(long, value_name = "OUT.jsonl", value_parser = file_path, help_heading = "Output")]
    pub trace: Option<PathBuf>,
    /// Draw the convergence
    #[arg(long, value_name = "OUT.svg", value_parser = svg_path, help_heading = "Output")]
    pub plot: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    /// The interior-point method
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    pub method: Method,
    /// The constants of the stochastic and short-step methods [default: practical]
    #[arg(long, value_enum, help_heading = "Method")]
    pub parameters: Option<Parameters>,
    /// How predictor-corrector solves its linear systems
    #[arg(long, value_enum, default_value_t, value_name = "KIND", help_heading = "Method")]
    pub normal_equations: NormalEquations,
    /// The largest relative residual that counts as optimal
    #[arg(long, value_name = "E", default_value = "1e-8", value_parser = fraction, help_heading = "Method")]
    pub tolerance: f64,
    /// The seed of the stochastic method [default: 0]
    #[arg(long, value_name = "N", help_heading = "Method")]
    pub seed: Option<u64>,
    /// Solve the model as it is, without removing rows and columns first
    #[arg(long, help_heading = "Method")]
    pub no_presolve: bool,
    /// Take no simplex step that --method, --vertex, ranging or a warm start did not ask for
    #[arg(long, help_heading = "Method")]
    pub no_simplex: bool,
    /// Base choices on the costs that `omega-lp calibrate --out` saved
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    pub cost_model: Option<PathBuf>,

    /// End at a vertex, with exact zeros and a basis
    #[arg(long, help_heading = "Vertex")]
    pub vertex: bool,
    /// Find the ranges of the costs and the rows' bounds; implies --vertex
    #[arg(long, help_heading = "Vertex")]
    pub ranging: bool,
    /// Prove the status in rational arithmetic, with each number at face value; implies --vertex
    #[arg(long, help_heading = "Vertex")]
    pub exact: bool,
    /// Write the basis in the MPS basis format; implies --vertex
    #[arg(long, value_name = "OUT.bas", value_parser = file_path, help_heading = "Vertex")]
    pub basis: Option<PathBuf>,
    /// Start from a .bas file or a solution, matched by names; implies --vertex, except with --integer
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
    /// Write the conflict as a model: .mps, .lp, .mps.gz or .lp.gz
    #[arg(long, value_name = "CONFLICT.lp", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    /// A row that may not give; a * at the end stands for any ending
    #[arg(long, value_name = "ROW", help_heading = "Repair")]
    pub fix: Vec<String>,
    /// What it costs for a row to give by 1; a * at the end of ROW stands for any ending [default: 1]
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
    /// Also check that the file's integer columns have whole values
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
    /// Draw t_k, g_i and k*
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
    /// Stop after this many iterations, or this many simplex steps
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<u64>,
    /// Refuse a model that needs more memory than this, such as 500M or 8G [default: what the system has]
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse)]
    pub max_memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Linear algebra")]
pub(crate) struct Machine {
    /// The backend; `omega-lp backends` says which are compiled in
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// The number of threads for faer [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, Default, ValueEnum)]
pub(crate) enum Method {
    #[default]
    PredictorCorrector,
    Stochastic,
    ShortStep,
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
        .ok_or("the name must end in .json or .sol, or in .highs for HiGHS, which chooses the format")
}

fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    Some(text.into())
        .filter(|path: &PathBuf| has_extension(path, "svg"))
        .ok_or("plots are SVG, so the name must end in .svg")
}
