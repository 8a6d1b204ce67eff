//! Gmsh's .msh meshes, versions 2.2 and 4.1, as text or binary.

mod builder;
mod cursor;
mod repeats;
#[cfg(test)]
mod tests;

use super::MeshFile;
use crate::Result;
use crate::formats::text::input_file::{Bytes, InputFile};
use crate::formats::text::shortened;
use crate::mesh::check_size;
use builder::{ElementType, MeshBuilder};
use cursor::{Cursor, NumberFormat};
use std::cell::Cell;
use std::collections::HashMap;

/// The most physical groups of one curve or surface. Each gets a copy of a curve's edges.
const MAX_GROUPS: u64 = 64;

/// The physical groups of each entity, by its dimension and tag.
type PhysicalGroups = HashMap<(i32, i32), Vec<i64>>;

pub fn recognises(source: &InputFile) -> bool {
    has_heading(source.bytes(0)) || has_heading(decoded(source, &Cell::default()))
}

fn has_heading(bytes: Bytes) -> bool {
    matches!(Cursor::new(bytes).word(), Ok(b"$MeshFormat" | b"$Comments" | b"$NOD"))
}

/// The file's text in UTF-8. `failed` is set once it proves to be no text.
fn decoded<'a>(source: &'a InputFile, failed: &'a Cell<bool>) -> Bytes<'a> {
    let text = source.text().inspect(|lines| failed.set(lines.is_err()));
    Bytes::new(text.map(|lines| Ok(lines?.text.into_bytes())), 0)
}

/// The mesh, with z as its bed, physical curves as tags and physical surfaces as materials.
pub fn read(source: &InputFile) -> Result<MeshFile> {
    // Every binary file has a zero byte in its header, which no text has.
    let is_binary = Cell::new(false);
    match sections(Cursor::new(decoded(source, &is_binary))) {
        Err(_) if is_binary.get() && has_heading(source.bytes(0)) => {
            sections(Cursor::new(source.bytes(0)))
        }
        outcome => outcome,
    }
}

fn sections(mut file: Cursor) -> Result<MeshFile> {
    let (mut builder, mut groups, mut version) =
        (MeshBuilder::default(), PhysicalGroups::new(), None);
    let mut has_nodes = false;
    loop {
        let name = match file.word()? {
            [] => return builder.finish(),
            [b'$', name @ ..] => name.to_vec(),
            _ => continue,
        };
        let name = name.as_slice();
        file.rest_of_line()?;
        let closing = [b"$End", name].concat();
        match (name, version) {
            (b"MeshFormat", None) => version = Some(format(&mut file)?),
            (b"NOD", None) => return Err(unread_version(&file, "1")),
            (b"ParametricNodes", _) => {
                return Err(
                    file.error("parametric nodes are read only in version 4.1; save as that")
                );
            }
            (b"PhysicalNames", _) => names(&mut file, &mut builder)?,
            (b"Entities", Some(4)) => entities(&mut file, false, &mut groups)?,
            (b"PartitionedEntities", Some(4)) => entities(&mut file, true, &mut groups)?,
            (b"Nodes", Some(version)) => {
                if std::mem::replace(&mut has_nodes, true) {
                    return Err(file.error("there is a second $Nodes; save the mesh as one part"));
                }
                (if version == 2 { nodes_2 } else { nodes_4 })(&mut file, &mut builder)?;
                builder.index_nodes(&file)?;
            }
            (b"Elements", Some(2)) => elements_2(&mut file, &mut builder)?,
            (b"Elements", Some(_)) => elements_4(&mut file, &groups, &mut builder)?,
            _ => {
                if name == b"NodeData" && has_nodes {
                    node_data(&mut file, &mut builder)?;
                }
                file.skip_to(&closing)?;
                continue;
            }
        }
        if file.word()? != closing {
            let closing = String::from_utf8_lossy(&closing);
            return Err(file.damaged(format_args!("expected {closing}")));
        }
    }
}

/// The major version. From here on, the cursor knows how numbers are stored.
fn format(file: &mut Cursor) -> Result<u8> {
    let version = match file.word()? {
        b"2" | b"2.0" | b"2.1" | b"2.2" => 2,
        b"4.1" => 4,
        other => {
            let other = String::from_utf8_lossy(other).into_owned();
            return Err(unread_version(file, &other));
        }
    };
    let (is_binary, width) = (file.written::<u8>()? == 1, file.heading()?);
    if is_binary {
        let size_bytes = if version == 2 { 4 } else { width as usize };
        file.binary = Some(NumberFormat { big_endian: false, size_bytes });
        let one = file.int()?;
        if !(width == 8 || width == 4 && version == 4) || one != 1 && one.swap_bytes() != 1 {
            return Err(file.damaged("the width or the byte order of the numbers is unknown"));
        }
        file.binary = Some(NumberFormat { big_endian: one != 1, size_bytes });
    }
    Ok(version)
}

fn unread_version(file: &Cursor, version: &str) -> crate::Error {
    file.error(format_args!(
        "version {:?} of the format is not read; convert it with gmsh OLD.msh -save -format \
         msh41 -o NEW.msh",
        shortened(version)
    ))
}

fn names(file: &mut Cursor, builder: &mut MeshBuilder) -> Result<()> {
    for _ in 0..file.heading()? {
        let (group, name) = ((file.written()?, file.written()?), file.rest_of_line()?);
        if !name.is_empty() {
            builder.names.insert(group, name);
        }
    }
    Ok(())
}

fn nodes_2(file: &mut Cursor, builder: &mut MeshBuilder) -> Result<()> {
    let count = file.heading()?;
    check_size(count as f64, 0.0).map_err(|error| file.error(error))?;
    (0..count).try_for_each(|_| builder.add_tag(file).and_then(|()| builder.add_place(file)))
}

/// In binary, elements of one type and number of tags share a header.
fn elements_2(file: &mut Cursor, builder: &mut MeshBuilder) -> Result<()> {
    builder.repeats.get_or_insert_default();
    let mut left = file.heading()?;
    while left > 0 {
        let is_binary = file.binary.is_some();
        if !is_binary {
            file.size()?;
        }
        let kind = ElementType::read(file)?;
        let (count, tags) = (if is_binary { file.size()? } else { 1 }, file.size()?);
        left =
            left.checked_sub(count).ok_or_else(|| file.damaged("there are too many elements"))?;
        for _ in 0..count {
            if is_binary {
                file.size()?;
            }
            let group = if tags > 0 { Some(physical(file)?) } else { None };
            (1..tags).try_for_each(|_| file.int().map(drop))?;
            builder.add_element(kind, group.filter(|&group| group != 0).as_slice(), file)?;
        }
    }
    Ok(())
}

/// A physical group's number. Its sign only tells the direction of the entity.
fn physical(file: &mut Cursor) -> Result<i64> {
    Ok(i64::from(file.int()?).abs())
}

fn skip_list(file: &mut Cursor, width: usize) -> Result<()> {
    (0..file.size()?).try_for_each(|_| (0..width).try_for_each(|_| file.int().map(drop)))
}

fn entities(file: &mut Cursor, partitioned: bool, groups: &mut PhysicalGroups) -> Result<()> {
    if partitioned {
        // The number of partitions, and the ghost entities.
        file.size()?;
        skip_list(file, 2)?;
    }
    let counts = [file.size()?, file.size()?, file.size()?, file.size()?];
    for (dimension, count) in (0..).zip(counts) {
        for _ in 0..count {
            let (tag, mut parent_dimension) = (file.int()?, dimension);
            if partitioned {
                parent_dimension = file.int()?;
                file.int()?;
                skip_list(file, 1)?;
            }
            // A point's place, or the box around anything else.
            (0..if dimension == 0 { 3 } else { 6 }).try_for_each(|_| file.any_real().map(drop))?;
            let count @ ..=MAX_GROUPS = file.size()? else {
                return Err(file.error(format_args!(
                    "an entity is in more than {MAX_GROUPS} physical groups; remove some"
                )));
            };
            let own = (0..count).map(|_| physical(file)).collect::<Result<_>>()?;
            // An interface between partitions carries the groups of the surface that it cuts.
            if parent_dimension == dimension {
                groups.insert((dimension, tag), own);
            }
            if dimension > 0 {
                skip_list(file, 1)?;
            }
        }
    }
    Ok(())
}

/// The number of blocks in a section, and of the items in them all. Its range of tags is of no use.
fn blocks(file: &mut Cursor) -> Result<(u64, u64)> {
    let [blocks, total, _, _] = [file.size()?, file.size()?, file.size()?, file.size()?];
    Ok((blocks, total))
}

fn nodes_4(file: &mut Cursor, builder: &mut MeshBuilder) -> Result<()> {
    let (blocks, total) = blocks(file)?;
    check_size(total as f64, 0.0).map_err(|error| file.error(error))?;
    for _ in 0..blocks {
        let [dimension, _, parametric] = [file.int()?, file.int()?, file.int()?];
        let count = file.size()?;
        (0..count).try_for_each(|_| builder.add_tag(file))?;
        for _ in 0..count {
            builder.add_place(file)?;
            if parametric != 0 {
                (0..dimension).try_for_each(|_| file.any_real().map(drop))?;
            }
        }
    }
    Ok(())
}

fn elements_4(file: &mut Cursor, groups: &PhysicalGroups, builder: &mut MeshBuilder) -> Result<()> {
    for _ in 0..blocks(file)?.0 {
        let groups = groups.get(&(file.int()?, file.int()?)).map_or(&[][..], Vec::as_slice);
        let kind = ElementType::read(file)?;
        for _ in 0..file.size()? {
            file.size()?;
            builder.add_element(kind, groups, file)?;
        }
    }
    Ok(())
}

/// Keeps a view that has a name and one value a node.
fn node_data(file: &mut Cursor, builder: &mut MeshBuilder) -> Result<()> {
    let mut lines = || -> Result<Vec<String>> {
        let count @ ..=16 = file.heading()? else {
            return Err(file.damaged("a view has too many tags"));
        };
        (0..count).map(|_| file.rest_of_line()).collect()
    };
    let (texts, _times, integers) = (lines()?, lines()?, lines()?);
    let integer = |k: usize| integers.get(k).and_then(|text| text.parse::<u64>().ok());
    match (texts.into_iter().next(), integer(1), integer(2)) {
        (Some(name), Some(1), Some(count)) => builder.add_variable(name, count, file),
        _ => Ok(()),
    }
}
