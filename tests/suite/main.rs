//! The library and the command, tested from outside. One binary, so that it links once.

mod amortized;
mod architecture;
mod backends;
mod batch;
mod bordered;
mod cases;
#[cfg(feature = "exact")]
mod chains;
#[cfg(all(feature = "cli", feature = "faer"))]
mod command;
#[cfg(all(feature = "cli", feature = "faer"))]
mod command_exact;
#[cfg(all(feature = "cli", feature = "faer"))]
mod command_explain;
#[cfg(all(feature = "cli", feature = "faer"))]
mod command_integer;
#[cfg(all(feature = "cli", feature = "faer"))]
mod command_vertex;
mod common;
mod counting_scalar;
mod dialects;
mod double_double;
#[cfg(feature = "exact")]
mod exact;
#[cfg(all(feature = "cli", feature = "faer"))]
mod exchange;
mod explain;
mod folding;
mod formats;
mod ill_scaled;
mod integer;
mod integer_enumerated;
mod interface;
mod long_files;
#[cfg(all(unix, feature = "cli", feature = "faer"))]
mod manual;
mod model;
mod network;
mod ordinary;
mod paper;
#[cfg(all(feature = "cli", feature = "faer"))]
mod peers;
mod planted;
#[cfg(all(unix, feature = "cli", feature = "faer"))]
mod process;
mod projection;
mod projection_model;
mod quadratic;
mod quadratic_files;
mod quadratic_planted;
#[cfg(feature = "faer")]
mod race;
mod ranges;
mod recording;
#[cfg(all(feature = "faer", feature = "short-integers"))]
mod rough;
mod routes;
mod rows;
mod rows_in_memory;
mod rows_sources;
mod simplex;
mod solver;
#[cfg(feature = "faer")]
mod sparse;
mod spy;
mod strides;
mod table;
mod tableau;
#[cfg(feature = "faer")]
mod threads;
mod vertex;
mod warm;
mod warm_solver;
mod working_set;
mod writing;
