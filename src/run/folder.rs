//! The results folder: one run at a time, and nothing overwritten unasked.

use crate::formats::csv_writer::CsvWriter;
use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const GAUGES: &str = "gauges.csv";
pub const SECTIONS: &str = "sections.csv";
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
/// It stays after the run: were it removed, two runs could each lock a file of this name.
const LOCK: &str = ".freshet.lock";
/// The summary is first, so that a half-cleared folder never claims to hold a completed run.
const RESULTS: [&str; 12] =
    [SUMMARY, SETTING, GAUGES, SECTIONS, BALANCE, FRAMES, SELAFIN, VTK, FINAL, MAP, REPORT, DRAFT];

/// The path of a VTK frame, from the results folder.
pub fn vtk_frame(index: usize) -> String {
    format!("{VTK_FRAMES}/frame_{index:06}.vtu")
}

/// The paths of the VTK frames that a results folder holds.
fn vtk_frames_in(path: &Path) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(path.join(VTK_FRAMES)).into_iter().flatten().flatten();
    entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let index = name.strip_prefix("frame_")?.strip_suffix(".vtu")?.parse().ok()?;
        Some(vtk_frame(index))
    })
}

/// A folder that this run alone may write to, until the value is dropped.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Creates the folder if need be, and locks it. Earlier results in it are an error, unless
    /// `force` allows their removal. Other files are left alone.
    pub fn claim(path: &Path, force: bool) -> Result<Self> {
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
        let named = RESULTS.into_iter().chain(RASTERS).map(String::from);
        for name in named.chain(vtk_frames_in(path)) {
            let file = path.join(&name);
            if file.symlink_metadata().is_err() {
                continue;
            }
            if !force {
                return Err(refuse(format!(
                    "holds earlier results ({name}); replace them with --force, \
                     or choose a folder with --out"
                )));
            }
            fs::remove_file(file).map_err(|e| refuse(format!("cannot remove {name}: {e}")))?;
        }
        // This fails, as it should, if the subfolder holds anything else.
        let _ = fs::remove_dir(path.join(VTK_FRAMES));
        Ok(Self { path: path.into(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Creates a file, and hands it to `start`, which writes it or returns a writer of it.
    pub fn create<W>(
        &self,
        name: &str,
        start: impl FnOnce(File) -> io::Result<W>,
    ) -> Result<ResultFile<W>> {
        let path = self.path.join(name);
        match File::create_new(&path).and_then(start) {
            Ok(writer) => Ok(ResultFile { path, writer }),
            Err(error) => Err(unwritable(&path, &error)),
        }
    }

    /// Creates the subfolder of each [`vtk_frame`].
    pub fn create_vtk_folder(&self) -> Result<()> {
        let path = self.path.join(VTK_FRAMES);
        fs::create_dir_all(&path).map_err(|error| unwritable(&path, &error))
    }

    /// Creates a CSV file with these column titles.
    pub fn table(&self, name: &str, titles: &[impl AsRef<str>]) -> Result<Table> {
        self.create(name, |file| CsvWriter::new(file, titles))
    }

    /// Sets disk space aside for the next summary, so that a full disk can still be reported.
    pub fn reserve_summary(&self, bytes: usize) -> Result<()> {
        let filled = self.create(DRAFT, |mut file| file.write_all(&vec![b' '; bytes]));
        filled.map(drop)
    }

    /// Replaces the summary in one step: a reader sees all of the old one or all of the new.
    pub fn replace_summary(&self, text: &str) -> Result<()> {
        let (draft, summary) = (self.path.join(DRAFT), self.path.join(SUMMARY));
        let written = open_in_place(&draft).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.set_len(text.len() as u64)
        });
        let renamed = written.and_then(|()| fs::rename(&draft, &summary));
        renamed.map_err(|error| unwritable(&summary, &error))
    }
}

/// A writer of one of the results, whose errors name the file.
pub struct ResultFile<W> {
    path: PathBuf,
    writer: W,
}

pub type Table = ResultFile<CsvWriter<File>>;

impl<W> ResultFile<W> {
    pub fn write(&mut self, write: impl FnOnce(&mut W) -> io::Result<()>) -> Result<()> {
        write(&mut self.writer).map_err(|error| unwritable(&self.path, &error))
    }
}

/// Opens or creates a file for writing, and keeps the disk space that it has.
fn open_in_place(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::Failed(format!("cannot write {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(path: &Path, force: bool) -> String {
        match Folder::claim(path, force) {
            Err(Error::Input(text)) => text,
            _ => panic!("the folder was not refused"),
        }
    }

    #[test]
    fn only_force_removes_results_and_it_removes_nothing_else() {
        let dir = tempfile::tempdir().unwrap();
        let [result, notes] = [FINAL, "notes.txt"].map(|name| dir.path().join(name));
        fs::write(&notes, "mine").unwrap();
        drop(Folder::claim(dir.path(), false).unwrap());
        fs::write(&result, "old").unwrap();
        assert!(refusal(dir.path(), false).contains("--force"));
        assert!(result.exists());
        Folder::claim(dir.path(), true).unwrap();
        assert!(notes.exists() && !result.exists());
    }

    #[test]
    fn maps_and_vtk_frames_are_results_too() {
        let dir = tempfile::tempdir().unwrap();
        let state = dir.path().join(VTK_FRAMES).join("frame_view.vtu");
        fs::create_dir(state.parent().unwrap()).unwrap();
        fs::write(&state, "mine").unwrap();
        for name in [RASTERS[4], &vtk_frame(12)] {
            fs::write(dir.path().join(name), "old").unwrap();
            assert!(refusal(dir.path(), false).contains(name));
            Folder::claim(dir.path(), true).unwrap();
            assert!(state.exists() && !dir.path().join(name).exists());
        }
    }

    #[test]
    fn two_runs_cannot_share_a_folder_even_by_force() {
        let dir = tempfile::tempdir().unwrap();
        let first = Folder::claim(dir.path(), false).unwrap();
        first.replace_summary("{}").unwrap();
        assert!(refusal(dir.path(), true).contains("another run"));
        assert!(dir.path().join(SUMMARY).exists());
    }

    #[test]
    fn a_file_is_no_folder() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(refusal(file.path(), true).contains("cannot write results here"));
    }

    #[test]
    fn reserved_space_leaves_no_trace() {
        let dir = tempfile::tempdir().unwrap();
        let folder = Folder::claim(dir.path(), false).unwrap();
        folder.reserve_summary(1000).unwrap();
        folder.replace_summary("{}").unwrap();
        assert_eq!(fs::read(dir.path().join(SUMMARY)).unwrap(), b"{}");
        assert!(!dir.path().join(DRAFT).exists());
    }
}
