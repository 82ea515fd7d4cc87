//! Borrowed, strided matrix views. All the `unsafe` of this crate is here.
#![allow(unsafe_code)]

mod exclusive;
mod layout;
mod shared;

pub use exclusive::MatMut;
pub use shared::MatRef;
