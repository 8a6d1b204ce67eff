//! The strong-stability-preserving Runge-Kutta methods of all the explicit schemes.
//!
//! Each is a sequence of forward Euler stages of one length τ. After a stage, its result B may be
//! blended with an earlier state A, as A + w (B − A).

/// A method in the form of Shu and Osher (1988).
#[derive(Debug, Clone, Copy)]
pub struct RungeKutta {
    /// The weight w of each stage. A weight of one means no blend.
    pub weights: &'static [f64],
    /// The stage whose result is A, or none if A is the state at the step's start.
    pub anchor: Option<usize>,
}

pub const EULER: RungeKutta = RungeKutta { weights: &[1.0], anchor: None };
/// Heun's method.
pub const SSPRK22: RungeKutta = RungeKutta { weights: &[1.0, 0.5], anchor: None };
pub const SSPRK33: RungeKutta = RungeKutta { weights: &[1.0, 0.25, 2.0 / 3.0], anchor: None };
pub const SSPRK43: RungeKutta = RungeKutta { weights: &[1.0, 1.0, 1.0 / 3.0, 1.0], anchor: None };
pub const SSPRK93: RungeKutta =
    RungeKutta { weights: &[1.0, 1.0, 1.0, 1.0, 1.0, 2.0 / 5.0, 1.0, 1.0, 1.0], anchor: Some(0) };

#[derive(Debug, Clone, Copy)]
pub struct Stage {
    /// Its place in the step, from zero.
    pub number: usize,
    /// w.
    pub weight: f64,
    /// The times of its input and of its blended result, in τ from the step's start.
    pub start_time: f64,
    pub end_time: f64,
    /// The weight of its rates in the whole step, in τ: Butcher's b.
    pub flux_weight: f64,
}

impl RungeKutta {
    /// The last stage's `end_time` is how far a step advances, in τ.
    pub fn stages(self) -> impl Iterator<Item = Stage> {
        let anchor_time = self.anchor.map_or(0.0, |stage| (stage + 1) as f64);
        let mut time = 0.0;
        self.weights.iter().enumerate().map(move |(number, &weight)| {
            let (start_time, euler_time) = (time, time + 1.0);
            time = anchor_time + weight * (euler_time - anchor_time);
            // Rates that are part of A pass every later blend unchanged.
            let flux_weight = match self.anchor {
                Some(anchor) if number <= anchor => 1.0,
                _ => self.weights[number..].iter().product(),
            };
            Stage { number, weight, start_time, end_time: time, flux_weight }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_times_and_weights_are_butchers() {
        let tableau: Vec<_> = SSPRK33.stages().map(|s| [s.start_time, s.flux_weight]).collect();
        assert_eq!(tableau, [[0.0, 1.0 / 6.0], [1.0, 1.0 / 6.0], [0.5, 2.0 / 3.0]]);
        for (method, order) in [(EULER, 1), (SSPRK22, 2), (SSPRK33, 3), (SSPRK43, 3), (SSPRK93, 3)]
        {
            let length = method.stages().last().unwrap().end_time;
            for power in 1..=order {
                let term = |stage: Stage| stage.flux_weight * stage.start_time.powi(power - 1);
                let integral: f64 = method.stages().map(term).sum();
                let exact = length.powi(power) / f64::from(power);
                assert!((integral / exact - 1.0).abs() < 1e-14, "{method:?}, {power}");
            }
        }
    }
}
