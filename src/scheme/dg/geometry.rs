//! The mesh's elements as cells: their order, their geometry and their neighbours.

use super::coefficients::Coefficients;
use super::operators::Operators;
use super::reference_cell::ReferenceCell;
use crate::Result;
use crate::case::Problem;
use crate::mesh::geometry::{cross, length, minus};
use crate::mesh::{Edges, Element, ElementPoint, Grid, Mesh, Point, hilbert_order};
use crate::scheme::driver::Boundaries;
use crate::simd::{Columns, Pages, SLICE};

/// The planes of [`CellGeometry::metric`]: ∇ξ and ∇η, and from here for each side its outward
/// normal and its length over the cell's area.
pub const SIDES: usize = 4;
/// The planes of [`CellGeometry::spacing`]: 1/τ_K of (26), and from here for each side the vector
/// to the centre of the cell beyond it, or zeros.
pub const OFFSETS: usize = 1;

/// A side of a cell on the boundary, with its number among [`Boundaries::sides`].
#[derive(Debug, Clone, Copy)]
pub struct BoundaryFace {
    pub cell: usize,
    pub side: usize,
    pub number: usize,
}

/// Cells are numbered so that neighbours lie close in memory. The last block is filled up with dry
/// cells that have no sides.
#[derive(Debug)]
pub struct CellGeometry {
    shape: ReferenceCell,
    pub blocks: usize,
    /// The element of each cell, and the cell of each element.
    pub elements: Vec<u32>,
    pub cells: Vec<u32>,
    /// For each cell of a strip: the corner of its element at the lower left.
    turns: Vec<u8>,
    pub areas: Vec<f64>,
    pub metric: Coefficients,
    pub spacing: Coefficients,
    /// For each block and side, the cell beyond it; on the boundary, the cell itself.
    pub neighbours: Columns,
    /// For each block and point of a side, the [trace](Self::trace) that faces it.
    pub facing: Columns,
    pub boundary: Vec<BoundaryFace>,
    /// For each cell, a bit for each side that is a wall.
    pub walls: Vec<u8>,
    /// Whether the water may move along y, as it may not between the walls of a strip.
    pub flows_along_y: bool,
    /// The points on one side of a cell, and on all.
    points: [usize; 2],
}

/// The shape of the cells, and the element of each.
pub fn order(problem: &Problem) -> Result<(ReferenceCell, Vec<u32>)> {
    let mesh = &problem.mesh;
    if mesh.elements().iter().all(|element| element.nodes().len() == 3) {
        let mut ranks = vec![0; mesh.points().len()];
        (0_u32..).zip(hilbert_order(mesh)).for_each(|(rank, node)| ranks[node as usize] = rank);
        let first = |element: &Element| element.nodes().iter().map(|&n| ranks[n as usize]).min();
        let mut elements: Vec<_> = (0..mesh.elements().len() as u32).collect();
        elements.sort_by_cached_key(|&element| first(&mesh.elements()[element as usize]));
        return Ok((ReferenceCell::Triangle, elements));
    }
    let Some(grid) = Grid::of(mesh).filter(|grid| grid.cells[1] == 1) else {
        let remedy = "mesh with triangles, give an \"interval\", or use \"ev\"";
        return Err(problem.refusal("quadrilaterals, other than one row of equal ones", remedy));
    };
    Ok((ReferenceCell::Interval, (0..grid.cells[0]).map(|i| grid.element([i, 0]) as u32).collect()))
}

impl CellGeometry {
    pub fn new(
        problem: &Problem,
        boundaries: &Boundaries,
        operators: &Operators,
        elements: Vec<u32>,
    ) -> Result<Self> {
        let (mesh, shape, sides) = (&problem.mesh, operators.shape, operators.sides());
        let blocks = elements.len().div_ceil(SLICE);
        if 2 * blocks * SLICE * operators.traces.rows > i32::MAX as usize {
            return Err(problem.refusal("so many cells", "coarsen the mesh, or use \"ev\""));
        }
        let mut cells = vec![0; elements.len()];
        (0..).zip(&elements).for_each(|(cell, &element)| cells[element as usize] = cell);
        let all = || elements.iter().map(|&element| &mesh.elements()[element as usize]);
        let strip = all().filter(|_| shape == ReferenceCell::Interval);
        let mut geometry = Self {
            shape,
            blocks,
            cells,
            turns: strip.map(|element| lower_left(mesh, element)).collect(),
            areas: all().map(|element| mesh.area(element)).collect(),
            metric: Coefficients::zeros(blocks, SIDES + 3 * sides),
            spacing: Coefficients::zeros(blocks, OFFSETS + 2 * sides),
            neighbours: Columns::new(Pages::zeros(1)),
            facing: Columns::new(Pages::zeros(1)),
            boundary: Vec::new(),
            walls: vec![0; elements.len()],
            flows_along_y: true,
            points: [operators.side_rule.len(), operators.traces.rows],
            elements,
        };
        (0..geometry.elements.len()).for_each(|cell| geometry.measure(mesh, cell));
        let mut links = geometry.inner_links(mesh);
        geometry.link_boundary(problem, boundaries, &mut links)?;
        geometry.connect(&links);
        Ok(geometry)
    }

    fn sides(&self) -> usize {
        self.shape.corners().len()
    }

    fn element<'a>(&self, mesh: &'a Mesh, cell: usize) -> &'a Element {
        &mesh.elements()[self.elements[cell] as usize]
    }

    /// The node at a corner of the reference cell.
    pub fn node(&self, mesh: &Mesh, cell: usize, corner: usize) -> usize {
        let turn = self.turns.get(cell).map_or(0, |&turn| usize::from(turn));
        self.element(mesh, cell).nodes()[(corner + turn) % 4] as usize
    }

    /// The side that starts at this corner of the cell's element, unless it runs along a strip.
    pub fn side_at(&self, cell: usize, corner: usize) -> Option<usize> {
        let Some(&turn) = self.turns.get(cell) else { return Some(corner) };
        [None, Some(1), None, Some(0)][(corner + 4 - usize::from(turn)) % 4]
    }

    fn measure(&mut self, mesh: &Mesh, cell: usize) {
        let corner = |corner| mesh.points()[self.node(mesh, cell, corner)];
        let (numbers, size) = if self.shape == ReferenceCell::Interval {
            let size = corner(1)[0] - corner(0)[0];
            let by = 1.0 / size;
            ([by, 0.0, 0.0, 0.0, -1.0, 0.0, by, 1.0, 0.0, by, 0.0, 0.0, 0.0], size)
        } else {
            let edges = [0, 1, 2].map(|side| minus(corner((side + 1) % 3), corner(side)));
            let ([a, _, c], twice) = (edges, cross(edges[2], edges[0]));
            let mut numbers = [0.0; SIDES + 9];
            numbers[..SIDES].copy_from_slice(&[-c[1], c[0], -a[1], a[0]].map(|part| part / twice));
            for (to, edge) in numbers[SIDES..].chunks_mut(3).zip(edges) {
                let size = length(edge);
                to.copy_from_slice(&[edge[1] / size, -edge[0] / size, 2.0 * size / twice]);
            }
            // The diameter of the inscribed circle.
            (numbers, 2.0 * twice / edges.map(length).iter().sum::<f64>())
        };
        for (plane, &number) in numbers[..SIDES + 3 * self.sides()].iter().enumerate() {
            self.metric.set(cell, plane, number);
        }
        self.spacing.set(cell, 0, 1.0 / size);
    }

    /// For each cell and side, the cell and the side beyond it, as one number; or else itself.
    fn inner_links(&mut self, mesh: &Mesh) -> Vec<usize> {
        let (edges, sides) = (Edges::of(mesh), self.sides());
        let mut links: Vec<_> = (0..self.blocks * SLICE * sides).collect();
        let mut first_seen = vec![None; edges.count()];
        for cell in 0..self.elements.len() {
            for (corner, edge) in self.element(mesh, cell).edges().enumerate() {
                if let (Some(side), Some(edge)) = (self.side_at(cell, corner), edges.find(edge))
                    && let Some(other) = first_seen[edge as usize].replace(cell * sides + side)
                {
                    self.link(mesh, &mut links, [cell * sides + side, other], [0.0; 2]);
                    self.link(mesh, &mut links, [other, cell * sides + side], [0.0; 2]);
                }
            }
        }
        links
    }

    /// `shift` lays the first of the two sides on the second.
    fn link(&mut self, mesh: &Mesh, links: &mut [usize], [own, other]: [usize; 2], shift: Point) {
        let sides = self.sides();
        let [here, there] = [own, other].map(|at| mesh.centroid(self.element(mesh, at / sides)));
        for (axis, part) in minus(minus(there, here), shift).into_iter().enumerate() {
            self.spacing.set(own / sides, OFFSETS + 2 * (own % sides) + axis, part);
        }
        links[own] = other;
    }

    /// Links the periodic sides, and lists the rest of the boundary.
    fn link_boundary(
        &mut self,
        problem: &Problem,
        all: &Boundaries,
        links: &mut [usize],
    ) -> Result<()> {
        let sides = self.sides();
        for (number, edge) in all.sides.iter().enumerate() {
            let cell = self.cells[edge.element] as usize;
            match (self.side_at(cell, edge.corner), edge.periodic_pair) {
                (None, None) if edge.open.is_none() => self.flows_along_y = false,
                (None, None) => {
                    let remedy = "select only the ends, or mesh with triangles";
                    return Err(problem.refusal("an open boundary along a row of cells", remedy));
                }
                (None, Some(_)) => {}
                (Some(side), None) => {
                    self.walls[cell] |= u8::from(edge.open.is_none()) << side;
                    self.boundary.push(BoundaryFace { cell, side, number });
                }
                (Some(side), Some((periodic_pair, shift))) => {
                    let other = self.cells[all.sides[periodic_pair].element] as usize;
                    let facing =
                        self.side_at(other, all.sides[periodic_pair].corner).unwrap_or(side);
                    let pair = [cell * sides + side, other * sides + facing];
                    self.link(&problem.mesh, links, pair, shift);
                }
            }
        }
        Ok(())
    }

    fn connect(&mut self, links: &[usize]) {
        let (sides, [along, all]) = (self.sides(), self.points);
        let mut neighbours = Pages::<[u32; SLICE]>::zeros(self.blocks * sides);
        let mut facing = Pages::<[u32; SLICE]>::zeros(self.blocks * all);
        for (own, &other) in links.iter().enumerate() {
            let (cell, side) = (own / sides, own % sides);
            neighbours[cell / SLICE * sides + side][cell % SLICE] = (other / sides) as u32;
            for point in 0..along {
                let there = self.trace(other / sides, other % sides, along - 1 - point);
                facing.as_flattened_mut()[self.trace(cell, side, point)] = there as u32;
            }
        }
        for (number, &BoundaryFace { cell, side, .. }) in self.boundary.iter().enumerate() {
            for point in 0..along {
                let ghost = self.ghost(number, point) as u32;
                facing.as_flattened_mut()[self.trace(cell, side, point)] = ghost;
            }
        }
        (self.neighbours, self.facing) = (Columns::new(neighbours), Columns::new(facing));
    }

    /// The number of the record that holds the water at a point of a cell's side.
    pub fn trace(&self, cell: usize, side: usize, point: usize) -> usize {
        (cell / SLICE * self.points[1] + side * self.points[0] + point) * SLICE + cell % SLICE
    }

    /// The ghost record of a point of one of [`Self::boundary`]. These follow the cells' own.
    pub fn ghost(&self, boundary: usize, point: usize) -> usize {
        self.blocks * SLICE * self.points[1] + boundary * self.points[0] + point
    }

    pub fn neighbour(&self, cell: usize, side: usize) -> usize {
        self.neighbours.row(cell / SLICE * self.sides() + side, cell % SLICE)
    }

    /// The cell beyond a side, and its own side there, unless this one is on the boundary.
    pub fn beyond(&self, cell: usize, side: usize) -> Option<(usize, usize)> {
        let trace = self.facing.row(self.trace(cell, side, 0) / SLICE, cell % SLICE);
        let facing = trace / SLICE % self.points[1] / self.points[0];
        (trace < self.ghost(0, 0)).then(|| (self.neighbour(cell, side), facing))
    }

    /// The outward normal of a side, and its length over the cell's area.
    pub fn side(&self, cell: usize, side: usize) -> (Point, f64) {
        let [x, y, scale] = [0, 1, 2].map(|k| self.metric.get(cell, SIDES + 3 * side + k));
        ([x, y], scale)
    }

    /// The place of a point of the reference cell.
    pub fn place(&self, mesh: &Mesh, cell: usize, at @ [x, _]: Point) -> ElementPoint {
        let on_strip =
            |&turn: &u8| [[x, 0.5], [0.5, x], [1.0 - x, 0.5], [0.5, 1.0 - x]][turn as usize];
        mesh.element_point(self.elements[cell] as usize, self.turns.get(cell).map_or(at, on_strip))
    }

    /// The cell of a place, and its point of the reference cell.
    pub fn locate(
        &self,
        &ElementPoint { element, local: [s, t], .. }: &ElementPoint,
    ) -> (usize, Point) {
        let cell = self.cells[element] as usize;
        let on_strip = |&turn: &u8| [[s, t, 1.0 - s, 1.0 - t][usize::from(turn)], 0.0];
        (cell, self.turns.get(cell).map_or([s, t], on_strip))
    }

    pub fn bytes(&self) -> usize {
        let words = self.blocks * SLICE * (self.sides() + self.points[1] + 5);
        4 * words + self.metric.bytes() + self.spacing.bytes()
    }
}

fn lower_left(mesh: &Mesh, element: &Element) -> u8 {
    let centre = mesh.centroid(element);
    let below = |&node: &u32| minus(mesh.points()[node as usize], centre).iter().all(|&d| d < 0.0);
    element.nodes().iter().position(below).unwrap_or(0) as u8
}
