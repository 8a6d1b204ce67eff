//! The flow at the nodes: results.nc, written beside the solver on a thread, and final.csv.

use super::folder::{self, Folder};
use super::{Observer, velocity};
use crate::case::{Case, Problem};
use crate::formats::netcdf::Kind;
use crate::formats::ugrid::{Field, Ugrid};
use crate::scheme::{Precision, Progress, Snapshot, StepLog};
use crate::{Error, Result};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// How many frames may wait for the disk before the solver does. Each takes 48 bytes a node.
const QUEUED_FRAMES: usize = 1;

type Queue = SyncSender<Arc<Snapshot>>;

/// A field of results.nc, and its value at a node.
type Quantity = (Field, fn(&Problem, &Snapshot, usize) -> f64);

const QUANTITIES: [Quantity; 8] = [
    (series("depth", "depth", "m"), |_, frame, node| frame.state[node][0]),
    (series("level", "level", "m"), |problem, frame, node| {
        problem.bed[node] + frame.state[node][0]
    }),
    (series("u", "velocity, x-component", "m s-1"), |problem, frame, node| {
        velocity(frame.state[node], problem.wet_depth)[0]
    }),
    (series("v", "velocity, y-component", "m s-1"), |problem, frame, node| {
        velocity(frame.state[node], problem.wet_depth)[1]
    }),
    (so_far("max_depth", "m"), |_, frame, node| frame.max_depth[node]),
    (so_far("max_level", "m"), |problem, frame, node| problem.bed[node] + frame.max_depth[node]),
    (so_far("max_speed", "m s-1"), |_, frame, node| frame.max_speed[node]),
    (so_far("arrival_time", "s"), |_, frame, node| frame.arrival[node]),
];

const fn series(name: &'static str, long_name: &'static str, units: &'static str) -> Field {
    Field { name, long_name, units, each_frame: true }
}

const fn so_far(name: &'static str, units: &'static str) -> Field {
    Field { each_frame: false, ..series(name, name, units) }
}

/// The observer that writes results.nc.
pub struct Frames<'scope> {
    writer: Option<(Queue, ScopedJoinHandle<'scope, Result<()>>)>,
}

impl<'scope> Frames<'scope> {
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        case: &'scope Case,
        precision: Precision,
        folder: &'scope Folder,
    ) -> Result<Self> {
        let (queue, frames) = sync_channel(QUEUED_FRAMES);
        let thread = Builder::new()
            .name("frames".into())
            .spawn_scoped(scope, move || write_frames(case, precision, folder, frames))
            .map_err(|error| Error::Failed(format!("cannot start a thread: {error}")))?;
        Ok(Self { writer: Some((queue, thread)) })
    }

    /// Waits until the queued frames are written, or their writer has failed.
    fn close(&mut self) -> Result<()> {
        let Some((queue, thread)) = self.writer.take() else {
            return Ok(());
        };
        drop(queue);
        let crashed = |_| Err(Error::Failed("the writer of the frames crashed".into()));
        thread.join().unwrap_or_else(crashed)
    }
}

impl Observer for Frames<'_> {
    /// Stops the run as soon as a frame is lost, not at the next one, which may be hours away.
    fn steps(&mut self, _: &StepLog, _: &Progress) -> Result<()> {
        match &self.writer {
            Some((_, thread)) if thread.is_finished() => self.close(),
            _ => Ok(()),
        }
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        match &self.writer {
            Some((queue, _)) if queue.send(Arc::clone(frame)).is_ok() => Ok(()),
            _ => self.close(),
        }
    }

    fn finish(&mut self, _: &Snapshot) -> Result<()> {
        self.close()
    }
}

fn write_frames(
    case: &Case,
    precision: Precision,
    folder: &Folder,
    frames: Receiver<Arc<Snapshot>>,
) -> Result<()> {
    let problem = &case.problem;
    let epsg = case.crs.as_ref().and_then(|crs| crs.epsg());
    let fields = QUANTITIES.map(|(field, _)| field);
    let kind = match precision {
        Precision::F32 => Kind::Float,
        Precision::F64 => Kind::Double,
    };
    let mut file = folder.create(folder::FRAMES, |file| {
        Ugrid::new(file, &problem.mesh, &problem.bed, epsg, &fields, kind)
    })?;
    for frame in frames {
        let value = |field: usize, node| QUANTITIES[field].1(problem, &frame, node);
        file.write(|ugrid| ugrid.append(frame.time, value))?;
    }
    Ok(())
}

/// Writes final.csv.
pub fn write_final(problem: &Problem, last: &Snapshot, folder: &Folder) -> Result<()> {
    let titles = ["x", "y", "bed", "depth", "qx", "qy", "max_depth"];
    folder.table(folder::FINAL, &titles)?.write(|table| {
        for (node, &[x, y]) in problem.mesh.points().iter().enumerate() {
            let [depth, qx, qy] = last.state[node];
            table.row([x, y, problem.bed[node], depth, qx, qy, last.max_depth[node]])?;
        }
        table.flush()
    })
}
