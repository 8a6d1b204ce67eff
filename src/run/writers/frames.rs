//! The flow at the nodes: the frames, written beside the solver on a thread, and final.csv.

use super::frame_files::{self, Widths};
use crate::case::{Case, Problem};
use crate::formats::table::writer::CsvWriter;
use crate::run::Observer;
use crate::run::folder::{self, Folder};
use crate::scheme::{Progress, Snapshot, StepLog};
use crate::{Error, Result};
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// How many frames may wait for the disk before the solver does. Each takes 56 bytes a node.
const QUEUED_FRAMES: usize = 1;

enum Task {
    Write(Arc<Snapshot>),
    /// Answered once the tasks before it are done.
    Answer(SyncSender<()>),
}

type Queue = SyncSender<Task>;

/// The observer that writes the frames, in each format that the case asks for.
pub struct Frames<'scope> {
    writer: Option<(Queue, ScopedJoinHandle<'scope, Result<()>>)>,
}

impl<'scope> Frames<'scope> {
    /// The files hold `kept` frames already.
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        case: &'scope Case,
        widths: Widths,
        folder: &'scope Folder,
        kept: usize,
    ) -> Result<Self> {
        let (queue, tasks) = sync_channel(QUEUED_FRAMES);
        let thread = Builder::new()
            .name("frames".into())
            .spawn_scoped(scope, move || write_frames(case, widths, folder, kept, tasks))
            .map_err(|error| Error::Failed(format!("cannot start a thread: {error}")))?;
        Ok(Self { writer: Some((queue, thread)) })
    }

    /// Waits until the queued frames are written.
    pub fn flush(&mut self) -> Result<()> {
        let (answer, answered) = sync_channel(1);
        self.send(Task::Answer(answer))?;
        answered.recv().or_else(|_| self.close())
    }

    fn send(&mut self, task: Task) -> Result<()> {
        match &self.writer {
            Some((queue, _)) if queue.send(task).is_ok() => Ok(()),
            _ => self.close(),
        }
    }

    /// Ends the writer, once the queued frames are written or it has failed.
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
        self.send(Task::Write(Arc::clone(frame)))
    }

    fn finish(&mut self, _: &Snapshot) -> Result<()> {
        self.close()
    }
}

fn write_frames(
    case: &Case,
    widths: Widths,
    folder: &Folder,
    kept: usize,
    tasks: Receiver<Task>,
) -> Result<()> {
    let mut files = frame_files::open(case, widths, folder, kept)?;
    for task in tasks {
        match task {
            Task::Write(frame) => files.iter_mut().try_for_each(|append| append(&frame))?,
            Task::Answer(answer) => drop(answer.send(())),
        }
    }
    Ok(())
}

/// Writes final.csv: a row a node, or a row a cell if the scheme has those.
pub fn write_final(problem: &Problem, last: &Snapshot, folder: &Folder) -> Result<()> {
    let titles = ["x", "y", "bed", "depth", "qx", "qy", "max_depth"];
    let mesh = &problem.mesh;
    let centres = || mesh.elements().iter().map(|element| mesh.centroid(element)).collect();
    let (points, bed, state, max_depth): (Cow<[_]>, _, _, _) = match &last.cells {
        Some(cells) => (Cow::Owned(centres()), &cells.bed, &cells.state, &cells.max_depth),
        None => (mesh.points().into(), &problem.bed, &last.state, &last.max_depth),
    };
    let write = |file| {
        let mut table = CsvWriter::new(file, &titles)?;
        for (row, &[x, y]) in points.iter().enumerate() {
            let [depth, qx, qy] = state[row];
            table.row([x, y, bed[row], depth, qx, qy, max_depth[row]])?;
        }
        table.flush()
    };
    folder.create(folder::FINAL, write).map(drop)
}
