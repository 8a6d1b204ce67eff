//! Checkpoints: what they hold beside the solver's state, and when and how they are written.

use super::fingerprint::Fingerprint;
use super::folder::{self, Folder};
use super::plan::{Intervals, Plan};
use super::record::Segment;
use super::stepping::Stepping;
use super::writers::Totals;
use super::writers::frame_files::Widths;
use crate::Result;
use crate::formats::results::checkpoint::{self, Contents};
use crate::scheme::{Progress, Stream};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

/// The wall-clock time between checkpoints, unless the case sets their interval.
const PAUSE: Duration = Duration::from_secs(600);

/// All of a checkpoint but the solver's arrays. The serde names are the stored format: a change to
/// them, other than a new optional field, needs a new [`checkpoint::VERSION`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Notes {
    pub case: Fingerprint,
    /// Of the main scheme. Early checkpoints lack it.
    #[serde(default)]
    pub stepping: Option<Stepping>,
    /// The end for which the case was resolved.
    pub end: f64,
    pub intervals: Intervals,
    pub widths: Widths,
    pub time: f64,
    /// Steps kept, steps redone, and stages.
    pub counts: [u64; 3],
    /// Whether a frame falls at `time`. A checkpoint comes before it, so it is still to be written.
    pub frame_due: bool,
    pub wall_seconds: f64,
    #[serde(rename = "tally")]
    pub totals: Totals,
    /// The files that grow.
    pub files: BTreeMap<String, FileExtent>,
}

impl Notes {
    pub fn progress(&self) -> Progress {
        let [steps, redone, stages] = self.counts;
        Progress { time: self.time, steps, redone, stages }
    }
}

/// The length of a growing file at a checkpoint.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FileExtent {
    /// Without its tail.
    pub length: u64,
    /// The CRC-32 of the last bytes, to detect a file that another program has since saved.
    ending: u32,
}

impl FileExtent {
    /// Less than the smallest frame: the bytes before the frames of results.nc do change.
    const ENDING: u64 = 48;

    pub fn of(mut file: &File, length: u64) -> io::Result<Self> {
        let start = file.seek(SeekFrom::Start(length.saturating_sub(Self::ENDING)))?;
        let mut ending = vec![0; (length - start) as usize];
        file.read_exact(&mut ending)?;
        Ok(Self { length, ending: crc32fast::hash(&ending) })
    }
}

/// Writes the checkpoints of a run.
pub struct Checkpoints<'a> {
    plan: &'a Plan,
    folder: &'a Folder,
    widths: Widths,
    /// The number of the latest, its simulated time and its count of frames.
    number: u64,
    time: f64,
    frames: usize,
    written: Instant,
    clock: fn() -> Instant,
}

impl<'a> Checkpoints<'a> {
    pub fn new(plan: &'a Plan, folder: &'a Folder, widths: Widths, segment: &Segment) -> Self {
        let (from, clock) = (segment.from.as_ref(), segment.clock);
        let (number, time, frames) = from.map_or((0, plan.case.problem.start, 0), |from| {
            (from.number, from.notes.time, from.notes.totals.frames)
        });
        Self { plan, folder, widths, number, time, frames, written: clock(), clock }
    }

    pub fn is_due(&self, time: f64) -> bool {
        let case = &self.plan.case;
        // The slack keeps round-off from putting a frame at 0.3 s before the third 0.1 s.
        let multiples =
            |time: f64, every: f64| ((time - case.problem.start) / every + 1e-9).floor();
        time >= case.problem.end
            || match case.checkpoint_every {
                Some(every) => multiples(time, every) > multiples(self.time, every),
                None => (self.clock)() - self.written >= PAUSE,
            }
    }

    /// Stores a state. All that the `totals` count must already be in its files.
    pub fn write(
        &mut self,
        Stream { progress, lengths, numbers }: Stream,
        frame_due: bool,
        totals: Totals,
        wall_seconds: f64,
    ) -> Result<()> {
        let mut files = BTreeMap::new();
        for (name, tail) in folder::GROWING {
            let extent = |file: &File| {
                FileExtent::of(file, file.metadata()?.len().saturating_sub(tail.len() as u64))
            };
            files.extend(self.folder.sync(name, extent)?.map(|extent| (name.into(), extent)));
        }
        self.folder.sync_vtk_frames(self.frames..totals.frames)?;
        let Progress { time, steps, redone, stages } = progress;
        let notes = Notes {
            case: self.plan.fingerprint.clone(),
            stepping: Stepping::of(&self.plan.case.problem.scheme),
            end: self.plan.case.problem.end,
            intervals: self.plan.intervals,
            widths: self.widths,
            time,
            counts: [steps, redone, stages],
            frame_due,
            wall_seconds,
            totals,
            files,
        };
        self.number += 1;
        self.folder.add_checkpoint(self.number, |file| {
            checkpoint::write(
                file,
                Contents { notes: serde_json::to_vec(&notes)?, lengths, numbers },
            )
        })?;
        (self.time, self.frames, self.written) = (time, notes.totals.frames, (self.clock)());
        Ok(())
    }

    /// Syncs to the disk what was written after the latest checkpoint.
    pub fn sync_rest(&self, frames: usize) -> Result<()> {
        self.folder.sync_vtk_frames(self.frames..frames)?;
        folder::results().try_for_each(|name| self.folder.sync(name, |_| Ok(())).map(drop))
    }
}
