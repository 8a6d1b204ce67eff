//! The time loop and its observers.
