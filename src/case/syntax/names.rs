//! Names that head columns of the results, and so have to differ.

use super::entry::Entry;
use super::messages::quote;
use crate::Result;
use std::collections::HashSet;

/// The names that are taken among things of one kind.
pub struct Names {
    kind: &'static str,
    taken: HashSet<String>,
}

impl Names {
    pub fn of(kind: &'static str) -> Self {
        Self { kind, taken: HashSet::new() }
    }

    /// Gives the name back, unless it is taken. `owner` is the entry that wants it.
    pub fn claim(&mut self, name: String, owner: &Entry) -> Result<String> {
        if self.taken.insert(name.clone()) {
            return Ok(name);
        }
        Err(owner.error(format_args!(
            "another {} is named {}; give one of them a different \"name\"",
            self.kind,
            quote(&name)
        )))
    }
}
