//! The top-level keys of a case. Each has a file with its schema, `key`, and its reader, `read`.
//!
//! A new key needs its file, a line in each list here, a call in `load.rs`, a field of `Problem`,
//! and a line in `run/fingerprint.rs`.

pub mod bed;
pub mod boundaries;
pub mod checkpoint;
pub mod coriolis;
pub mod crs;
pub mod define;
pub mod exact;
pub mod forcing;
pub mod friction;
pub mod gauges;
pub mod gravity;
pub mod header;
pub mod infiltration;
pub mod inflows;
pub mod initial;
pub mod mesh;
pub mod output;
pub mod rain;
pub mod scheme;
pub mod sections;
pub mod time;
pub mod viscosity;
pub mod wind;

use super::syntax::schema::Key;

/// In the order of the schema and of messages.
pub fn all() -> Vec<Key> {
    vec![
        header::schema_key(),
        header::version_key(),
        header::title_key(),
        mesh::key(),
        crs::key(),
        gravity::key(),
        define::key(),
        bed::key(),
        initial::key(),
        friction::key(),
        viscosity::key(),
        boundaries::key(),
        rain::key(),
        inflows::key(),
        infiltration::key(),
        wind::key(),
        coriolis::key(),
        forcing::key(),
        time::key(),
        scheme::key(),
        gauges::key(),
        sections::key(),
        output::key(),
        checkpoint::key(),
        exact::key(),
    ]
}
