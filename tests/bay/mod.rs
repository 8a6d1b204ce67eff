//! Runs of the real program on a small case, each in a folder of its own.

use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;
use tempfile::TempDir;

/// Open MPI's options for more ranks than cores, which talk over the loopback interface alone.
const LOOPBACK: &str = "--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 \
    --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo \
    --mca mpi_yield_when_idle 1";

/// Each file of a results folder, by its path there.
pub type Files = BTreeMap<String, Vec<u8>>;

pub struct Run {
    dir: TempDir,
    backend: &'static str,
    /// Each is `KEY=VALUE`.
    keys: Vec<String>,
    /// How many ranks mpirun starts, if it is used.
    ranks: Option<usize>,
}

impl Run {
    pub fn new(backend: &'static str, keys: &[&str]) -> Self {
        Self::of(include_str!("case.json"), backend, keys)
    }

    /// Of another case.
    pub fn of(case: &str, backend: &'static str, keys: &[&str]) -> Self {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("case.json"), case).unwrap();
        Self { dir, backend, keys: keys.iter().map(ToString::to_string).collect(), ranks: None }
    }

    pub fn on(self, ranks: usize) -> Self {
        Self { ranks: Some(ranks), ..self }
    }

    /// A run that has come to its end unbroken.
    pub fn finished(backend: &'static str, keys: &[&str]) -> Self {
        let run = Self::new(backend, keys);
        run.exits(0, &[]);
        run
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join("out").join(name)
    }

    pub fn command(&self, more: &[&str]) -> Command {
        let program = env!("CARGO_BIN_EXE_freshet");
        let mut command = Command::new(self.ranks.map_or(program, |_| "mpirun"));
        if let Some(ranks) = self.ranks {
            command.args(LOOPBACK.split(' ')).args(["-n", &ranks.to_string(), program]);
            command.env("TMPDIR", self.dir.path()).stdin(Stdio::null());
        }
        command.arg("run").arg(self.dir.path().join("case.json")).arg("--out").arg(self.path(""));
        command.args(["--backend", self.backend]);
        if self.backend == "cpu" {
            command.args(["--threads", "1"]);
        }
        command.args(self.keys.iter().flat_map(|key| ["--set", key])).args(more);
        command
    }

    pub fn spawn(&self, more: &[&str]) -> Running {
        let mut command = self.command(more);
        Running(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Runs to an exit with this code, and returns what was said on standard error.
    pub fn exits(&self, code: i32, more: &[&str]) -> String {
        said(code, &self.command(more).output().unwrap())
    }

    pub fn size(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).map_or(0, |file| file.len())
    }

    pub fn summary(&self) -> Value {
        serde_json::from_slice(&fs::read(self.path("summary.json")).unwrap()).unwrap()
    }

    /// A column of a table, all of whose rows must be whole.
    pub fn column(&self, name: &str, title: &str) -> Vec<f64> {
        let mut table = csv::Reader::from_path(self.path(name)).unwrap();
        let column = table.headers().unwrap().iter().position(|cell| cell == title).unwrap();
        assert_eq!(fs::read(self.path(name)).unwrap().last(), Some(&b'\n'), "{name}");
        table.records().map(|row| row.unwrap()[column].parse().unwrap()).collect()
    }

    /// The frames that the header of results.nc counts.
    pub fn frames(&self) -> usize {
        let bytes = fs::read(self.path("results.nc")).unwrap();
        u32::from_be_bytes(bytes[4..8].try_into().unwrap()) as usize
    }

    /// Oldest first.
    pub fn checkpoints(&self) -> Vec<String> {
        self.files().into_keys().filter(|name| name.starts_with("checkpoint_")).collect()
    }

    pub fn files(&self) -> Files {
        files_in(&self.path(""))
    }

    /// Takes the case, its files and the results of a stored run.
    pub fn adopt(&self, stored: &Path) {
        fs::create_dir(self.path("")).unwrap();
        for (name, bytes) in files_in(stored) {
            let result = name.strip_prefix("results/").map(|name| self.path(name));
            fs::write(result.unwrap_or_else(|| self.dir.path().join(&name)), bytes).unwrap();
        }
    }

    /// Asserts that the program can read the frames back.
    pub fn assert_frames_open(&self) {
        let mut report = Command::new(env!("CARGO_BIN_EXE_freshet"));
        let message = said(0, &report.arg("report").arg(self.path("")).output().unwrap());
        assert!(!message.contains("no map"), "{message}");
    }

    /// Asserts the same files bit for bit, but for checkpoints, wall times and notices of damage.
    pub fn assert_same_as(&self, unbroken: &Self) {
        assert_eq!(self.summary()["adapter"], unbroken.summary()["adapter"]);
        self.assert_same_flow_as(unbroken);
    }

    /// The same, whatever the count of ranks.
    pub fn assert_same_flow_as(&self, unbroken: &Self) {
        let [(files, summary), (expected, expected_summary)] = [self, unbroken].map(|run| {
            let (mut files, mut summary) = (run.files(), run.summary());
            files.retain(|name, _| !name.starts_with("checkpoint_") && name != "summary.json");
            summary
                .as_object_mut()
                .unwrap()
                .retain(|key, _| !key.ends_with("_seconds") && key != "adapter");
            let notices = summary["notices"].as_array_mut().unwrap();
            notices.retain(|notice| !notice.as_str().unwrap().contains("checkpoint_"));
            (files, summary)
        });
        assert_eq!(summary, expected_summary);
        assert_eq!(files.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>());
        for (name, bytes) in &files {
            assert!(*bytes == expected[name], "{name} differs");
        }
    }
}

/// A process, which does not outlive a test that fails.
pub struct Running(pub Child);

impl Running {
    /// Returns once the condition holds or the process has ended.
    pub fn until(&mut self, condition: impl Fn() -> bool) {
        while !condition() && self.0.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    /// The exit code, unless a signal ended it, and what it said on standard error.
    pub fn end(mut self) -> (Option<i32>, String) {
        let message = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code(), message)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn signal(process: u32, name: &str) {
    let kill = format!("kill -{name} {process}");
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub fn said(code: i32, output: &Output) -> String {
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{message}");
    message
}

fn files_in(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, path) = (entry.file_name().into_string().unwrap(), entry.path());
        if path.is_dir() {
            files.extend(files_in(&path).into_iter().map(|(k, v)| (format!("{name}/{k}"), v)));
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

/// Whether there is a graphics adapter. Under CI there must be.
fn has_gpu() -> bool {
    let output = Run::new("gpu", &["time.end=0.1"]).command(&[]).output().unwrap();
    let found = !String::from_utf8_lossy(&output.stderr).contains("no graphics adapter was found");
    if !found {
        crate::skipping::skip("no graphics adapter was found");
    }
    found
}

/// Every back end that this machine has.
pub fn backends() -> &'static [&'static str] {
    static GPU: std::sync::LazyLock<bool> = std::sync::LazyLock::new(has_gpu);
    if *GPU { &["cpu", "reference", "gpu"] } else { &["cpu", "reference"] }
}
