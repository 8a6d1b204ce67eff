//! Checks that users can run for themselves.

pub mod bench;
pub mod compare;
