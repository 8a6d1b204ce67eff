//! How far a run has come: a bar on a terminal, and a line now and then in a log.

use super::print::{self, duration, figure};
use crate::Result;
use crate::case::Problem;
use crate::run::Observer;
use crate::scheme::{Progress, StepLog};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::time::Instant;

const BAR_UNITS: u64 = 1000;
/// The time constant of the rate's moving average, in s. A step's cost varies with the wet area.
const RATE_MEMORY: f64 = 10.0;
/// Lines come after a tenth of the time spent so far, but within these bounds, in seconds.
const LINE_PAUSE: [f64; 2] = [5.0, 300.0];

/// The observer that reports on standard error.
pub struct Meter {
    bar: ProgressBar,
    pace: Rate,
    began: Instant,
    next_line: f64,
}

impl Meter {
    pub fn new(problem: &Problem) -> Self {
        let style = ProgressStyle::with_template("{bar:24.cyan/blue} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(BAR_UNITS).with_style(style);
        Self {
            bar: bar.with_finish(ProgressFinish::AndClear),
            pace: Rate::new(problem.start, problem.end),
            began: Instant::now(),
            next_line: LINE_PAUSE[0],
        }
    }

    /// For a run that goes on from this time.
    pub fn resumed_at(mut self, time: f64) -> Self {
        self.pace.time = time;
        self
    }
}

impl Observer for Meter {
    fn steps(&mut self, _: &StepLog, progress: &Progress) -> Result<()> {
        let elapsed = self.began.elapsed().as_secs_f64();
        self.pace.update(progress.time, elapsed);
        if !self.bar.is_hidden() {
            self.bar.set_message(self.pace.describe());
            self.bar.set_position((self.pace.share() * BAR_UNITS as f64) as u64);
        } else if elapsed >= self.next_line {
            self.next_line = elapsed + (elapsed / 10.0).clamp(LINE_PAUSE[0], LINE_PAUSE[1]);
            print::note(self.pace.describe());
        }
        Ok(())
    }
}

/// Simulated time against the wall clock.
struct Rate {
    start: f64,
    end: f64,
    time: f64,
    elapsed: f64,
    /// Simulated seconds and wall-clock seconds, each summed with exponentially decaying weights.
    recent: [f64; 2],
}

impl Rate {
    fn new(start: f64, end: f64) -> Self {
        Self { start, end, time: start, elapsed: 0.0, recent: [0.0; 2] }
    }

    fn update(&mut self, time: f64, elapsed: f64) {
        let gains = [time - self.time, elapsed - self.elapsed];
        let kept = (-gains[1] / RATE_MEMORY).exp();
        self.recent = [0, 1].map(|k| kept * self.recent[k] + gains[k]);
        (self.time, self.elapsed) = (time, elapsed);
    }

    fn share(&self) -> f64 {
        (self.time - self.start) / (self.end - self.start)
    }

    fn describe(&self) -> String {
        let percent = (100.0 * self.share()).floor();
        let (time, end) = (figure(self.time, 4), figure(self.end, 6));
        let mut text = format!("{percent:3}%  {time} of {end} s");
        let rate = self.recent[0] / self.recent[1];
        if rate.is_normal() {
            let left = duration(((self.end - self.time) / rate).ceil());
            text += &format!(", {}× real time, {left} left", figure(rate, 3));
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_recent_rate() {
        let mut pace = Rate::new(100.0, 2100.0);
        assert_eq!(pace.describe(), "  0%  100 of 2100 s");
        pace.update(900.0, 1.0);
        for second in 1..=200 {
            pace.update(900.0 + f64::from(second), 1.0 + f64::from(second));
        }
        assert_eq!(pace.describe(), " 50%  1100 of 2100 s, 1× real time, 16 min 40 s left");
    }
}
