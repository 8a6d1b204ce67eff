//! The flow at the nodes: the frames, written beside the solver on a thread, and final.csv.

use super::folder::{self, Folder};
use super::{Observer, frame_files};
use crate::case::{Case, Problem};
use crate::scheme::{Precision, Progress, Snapshot, StepLog};
use crate::{Error, Result};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// How many frames may wait for the disk before the solver does. Each takes 56 bytes a node.
const QUEUED_FRAMES: usize = 1;

type Queue = SyncSender<Arc<Snapshot>>;

/// The observer that writes the frames, in each format that the case asks for.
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
    let mut files = frame_files::create(case, precision, folder)?;
    for frame in frames {
        files.iter_mut().try_for_each(|append| append(&frame))?;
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
