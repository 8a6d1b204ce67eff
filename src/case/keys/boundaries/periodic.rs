//! Joins the periodic boundaries, and gives paired nodes the same values.

use crate::Result;
use crate::case::fields::integrals::nodal_areas;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::messages::{number, point};
use crate::case::{Condition, Friction, Problem};
use crate::mesh::{PeriodicPair, primaries};
use std::collections::BTreeMap;

/// Beds match if they differ by less than this share of their height, or of a metre.
const TOLERANCE: f64 = 1e-6;

/// `entry` is the list of boundaries.
pub fn join(entry: &Entry, problem: &mut Problem) -> Result<()> {
    let periodic = problem.boundaries.iter().filter(|b| matches!(b.condition, Condition::Periodic));
    let edges = periodic.flat_map(|boundary| boundary.edges.iter().copied()).collect();
    problem.periodic_pairs = entry.blame(problem.mesh.periodic_pairs(edges))?;
    if problem.periodic_pairs.is_empty() {
        return Ok(());
    }
    check_bed(entry, problem)?;
    let groups = Groups::of(problem);
    if !problem.is_tilted() {
        groups.level(&mut problem.bed, |bed| bed);
    }
    for k in 0..3 {
        groups.level(&mut problem.initial, |state| &mut state[k]);
    }
    if let Friction::Manning { n, .. } = &mut problem.friction {
        groups.level(n, |n| n);
    }
    for field in problem.infiltration.iter_mut().flat_map(|s| [&mut s.conductivity, &mut s.suction])
    {
        groups.level(field, |value| value);
    }
    for source in &mut problem.sources {
        let mut weights = source.field(problem.bed.len());
        groups.level(&mut weights, |weight| weight);
        source.weights = (0..).zip(weights).filter(|&(_, weight)| weight > 0.0).collect();
    }
    Ok(())
}

impl Problem {
    /// Whether the bed falls from a periodic side to the opposite one, as in an endless sloping
    /// channel.
    pub fn is_tilted(&self) -> bool {
        self.periodic_pairs
            .iter()
            .flat_map(PeriodicPair::node_pairs)
            .any(|node_pair| self.rises_otherwise(node_pair, 0.0))
    }

    fn rise(&self, [from, to]: [u32; 2]) -> f64 {
        self.bed[to as usize] - self.bed[from as usize]
    }

    fn rises_otherwise(&self, node_pair: [u32; 2], rise: f64) -> bool {
        let height = node_pair.iter().fold(1.0, |most, &n| self.bed[n as usize].abs().max(most));
        (self.rise(node_pair) - rise).abs() > TOLERANCE * height
    }
}

/// The bed may rise from one side to the other, but by the same height all along.
fn check_bed(entry: &Entry, problem: &Problem) -> Result<()> {
    for side in problem.periodic_pairs.chunk_by(|a, b| a.shift == b.shift) {
        let first = side[0].node_pairs()[0];
        let mut node_pair = side.iter().flat_map(PeriodicPair::node_pairs);
        if let Some(other) =
            node_pair.find(|&node_pair| problem.rises_otherwise(node_pair, problem.rise(first)))
        {
            let [first, other] = [first, other].map(|node_pair| {
                let [from, to] = node_pair.map(|node| point(problem.mesh.points()[node as usize]));
                format!("by {} m from {from} to {to}", number(problem.rise(node_pair)))
            });
            return Err(entry.error(format_args!(
                "the bed rises {first}, but {other}; give it the same shape on both periodic sides"
            )));
        }
    }
    Ok(())
}

/// The groups of paired nodes, each node with its share of their area.
struct Groups(Vec<Vec<(usize, f64)>>);

impl Groups {
    fn of(problem: &Problem) -> Self {
        let (areas, mut groups) = (nodal_areas(&problem.mesh), BTreeMap::new());
        for (node, primary) in
            primaries(&problem.mesh, &problem.periodic_pairs).into_iter().enumerate()
        {
            let primary = primary as usize;
            if primary != node {
                groups.entry(primary).or_insert_with(|| vec![primary]).push(node);
            }
        }
        let shares = |nodes: Vec<usize>| {
            let whole: f64 = nodes.iter().map(|&node| areas[node]).sum();
            nodes.into_iter().map(|node| (node, areas[node] / whole)).collect()
        };
        Self(groups.into_values().map(shares).collect())
    }

    /// Gives each group its mean, which keeps the field's integral. Equal values stay as they are.
    fn level<T>(&self, items: &mut [T], part: impl Fn(&mut T) -> &mut f64) {
        for group in &self.0 {
            let first = *part(&mut items[group[0].0]);
            let changes = group.iter().map(|&(n, share)| share * (*part(&mut items[n]) - first));
            let mean = first + changes.sum::<f64>();
            group.iter().for_each(|&(node, _)| *part(&mut items[node]) = mean);
        }
    }
}
