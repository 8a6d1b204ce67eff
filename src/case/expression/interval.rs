//! Bounds on an expression whose variables lie in intervals. Round-off is ignored.

use super::Term;
use super::functions::{Binary, Unary};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self::hull([value])
    }

    /// The least interval that holds these values; NaN could be anything.
    pub fn hull<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ANY;
        }
        Self {
            low: values.into_iter().fold(f64::INFINITY, f64::min),
            high: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds `phase` plus some whole number of periods.
    fn holds_phase(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    fn abs(self) -> Self {
        let nearest_zero = 0.0_f64.max(self.low).min(self.high);
        Self::hull([self.low, self.high, nearest_zero].map(f64::abs))
    }

    /// Bounds on "is not zero", as 0 or 1.
    fn truth(self) -> Self {
        let Self { low, high } = self.abs();
        Self::hull([f64::from(low > 0.0), f64::from(high > 0.0)])
    }
}

impl Term {
    pub(super) fn bounds(&self, slots: &[Interval]) -> Interval {
        match self {
            Self::Number(number) => Interval::point(*number),
            Self::Slot(slot) => slots[*slot],
            Self::Call(function, argument) => unary(*function, argument.bounds(slots)),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.bounds(slots), |left, (op, right)| {
                    binary(*op, left, right.bounds(slots))
                })
            }
            Self::If(parts) => match parts[0].bounds(slots).truth() {
                Interval { low: 1.0, .. } => parts[1].bounds(slots),
                Interval { high: 0.0, .. } => parts[2].bounds(slots),
                _ => {
                    let (a, b) = (parts[1].bounds(slots), parts[2].bounds(slots));
                    Interval::hull([a.low, a.high, b.low, b.high])
                }
            },
        }
    }
}

fn unary(function: Unary, a: Interval) -> Interval {
    let monotone = |a: Interval| Interval::hull([function.apply(a.low), function.apply(a.high)]);
    let wave = |crest: f64| {
        let mut bounds = monotone(a);
        if a.holds_phase(crest, TAU) {
            bounds.high = 1.0;
        }
        if a.holds_phase(crest + PI, TAU) {
            bounds.low = -1.0;
        }
        bounds
    };
    match function {
        Unary::Not => monotone(a.truth()),
        Unary::Abs | Unary::Cosh => monotone(a.abs()),
        Unary::Sin => wave(FRAC_PI_2),
        Unary::Cos => wave(0.0),
        Unary::Tan if a.holds_phase(FRAC_PI_2, PI) => Interval::ANY,
        _ => monotone(a),
    }
}

fn binary(op: Binary, a: Interval, b: Interval) -> Interval {
    // Right wherever the operator is monotone in each argument.
    let corners = |a: Interval, b: Interval| {
        let pairs = [[a.low, b.low], [a.low, b.high], [a.high, b.low], [a.high, b.high]];
        Interval::hull(pairs.map(|[a, b]| op.apply(a, b)))
    };
    let exponent = (b.low == b.high).then_some(b.low);
    match op {
        Binary::And | Binary::Or => corners(a.truth(), b.truth()),
        Binary::Hypot => corners(a.abs(), b.abs()),
        Binary::Divide if b.holds(0.0) => Interval::ANY,
        Binary::Power if exponent.is_some_and(|n| n % 2.0 == 0.0) => corners(a.abs(), b),
        Binary::Power if a.low < 0.0 && (exponent.is_none() || a.holds(0.0) && b.low < 0.0) => {
            Interval::ANY
        }
        Binary::Atan2 if a.holds(0.0) && b.low <= 0.0 => Interval::hull([-PI, PI]),
        Binary::Equal => unary(Unary::Not, binary(Binary::Subtract, a, b)),
        Binary::Unequal => binary(Binary::Subtract, a, b).truth(),
        _ => corners(a, b),
    }
}
