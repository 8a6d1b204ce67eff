//! When to move the cuts.

/// Moves the cuts once uneven work has lost as much time as a move takes. Where the unevenness
/// grows steadily, as a flood spreads, no other rule loses less.
#[derive(Debug, Default)]
pub struct Balancer {
    /// The seconds lost since the cuts were last weighed, and those that the last move took.
    lost: f64,
    pub cost: f64,
}

impl Balancer {
    /// Takes in a batch of steps: its length, and each rank's work.
    pub fn is_due(&mut self, seconds: f64, work: &[u64]) -> bool {
        let mean = work.iter().sum::<u64>() as f64 / work.len() as f64;
        let most = work.iter().copied().fold(1, u64::max) as f64;
        self.lost += seconds * (1.0 - mean / most);
        let due = self.lost > self.cost;
        if due {
            self.lost = 0.0;
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_falls_due_once_it_would_have_paid() {
        let mut balancer = Balancer { cost: 0.6, ..Balancer::default() };
        assert!((0..100).all(|_| !balancer.is_due(1.0, &[7, 7, 7])));
        let due = [(); 6].map(|()| balancer.is_due(1.0, &[4, 2]));
        assert_eq!(due, [false, false, true, false, false, true]);
    }
}
