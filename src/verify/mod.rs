//! Checks that users can run for themselves.

pub mod compare;
