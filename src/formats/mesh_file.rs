//! What mesh files have in common, and which reader a file needs.

use super::{selafin, sms, text};
use crate::mesh::{Element, Point};
use crate::{Error, Result};
use std::path::Path;

/// A mesh as its file has it. Every node index is in range; the geometry is not yet checked.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MeshFile {
    pub points: Vec<Point>,
    pub elements: Vec<Element>,
    /// The bed's elevation at each node.
    pub bed: Option<Vec<f64>>,
    /// Named values at each node. These and the bed may hold NaN.
    pub variables: Vec<(String, Vec<f64>)>,
    /// Chains of edges, in either direction. No two have the same name.
    pub tags: Vec<(String, Vec<[u32; 2]>)>,
    /// One for each of `elements`, or empty.
    pub materials: Vec<i64>,
    /// What the file calls those materials that it names.
    pub material_names: Vec<(String, i64)>,
    /// The 2D elements in the file, before quadratic ones were split.
    pub file_elements: usize,
}

/// Reads a Selafin or SMS mesh. The content decides which; failing that, the extension.
pub fn read_mesh(path: &Path) -> Result<MeshFile> {
    let bytes = text::read_bytes(path)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    parse(&bytes, &extension.to_lowercase()).map_err(|error| error.within(path.display()))
}

fn parse(bytes: &[u8], extension: &str) -> Result<MeshFile> {
    if bytes.is_empty() {
        return Err(Error::Input("the file is empty; copy or export it again".into()));
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(Error::Input(
            "this is a Git LFS pointer, not the mesh; fetch it with `git lfs pull`".into(),
        ));
    }
    if selafin::recognises(bytes) {
        return selafin::read(bytes);
    }
    match (text::decode(bytes), extension) {
        (Ok(text), _) if sms::recognises(&text) => sms::read(&text),
        (text, "2dm" | "3dm") => sms::read(&text?),
        (_, "slf" | "ser" | "srf" | "sel" | "selafin") => selafin::read(bytes),
        _ => Err(Error::Input(
            "this is not a known kind of mesh file; export the mesh as Selafin (.slf) or SMS (.2dm)"
                .into(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Mesh;

    #[test]
    fn content_outranks_the_extension() {
        let text = b"MESH2D\nE3T 1 1 2 3\nND 1 0 0 0\nND 2 1 0 0\nND 3 0 1 0\n";
        assert!(parse(text, "slf").is_ok() && parse(&text[7..], "2dm").is_ok());
        assert!(parse(&text[7..], "txt").is_err() && parse(b"", "2dm").is_err());
    }

    #[test]
    fn other_programs_files_make_meshes() {
        for (name, nodes, elements) in [
            ("malpasset/geo_malpasset-small.slf", 13_541, 26_000),
            ("malpasset/geo_malpasset-large.slf", 53_081, 104_000),
            ("malpasset/mal_50sec.3dm", 29_391, 56_698),
            ("formats/2dm/quad_and_triangle.2dm", 5, 2),
            ("formats/2dm/mesh_with_numbering_gaps.2dm", 5, 2),
            ("formats/2dm/triangleE6T.2dm", 22, 6),
            ("formats/2dm/multi_material.2dm", 11, 12),
            ("formats/2dm/SimpleChannel.2dm", 54, 77),
            ("formats/selafin/init_Fudaa_simplePrecision.ser", 8215, 16_099),
            ("formats/selafin/r2d_bowl_vf_gb_DoublePrecision_LittleEndian.slf", 10_000, 19_602),
            ("formats/selafin/f2d_bumpcri.slf", 1452, 2620),
        ] {
            let Some(path) = crate::testing::data(name) else {
                return;
            };
            let file = read_mesh(&path).unwrap();
            assert_eq!((file.points.len(), file.file_elements), (nodes, elements), "{name}");
            assert_eq!(file.bed.map(|bed| bed.len()), Some(nodes), "{name}");
            Mesh::new(file.points, file.elements).expect(name);
        }
    }
}
