//! Version 2 lists an element once for each physical group that it is in.

use crate::Result;
use crate::formats::mesh::MeshFile;
use crate::formats::mesh::numbering::linear_parts;
use crate::formats::text::input_file::make_room;
use std::collections::HashSet;

const FREE: u32 = u32::MAX;

/// The elements so far. A set of them all would be larger than the mesh.
#[derive(Default)]
pub struct Repeats {
    /// For each node, where in the mesh the first few elements are that start with it.
    starting: Vec<[u32; 4]>,
    /// The first nodes of the others.
    others: HashSet<[u32; 4]>,
}

impl Repeats {
    /// Whether the mesh lacks this element. If so, it must be the next to be added.
    pub fn is_new(&mut self, nodes: &[u32], mesh: &MeshFile) -> Result<bool> {
        let missing = mesh.points.len() - self.starting.len();
        make_room(&mut self.starting, missing)?;
        self.starting.resize(mesh.points.len(), [FREE; 4]);
        for place in &mut self.starting[nodes[0] as usize] {
            if *place == FREE {
                *place = mesh.elements.len() as u32;
                return Ok(true);
            }
            let mut known = mesh.elements[*place as usize..].iter();
            if linear_parts(nodes).all(|part| known.next() == Some(&part)) {
                return Ok(false);
            }
        }
        Ok(self.others.insert(std::array::from_fn(|k| *nodes.get(k).unwrap_or(&FREE))))
    }
}
