//! The times at which results are written.

use crate::{Error, Result};

/// Far above real use; a schedule longer than this is a slip in an exponent.
const MAX_INTERVALS: f64 = 1e7;
/// A last interval shorter than this share of the others joins the one before it.
const SLIVER: f64 = 1e-6;

/// The times start + k·interval that come before the end, and then the end. They rise strictly.
#[derive(Debug, Clone)]
pub struct Schedule {
    start: f64,
    end: f64,
    /// The interval as a numerator and a denominator, so that three times 0.1 gives 0.3.
    interval: [f64; 2],
    intervals: u32,
    next: u32,
}

impl Schedule {
    pub fn new(start: f64, end: f64, interval: f64) -> Result<Self> {
        let round_off = 4.0 * f64::EPSILON * start.abs().max(end.abs());
        let intervals = ((end - start - round_off) / interval - SLIVER).ceil();
        let resolved = interval > 2.0 * round_off;
        if !resolved {
            return Err(Error::Input(format!(
                "an interval of {interval:?} s is too short to tell times near {end:?} s apart"
            )));
        }
        if intervals > MAX_INTERVALS {
            return Err(Error::Input(format!(
                "an interval of {interval:?} s divides the run into more than {MAX_INTERVALS} parts; \
                 choose a longer one"
            )));
        }
        Ok(Self {
            start,
            end,
            interval: as_decimal(interval.min(end - start)),
            intervals: (intervals as u32).max(1),
            next: 0,
        })
    }

    /// Drops the times up to `time`. If a shorter run `ended` there, that stood for any time within
    /// a sliver of it too.
    pub fn after(mut self, time: f64, ended: bool) -> Self {
        let sliver = if ended { SLIVER * self.interval[0] / self.interval[1] } else { 0.0 };
        let end = self.end;
        let passed = |next: f64| next <= time || next <= time + sliver && next < end;
        while self.peek().is_some_and(passed) {
            self.next += 1;
        }
        self
    }

    /// The time that comes next, if any.
    pub fn peek(&self) -> Option<f64> {
        let [numerator, denominator] = self.interval;
        if self.next < self.intervals {
            Some(self.start + f64::from(self.next) * numerator / denominator)
        } else {
            (self.next == self.intervals).then_some(self.end)
        }
    }
}

impl Iterator for Schedule {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        self.peek().inspect(|_| self.next += 1)
    }
}

/// A whole number and a power of ten whose ratio is `value`; failing that, `value` and one.
fn as_decimal(value: f64) -> [f64; 2] {
    std::iter::successors(Some(1.0), |power| Some(power * 10.0))
        .take(16)
        .map(|power| [(value * power).round(), power])
        .find(|[whole, power]| whole / power == value)
        .unwrap_or([value, 1.0])
}

/// The greatest of 1, 2 or 5 times a power of ten that does not pass the positive `value`.
pub fn round_down(value: f64) -> f64 {
    let exponent = value.log10().floor();
    let power = 10f64.powi(exponent.abs() as i32);
    [5.0, 2.0, 1.0, 0.5]
        .map(|digit| if exponent < 0.0 { digit / power } else { digit * power })
        .into_iter()
        .find(|&round| round <= value)
        .unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(start: f64, end: f64, interval: f64) -> Vec<f64> {
        Schedule::new(start, end, interval).unwrap().collect()
    }

    #[test]
    fn the_end_is_always_last() {
        assert_eq!(times(0.0, 10.0, 4.0), [0.0, 4.0, 8.0, 10.0]);
        assert_eq!(times(-3.0, 1.0, 2.0), [-3.0, -1.0, 1.0]);
        assert_eq!(times(0.0, 10.0, 10.0), [0.0, 10.0]);
        assert_eq!(times(0.0, 10.0, f64::INFINITY), [0.0, 10.0]);
    }

    #[test]
    fn decimal_intervals_give_decimal_times() {
        assert_eq!(times(0.0, 0.4, 0.1), [0.0, 0.1, 0.2, 0.3, 0.4]);
    }

    #[test]
    fn round_off_makes_no_extra_time() {
        assert_eq!(times(0.0, 2.1, 0.7).len(), 4);
        assert_eq!(times(0.0, 1.0, 0.333_333_333).len(), 4);
        assert_eq!(times(1e9, 1e9 + 0.003, 0.001).len(), 4);
        for parts in 1..200 {
            assert_eq!(times(0.3, 7.1, 6.8 / parts as f64).len(), parts + 1);
        }
    }

    #[test]
    fn tiny_intervals_rise_strictly_or_are_refused() {
        let fine = times(1e6, 1e6 + 1e-3, 1e-8);
        assert_eq!(fine.len(), 100_001);
        assert!(fine.is_sorted_by(|a, b| a < b));
        for interval in [1e-9, 1e-300, 0.0, -1.0, f64::NAN] {
            assert!(Schedule::new(0.0, 1.0, interval).is_err(), "{interval}");
        }
        assert!(Schedule::new(1e9, 1e9 + 1e-4, 1e-8).is_err());
    }

    #[test]
    fn a_longer_run_does_not_repeat_the_end_of_a_shorter() {
        let rest = |time, ended| Schedule::new(0.0, 3.0, 1.0).unwrap().after(time, ended).count();
        assert_eq!([rest(1.0, false), rest(1.0 - 1e-9, false), rest(1.0 - 1e-9, true)], [2, 3, 2]);
        assert_eq!([rest(3.0 - 1e-9, true), rest(3.0, true)], [1, 0]);
    }

    #[test]
    fn round_numbers() {
        let rounded = [4.0, 1000.0, 999.0, 0.3, 0.006, 0.001].map(round_down);
        assert_eq!(rounded, [2.0, 1000.0, 500.0, 0.2, 0.005, 0.001]);
    }
}
