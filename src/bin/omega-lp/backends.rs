//! Choosing a backend at run time, among those that are compiled in.

use std::io::{self, Write};

use clap::ValueEnum;
use omega_lp::{DenseBackend, Solver, backend};

use crate::failure::Failure;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Backend {
    Faer,
    Nalgebra,
    Ndarray,
    Blas,
    Strassen,
    Portable,
}

impl Default for Backend {
    /// The first that is compiled in and has a multiplication of its own.
    fn default() -> Self {
        let mut libraries = [Self::Faer, Self::Nalgebra, Self::Ndarray, Self::Blas].into_iter();
        libraries.find(|backend| backend.create(None).is_some()).unwrap_or(Self::Portable)
    }
}

impl Backend {
    /// Its name, the feature that adds it, and what it is.
    fn facts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Faer => ("faer", "faer", "threaded SIMD kernels, and the sparse factor"),
            Self::Nalgebra => ("nalgebra", "nalgebra", "nalgebra's multiplication, on one thread"),
            Self::Ndarray => ("ndarray", "ndarray", "ndarray's multiplication, on one thread"),
            Self::Blas => ("blas", "openblas-system", "the system's OpenBLAS, with its own threads"),
            Self::Strassen => ("strassen", "strassen", "Strassen-Winograd over the default backend"),
            Self::Portable => ("portable", "", "plain loops, on one thread"),
        }
    }

    /// Why `--threads` does nothing to this backend, if it does not.
    pub(crate) fn ignores_threads(self) -> Option<&'static str> {
        match self {
            Self::Faer => None,
            Self::Strassen => Self::default().ignores_threads(),
            Self::Blas => Some("--threads has no effect on blas: set OPENBLAS_NUM_THREADS"),
            _ => Some("--threads has no effect on a backend with one thread"),
        }
    }

    #[cfg_attr(
        not(any(feature = "faer", feature = "strassen")),
        expect(unused_variables, reason = "only faer has threads")
    )]
    #[cfg_attr(
        not(feature = "faer"),
        allow(clippy::only_used_in_recursion, reason = "only faer has threads")
    )]
    fn create(self, threads: Option<u16>) -> Option<Box<dyn DenseBackend<f64>>> {
        match self {
            #[cfg(feature = "faer")]
            Self::Faer => {
                let faer = backend::Faer::with_threads(threads.map_or(0, usize::from));
                #[cfg(feature = "short-integers")]
                let faer = backend::ShortIntegers::new(faer);
                Some(Box::new(faer))
            }
            #[cfg(feature = "nalgebra")]
            Self::Nalgebra => Some(Box::new(backend::Nalgebra::new())),
            #[cfg(feature = "ndarray")]
            Self::Ndarray => Some(Box::new(backend::Ndarray::new())),
            #[cfg(feature = "openblas-system")]
            Self::Blas => Some(Box::new(backend::Blas::new())),
            #[cfg(feature = "strassen")]
            Self::Strassen => Some(Box::new(backend::Strassen::new(Self::default().create(threads)?))),
            other if other == Self::Portable => Some(Box::new(backend::Portable)),
            _ => None,
        }
    }
}

pub(crate) fn dense(backend: Backend, threads: Option<u16>) -> Result<Box<dyn DenseBackend<f64>>, Failure> {
    let (name, feature, _) = backend.facts();
    let missing = || {
        Failure::Usage(format!(
            "the backend {name} is not compiled in: build omega-lp with --features {feature}"
        ))
    };
    backend.create(threads).ok_or_else(missing)
}

/// Any backend but faer gets all the work, unless the sparse factor is asked for.
pub(crate) fn solver(backend: Backend, threads: Option<u16>) -> Result<Solver, Failure> {
    #[cfg(feature = "faer")]
    if backend == Backend::Faer {
        return Ok(Solver::with_threads(threads.map_or(0, usize::from)));
    }
    dense(backend, threads).map(Solver::with_backend)
}

pub(crate) fn list(out: &mut dyn Write) -> io::Result<()> {
    for &backend in Backend::value_variants() {
        let (name, feature, description) = backend.facts();
        let state = match backend.create(None) {
            Some(_) if backend == Backend::default() => "compiled in, default".into(),
            Some(_) => "compiled in".into(),
            None => format!("needs --features {feature}"),
        };
        writeln!(out, "{name:<10}{state:<34}{description}")?;
    }
    Ok(())
}
