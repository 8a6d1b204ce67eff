//! The `sections` key: lines through which the discharge is recorded.

use super::entry::Entry;
use super::footprint::length_within;
use super::names::Names;
use super::polygon::read_lines;
use super::{Section, spelling};
use crate::Result;
use crate::mesh::{Cut, Mesh, Transect};

pub fn read(entry: Option<&Entry>, mesh: &Mesh, notices: &mut Vec<String>) -> Result<Vec<Section>> {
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
        let length = length_within(mesh, &line);
        if length <= 0.0 {
            return Err(entry.error(format_args!("crosses no part of {}", spelling::mesh(mesh))));
        }
        if Transect::new(mesh, &line).cut(mesh, &[]) == Cut::default() {
            let why = "cuts no edge of the mesh, so it may read nothing; make it longer";
            notices.push(format!("{}: {why}", entry.place()));
        }
        Ok(Section { name, line, length })
    };
    entry.items()?.iter().map(section).collect()
}
