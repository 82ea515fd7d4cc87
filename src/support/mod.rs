//! Small tools that every layer uses.

pub(crate) mod components;
pub(crate) mod dense;
#[cfg(feature = "exact")]
pub(crate) mod effort;
pub(crate) mod exact;
pub(crate) mod failure;
pub(crate) mod fingerprint;
pub(crate) mod memory;
pub(crate) mod parallel;
#[cfg(feature = "exact")]
pub(crate) mod rationals;
pub(crate) mod resources;
pub(crate) mod sparse;
pub(crate) mod vector;
