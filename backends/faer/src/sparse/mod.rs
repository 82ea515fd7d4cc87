//! A supernodal sparse `L D L'` on faer's dense kernels.
//!
//! An analysis orders the `graph`, and finds the `tree` and its `supernodes`, which is enough to tell the
//! factor's size. The first factorisation lays out its `structure`. Then `numeric` and `update` fill it, and
//! `substitution` solves with it.

mod dissection;
mod graph;
mod numeric;
mod ordering;
mod structure;
mod substitution;
mod supernodes;
mod tree;
mod update;

use std::ops::ControlFlow;

use omega_lp_backend::{Analysis, BackendError, Proceed, SparseFactor, SymmetricPattern};

use dissection::Halt;
use graph::Graph;
use numeric::Numeric;
use ordering::Ordering;
use structure::Structure;
use substitution::{Lane, Substitution};
use supernodes::Supernode;
use tree::Tree;

use crate::threads::Threads;
use crate::{Done, Real};

/// Nested dissection is tried from this many flops for each edge, where a vertex counts as several. If it
/// then saves a third of the flops of some tens of factorisations, that repays its own time.
const DISSECTION_FROM: f64 = 6000.0;
const EDGES_PER_VERTEX: usize = 6;
/// A solve does much less than a factorisation, and has the same lanes. So they take threads as a product
/// of this share of the work would.
const PARALLEL_SHARE: f64 = 0.25;

pub(crate) struct Factor<T> {
    threads: Threads,
    graph: Graph,
    positive: usize,
    shape: Shape,
    /// Allocated by the first factorisation.
    storage: Option<Storage<T>>,
}

/// What an ordering makes of the factor.
struct Shape {
    tree: Tree,
    supernodes: Vec<Supernode>,
    entries: usize,
    flops: f64,
    work: f64,
}

struct Storage<T> {
    structure: Structure,
    numeric: Numeric<T>,
    lanes: Vec<Lane<T>>,
}

impl Shape {
    fn new(graph: &Graph, order: Vec<usize>) -> Self {
        let tree = Tree::new(graph, order);
        let supernodes = supernodes::supernodes(&tree);
        Self {
            entries: supernodes.iter().map(Supernode::entries).sum(),
            flops: supernodes.iter().map(Supernode::flops).sum(),
            work: supernodes.iter().map(Supernode::work).sum(),
            tree,
            supernodes,
        }
    }
}

pub(crate) fn analyze<T: Real>(
    threads: &Threads,
    pattern: &SymmetricPattern,
    most_entries: usize,
    proceed: Proceed<'_>,
) -> Result<Analysis<T>, BackendError> {
    let graph = Graph::new(pattern)?;
    Ok(match ordering::minimum_degree(&graph, most_entries, proceed)? {
        Ordering::Found(order) => Analysis::Done(Box::new(Factor {
            threads: threads.clone(),
            shape: Shape::new(&graph, order),
            graph,
            positive: pattern.positive(),
            storage: None,
        })),
        Ordering::TooLarge(entries) => Analysis::TooLarge { entries },
        Ordering::Stopped => Analysis::Stopped,
    })
}

impl<T: Real> SparseFactor<T> for Factor<T> {
    fn entries(&self) -> usize {
        self.shape.entries
    }

    fn flops(&self) -> f64 {
        self.shape.flops
    }

    fn improve_ordering(&mut self, proceed: Proceed<'_>) -> ControlFlow<()> {
        let size = self.graph.edges() + EDGES_PER_VERTEX * self.graph.vertices();
        if self.storage.is_some() || self.shape.flops <= DISSECTION_FROM * size as f64 {
            return ControlFlow::Continue(());
        }
        match dissection::nested_dissection(&self.graph, proceed) {
            Ok(order) => {
                let shape = Shape::new(&self.graph, order);
                if shape.work < self.shape.work {
                    self.shape = shape;
                }
            }
            Err(Halt::Stopped) => return ControlFlow::Break(()),
            // The first ordering will do.
            Err(Halt::Failed) => {}
        }
        ControlFlow::Continue(())
    }

    fn factor(&mut self, values: &[T]) -> Done {
        let Self { threads, graph, positive, shape, storage } = self;
        if values.len() != graph.vertices() + graph.edges() {
            return Err(BackendError::Shape(format!("{} values do not fill the pattern", values.len())));
        }
        let Storage { structure, numeric, .. } = storage.get_or_insert_with(|| {
            let count = threads.share(PARALLEL_SHARE * shape.work);
            let structure = Structure::new(graph, *positive, &shape.tree, &shape.supernodes, count);
            let lanes = (0..count).map(|_| Lane::new(&structure)).collect();
            Storage { numeric: Numeric::new(&structure), structure, lanes }
        });
        threads.run(PARALLEL_SHARE * shape.work, |_| numeric.factor(threads, structure, values))
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        let Self { threads, graph, shape, storage, .. } = self;
        if rhs.len() != graph.vertices() {
            return Err(BackendError::Shape(format!(
                "{} values do not fit order {}",
                rhs.len(),
                graph.vertices()
            )));
        }
        let Storage { structure, numeric, lanes } =
            storage.as_mut().ok_or_else(|| BackendError::Other("nothing is factored yet".into()))?;
        let substitution = Substitution { threads, structure, values: &numeric.values };
        threads.run(PARALLEL_SHARE * shape.work, |_| substitution.solve(rhs, lanes))
    }
}
