//! Uniform refinement: every element into four.

use super::edges::Edges;
use super::geometry::midpoint;
use super::{Element, Mesh, check_size};
use crate::Result;

/// A refined mesh, and the means to carry data over to it.
#[derive(Debug, Clone)]
pub struct Refined {
    /// The old nodes in their order, then the middles of the edges, then those of the
    /// quadrilaterals. Old element k has become elements 4k to 4k + 3.
    pub mesh: Mesh,
    parents: Parents,
}

impl Refined {
    /// A field on the old nodes, as the same function on the new ones.
    pub fn interpolate(&self, field: &[f64]) -> Vec<f64> {
        self.parents.extend(field, |a, b| 0.5 * (a + b))
    }

    /// Both halves of each edge, in its direction. A pair that was no edge is left out.
    pub fn split_edges(&self, edges: &[[u32; 2]]) -> Vec<[u32; 2]> {
        self.parents.split(edges)
    }
}

/// Refuses to refine a mesh so many times that it would pass the limits, before any is done.
pub fn check_refinement(mesh: &Mesh, times: usize) -> Result<()> {
    let sides: usize = mesh.elements.iter().map(|e| e.nodes().len()).sum();
    let (nodes, elements) = (mesh.points.len() as f64, mesh.elements.len() as f64);
    let edges = (sides + mesh.boundary.len()) as f64 / 2.0;
    let quads = sides as f64 - 3.0 * elements;
    // Any mesh is past the limits long before this count could overflow a float.
    let parts = (1_u128 << times.min(100)) as f64;
    let inside = (parts - 1.0) * (quads * (parts - 1.0) + (elements - quads) * (parts - 2.0) / 2.0);
    check_size(nodes + edges * (parts - 1.0) + inside, elements * parts * parts)
}

/// Splits every element into four, at the middles of its edges.
pub fn refine(mesh: &Mesh) -> Result<Refined> {
    check_refinement(mesh, 1)?;
    let quads = mesh.elements.iter().filter(|e| e.nodes().len() == 4);
    let parents = Parents {
        nodes: mesh.points.len(),
        edges: Edges::of(mesh),
        quads: quads.map(|quad| quad.0).collect(),
    };
    let middle = |a, b| parents.middle([a, b]).expect("a side is an edge");
    let mut centre = (parents.nodes + parents.edges.count()) as u32;
    let mut elements = Vec::with_capacity(4 * mesh.elements.len());
    for element in &mesh.elements {
        let [a, b, c, d] = element.0;
        let (ab, bc) = (middle(a, b), middle(b, c));
        if element.nodes().len() == 3 {
            let ca = middle(c, a);
            let parts = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
            elements.extend(parts.map(Element::triangle));
        } else {
            let (cd, da) = (middle(c, d), middle(d, a));
            let parts = [
                [a, ab, centre, da],
                [ab, b, bc, centre],
                [centre, bc, c, cd],
                [da, centre, cd, d],
            ];
            elements.extend(parts.map(Element::quad));
            centre += 1;
        }
    }
    // The parts of a sound mesh are sound, so they need none of the checks of `Mesh::new`.
    let mesh = Mesh {
        points: parents.extend(&mesh.points, midpoint),
        elements,
        boundary: parents.split(&mesh.boundary),
    };
    Ok(Refined { mesh, parents })
}

/// The old nodes that each new node lies between.
#[derive(Debug, Clone)]
struct Parents {
    nodes: usize,
    edges: Edges,
    quads: Vec<[u32; 4]>,
}

impl Parents {
    fn middle(&self, edge: [u32; 2]) -> Option<u32> {
        Some(self.nodes as u32 + self.edges.find(edge)?)
    }

    fn split(&self, edges: &[[u32; 2]]) -> Vec<[u32; 2]> {
        let halves = |&[a, b]: &[u32; 2]| self.middle([a, b]).map(|m| [[a, m], [m, b]]);
        edges.iter().filter_map(halves).flatten().collect()
    }

    fn extend<T: Copy>(&self, old: &[T], mean: impl Fn(T, T) -> T) -> Vec<T> {
        assert_eq!(old.len(), self.nodes, "a field has one value a node");
        let mut new = Vec::with_capacity(self.nodes + self.edges.count() + self.quads.len());
        new.extend_from_slice(old);
        new.extend(self.edges.ends().map(|[a, b]| mean(old[a], old[b])));
        new.extend(self.quads.iter().map(|quad| {
            let [a, b, c, d] = quad.map(|node| old[node as usize]);
            mean(mean(a, b), mean(c, d))
        }));
        new
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::tests::{FAR, area, mixed};

    #[test]
    fn refinement_keeps_the_domain_the_old_nodes_and_the_fields() {
        let mut mesh = mixed(FAR);
        for _ in 0..3 {
            let refined = refine(&mesh).unwrap();
            let fine = &refined.mesh;
            assert!(fine.points.starts_with(&mesh.points));
            assert_eq!(fine.elements.len(), 4 * mesh.elements.len());
            assert_eq!(area(fine), 5.5);

            let checked = Mesh::new(fine.points.clone(), fine.elements.clone()).unwrap();
            assert_eq!(checked.elements, fine.elements);
            assert_eq!(checked.boundary.len(), fine.boundary.len());
            assert!(checked.boundary.iter().all(|edge| fine.boundary.contains(edge)));

            let field: Vec<f64> = (0..mesh.points.len()).map(|n| (n as f64).sin()).collect();
            for (value, found) in refined.interpolate(&field).iter().zip(mesh.locate(&fine.points))
            {
                assert!(
                    found.is_none_or(|at| (at.interpolate(|n| field[n]) - value).abs() < 1e-12)
                );
            }
            mesh = refined.mesh;
        }
    }

    #[test]
    fn tagged_edges_keep_their_direction() {
        let refined = refine(&mixed([0.0; 2])).unwrap();
        let halves = refined.split_edges(&[[1, 0], [0, 5], [0, 6]]);
        let middle = halves[0][1];
        assert_eq!(halves, [[1, middle], [middle, 0]]);
        assert_eq!(refined.mesh.point(middle), [1.0, 0.0]);
    }

    #[test]
    fn too_many_refinements_are_refused_at_once() {
        let mesh = mixed([0.0; 2]);
        assert!(check_refinement(&mesh, 0).is_ok() && check_refinement(&mesh, 12).is_ok());
        assert!(
            check_refinement(&mesh, 13).is_err() && check_refinement(&mesh, usize::MAX).is_err()
        );
    }
}
