//! ADCIRC's fort.14, and SCHISM's .gr3: a title, counts, nodes, elements and then boundaries.

use super::MeshFile;
use super::numbering::{NodeIds, add_parts};
use super::rows::Rows;
use crate::Result;
use crate::formats::text::input_file::{InputFile, push};
use crate::mesh::check_size;

/// Types of land boundary, by their last digit or in full.
const ISLAND: u64 = 1;
const FLOW: u64 = 2;
const OUTER_WEIR: u64 = 3;
const INNER_WEIRS: [u64; 5] = [4, 5, 24, 25, 64];
const RADIATION: u64 = 30;

/// Whether the title is followed by two counts and a node.
pub fn recognises(source: &InputFile) -> bool {
    let mut rows = Rows::new(source, 1);
    let counts = rows.advance("", 2).and(rows.whole(0)).and(rows.whole(1)).is_ok();
    counts && rows.advance("", 4).and(rows.whole(0)).and(rows.real(3)).is_ok()
}

/// The mesh, with its depths turned into a bed, and its boundaries as tags.
pub fn read(source: &InputFile) -> Result<MeshFile> {
    let mut rows = Rows::new(source, 1);
    rows.advance("the numbers of elements and nodes", 2)?;
    let (elements, nodes) = (rows.whole(0)?, rows.whole(1)?);
    check_size(nodes as f64, elements as f64).map_err(|error| rows.error(error))?;

    let mut file = MeshFile { format: "ADCIRC", has_depths: true, ..MeshFile::default() };
    let (mut ids, mut bed) = (NodeIds::default(), Vec::new());
    for _ in 0..nodes {
        rows.advance("a node's number, x, y and depth", 4)?;
        ids.push(rows.whole(0)?, rows.line())?;
        push(&mut file.points, [rows.real(1)?, rows.real(2)?])?;
        push(&mut bed, 0.0 - rows.real(3)?)?;
    }
    file.bed = Some(bed);
    ids.sort()?;

    for _ in 0..elements {
        rows.advance("an element's number, its count of corners and its nodes", 5)?;
        let corners @ (3 | 4) = rows.whole(1)? as usize else {
            return Err(rows.error("an element has 3 or 4 corners; check the counts on line 2"));
        };
        let mut nodes = [0; 4];
        for (k, slot) in nodes[..corners].iter_mut().enumerate() {
            *slot = node(&rows, 2 + k, &ids)?;
        }
        add_parts(&mut file, &nodes[..corners], None)?;
    }
    for kind in ["open", "land"] {
        if !rows.is_finished()? {
            boundaries(kind, &mut rows, &ids, &mut file)?;
        }
    }
    rows.finish().map(|()| file)
}

/// Tags each boundary of a kind by its number, and all of them by the kind alone.
fn boundaries(kind: &str, rows: &mut Rows, ids: &NodeIds, file: &mut MeshFile) -> Result<()> {
    rows.advance(&format!("the number of {kind} boundaries"), 1)?;
    let count = rows.whole(0)?;
    // The total is often wrong, and nothing depends on it.
    rows.advance(&format!("the total of {kind} boundary nodes"), 1)?;
    let mut all = Vec::new();
    for number in 1..=count {
        rows.advance(&format!("the size of {kind} boundary {number}"), 1)?;
        let (nodes, is_open) = (rows.whole(0)?, kind == "open");
        let code = if is_open { 0 } else { rows.whole(1).unwrap_or(0) };
        // A weir inside the mesh lists the nodes of its two faces side by side.
        let mut faces = vec![Vec::new(); if INNER_WEIRS.contains(&code) { 2 } else { 1 }];
        for _ in 0..nodes {
            rows.advance("a boundary node", faces.len())?;
            for (field, face) in faces.iter_mut().enumerate() {
                face.push(node(rows, field, ids)?);
            }
        }
        if code % 10 == ISLAND && nodes > 2 && faces[0].first() != faces[0].last() {
            faces[0].extend_from_within(..1);
        }
        let edges = faces.iter().flat_map(|face| face.windows(2)).map(|pair| [pair[0], pair[1]]);
        let (name, edges) = (format!("{kind}_{number}"), edges.collect::<Vec<_>>());
        let is_weir = code % 10 == OUTER_WEIR || faces.len() == 2;
        if is_open || is_weir || code % 10 == FLOW || code == RADIATION {
            file.liquid.push(name.clone());
        }
        all.extend_from_slice(&edges);
        file.tags.push((name, edges));
    }
    if count > 0 {
        file.tags.push((kind.into(), all));
    }
    Ok(())
}

fn node(rows: &Rows, field: usize, ids: &NodeIds) -> Result<u32> {
    let id = rows.whole(field)?;
    let unknown = || rows.error(format_args!("there is no node {id}; export the mesh again"));
    ids.index(id).ok_or_else(unknown)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mesh::tests::{in_any_pieces, survives_damage};

    const SAMPLE: &str = "2 3 a title
2 4 ! elements, nodes
1 0 0 2.5
2, 100.0, 0.0, 1.0D+00
3 100 100 -0.5

7 0 100 0
1 3 1 2 3
2 3 1 3 7
1 = open boundaries
2
2 nodes
7
1
3
9
3 1
1
2
3
2 22
3
7
2 24
1 3 2.0 1.0 1.0
2 7 2.0 1.0 1.0
";

    fn read(text: &str) -> Result<MeshFile> {
        in_any_pieces(text.as_bytes(), super::read)
    }

    #[test]
    fn what_follows_the_mesh_must_still_be_text() {
        let message = read(&format!("{SAMPLE}a remark\n\0")).unwrap_err().to_string();
        assert!(message.starts_with("line 28 holds a zero byte"), "{message}");
    }

    #[test]
    fn depths_become_a_bed_and_boundaries_tags() {
        assert!(recognises(&InputFile::holding(SAMPLE)));
        let file = read(SAMPLE).unwrap();
        assert_eq!(file.bed.unwrap(), [-2.5, -1.0, 0.5, 0.0]);
        let names: Vec<_> = file.tags.iter().map(|(name, _)| name).collect();
        assert_eq!(names, ["open_1", "open", "land_1", "land_2", "land_3", "land"]);
        assert_eq!(file.tags[0].1, [[3, 0]]);
        assert_eq!(file.tags[2].1, [[0, 1], [1, 2], [2, 0]]);
        assert_eq!(file.tags[4].1, [[0, 1], [2, 3]]);
        assert_eq!(file.liquid, ["open_1", "land_2", "land_3"]);
    }

    #[test]
    fn faults_are_named_by_their_line() {
        for (from, to, words) in [
            ("0 0 2.5", "0 0 2,5", "line 3: \"2,5\""),
            ("2 4 !", "2 40000000 !", "line 10"),
            ("7 0 100", "3 0 100", "line 7: node 3 is already on line 5"),
            ("1 3 7\n", "1 3 8\n", "line 9: there is no node 8"),
            ("2 7 2.0 1.0 1.0\n", "", "cut off"),
        ] {
            let message = read(&SAMPLE.replace(from, to)).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }

    #[test]
    fn no_damage_causes_a_panic() {
        survives_damage(SAMPLE.as_bytes(), |bytes| read(&String::from_utf8_lossy(bytes)).is_ok());
    }
}
