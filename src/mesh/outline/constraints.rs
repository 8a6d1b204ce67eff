//! The constrained Delaunay triangulation of the paths, and which of its faces are inside.

use super::lines::Role;
use super::snap::Path;
use crate::mesh::Point;
use crate::{Error, Result};
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::collections::{BTreeSet, HashMap, VecDeque};

pub type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

pub struct Constraints {
    /// Its vertices are numbered as the nodes are.
    pub cdt: Cdt,
    /// The paths of the outline and the holes that run along each edge, in its direction.
    rings: HashMap<FixedDirectedEdgeHandle, Vec<usize>>,
    /// For each face.
    pub inside: Vec<bool>,
}

impl Constraints {
    pub fn new(points: &[Point], paths: &[Path]) -> Result<Self> {
        // Spade refuses numbers so small that their products could underflow.
        let vertices = points.iter().map(|&[x, y]| spade::mitigate_underflow(Point2::new(x, y)));
        let cdt = Cdt::bulk_load_cdt(vertices.collect(), Vec::new())
            .map_err(|error| Error::Input(format!("the outline cannot be meshed: {error}")))?;
        let mut this = Self { cdt, rings: HashMap::new(), inside: Vec::new() };
        for (index, path) in paths.iter().enumerate() {
            for ends in path.nodes.windows(2) {
                let [from, to] = [0, 1].map(|k| FixedVertexHandle::from_index(ends[k] as usize));
                for edge in this.constrain(from, to) {
                    if path.role != Role::Breakline {
                        this.rings.entry(edge).or_default().push(index);
                    }
                }
            }
        }
        this.find_inside(paths);
        Ok(this)
    }

    /// Whether one ring runs both ways along the edge: its polygon is too thin to have an area.
    pub fn is_doubled(&self, edge: FixedDirectedEdgeHandle) -> bool {
        self.rings(edge).iter().any(|ring| self.rings(edge.rev()).contains(ring))
    }

    /// Whether the edge has walls on both sides, with nothing left between them.
    pub fn is_squeezed(&self, edge: FixedDirectedEdgeHandle, paths: &[Path]) -> bool {
        let rings = [self.rings(edge), self.rings(edge.rev())].concat();
        let has_hole = rings.iter().any(|&ring| paths[ring].role == Role::Hole);
        self.is_doubled(edge) || has_hole && rings.len() > 1
    }

    fn rings(&self, edge: FixedDirectedEdgeHandle) -> &[usize] {
        self.rings.get(&edge).map_or(&[], Vec::as_slice)
    }

    /// Joins two vertices by constraints: straight if none is in the way, or else round it.
    fn constrain(
        &mut self,
        from: FixedVertexHandle,
        to: FixedVertexHandle,
    ) -> Vec<FixedDirectedEdgeHandle> {
        let straight = self.cdt.try_add_constraint(from, to);
        if !straight.is_empty() {
            return straight;
        }
        let detour = self.detour(from, to);
        detour.windows(2).flat_map(|ends| self.cdt.try_add_constraint(ends[0], ends[1])).collect()
    }

    /// The vertices of a way along few and short edges.
    fn detour(&self, from: FixedVertexHandle, to: FixedVertexHandle) -> Vec<FixedVertexHandle> {
        // Dijkstra's search. The bits of a positive float sort as it does.
        let mut queue = BTreeSet::from([(0_u64, to, to)]);
        let mut onward = HashMap::new();
        while let Some((far, vertex, next)) =
            queue.pop_first().filter(|_| !onward.contains_key(&from))
        {
            if onward.contains_key(&vertex) {
                continue;
            }
            onward.insert(vertex, next);
            for edge in self.cdt.vertex(vertex).out_edges() {
                let far = f64::from_bits(far) + edge.length_2();
                queue.insert((far.to_bits(), edge.to().fix(), vertex));
            }
        }
        let step = |vertex: &_| onward.get(vertex).copied().filter(|_| *vertex != to);
        std::iter::successors(Some(from), step).collect()
    }

    /// A face is inside if the outline winds round it and no hole does.
    fn find_inside(&mut self, paths: &[Path]) {
        let mut windings = vec![None; self.cdt.num_all_faces()];
        windings[self.cdt.outer_face().index()] = Some([0, 0]);
        let hull = self.cdt.convex_hull().map(|edge| (edge.rev(), [0, 0]));
        // Edges to cross from right to left, each with the windings on its right.
        let mut crossings: VecDeque<_> = hull.collect();
        while let Some((edge, mut winding)) = crossings.pop_front() {
            if windings[edge.face().index()].is_some() {
                continue;
            }
            for (edge, step) in [(edge, 1), (edge.rev(), -1)] {
                for &ring in self.rings(edge.fix()) {
                    winding[usize::from(paths[ring].role == Role::Hole)] += step;
                }
            }
            windings[edge.face().index()] = Some(winding);
            crossings.extend([edge.next(), edge.prev()].map(|edge| (edge.rev(), winding)));
        }
        let inside =
            |winding: Option<[i32; 2]>| matches!(winding, Some([outline, 0]) if outline != 0);
        self.inside = windings.into_iter().map(inside).collect();
    }
}
