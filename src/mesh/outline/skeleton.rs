//! The triangles between the lines' own nodes, cut open along walls that have no thickness.
//!
//! A hole thinner than the nodes are apart has shrunk to a line, yet it must still hold water
//! back. So a node gets a copy for each sector that walls leave around it.

use super::constraints::Constraints;
use super::lines::Role;
use super::snap::Path;
use super::{Departures, Nodes};
use crate::mesh::Point;
use crate::mesh::delaunay::Delaunay;
use crate::mesh::geometry::{cross, length, midpoint, minus};
use crate::{Error, Result};
use spade::Triangulation;
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle};
use std::collections::HashSet;

/// How far a copy of a node moves into its sector, as a share of the size.
const PARTING: f64 = 0.01;

type HalfEdge<'a> = DirectedEdgeHandle<'a, spade::Point2<f64>, (), spade::CdtEdge<()>, ()>;

pub struct Skeleton {
    pub delaunay: Delaunay,
    /// Where to move the copies of nodes, once the triangles around them are well shaped.
    pub partings: Vec<(u32, Point)>,
    pub departures: Departures,
}

/// Replaces the nodes by those that the triangles use.
pub fn triangulate(nodes: &mut Nodes, paths: &[Path]) -> Result<Skeleton> {
    let all = std::mem::take(nodes);
    let lines = Constraints::new(&all.points, paths)?;
    let cdt = &lines.cdt;
    let (mut partings, mut departures) = (Vec::new(), Departures::default());
    // The node at the start of each edge, in the face on its left.
    let mut starts = vec![0; cdt.num_directed_edges()];
    let mut used = vec![false; all.points.len()];
    for vertex in cdt.vertices() {
        let (point, size) = (all.points[vertex.index()], all.sizes[vertex.index()]);
        let sectors = sectors(&lines, vertex.fix());
        for sector in &sectors {
            let node = nodes.push(point, size);
            sector.iter().for_each(|edge| starts[edge.index()] = node);
            if sectors.len() > 1 {
                let way = way_in(&lines, sector);
                partings.push((node, [0, 1].map(|k| point[k] + PARTING * size * way[k])));
            }
        }
        used[vertex.index()] = !sectors.is_empty();
        let is_shut = |edge: HalfEdge| {
            !is_wet(&lines, edge)
                && !is_wet(&lines, edge.rev())
                && lines.is_squeezed(edge.fix(), paths)
        };
        if used[vertex.index()] && vertex.out_edges().any(is_shut) {
            departures.closed_gaps.push(point);
        }
    }

    let faces = cdt.inner_faces().filter(|face| lines.inside[face.index()]);
    let (mut triangles, mut fixed) = (Vec::new(), HashSet::new());
    for edges in faces.map(|face| face.adjacent_edges()) {
        triangles.push(edges.map(|edge| starts[edge.index()]));
        let constraints = edges.into_iter().filter(|edge| edge.is_constraint_edge());
        fixed.extend(constraints.map(|edge| [edge, edge.next()].map(|edge| starts[edge.index()])));
    }
    if triangles.is_empty() {
        return Err(Error::Input(
            "nothing is left to mesh: the outline is narrower than half the size, or the holes \
             cover it; give a smaller size, or check the polygons and their units"
                .into(),
        ));
    }
    for path in paths.iter().filter(|path| path.role != Role::Breakline && path.nodes.len() <= 3) {
        let ends = [0, path.nodes.len() / 2].map(|k| path.nodes[k] as usize);
        if ends.iter().all(|&node| used[node]) {
            departures.lost_holes.push(midpoint(all.points[ends[0]], all.points[ends[1]]));
        }
    }
    departures.separate_parts = separate_parts(&nodes.points, &triangles);
    let delaunay = Delaunay::constrained(&triangles, |edge| fixed.contains(&edge));
    Ok(Skeleton { delaunay, partings, departures })
}

/// Whether the face on the left of the edge is inside.
fn is_wet(lines: &Constraints, edge: HalfEdge) -> bool {
    lines.inside[edge.face().index()]
}

/// The runs of faces around a vertex that no wall divides, as the edges on their right.
fn sectors(lines: &Constraints, vertex: FixedVertexHandle) -> Vec<Vec<HalfEdge<'_>>> {
    let is_wall = |edge: &HalfEdge| !is_wet(lines, edge.rev()) || lines.is_doubled(edge.fix());
    let mut edges: Vec<_> = lines.cdt.vertex(vertex).out_edges().collect();
    let first = edges.iter().position(is_wall).unwrap_or(0);
    edges.rotate_left(first);
    edges.retain(|&edge| is_wet(lines, edge));
    edges.chunk_by(|_, next| !is_wall(next)).map(<[_]>::to_vec).collect()
}

/// The direction in which a node leaves the other sectors. It keeps a straight outline straight.
fn way_in(lines: &Constraints, sector: &[HalfEdge]) -> Point {
    let (right, left) = (sector[0], sector[sector.len() - 1].ccw());
    let [u, v] = [right, left].map(|edge| {
        let [from, to] = edge.positions().map(|point| [point.x, point.y]);
        minus(to, from).map(|x| x / length(minus(to, from)))
    });
    match (is_wet(lines, right.rev()), is_wet(lines, left)) {
        (false, true) if cross(u, v) > 0.3 => u,
        (true, false) if cross(u, v) > 0.3 => v,
        _ => [v[1] - u[1], u[0] - v[0]],
    }
}

/// A point of each connected set of triangles but the largest.
fn separate_parts(points: &[Point], triangles: &[[u32; 3]]) -> Vec<Point> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let mut parents: Vec<_> = (0..points.len()).collect();
    for triangle in triangles {
        let roots = triangle.map(|node| root(&mut parents, node as usize));
        roots.iter().for_each(|&other| parents[other] = roots[0]);
    }
    let mut areas = vec![0.0; points.len()];
    for triangle in triangles {
        let [a, b, c] = triangle.map(|node| points[node as usize]);
        areas[root(&mut parents, triangle[0] as usize)] += cross(minus(b, a), minus(c, a));
    }
    let mut parts: Vec<_> = (0..points.len()).filter(|&node| parents[node] == node).collect();
    parts.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
    parts.iter().skip(1).map(|&node| points[node]).collect()
}
