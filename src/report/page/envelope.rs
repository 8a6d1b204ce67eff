//! Thins a series of any length for a chart, and keeps its peaks and troughs.

/// Rows of time and value.
pub type Curve = Vec<[f64; 2]>;

/// The lowest and highest row of each of a bounded number of equal runs of rows.
#[derive(Clone)]
pub struct Envelope {
    runs: Vec<[[f64; 2]; 2]>,
    most_runs: usize,
    run_length: usize,
    rows: usize,
    ends: [[f64; 2]; 2],
}

impl Envelope {
    /// An envelope whose curve has at most `2 * most_runs + 2` rows.
    pub fn new(most_runs: usize) -> Self {
        let most_runs = most_runs.max(2) / 2 * 2;
        Self { runs: Vec::new(), most_runs, run_length: 1, rows: 0, ends: [[0.0; 2]; 2] }
    }

    pub fn push(&mut self, row: [f64; 2]) {
        if self.rows == self.most_runs * self.run_length {
            self.runs = self.runs.chunks_exact(2).map(|pair| joined(pair[0], pair[1])).collect();
            self.run_length *= 2;
        }
        match self.runs.get_mut(self.rows / self.run_length) {
            Some(run) => *run = joined(*run, [row; 2]),
            None => self.runs.push([row; 2]),
        }
        self.ends = [if self.rows == 0 { row } else { self.ends[0] }, row];
        self.rows += 1;
    }

    pub fn into_curve(self) -> Curve {
        if self.rows == 0 {
            return Curve::new();
        }
        let in_order = |[a, b]: [[f64; 2]; 2]| if a[0] <= b[0] { [a, b] } else { [b, a] };
        let mut curve = vec![self.ends[0]];
        curve.extend(self.runs.into_iter().flat_map(in_order).chain([self.ends[1]]));
        curve.dedup();
        curve
    }
}

fn joined([low, high]: [[f64; 2]; 2], [next_low, next_high]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    [
        if next_low[1] < low[1] { next_low } else { low },
        if next_high[1] > high[1] { next_high } else { high },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn a_curve_is_bounded_and_keeps_its_ends_and_extremes(
            values in prop::collection::vec(-1.0..1.0, 1..200),
        ) {
            let rows: Curve = (0..).zip(values).map(|(k, value)| [f64::from(k), value]).collect();
            let mut envelope = Envelope::new(10);
            rows.iter().for_each(|&row| envelope.push(row));
            let curve = envelope.into_curve();
            prop_assert!(curve.len() <= 22 && curve.is_sorted_by(|a, b| a[0] < b[0]));
            prop_assert!(rows.len() > 10 || curve == rows);
            let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
            let extremes = [rows.iter().min_by(by_value), rows.iter().max_by(by_value)];
            for row in extremes.into_iter().chain([rows.first(), rows.last()]) {
                prop_assert!(curve.contains(row.unwrap()));
            }
        }
    }
}
