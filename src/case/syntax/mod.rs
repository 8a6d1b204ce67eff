//! The case file as JSON values that know their file, line and key, and the parts of its messages
//! and its schema. Nothing here knows any one key.

pub mod entry;
pub mod json;
pub mod messages;
pub mod names;
pub mod overrides;
pub mod range;
pub mod schema;
