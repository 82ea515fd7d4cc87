//! Options, read from the attributes of Python's dataclasses.

use std::time::Duration;

use omega_lp::projection::{ProjectionOptions, Storage};
use omega_lp::{Method, NormalEquations, PathParameters, Solver};
use pyo3::prelude::*;

use crate::cost::Cost;
use crate::error::invalid;

/// A builder whose defaults stay the library's.
trait Builder: Sized {
    fn maybe<V>(self, set: fn(Self, V) -> Self, value: Option<V>) -> Self {
        value.into_iter().fold(self, set)
    }
}

impl Builder for Solver {}
impl Builder for PathParameters {}
impl Builder for ProjectionOptions {}

#[derive(FromPyObject)]
pub(crate) struct SolverOptions {
    method: String,
    parameters: Option<Parameters>,
    normal_equations: String,
    tolerance: Option<f64>,
    time_limit: Option<f64>,
    max_iterations: Option<u64>,
    max_memory: Option<u64>,
    gap: Option<f64>,
    max_nodes: Option<u64>,
    seed: u64,
    presolve: bool,
    scans: bool,
    simplex: bool,
    pub vertex: bool,
    ranging: bool,
    exact: bool,
    #[pyo3(attribute("_native_cost"))]
    cost: Option<Cost>,
}

impl SolverOptions {
    pub(crate) fn apply(self, solver: Solver) -> PyResult<Solver> {
        use NormalEquations::{Auto, Dense, Maintained, Sparse};
        let path = self.parameters.map(Parameters::build).transpose()?.unwrap_or_default();
        let methods = [
            Method::predictor_corrector(),
            Method::stochastic_with(path),
            Method::short_step_with(path),
            Method::simplex(),
        ];
        let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        Ok(solver
            .method(displayed_as(&self.method, methods)?)
            .normal_equations(displayed_as(&self.normal_equations, [Auto, Dense, Maintained, Sparse])?)
            .maybe(Solver::tolerance, self.tolerance)
            .maybe(Solver::time_limit, self.time_limit.map(duration))
            .maybe(Solver::max_iterations, self.max_iterations)
            .maybe(Solver::max_memory, self.max_memory)
            .maybe(Solver::cost_model, self.cost.map(|cost| cost.0))
            .maybe(Solver::gap, self.gap)
            .maybe(Solver::max_nodes, self.max_nodes)
            .seed(self.seed)
            .presolve(self.presolve)
            .simplex(self.simplex)
            .scans(self.scans)
            .vertex(self.vertex)
            .ranging(self.ranging)
            .exact(self.exact))
    }
}

#[derive(FromPyObject)]
struct Parameters {
    preset: String,
    step: Option<f64>,
    sharpness: Option<f64>,
    sample_size: Option<f64>,
    step_limit: Option<f64>,
    potential_limit: Option<f64>,
    projection_tolerance: Option<f64>,
    batch_threshold: Option<usize>,
}

impl Parameters {
    fn build(self) -> PyResult<PathParameters> {
        let preset = match self.preset.as_str() {
            "practical" => PathParameters::practical(),
            "paper" => PathParameters::paper(),
            "ultra-short" => PathParameters::ultra_short(),
            other => return Err(unknown(other)),
        };
        Ok(preset
            .maybe(PathParameters::step, self.step)
            .maybe(PathParameters::sharpness, self.sharpness)
            .maybe(PathParameters::sample_size, self.sample_size)
            .maybe(PathParameters::step_limit, self.step_limit)
            .maybe(PathParameters::potential_limit, self.potential_limit)
            .maybe(PathParameters::projection_tolerance, self.projection_tolerance)
            .maybe(PathParameters::batch_threshold, self.batch_threshold))
    }
}

#[derive(FromPyObject)]
pub(crate) struct ProjectionSettings {
    tolerance: Option<f64>,
    batch_threshold: Option<usize>,
    movement: f64,
    anticipate_drift: bool,
    pub storage: String,
    accuracy: Option<f64>,
    #[pyo3(attribute("_native_cost"))]
    cost: Option<Cost>,
}

impl ProjectionSettings {
    pub(crate) fn build(self) -> PyResult<ProjectionOptions> {
        let storage = match self.storage.as_str() {
            "auto" => Storage::Auto,
            "explicit" => Storage::Explicit,
            "factor" => Storage::Factor,
            other => return Err(unknown(other)),
        };
        Ok(ProjectionOptions::new()
            .maybe(ProjectionOptions::tolerance, self.tolerance)
            .maybe(ProjectionOptions::batch_threshold, self.batch_threshold)
            .maybe(ProjectionOptions::accuracy, self.accuracy)
            .maybe(ProjectionOptions::cost_model, self.cost.map(|cost| cost.0))
            .movement(self.movement)
            .anticipate_drift(self.anticipate_drift)
            .storage(storage))
    }
}

fn displayed_as<T: ToString>(name: &str, choices: impl IntoIterator<Item = T>) -> PyResult<T> {
    choices.into_iter().find(|choice| choice.to_string() == name).ok_or_else(|| unknown(name))
}

fn unknown(name: &str) -> PyErr {
    invalid(format!("{name} is not one of the choices"))
}
