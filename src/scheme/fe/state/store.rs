//! Access to the rows of a run, whether one process holds them or several ranks do.

use super::arrays::Arrays;
use super::coordinates::{RowCoordinates, offset};
use super::fields::NodeState;
use crate::Result;
use crate::case::Problem;
use crate::physics::Constants;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock};
use crate::scheme::fe::setup::model::Model;
use crate::simd::Real;
use serde::{Deserialize, Serialize};
use std::borrow::BorrowMut;

/// What snapshots and checkpoints need of one row.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct RowReadout<T> {
    pub node: u32,
    pub area: f64,
    pub state: NodeState<T>,
}

/// A summary of the whole mesh, or of one subdomain.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct RowsStatus<T> {
    /// In the order of their rows.
    pub boundary_nodes: Vec<BoundaryNode<T>>,
    /// The greatest Σ d_ij / m_i that any row has had, and where.
    pub max_rate: (f64, String),
    /// A place where the flow is not finite.
    pub non_finite: Option<String>,
}

impl<T: Real> RowsStatus<T> {
    pub fn of(arrays: &Arrays<T>, coordinates: &RowCoordinates) -> Self {
        Self {
            boundary_nodes: arrays.boundary_nodes.clone(),
            max_rate: coordinates.max_rate(arrays),
            non_finite: coordinates.non_finite(arrays),
        }
    }

    /// Adds the status of the subdomain whose rows come next.
    pub fn join(mut self, next: Self) -> Self {
        self.boundary_nodes.extend(next.boundary_nodes);
        Self {
            boundary_nodes: self.boundary_nodes,
            max_rate: std::cmp::max_by(self.max_rate, next.max_rate, |a, b| a.0.total_cmp(&b.0)),
            non_finite: self.non_finite.or(next.non_finite),
        }
    }
}

/// Rows are numbered as in the whole mesh.
pub trait RowStore<T> {
    /// Call it before `read` or `write`: it brings the saved fields to the host.
    fn status(&mut self) -> Result<RowsStatus<T>>;
    /// A row's coordinates, for a message.
    fn place(&mut self, row: u32) -> String;
    /// Rows that are asked for in ascending order come back in that order.
    fn read(&mut self, rows: Vec<u32>) -> Vec<RowReadout<T>>;
    fn write(&mut self, rows: Vec<(u32, NodeState<T>)>);
    /// Ends a restore, once every row is written.
    fn resume(&mut self, clock: Clock<T>, boundary_nodes: Vec<BoundaryNode<T>>);
}

/// What it takes to read arrays that hold the whole mesh. A GPU's host keeps no model, so these
/// are copies.
pub struct MeshRows<T: Real> {
    nodes: Vec<u32>,
    areas: Vec<f64>,
    coordinates: RowCoordinates,
    k: Constants<T>,
}

impl<T: Real> MeshRows<T> {
    pub fn new(problem: &Problem, model: &Model<T>) -> Self {
        let (points, origin) = (problem.mesh.points(), problem.mesh.bounds()[0]);
        let nodes = model.ordering.nodes.clone();
        let offsets = nodes.iter().map(|&node| offset(points[node as usize], origin)).collect();
        let coordinates = RowCoordinates { origin, offsets };
        Self { nodes, areas: model.areas.clone(), coordinates, k: model.constants() }
    }

    pub fn store<A: BorrowMut<Arrays<T>>>(&self, arrays: A) -> WholeMesh<'_, T, A> {
        WholeMesh { rows: self, arrays }
    }
}

/// The store of a run in one process.
pub struct WholeMesh<'a, T: Real, A> {
    rows: &'a MeshRows<T>,
    arrays: A,
}

impl<T: Real, A: BorrowMut<Arrays<T>>> RowStore<T> for WholeMesh<'_, T, A> {
    fn status(&mut self) -> Result<RowsStatus<T>> {
        Ok(RowsStatus::of(self.arrays.borrow(), &self.rows.coordinates))
    }

    fn place(&mut self, row: u32) -> String {
        self.rows.coordinates.of(row as usize)
    }

    fn read(&mut self, rows: Vec<u32>) -> Vec<RowReadout<T>> {
        let (MeshRows { nodes, areas, .. }, arrays) = (self.rows, self.arrays.borrow());
        let read = |row: usize| RowReadout {
            node: nodes[row],
            area: areas[row],
            state: arrays.node_state(row),
        };
        rows.into_iter().map(|row| read(row as usize)).collect()
    }

    fn write(&mut self, rows: Vec<(u32, NodeState<T>)>) {
        for (row, state) in rows {
            self.arrays.borrow_mut().set_node_state(&self.rows.k, row as usize, state);
        }
    }

    fn resume(&mut self, clock: Clock<T>, boundary_nodes: Vec<BoundaryNode<T>>) {
        let arrays = self.arrays.borrow_mut();
        arrays.clock = clock;
        arrays.boundary_nodes = boundary_nodes;
    }
}
