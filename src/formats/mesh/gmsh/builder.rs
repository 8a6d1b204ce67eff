//! Builds the mesh from the sections of a .msh file, in either version.

use super::cursor::Cursor;
use super::repeats::Repeats;
use crate::formats::mesh::MeshFile;
use crate::formats::mesh::numbering::{NodeIds, add_parts};
use crate::formats::text::input_file::push;
use crate::mesh::check_size;
use crate::{Error, Result};
use std::collections::{BTreeMap, HashMap};

/// Each variable is as long as the mesh, however few values the file gives it.
const MAX_VARIABLES: usize = 16;

/// A type of element: its dimension, and where each of its nodes comes in order around it.
#[derive(Clone, Copy)]
pub struct ElementType(usize, &'static [usize]);

impl ElementType {
    pub fn read(file: &mut Cursor) -> Result<Self> {
        Ok(match file.int()? {
            15 => Self(0, &[0]),
            1 => Self(1, &[0, 1]),
            8 => Self(1, &[0, 2, 1]),
            2 => Self(2, &[0, 1, 2]),
            3 => Self(2, &[0, 1, 2, 3]),
            9 => Self(2, &[0, 2, 4, 1, 3, 5]),
            16 => Self(2, &[0, 2, 4, 6, 1, 3, 5, 7]),
            10 => Self(2, &[0, 2, 4, 6, 1, 3, 5, 7, 8]),
            4..=7 | 11..=14 | 17..=19 => {
                return Err(file.error("this is a 3D mesh; mesh the surfaces only, with gmsh -2"));
            }
            other => {
                return Err(file.error(format_args!(
                    "elements of type {other} are not read; mesh with gmsh -2 -order 1"
                )));
            }
        })
    }
}

#[derive(Default)]
pub struct MeshBuilder {
    mesh: MeshFile,
    bed: Vec<f64>,
    ids: NodeIds,
    /// The names of physical groups, by dimension and number.
    pub names: HashMap<(i32, i64), String>,
    curves: BTreeMap<i64, Vec<[u32; 2]>>,
    /// The elements so far, where the file repeats one for each group that it is in.
    pub repeats: Option<Repeats>,
}

impl MeshBuilder {
    /// Reads the tag of the next node.
    pub fn add_tag(&mut self, file: &mut Cursor) -> Result<()> {
        self.ids.push(file.size()?, 0)?;
        check_size(self.ids.count() as f64, 0.0).map_err(|error| file.error(error))
    }

    /// Reads the coordinates of the first node that lacks them.
    pub fn add_place(&mut self, file: &mut Cursor) -> Result<()> {
        push(&mut self.mesh.points, [file.real()?, file.real()?])?;
        push(&mut self.bed, file.real()?)
    }

    /// Call this after the nodes, and before anything that refers to them.
    pub fn index_nodes(&mut self, file: &Cursor) -> Result<()> {
        let sorted = self.ids.sort();
        sorted.map_err(|twice| file.damaged(format_args!("two nodes have the tag {}", twice.id)))
    }

    /// Reads the nodes of an element that belongs to these physical groups.
    pub fn add_element(
        &mut self,
        kind: ElementType,
        groups: &[i64],
        file: &mut Cursor,
    ) -> Result<()> {
        let ElementType(dimension, places) = kind;
        let mut nodes = [0; 9];
        for &place in places {
            let tag = file.size()?;
            nodes[place] = self.node(tag, file)?;
        }
        let nodes = &nodes[..places.len()];
        if dimension == 1 {
            for &group in groups {
                let edges = nodes.windows(2).map(|pair| [pair[0], pair[1]]);
                self.curves.entry(group).or_default().extend(edges);
            }
        } else if dimension == 2 && self.is_new(nodes)? {
            add_parts(&mut self.mesh, nodes, groups.first().copied())?;
        }
        check_size(0.0, self.mesh.elements.len() as f64)
    }

    /// Reads the values of a view. Only the first of each name is kept.
    pub fn add_variable(&mut self, name: String, count: u64, file: &mut Cursor) -> Result<()> {
        let known = &self.mesh.variables;
        if known.len() == MAX_VARIABLES || known.iter().any(|(other, _)| *other == name) {
            return Ok(());
        }
        let mut values = vec![f64::NAN; self.ids.count()];
        for _ in 0..count {
            let tag = file.int()? as u64;
            values[self.node(tag, file)? as usize] = file.any_real()?;
        }
        self.mesh.variables.push((name, values));
        Ok(())
    }

    pub fn finish(mut self) -> Result<MeshFile> {
        if self.mesh.elements.is_empty() {
            return Err(Error::Input(
                "there are no triangles or quadrilaterals; mesh with gmsh -2 and, if there are \
                 physical groups, put the surfaces in one too"
                    .into(),
            ));
        }
        let mut tags = BTreeMap::<_, Vec<_>>::new();
        for (group, edges) in self.curves {
            let name = self.names.remove(&(1, group)).unwrap_or_else(|| group.to_string());
            tags.entry(name).or_default().extend(edges);
        }
        let surfaces = self.names.into_iter().filter(|((dimension, _), _)| *dimension == 2);
        let mut material_names: Vec<_> = surfaces.map(|((_, group), name)| (name, group)).collect();
        material_names.sort_by_key(|&(_, group)| group);
        if self.mesh.materials.iter().all(|&material| material == 0) {
            self.mesh.materials = Vec::new();
        }
        let (tags, bed) = (tags.into_iter().collect(), Some(self.bed));
        Ok(MeshFile { format: "Gmsh", bed, tags, material_names, ..self.mesh })
    }

    fn is_new(&mut self, nodes: &[u32]) -> Result<bool> {
        self.repeats.as_mut().map_or(Ok(true), |repeats| repeats.is_new(nodes, &self.mesh))
    }

    fn node(&self, tag: u64, file: &Cursor) -> Result<u32> {
        self.ids.index(tag).ok_or_else(|| file.damaged(format_args!("there is no node {tag}")))
    }
}
