//! A model's options by name, and the solver that they make.

use std::collections::BTreeMap;
use std::time::Duration;

use omega_lp::{Method, Model, Solver};

use crate::call::Failure;

pub(crate) struct Options {
    /// A solver with the chosen backend and the library's defaults. Its clones share its threads.
    pub backend: Solver,
    pub vertex: bool,
    pub warm_start: bool,
    method: Method,
    /// The other options that were set. They outlast a change of the backend.
    numbers: BTreeMap<String, f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Solver::new(),
            vertex: true,
            warm_start: true,
            method: Method::default(),
            numbers: BTreeMap::new(),
        }
    }
}

impl Options {
    pub(crate) fn solver(&self) -> Result<Solver, Failure> {
        let mut solver = self.backend.clone().method(self.method);
        for (name, &value) in &self.numbers {
            solver = with_number(solver, name, value)?;
        }
        Ok(solver)
    }

    pub(crate) fn set_number(&mut self, name: &str, value: f64) -> Result<(), Failure> {
        match name {
            "vertex" => self.vertex = flag(name, value)?,
            "warm_start" => self.warm_start = flag(name, value)?,
            "threads" => self.backend = Solver::with_threads(count(name, value)? as usize),
            _ => {
                // The library checks its options when it solves, and an empty model takes it no time.
                with_number(self.backend.clone(), name, value)?.solve(&Model::minimize())?;
                self.numbers.insert(name.into(), value);
            }
        }
        Ok(())
    }

    pub(crate) fn set_text(&mut self, name: &str, value: &str) -> Result<(), Failure> {
        if name != "method" {
            return Err(Failure::invalid(format!("there is no text option named {name:?}")));
        }
        let methods =
            [Method::predictor_corrector(), Method::simplex(), Method::stochastic(), Method::short_step()];
        let Some(method) = methods.into_iter().find(|method| method.to_string() == value) else {
            let names = methods.map(|method| method.to_string()).join(", ");
            return Err(Failure::invalid(format!("method must be one of {names}, not {value:?}")));
        };
        self.method = method;
        Ok(())
    }
}

fn with_number(solver: Solver, name: &str, value: f64) -> Result<Solver, Failure> {
    Ok(match name {
        "tolerance" => solver.tolerance(value),
        "time_limit" => solver.time_limit(seconds(name, value)?),
        "max_iterations" => solver.max_iterations(count(name, value)?),
        "max_memory" => solver.max_memory(count(name, value)?),
        "gap" => solver.gap(value),
        "max_nodes" => solver.max_nodes(count(name, value)?),
        "seed" => solver.seed(count(name, value)?),
        "presolve" => solver.presolve(flag(name, value)?),
        "scans" => solver.scans(flag(name, value)?),
        "simplex" => solver.simplex(flag(name, value)?),
        "ranging" => solver.ranging(flag(name, value)?),
        "exact" => solver.exact(flag(name, value)?),
        _ => return Err(Failure::invalid(format!("there is no numeric option named {name:?}"))),
    })
}

fn flag(name: &str, value: f64) -> Result<bool, Failure> {
    require(value == 0.0 || value == 1.0, name, "0 or 1", value)?;
    Ok(value == 1.0)
}

/// Infinity is the largest count.
fn count(name: &str, value: f64) -> Result<u64, Failure> {
    require(value >= 0.0 && value == value.floor(), name, "a non-negative integer", value)?;
    Ok(value as u64)
}

fn seconds(name: &str, value: f64) -> Result<Duration, Failure> {
    require(value >= 0.0, name, "at least 0", value)?;
    Ok(Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX))
}

fn require(holds: bool, name: &str, rule: &str, value: f64) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::invalid(format!("{name} must be {rule}, not {value}"))) }
}
