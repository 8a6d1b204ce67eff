//! The results folder: one run at a time, and nothing overwritten unasked.

#[cfg(test)]
mod tests;

use crate::formats::results::growing::GrowingFile;
use crate::formats::results::vtk;
use crate::formats::table::writer::CsvWriter;
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const GAUGES: &str = "gauges.csv";
pub const SECTIONS: &str = "sections.csv";
pub const BOUNDARIES: &str = "boundaries.csv";
pub const SETTING: &str = "run_setting.json";
pub const BALANCE: &str = "balance.csv";
pub const FRAMES: &str = "results.nc";
pub const SELAFIN: &str = "results.slf";
pub const VTK: &str = "results.pvd";
/// The subfolder of the frames that [`VTK`] lists.
const VTK_FRAMES: &str = "results_vtu";
pub const REPORT: &str = "report.html";
pub const FINAL: &str = "final.csv";
pub const MAP: &str = "max_depth.png";
/// The GeoTIFF maps.
pub const RASTERS: [&str; 5] =
    ["max_depth.tif", "max_level.tif", "max_speed.tif", "max_depth_speed.tif", "arrival_time.tif"];
/// The next summary, until it is whole.
const DRAFT: &str = ".summary.draft";
const CHECKPOINT_DRAFT: &str = ".checkpoint.draft";
/// It stays after the run: were it removed, two runs could each lock a file of this name.
const LOCK: &str = ".freshet.lock";
/// The files that grow as a run goes, each with the tail that follows its last piece.
pub const GROWING: [(&str, &str); 7] = [
    (GAUGES, ""),
    (SECTIONS, ""),
    (BOUNDARIES, ""),
    (BALANCE, ""),
    (FRAMES, ""),
    (SELAFIN, ""),
    (VTK, vtk::COLLECTION_TAIL),
];

/// The results that are written in one go.
fn written_whole() -> impl Iterator<Item = &'static str> {
    [SETTING, FINAL, MAP, REPORT].into_iter().chain(RASTERS)
}

/// Every result of a fixed name but the summary.
pub fn results() -> impl Iterator<Item = &'static str> {
    GROWING.into_iter().map(|(name, _)| name).chain(written_whole())
}

/// The path of a VTK frame, from the results folder.
pub fn vtk_frame(index: usize) -> String {
    format!("{VTK_FRAMES}/frame_{index:06}.vtu")
}

/// The name of a checkpoint. A run numbers its own from one.
pub fn checkpoint(number: u64) -> String {
    format!("checkpoint_{number:06}.bin")
}

/// The numbers of the checkpoints in a folder, in order. The folder need not exist.
pub fn checkpoints(path: &Path) -> Vec<u64> {
    numbered(path, "checkpoint_", ".bin")
}

/// In order, the numbers that stand between `prefix` and `suffix` in the names in a folder.
fn numbered(path: &Path, prefix: &str, suffix: &str) -> Vec<u64> {
    let number = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let digits = name.strip_prefix(prefix)?.strip_suffix(suffix)?;
        digits.parse::<u32>().ok().filter(|n| format!("{n:06}") == digits).map(u64::from)
    };
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    let mut numbers: Vec<_> = entries.filter_map(number).collect();
    numbers.sort_unstable();
    numbers
}

/// A folder that this run alone may write to, until the value is dropped.
pub struct Folder {
    path: PathBuf,
    /// The lengths from which the growing files go on, in a resumed run.
    kept: BTreeMap<String, u64>,
    _lock: File,
}

impl Folder {
    /// Locks the folder and [clears](Self::clear) it.
    pub fn claim(path: &Path, force: bool) -> Result<Self> {
        let folder = Self::lock(path)?;
        folder.clear(force).map(|()| folder)
    }

    /// Creates the folder if need be, and locks it.
    pub fn lock(path: &Path) -> Result<Self> {
        let refuse = |why: String| Error::Input(why).within(path.display());
        let unusable = |error| refuse(format!("cannot write results here: {error}"));
        fs::create_dir_all(path).map_err(unusable)?;
        let lock = open_in_place(&path.join(LOCK)).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => {}
            // Some network file systems have no locks.
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => {}
            Err(TryLockError::Error(error)) => return Err(unusable(error)),
            Err(TryLockError::WouldBlock) => {
                let why = "another run is writing here; wait for it, or choose a folder with --out";
                return Err(refuse(why.into()));
            }
        }
        Ok(Self { path: path.into(), kept: BTreeMap::new(), _lock: lock })
    }

    /// Earlier results are an error, unless `force` allows their removal. Other files are left.
    pub fn clear(&self, force: bool) -> Result<()> {
        let mut names = [SUMMARY.into()].into_iter().chain(self.beside_summary());
        if let Some(name) = names.find(|name| !force && self.holds(name)) {
            return Err(Error::Input(format!(
                "{}: holds earlier results ({name}); go on with --resume, replace them with \
                 --force, or choose a folder with --out",
                self.path.display()
            )));
        }
        // The summary is first, so that a half-cleared folder never claims a completed run.
        self.remove([SUMMARY]).map_err(refusal)?;
        self.start_again()
    }

    /// Removes all of a run but its summary.
    pub fn start_again(&self) -> Result<()> {
        let drafts = [DRAFT, CHECKPOINT_DRAFT].map(String::from);
        self.remove(self.beside_summary().chain(drafts)).map_err(refusal)?;
        // This fails, as it should, if the subfolder holds anything else.
        let _ = fs::remove_dir(self.path.join(VTK_FRAMES));
        Ok(())
    }

    /// The names that a run may have left. The checkpoints come before the files that they need.
    fn beside_summary(&self) -> impl Iterator<Item = String> {
        let checkpoints = self.checkpoints().into_iter().map(checkpoint);
        checkpoints.chain(results().map(String::from)).chain(self.vtk_frames_from(0))
    }

    fn vtk_frames_from(&self, first: usize) -> impl Iterator<Item = String> {
        let indices = numbered(&self.path.join(VTK_FRAMES), "frame_", ".vtu").into_iter();
        indices.map(|index| index as usize).filter(move |&index| index >= first).map(vtk_frame)
    }

    fn holds(&self, name: &str) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    fn remove(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        names.into_iter().filter(|name| self.holds(name.as_ref())).try_for_each(|name| {
            let path = self.path.join(name.as_ref());
            let stuck = |error| Error::Failed(format!("cannot remove {}: {error}", path.display()));
            fs::remove_file(&path).map_err(stuck)
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Creates a file, and hands it to `start`, which writes it or returns a writer of it. If that
    /// fails, no part of the file stays.
    pub fn create<W>(
        &self,
        name: &str,
        start: impl FnOnce(File) -> io::Result<W>,
    ) -> Result<ResultFile<W>> {
        let path = self.path.join(name);
        let start = |file| start(file).inspect_err(|_| drop(fs::remove_file(&path)));
        let writer = File::create_new(&path).and_then(start);
        ResultFile::new(path, writer)
    }

    /// Creates one of the [`GROWING`] files, or hands it to `reopen` with the length that is kept.
    pub fn grow<W>(
        &self,
        name: &str,
        start: impl FnOnce(File) -> io::Result<W>,
        reopen: impl FnOnce(File, u64) -> io::Result<W>,
    ) -> Result<ResultFile<W>> {
        let Some(&length) = self.kept.get(name) else { return self.create(name, start) };
        let path = self.path.join(name);
        let writer = open_in_place(&path).and_then(|file| reopen(file, length));
        ResultFile::new(path, writer)
    }

    /// Creates the subfolder of each [`vtk_frame`], and leaves only the first `kept` in it.
    pub fn prepare_vtk_frames(&self, kept: usize) -> Result<()> {
        let path = self.path.join(VTK_FRAMES);
        fs::create_dir_all(&path).map_err(|error| unwritable(&path, &error))?;
        self.remove(self.vtk_frames_from(kept))
    }

    /// Opens a growing CSV file with these column titles.
    pub fn table(&self, name: &str, titles: &[impl AsRef<str>]) -> Result<CsvFile> {
        self.grow(
            name,
            |file| CsvWriter::new(GrowingFile::new(file, &[], &[])?, titles),
            |file, length| GrowingFile::reopen(file, length, &[]).map(CsvWriter::below_titles),
        )
    }

    /// Sets disk space aside for the next summary, so that a full disk can still be reported.
    pub fn reserve_summary(&self, bytes: usize) -> Result<()> {
        let filled = self.create(DRAFT, |mut file| file.write_all(&vec![b' '; bytes]));
        filled.map(drop)
    }

    pub fn replace_summary(&self, text: &str) -> Result<()> {
        self.replace(SUMMARY, DRAFT, |mut file| file.write_all(text.as_bytes()))
    }

    /// Replaces a file atomically: a reader sees all of the old one or all of the new.
    fn replace(
        &self,
        name: &str,
        draft: &str,
        write: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<()> {
        let (path, draft) = (self.path.join(name), self.path.join(draft));
        let written = open_in_place(&draft).and_then(|mut file| {
            write(&file)?;
            let length = file.stream_position()?;
            file.set_len(length)?;
            file.sync_all()
        });
        if let Err(error) = written.and_then(|()| fs::rename(&draft, &path)) {
            let _ = fs::remove_file(draft);
            return Err(unwritable(&path, &error));
        }
        sync_names(&self.path);
        Ok(())
    }

    /// Syncs a file to the disk, and then inspects it. It may be absent.
    pub fn sync<T>(
        &self,
        name: &str,
        look: impl FnOnce(&File) -> io::Result<T>,
    ) -> Result<Option<T>> {
        let path = self.path.join(name);
        let open = || File::options().read(true).write(true).open(&path);
        let synced = || open().and_then(|file| file.sync_all().and_then(|()| look(&file)));
        self.holds(name).then(synced).transpose().map_err(|error| unwritable(&path, &error))
    }

    pub fn sync_vtk_frames(&self, mut indices: Range<usize>) -> Result<()> {
        sync_names(&self.path.join(VTK_FRAMES));
        indices.try_for_each(|index| self.sync(&vtk_frame(index), |_| Ok(())).map(drop))
    }

    /// The numbers of the checkpoints, in order.
    pub fn checkpoints(&self) -> Vec<u64> {
        checkpoints(&self.path)
    }

    /// Writes a checkpoint, and then removes all before the one that it follows.
    pub fn add_checkpoint(
        &self,
        number: u64,
        write: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<()> {
        self.replace(&checkpoint(number), CHECKPOINT_DRAFT, write)?;
        self.remove(self.checkpoints().into_iter().filter(|old| old + 1 < number).map(checkpoint))
    }

    /// Notes the lengths from which the growing files are to go on.
    pub fn keep(&mut self, lengths: impl Iterator<Item = (String, u64)>) {
        self.kept = lengths.collect();
    }

    /// Removes what came after a checkpoint. The growing files are cut back as they are opened.
    pub fn go_back_to(&self, number: u64) -> Result<()> {
        self.remove(
            self.checkpoints().into_iter().filter(|&other| other > number).map(checkpoint),
        )?;
        // The first release wrote no such table, so one beside its checkpoint comes from a later
        // part of the run. Any other file of that name is left.
        let is_table =
            || fs::read(self.path.join(BOUNDARIES)).is_ok_and(|b| b.starts_with(b"time,"));
        let later = (!self.kept.contains_key(BOUNDARIES) && is_table()).then_some(BOUNDARIES);
        self.remove(written_whole().chain([CHECKPOINT_DRAFT]).chain(later))
    }
}

/// A writer of one of the results, whose errors name the file.
pub struct ResultFile<W> {
    path: PathBuf,
    writer: W,
}

pub type CsvFile = ResultFile<CsvWriter<GrowingFile>>;

impl<W> ResultFile<W> {
    fn new(path: PathBuf, writer: io::Result<W>) -> Result<Self> {
        let writer = writer.map_err(|error| unwritable(&path, &error))?;
        Ok(Self { path, writer })
    }

    pub fn write(&mut self, write: impl FnOnce(&mut W) -> io::Result<()>) -> Result<()> {
        write(&mut self.writer).map_err(|error| unwritable(&self.path, &error))
    }
}

/// Opens or creates a file for writing, and keeps the disk space that it has.
fn open_in_place(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

/// Syncs a directory, on the systems that can.
fn sync_names(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

/// An error before the run starts counts as bad input.
fn refusal(error: Error) -> Error {
    Error::Input(error.to_string())
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::Failed(format!("cannot write {}: {error}", path.display()))
}
