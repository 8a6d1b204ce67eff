//! Turns an expression in t into a table that is linear between its rows.
//!
//! Samples alone can step over a pulse or alias a tide. So a survey first halves every span in
//! which the expression's bounds leave room for more than its ends show. Each span is then halved
//! until its chord fits, and rows that lie on a straight line are dropped.

use crate::case::expression::Expression;
use crate::case::syntax::messages::number;
use crate::case::syntax::range::Range;
use crate::{Error, Result};
use std::collections::BinaryHeap;

/// Errors as shares of the range of values: the aim, then those taken when it needs too many rows.
pub const TOLERANCES: [f64; 3] = [1e-7, 1e-5, 1e-3];
pub const MAX_ROWS: usize = 1_000_000;
const FIRST_SPANS: usize = 1021;
const MAX_SURVEY_ROWS: usize = 100_000;
/// The height, as a share of the range, of the lowest pulse that the survey looks for.
const LOWEST_PULSE: f64 = 1e-3;
/// Where a chord is tested. No period fits a whole number of times into all three.
const PROBES: [f64; 3] = [0.5, 0.236_067_977_499_79, 0.828_427_124_746_19];

type Row = [f64; 2];

/// The table over `[start, end]`, and the one of [`TOLERANCES`] that it meets.
pub fn tabulate(
    expression: &Expression,
    period: [f64; 2],
    range: Range,
) -> Result<(Vec<Row>, f64)> {
    let sampler = SeriesSampler { expression, period, range };
    let (survey, extent) = sampler.survey()?;
    let area = |span: &[Row]| 0.5 * (span[1][0] - span[0][0]) * (span[0][1] + span[1][1]).abs();
    let volume: f64 = survey.windows(2).map(area).sum();
    'tolerances: for tolerance in TOLERANCES {
        // An error that is small beside a short pulse could still outweigh it over a long span.
        let error = |duration: f64| {
            let error = extent.share(tolerance).min(tolerance * volume / duration);
            error.max(extent.share(0.0))
        };
        let mut rows = vec![survey[0]];
        for span in survey.windows(2) {
            sampler.fit(span[0], span[1], &|duration| 0.9 * error(duration), &mut rows)?;
            if rows.len() > MAX_ROWS {
                continue 'tolerances;
            }
        }
        return Ok((thin(&rows, 0.1 * error(period[1] - period[0])), tolerance));
    }
    Err(Error::Input(format!(
        "changes too fast to follow with {MAX_ROWS} rows; check its period, or shorten the run"
    )))
}

/// The least and greatest values seen.
#[derive(Clone, Copy)]
struct ValueRange([f64; 2]);

impl ValueRange {
    fn with(self, value: f64) -> Self {
        Self([self.0[0].min(value), self.0[1].max(value)])
    }

    /// A share of the range, but no less than round-off.
    fn share(self, share: f64) -> f64 {
        let [low, high] = self.0;
        (share * (high - low)).max(1e-14 * low.abs().max(high.abs()))
    }
}

struct SeriesSampler<'a> {
    expression: &'a Expression,
    period: [f64; 2],
    range: Range,
}

impl SeriesSampler<'_> {
    fn row(&self, time: f64) -> Result<Row> {
        let value = self.expression.at_time(time);
        if !self.range.holds(value) {
            let place = format!(" at t = {}", number(time));
            return Err(Error::Input(self.range.complaint(value, &place)));
        }
        Ok([time, value])
    }

    /// The time halfway, unless the two are as near as times can be.
    fn middle(&self, from: f64, to: f64) -> Option<f64> {
        let middle = 0.5 * (from + to);
        let apart = to - from > 1e-20 * (self.period[1] - self.period[0]);
        (apart && from < middle && middle < to).then_some(middle)
    }

    fn survey(&self) -> Result<(Vec<Row>, ValueRange)> {
        let [start, end] = self.period;
        let time = |i| start + (end - start) * (i as f64 / FIRST_SPANS as f64);
        let times = (0..FIRST_SPANS).map(time).chain([end]);
        let mut rows = times.map(|time| self.row(time)).collect::<Result<Vec<_>>>()?;
        let mut extent = rows.iter().fold(ValueRange([rows[0][1]; 2]), |e, row| e.with(row[1]));

        // Floats that are not negative sort as their bits do. Of equal spans, the longest is first.
        let rank = |rows: &[Row], a: usize, b: usize| {
            let ([from, first], [to, last]) = (rows[a], rows[b]);
            let [low, high] = self.expression.bounds(from, to);
            let hidden = (high - first.max(last)).max(first.min(last) - low);
            (hidden.abs().to_bits(), (to - from).to_bits(), a, b)
        };
        let mut spans: BinaryHeap<_> = (0..FIRST_SPANS).map(|i| rank(&rows, i, i + 1)).collect();
        while let Some((hidden, _, a, b)) = spans.pop() {
            if f64::from_bits(hidden) <= extent.share(LOWEST_PULSE) || rows.len() >= MAX_SURVEY_ROWS
            {
                break;
            }
            if let Some(time) = self.middle(rows[a][0], rows[b][0]) {
                let middle = rows.len();
                rows.push(self.row(time)?);
                extent = extent.with(rows[middle][1]);
                spans.extend([rank(&rows, a, middle), rank(&rows, middle, b)]);
            }
        }
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        rows.dedup();
        Ok((rows, extent))
    }

    /// Appends the rows after `a`, up to and with `b`. Stops early past [`MAX_ROWS`].
    /// `allowed` gives the error that a chord of some duration may have.
    fn fit(
        &self,
        a: Row,
        b: Row,
        allowed: &impl Fn(f64) -> f64,
        rows: &mut Vec<Row>,
    ) -> Result<()> {
        let error = allowed(b[0] - a[0]);
        let Some(middle) = self.middle(a[0], b[0]) else {
            if (b[1] - a[1]).abs() > error {
                // A jump. Of its two times, the rounder is the one that the user wrote.
                let roundness = |time: f64| time.to_bits().trailing_zeros();
                if roundness(a[0]) >= roundness(b[0]) {
                    rows.push([a[0], b[1]]);
                } else {
                    rows.push([b[0], a[1]]);
                }
            }
            rows.push(b);
            return Ok(());
        };
        for share in PROBES {
            let [time, value] = self.row(a[0] + share * (b[0] - a[0]))?;
            let chord = a[1] + (b[1] - a[1]) * ((time - a[0]) / (b[0] - a[0]));
            if (value - chord).abs() > error && rows.len() <= MAX_ROWS {
                let middle = self.row(middle)?;
                self.fit(a, middle, allowed, rows)?;
                return self.fit(middle, b, allowed, rows);
            }
        }
        rows.push(b);
        Ok(())
    }
}

/// Drops the rows that lie within `error` of the line between those kept.
fn thin(rows: &[Row], error: f64) -> Vec<Row> {
    const ANY_SLOPE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
    let mut kept = vec![rows[0]];
    // The slopes from the last row kept that pass near every row dropped since.
    let mut slopes = ANY_SLOPE;
    for pair in rows[1..].windows(2) {
        let (from, row, next) = (kept[kept.len() - 1], pair[0], pair[1]);
        let slope = |to: Row, lift: f64| (to[1] + lift - from[1]) / (to[0] - from[0]);
        slopes = [slopes[0].max(slope(row, -error)), slopes[1].min(slope(row, error))];
        let at_jump = row[0] == from[0] || row[0] == next[0];
        if at_jump || !(slopes[0]..=slopes[1]).contains(&slope(next, 0.0)) {
            kept.push(row);
            slopes = ANY_SLOPE;
        }
    }
    kept.extend(rows.last());
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::expression::Scope;

    fn compile(text: &str) -> Expression {
        Scope::new(9.81).compile(text, &["t"]).unwrap()
    }

    fn table(text: &str, end: f64) -> Vec<Row> {
        tabulate(&compile(text), [0.0, end], Range::ANY).unwrap().0
    }

    fn integral(rows: &[Row]) -> f64 {
        let area = |r: &[Row]| 0.5 * (r[1][0] - r[0][0]) * (r[0][1] + r[1][1]);
        rows.windows(2).map(area).sum()
    }

    fn worst_error(text: &str, rows: &[Row]) -> f64 {
        let expression = compile(text);
        let error = |r: &[Row]| {
            let time = 0.55 * r[0][0] + 0.45 * r[1][0];
            (expression.at_time(time) - 0.55 * r[0][1] - 0.45 * r[1][1]).abs()
        };
        rows.windows(2).map(error).fold(0.0, f64::max)
    }

    #[test]
    fn a_line_needs_two_rows() {
        assert_eq!(table("1 + t / 4", 100.0), [[0.0, 1.0], [100.0, 26.0]]);
        assert_eq!(table("sin(t)^2 + cos(t)^2 + 0 * t", 100.0).len(), 2);
    }

    #[test]
    fn jumps_land_on_the_times_written() {
        assert_eq!(
            table("if(t >= 7 && t <= 23, 5, 0)", 60.0),
            [[0., 0.], [7., 0.], [7., 5.], [23., 5.], [23., 0.], [60., 0.]]
        );
        assert_eq!(table("t > 0", 9.0), [[0.0, 0.0], [0.0, 1.0], [9.0, 1.0]]);
    }

    #[test]
    fn a_tide_is_followed_to_a_ten_millionth() {
        let tide = "2 * sin(2 * pi * t / 44712) + 0.5 * cos(2 * pi * t / 43200)";
        assert!(worst_error(tide, &table(tide, 3.0 * 86400.0)) < 5e-7);
    }

    #[test]
    fn a_wave_in_step_with_the_first_samples_is_not_aliased() {
        let wave = "sin(2 * pi * t)";
        let period = [0.0, FIRST_SPANS as f64];
        let (rows, tolerance) = tabulate(&compile(wave), period, Range::ANY).unwrap();
        assert!(tolerance > TOLERANCES[0] && rows.len() <= MAX_ROWS);
        assert!(worst_error(wave, &rows) < 2.0 * tolerance);
    }

    #[test]
    fn short_pulses_in_a_long_run_keep_their_volume() {
        let square = table("if(abs(t - 123456.7) < 0.005, 100, 0)", 1e7);
        assert!((integral(&square) - 1.0).abs() < 1e-7);
        let bell = table("exp(-((t - 654321) / 0.1)^2) / sqrt(pi)", 1e7);
        assert!((integral(&bell) - 0.1).abs() < 1e-6);
        let on_a_ramp = table("t / 1e6 + 1 / cosh(t - 654321)^2", 1e6);
        assert!((integral(&on_a_ramp) - 500_002.0).abs() < 0.02);
    }

    #[test]
    fn poles_and_noise_are_refused() {
        let message = |text| {
            let table = tabulate(&compile(text), [0.0, 10.0], Range::ANY);
            table.unwrap_err().to_string()
        };
        assert!(message("1 / (t - 3)").starts_with("is infinite at t = 3;"));
        assert!(message("sin(1e9 * t)").starts_with("changes too fast"));
    }
}
