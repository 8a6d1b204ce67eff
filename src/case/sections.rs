//! The `sections` key: lines through which the discharge is recorded.

use super::entry::Entry;
use super::footprint::along_line;
use super::names::Names;
use super::polygon::read_lines;
use super::{Section, spelling};
use crate::Result;
use crate::mesh::Mesh;

pub fn read(entry: Option<&Entry>, mesh: &Mesh) -> Result<Vec<Section>> {
    let Some(entry) = entry else {
        return Ok(Vec::new());
    };
    let mut names = Names::of("section");
    let section = |item: &Entry| {
        let keys = item.section(&["name", "line"])?;
        let name = names.claim(keys.require("name")?.name()?, item)?;
        let entry = keys.require("line")?;
        let [line] = <[_; 1]>::try_from(read_lines(entry)?).map_err(|lines| {
            entry.error(format_args!("holds {} lines; give each its own section", lines.len()))
        })?;
        let terms = along_line(mesh, &line);
        if terms.is_empty() {
            return Err(entry.error(format_args!("crosses no part of {}", spelling::mesh(mesh))));
        }
        Ok(Section { name, line, terms })
    };
    entry.items()?.iter().map(section).collect()
}
