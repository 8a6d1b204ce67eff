//! The key `sections`: lines through which the discharge is recorded.

use crate::Result;
use crate::case::CrossSection;
use crate::case::fields::integrals::length_within;
use crate::case::fields::polygon::read_lines;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::messages;
use crate::case::syntax::names::Names;
use crate::case::syntax::schema::Key;
use crate::mesh::{Cut, Mesh, Transect};

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&["name", "line"], [
        ("name", "Heads its columns in the results.", name()),
        ("line", "Flow from its left to its right, looking along it, is positive.",
            defined("shapes")),
    ]);
    ("sections", "Lines through which the discharge is recorded.", list(0, schema))
}

pub fn read(
    entry: Option<&Entry>,
    mesh: &Mesh,
    notices: &mut Vec<String>,
) -> Result<Vec<CrossSection>> {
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
            return Err(entry.error(format_args!("crosses no part of {}", messages::mesh(mesh))));
        }
        if Transect::new(mesh, &line).cut(mesh, &[]) == Cut::default() {
            let why = "cuts no edge of the mesh, so it may read nothing; make it longer";
            notices.push(format!("{}: {why}", entry.place()));
        }
        Ok(CrossSection { name, line, length })
    };
    entry.items()?.iter().map(section).collect()
}
