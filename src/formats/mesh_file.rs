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
        return Err(Error::Input(
            "the file is empty; copy or export it again".into(),
        ));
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
