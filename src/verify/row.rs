//! A figure of ours beside a paper's.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Given for comparison, with nothing to hold it to.
    Shown,
    Met,
    /// Worse than the paper's best, but within the limit.
    MissedAim,
    /// Beyond the limit, and not on the list of known misses.
    Failed,
    KnownMiss,
    /// On the list of known misses, but within the limit.
    UnexpectedPass,
}

impl Verdict {
    /// As the tables have them.
    const WORDS: [(Self, &str); 5] = [
        (Self::Met, "ok"),
        (Self::MissedAim, "above aim"),
        (Self::Failed, "FAILED"),
        (Self::KnownMiss, "known miss"),
        (Self::UnexpectedPass, "NOW PASSES"),
    ];

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(verdict, _)| *verdict == self).map_or("", |(_, word)| word)
    }

    pub fn from_word(word: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(_, own)| *own == word).map(|(verdict, _)| *verdict)
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Row {
    /// The method and the norm, or whatever else a group of rows has in common.
    pub series: String,
    pub label: String,
    /// The mesh's size, in the rows of a convergence study.
    pub nodes: Option<usize>,
    pub value: f64,
    pub paper: Option<f64>,
    /// The value fails outside these.
    pub least: Option<f64>,
    pub most: Option<f64>,
    /// The orders of convergence from the mesh before.
    pub rate: Option<f64>,
    pub paper_rate: Option<f64>,
    pub verdict: Verdict,
    /// Why it is on the list of known misses.
    pub cause: Option<&'static str>,
}

impl Row {
    pub fn new(series: impl Into<String>, label: impl Into<String>, value: f64) -> Self {
        Self {
            series: series.into(),
            label: label.into(),
            nodes: None,
            value,
            paper: None,
            least: None,
            most: None,
            rate: None,
            paper_rate: None,
            verdict: Verdict::Shown,
            cause: None,
        }
    }

    pub fn beside(self, paper: f64) -> Self {
        Self { paper: Some(paper), ..self }
    }

    pub fn at_most(self, most: f64) -> Self {
        Self { most: Some(most), ..self.judged(|value| value <= most) }
    }

    pub fn at_least(self, least: f64) -> Self {
        Self { least: Some(least), ..self.judged(|value| value >= least) }
    }

    /// A value that must be within `tolerance` of `expected`.
    pub fn within(self, expected: f64, tolerance: f64) -> Self {
        self.beside(expected).at_least(expected - tolerance).at_most(expected + tolerance)
    }

    /// An error that should be no larger than the paper's, and must be no larger than `most`.
    pub fn aiming(self, paper: f64, most: f64) -> Self {
        let verdict = if self.value <= paper { Verdict::Met } else { Verdict::MissedAim };
        Self { verdict, ..self }.beside(paper).at_most(most)
    }

    /// An error that is round-off. Its limit is `round_off`, unless the paper's own is larger.
    pub fn at_round_off(self, paper: f64, round_off: f64) -> Self {
        self.beside(paper).at_most(round_off.max(paper))
    }

    /// How far a value lies beyond this row's limits.
    pub fn excess(&self, value: f64) -> f64 {
        let below = self.least.map_or(f64::NAN, |least| least - value);
        below.max(self.most.map_or(f64::NAN, |most| value - most))
    }

    pub fn name(&self) -> String {
        format!("{}: {}", self.series, self.label)
    }

    fn judged(self, holds: impl Fn(f64) -> bool) -> Self {
        let verdict = if holds(self.value) { Verdict::Met } else { Verdict::Failed };
        Self { verdict: verdict.max(self.verdict), ..self }
    }

    /// The columns of [`Outcome::header`](super::Outcome::header).
    pub fn cells(&self) -> [String; 8] {
        let figure = |value: f64| match value.abs() {
            0.0 => "0".into(),
            0.995.. => format!("{value:.2}"),
            _ => format!("{value:.2e}"),
        };
        let limit = match (self.least.map(figure), self.most.map(figure)) {
            (Some(least), Some(most)) => format!("{least} to {most}"),
            (Some(least), None) => format!("≥ {least}"),
            (None, Some(most)) => format!("≤ {most}"),
            (None, None) => String::new(),
        };
        let rate = |rate: Option<f64>| rate.map_or_else(String::new, |rate| format!("{rate:.2}"));
        [
            self.series.clone(),
            self.label.clone(),
            figure(self.value),
            rate(self.rate),
            self.paper.map_or_else(String::new, figure),
            rate(self.paper_rate),
            limit,
            self.verdict.word().into(),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_follow_the_aim_and_the_limit() {
        let verdict = |value| Row::new("", "", value).aiming(1.0, 1.25).verdict;
        assert_eq!(
            [1.0, 1.25, 1.26, f64::NAN].map(verdict),
            [Verdict::Met, Verdict::MissedAim, Verdict::Failed, Verdict::Failed]
        );
        assert_eq!(Row::new("", "", 0.5).at_least(1.0).at_most(2.0).verdict, Verdict::Failed);
    }
}
