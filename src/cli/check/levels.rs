//! How local time steps share out the nodes and the work.

use serde::Serialize;

/// The levels for one state of the water. Work is counted in node-stages.
#[derive(Debug, Serialize)]
pub struct LevelShares {
    /// The share of all nodes at each level, from 0.
    pub nodes: Vec<f64>,
    /// The share that takes no steps.
    pub dry: f64,
    /// The share of the work at each level.
    pub work: Vec<f64>,
    /// How many times as much work it would be if all but the dry nodes were at level 0.
    pub gain: f64,
    /// The share of the work at nodes of the top level that allow twice their step or more. Only
    /// these are slowed by short edges far from them.
    pub held_back: f64,
}

impl LevelShares {
    /// `allowed` is the step that each node allows, and `top` the highest level. None if all is dry.
    pub fn new(levels: &[Option<u8>], allowed: &[f64], top: u32) -> Option<Self> {
        let shortest = allowed.iter().copied().fold(f64::INFINITY, f64::min);
        let length = |level: usize| f64::from(1_u32 << level);
        let top = top as usize;
        let (mut counts, mut held_back) = (vec![0.0; top + 1], 0.0);
        for (level, &allowed) in levels.iter().zip(allowed) {
            let Some(level) = level.map(|level| usize::from(level).min(top)) else { continue };
            counts[level] += 1.0;
            if level == top && allowed >= shortest * length(top + 1) {
                held_back += 1.0 / length(top);
            }
        }
        let work: Vec<_> = counts.iter().enumerate().map(|(k, count)| count / length(k)).collect();
        let [awake, total]: [f64; 2] = [counts.iter().sum(), work.iter().sum()];
        let all = levels.len() as f64;
        (awake > 0.0).then(|| Self {
            nodes: counts.iter().map(|count| count / all).collect(),
            dry: (all - awake) / all,
            work: work.iter().map(|work| work / total).collect(),
            gain: awake / total,
            held_back: held_back / total,
        })
    }
}
