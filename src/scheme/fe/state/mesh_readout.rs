//! The books of a run whose arrays hold the whole mesh.

use super::arrays::Arrays;
use super::checkpoint::NODE;
use super::coordinates::{RowCoordinates, offset};
use super::readout::{Readout, RowReadout, not_finite};
use crate::Result;
use crate::case::Problem;
use crate::physics::Constants;
use crate::scheme::fe::gpu_types::NONE;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::{Progress, Snapshot, Stream};
use crate::simd::Real;
use std::borrow::Borrow;

/// What the host must know to read the arrays.
#[derive(Debug)]
pub struct MeshReadout {
    pub readout: Readout,
    nodes: Vec<u32>,
    areas: Vec<f64>,
    coordinates: RowCoordinates,
}

impl MeshReadout {
    pub fn new<T: Real>(problem: &Problem, model: &Model<T>) -> Self {
        let Model { ordering, areas, boundary, params, .. } = model;
        let (points, origin) = (problem.mesh.points(), problem.mesh.bounds()[0]);
        let offsets = ordering.nodes.iter().map(|&node| offset(points[node as usize], origin));
        Self {
            readout: Readout::new(problem, ordering, areas, &boundary.nodes, params),
            nodes: ordering.nodes.clone(),
            areas: areas.clone(),
            coordinates: RowCoordinates { origin, offsets: offsets.collect() },
        }
    }

    /// How far the run has come, or why it can go no further.
    pub fn progress<T: Real>(&self, arrays: &Arrays<T>) -> Result<Progress> {
        if arrays.clock.stalled == 0 {
            return Ok(self.readout.reached(&arrays.clock));
        }
        let place = match arrays.clock.fault_row.checked_sub(1) {
            Some(row) => self.coordinates.of(row as usize),
            None => self.coordinates.max_rate(arrays).1,
        };
        Err(self.readout.stalled(&arrays.clock, &place))
    }

    fn check_finite<T: Real>(&self, time: f64, arrays: &Arrays<T>) -> Result<()> {
        self.coordinates.non_finite(arrays).map_or(Ok(()), |place| Err(not_finite(time, &place)))
    }

    pub fn snapshot<T: Real>(&self, time: f64, arrays: &Arrays<T>) -> Result<Snapshot> {
        self.check_finite(time, arrays)?;
        let rows = self.nodes.iter().zip(&self.areas).enumerate();
        let entries = rows.map(|(row, (&node, &area))| RowReadout {
            node,
            area,
            lasting: arrays.lasting(row),
        });
        Ok(self.readout.snapshot(
            time,
            entries,
            &arrays.boundary_nodes,
            arrays.forcing_volumes.total,
        ))
    }

    pub fn save<'a, T: Real>(&'a self, held: impl Borrow<Arrays<T>> + 'a) -> Result<Stream<'a>> {
        let arrays = held.borrow();
        self.check_finite(self.progress(arrays)?.time, arrays)?;
        let (clock, boundary_nodes, forcing_volumes) =
            (arrays.clock, arrays.boundary_nodes.clone(), arrays.forcing_volumes.total);
        let of_node = move |&row: &u32| match row {
            NONE => [T::default(); NODE],
            row => held.borrow().lasting(row as usize),
        };
        Ok(self.readout.save(
            &clock,
            self.readout.rows.iter().map(of_node),
            &boundary_nodes,
            forcing_volumes,
        ))
    }

    /// Overwrites the arrays of a run that has not begun.
    pub fn restore<T: Real>(
        &mut self,
        k: &Constants<T>,
        state: Stream,
        arrays: &mut Arrays<T>,
    ) -> Result<()> {
        let mut boundary_nodes = arrays.boundary_nodes.clone();
        let put = |rows: Vec<(u32, _)>| {
            rows.into_iter()
                .for_each(|(row, lasting)| arrays.set_lasting(k, row as usize, lasting));
        };
        (arrays.clock, arrays.forcing_volumes.total) =
            self.readout.restore(state, put, &mut boundary_nodes)?;
        arrays.boundary_nodes = boundary_nodes;
        Ok(())
    }
}
