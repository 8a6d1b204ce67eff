//! The values that the numbers of a case may take.

use super::messages::number;
use std::fmt;

/// A range of finite numbers that includes its upper end.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    low: f64,
    includes_low: bool,
    high: f64,
}

impl Range {
    pub const ANY: Self = Self::within(f64::MAX);
    pub const COORDINATE: Self = Self::within(1e9);
    pub const ELEVATION: Self = Self::within(1e6);
    /// An initial level: any value below the bed means dry.
    pub const LEVEL: Self = Self::between(f64::MIN, 1e6);
    pub const DEPTH: Self = Self::between(0.0, 1e6);
    pub const DISCHARGE: Self = Self::within(1e12);
    pub const ONE_WAY_DISCHARGE: Self = Self::between(0.0, 1e12);
    pub const TIME: Self = Self::within(1e12);
    pub const DURATION: Self = Self::positive(1e12);

    pub const fn between(low: f64, high: f64) -> Self {
        Self { low, includes_low: true, high }
    }

    pub const fn positive(high: f64) -> Self {
        Self { low: 0.0, includes_low: false, high }
    }

    const fn within(size: f64) -> Self {
        Self::between(-size, size)
    }

    pub fn holds(self, value: f64) -> bool {
        (value > self.low || self.includes_low && value == self.low) && value <= self.high
    }

    /// Says what is wrong with a `value` that is out of range. `place` is empty or " at ...".
    pub fn complaint(self, value: f64, place: &str) -> String {
        if value.is_nan() {
            format!("is NaN{place}; look for 0/0, or a root or logarithm of a negative number")
        } else if value.is_infinite() {
            format!("is infinite{place}; look for a division by zero or an overflow")
        } else if value < 0.0 && self.low == 0.0 && self.includes_low {
            format!("is {}{place}, but cannot be negative", number(value))
        } else {
            format!("is {}{place}, but must be {self}", number(value))
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (low, high) = (number(self.low), number(self.high));
        if self.includes_low {
            write!(f, "from {low} to {high}")
        } else {
            write!(f, "above {low} and at most {high}")
        }
    }
}
