//! When checkpoints fall, and what they leave.

use super::*;
use crate::scheme::{Progress, StepLog};
use std::cell::Cell;
use std::io::{self, Write};
use std::time::{Duration, Instant};

thread_local! {
    static NOW: Cell<Instant> = Cell::new(Instant::now());
}

/// Moves [`NOW`] on as if each step took this many seconds, and notes the time of the latest
/// steps whenever another checkpoint has appeared.
struct Slow<'a> {
    seconds: u64,
    folder: &'a Folder,
    time: f64,
    seen: Vec<f64>,
}

impl Slow<'_> {
    fn look(&mut self) {
        let count = self.folder.checkpoints().pop().unwrap_or(0);
        self.seen.resize(count as usize, self.time);
    }
}

impl Observer for Slow<'_> {
    fn steps(&mut self, log: &StepLog, progress: &Progress) -> Result<()> {
        self.look();
        NOW.set(NOW.get() + Duration::from_secs(self.seconds * log.times.len() as u64));
        self.time = progress.time;
        Ok(())
    }
}

#[test]
fn a_checkpoint_falls_every_ten_minutes_unless_the_case_says_when() {
    let times = |seconds, keys| {
        let Trial { plan, solver, folder, .. } = &mut Trial::new(keys);
        let mut slow = Slow { seconds, folder, time: 0.0, seen: Vec::new() };
        let mut segment = Segment::begin();
        segment.clock = || NOW.get();
        assert_eq!(record(plan, solver, folder, &mut [&mut slow], &segment).cause, None);
        slow.look();
        slow.seen
    };
    // The run has 40 steps of 0.25 s, and a save runs three ahead.
    assert_eq!(times(14, &[]), [10.0]);
    assert_eq!(times(49, &[]), [4.0, 8.0, 10.0]);
    assert_eq!(times(50, &[]), [3.75, 7.75, 10.0]);
    assert_eq!(times(50, &["checkpoint.every=100"]), [10.0]);
}

#[test]
fn a_checkpoint_that_does_not_fit_on_the_disk_leaves_no_part_and_spares_the_others() {
    let trial = completed(&["checkpoint.every=4"]);
    let names = || {
        let entries = fs::read_dir(trial.dir.path()).unwrap();
        entries.map(|entry| entry.unwrap().file_name()).collect::<std::collections::BTreeSet<_>>()
    };
    let (before, next) = (names(), trial.folder.checkpoints()[1] + 1);
    let full = trial.folder.add_checkpoint(next, |mut file| {
        file.write_all(b"FRESHETC")?;
        assert!(!trial.folder.checkpoints().contains(&next));
        Err(io::ErrorKind::StorageFull.into())
    });
    let error = full.unwrap_err();
    assert!(error.exit_code() == 1 && error.to_string().contains(&folder::checkpoint(next)));
    assert_eq!(names(), before);
}

#[test]
fn steps_that_a_save_runs_ahead_are_recorded_and_a_resume_goes_on_after_them() {
    let unbroken = completed(&[]);
    let mut trial = Trial::new(&["checkpoint.every=1"]);
    let mut statuses = Vec::new();
    while statuses.last() != Some(&Status::Completed) {
        let Trial { plan, solver, folder, .. } = &mut trial;
        *solver = Scripted::new(&plan.case.problem);
        let mut segment = Segment::begin();
        segment.from = resume(plan, solver, folder, |_| unreachable!()).unwrap();
        segment.stop.store(true, std::sync::atomic::Ordering::Relaxed);
        let summary = record(plan, solver, folder, &mut [], &segment);
        assert_eq!(summary.cause, None);
        statuses.push(summary.status);
    }
    // Each segment takes six steps, or fewer if it lands on a frame.
    assert_eq!(statuses[..7], [Status::Interrupted; 7]);
    for name in [folder::GAUGES, folder::BALANCE, folder::FRAMES, folder::FINAL] {
        assert!(trial.read(name) == unbroken.read(name), "{name}");
    }
    assert_eq!(trial.folder.checkpoints(), [7, 8]);
}
