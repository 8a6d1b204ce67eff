//! What mesh files have in common, and which reader a file needs.

mod adcirc;
mod gmsh;
mod numbering;
mod rows;
pub mod selafin;
mod sms;
pub mod telemac_cli;

use super::crs::{could_be_degrees, utm_zone};
use super::text::input_file::InputFile;
use crate::mesh::geometry::{bounds, distance, listed};
use crate::mesh::{Element, Mesh, Point};
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::Path;

/// A mesh as its file has it. Every node index is in range; the geometry is not yet checked.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MeshFile {
    pub format: &'static str,
    pub points: Vec<Point>,
    pub elements: Vec<Element>,
    /// The bed's elevation at each node.
    pub bed: Option<Vec<f64>>,
    /// Whether the bed is measured from the water's surface, and so tells how deep that is.
    pub has_depths: bool,
    /// Named values at each node. These and the bed may hold NaN.
    pub variables: Vec<(String, Vec<f64>)>,
    /// Chains of edges, in either direction. No two have the same name.
    pub tags: Vec<(String, Vec<[u32; 2]>)>,
    /// The tags that the file marks as open boundaries.
    pub liquid: Vec<String>,
    /// One for each of `elements`, or empty.
    pub materials: Vec<i64>,
    /// What the file calls those materials that it names.
    pub material_names: Vec<(String, i64)>,
    /// The 2D elements in the file, before quadratic ones were split.
    pub file_elements: usize,
    /// Whether the file ends with an element, and nothing in it tells if that was the last.
    pub ends_openly: bool,
    /// Warnings about the file's content.
    pub notices: Vec<String>,
}

impl MeshFile {
    /// Warnings about the file, given the mesh that it makes.
    pub fn notices_on(&self, mesh: &Mesh) -> Vec<String> {
        let gap = self.ends_openly.then(|| gap(mesh)).flatten().map(|point| {
            format!(
                "elements seem to be missing at {}, and the file ends among its elements; if it \
                 is cut off, copy it again",
                listed([point])
            )
        });
        self.notices.iter().cloned().chain(gap).collect()
    }

    /// Refuses a mesh in longitude and latitude.
    pub fn check_metres(&self) -> Result<()> {
        if !self.is_in_degrees() {
            return Ok(());
        }
        let zone = utm_zone(bounds(self.points.iter().copied()));
        Err(Error::Input(format!(
            "the nodes seem to be in longitude and latitude, but a run needs metres; project them \
             to EPSG:{zone} in your mesh editor, or pass their x and y through\n  cs2cs -f %.3f \
             OGC:CRS84 EPSG:{zone}\nIf they are in metres, add \"units\": \"metres\" beside \"file\""
        )))
    }

    /// Whether x and y seem to be longitude and latitude. No format says so, and a laboratory's
    /// tank has the same small numbers. But a degree is 100 km: taken for a metre, it turns the
    /// gentlest bed into cliffs, and makes a sea deeper than it is wide.
    fn is_in_degrees(&self) -> bool {
        const CLIFF: f64 = 3.0;
        let [low, high] = bounds(self.points.iter().copied());
        let Some(bed) = self.bed.as_ref().filter(|_| could_be_degrees([low, high])) else {
            return false;
        };
        let edges = || self.elements.iter().flat_map(Element::edges);
        let cliffs = edges().map(|edge| edge.map(|node| node as usize)).filter(|&[a, b]| {
            (bed[a] - bed[b]).abs() > CLIFF * distance(self.points[a], self.points[b])
        });
        let deep = bed.iter().filter(|&&z| -z > distance(low, high));
        4 * cliffs.count() > edges().count() || self.has_depths && 2 * deep.count() > bed.len()
    }
}

/// Where lost elements would show: at a node without any, a pinch, or a hole of one triangle.
fn gap(mesh: &Mesh) -> Option<Point> {
    let mut used = vec![false; mesh.points().len()];
    mesh.elements().iter().flat_map(Element::nodes).for_each(|&node| used[node as usize] = true);
    let unused = (0..).zip(used).find(|(_, used)| !used).map(|(node, _)| node);
    let mut seen = HashSet::new();
    let pinch = || mesh.boundary().iter().map(|edge| edge[0]).find(|&node| !seen.insert(node));
    let hole = || mesh.rings().iter().skip(1).find(|ring| ring.len() == 3).map(|ring| ring[0]);
    unused.or_else(pinch).or_else(hole).map(|node| mesh.points()[node as usize])
}

/// Reads a mesh of any known format. The content decides which; failing that, the extension.
pub fn read_mesh(path: &Path) -> Result<MeshFile> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let source = InputFile::open(path)?;
    let mut file = parse(&source, &extension).map_err(|error| error.within(path.display()))?;
    let tags = file.tags.iter().map(|(name, _)| name);
    if tags.chain(file.material_names.iter().map(|(name, _)| name)).any(|name| !name.is_ascii()) {
        file.notices.extend(source.doubt());
    }
    Ok(file)
}

fn parse(source: &InputFile, extension: &str) -> Result<MeshFile> {
    if source.length() == 0 {
        return Err(Error::Input("the file is empty; copy or export it again".into()));
    }
    if source.start().starts_with(b"version https://git-lfs") {
        return Err(Error::Input(
            "this is a Git LFS pointer, not the mesh; fetch it with `git lfs pull`".into(),
        ));
    }
    match extension {
        _ if selafin::recognises(source.start()) => selafin::read(source),
        _ if gmsh::recognises(source) => gmsh::read(source),
        _ if sms::recognises(source) => sms::read(source),
        "2dm" | "3dm" => sms::read(source),
        "14" | "gr3" => adcirc::read(source),
        _ if adcirc::recognises(source) => adcirc::read(source),
        _ if selafin::EXTENSIONS.contains(&extension) => selafin::read(source),
        _ => Err(Error::Input(
            "this is not a known kind of mesh file; export the mesh as Selafin (.slf), SMS (.2dm), \
             Gmsh (.msh) or ADCIRC (fort.14)"
                .into(),
        )),
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    fn parse(bytes: &[u8], extension: &str) -> Result<MeshFile> {
        in_any_pieces(bytes, |source| super::parse(source, extension))
    }

    /// What a reader makes of the bytes. It must make the same of them in small pieces.
    pub fn in_any_pieces(
        bytes: &[u8],
        read: impl Fn(&InputFile) -> Result<MeshFile>,
    ) -> Result<MeshFile> {
        let whole = read(&InputFile::holding(bytes));
        for size in [1, 2 + bytes.len() % 29] {
            match (read(&InputFile::holding(bytes).in_pieces_of(size)), &whole) {
                // In pieces, a fault may be met before a zero byte that comes after it.
                (Err(_), Err(error)) if error.to_string().contains("zero byte") => {}
                (Err(_), Err(_)) if bytes.starts_with(b"$") && bytes.contains(&0) => {}
                // As text, NaN equals itself.
                (pieces, _) => assert_eq!(format!("{pieces:?}"), format!("{whole:?}")),
            }
        }
        whole
    }

    /// Checks that a reader takes the sample, and does not panic on cut or altered copies.
    pub fn survives_damage(sample: &[u8], reads: impl Fn(&[u8]) -> bool) {
        assert!(reads(sample) && !reads(&[]));
        for length in 0..sample.len() {
            reads(&sample[..length]);
        }
        let byte = prop_oneof![any::<u8>(), select(&b"0123456789 \n-$\0\xff"[..])];
        let changes = proptest::collection::vec((any::<Index>(), byte), 1..4);
        proptest!(crate::testing::seeded(400), |(changes in changes)| {
            let mut bytes = sample.to_vec();
            changes.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
            reads(&bytes);
        });
    }

    #[test]
    fn degrees_are_told_from_a_small_tank() {
        let in_degrees = |[x, y]: Point, side: f64, [a, b, c]: [f64; 3]| {
            let (east, north) = (x + side, y + side);
            let nodes = format!("1 {x} {y} {a}\n2 {east} {y} {b}\n3 {x} {north} {c}");
            parse(format!("\n1 3\n{nodes}\n1 3 1 2 3\n").as_bytes(), "").unwrap().is_in_degrees()
        };
        assert!(in_degrees([-72.0, 40.0], 0.1, [-1.0, -0.2, 0.0]));
        assert!(in_degrees([-72.0, 40.0], 1.0, [20.0; 3]));
        assert!(!in_degrees([0.0, 0.0], 3.0, [0.13, 0.0, -0.1]));
        assert!(!in_degrees([0.0, 0.0], 0.5, [-100.0; 3]));
        assert!(!in_degrees([5e5, 6e6], 1.0, [20.0; 3]));
    }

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
            ("formats/gmsh/insulated-2.2.msh", 67, 111),
            ("formats/gmsh/annulus.msh", 60, 98),
            ("formats/gmsh/mixedtriquad.msh", 56, 52),
            ("formats/gmsh/test_2.2_bin.msh", 6, 2),
            ("formats/gmsh/test_4.1_bin.msh", 6, 2),
            ("formats/adcirc/quarterannular-2d.fort.14", 63, 96),
            ("formats/adcirc/shinnecock_inlet.fort.14", 3070, 5780),
        ] {
            let Some(path) = crate::testing::data(name) else {
                return;
            };
            let file = read_mesh(&path).unwrap();
            assert_eq!((file.points.len(), file.file_elements), (nodes, elements), "{name}");
            assert_eq!(file.is_in_degrees(), name.contains("shinnecock"), "{name}");
            assert_eq!(file.bed.as_ref().map(Vec::len), Some(nodes), "{name}");
            let mesh = Mesh::new(file.points.clone(), file.elements.clone()).expect(name);
            assert_eq!(
                file.notices_on(&mesh).len(),
                usize::from(name.contains("SimpleChannel")),
                "{name}"
            );
        }
    }
}
