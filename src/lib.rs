//! Freshet solves the shallow-water equations on unstructured meshes.

mod case;
mod error;
mod formats;
mod mesh;
mod physics;
mod run;
mod scheme;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use scheme::{Backend, Precision};
