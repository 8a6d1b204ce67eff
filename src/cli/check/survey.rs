//! What can be told of a case without running it.

use super::limits::StepLimits;
use super::quality::{Quality, length_of};
use crate::case::{self, Case, Condition, Friction, MM_PER_HOUR, Problem, Stepper, nodal_areas};
use crate::scheme::{Backend, Estimate, Precision};
use serde::Serialize;
use std::collections::HashSet;

/// The findings, in SI units. Pairs are the least and the greatest value.
#[derive(Debug, Serialize)]
pub struct Survey {
    pub notices: Vec<String>,
    pub mesh: Quality,
    pub bed: [f64; 2],
    pub manning: Option<[f64; 2]>,
    pub infiltration_mm_per_hour: Option<[f64; 2]>,
    pub initial_volume: f64,
    pub wet_nodes: usize,
    pub wall_length: f64,
    pub start: f64,
    pub end: f64,
    pub boundaries: Vec<BoundaryFindings>,
    pub sources: Vec<SourceFindings>,
    pub gauges: Vec<GaugeFindings>,
    pub sections: Vec<SectionFindings>,
    pub backend: Backend,
    pub precision: Precision,
    pub adapter: String,
    pub solver_bytes: u64,
    /// For the main scheme only.
    pub stepper: Option<Stepper>,
    /// `None` on a dry start.
    pub at_start: Option<StepLimits>,
    /// For the main scheme only.
    pub under_one_metre: Option<StepLimits>,
}

#[derive(Debug, Serialize)]
pub struct BoundaryFindings {
    pub name: String,
    pub r#type: &'static str,
    pub edges: usize,
    pub length: f64,
    pub lowest_bed: f64,
    /// What an imposed discharge brings in over the run.
    pub volume: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct SourceFindings {
    pub name: String,
    pub nodes: usize,
    /// What it adds over the run.
    pub volume: f64,
}

#[derive(Debug, Serialize)]
pub struct GaugeFindings {
    pub name: String,
    pub bed: f64,
    /// At the start.
    pub depth: f64,
}

#[derive(Debug, Serialize)]
pub struct SectionFindings {
    pub name: String,
    /// Of its part in the mesh.
    pub length: f64,
}

impl Survey {
    pub fn of(case: &Case, estimate: &Estimate) -> Self {
        let Case { problem, notices, .. } = case;
        let (mesh, areas) = (&problem.mesh, nodal_areas(&problem.mesh));
        let span = |values: &[f64]| {
            let used = values.iter().zip(&areas).filter(|(_, area)| **area > 0.0);
            used.fold([f64::MAX, f64::MIN], |[low, high], (&v, _)| [low.min(v), high.max(v)])
        };
        let open = problem.boundaries.iter().filter(|b| !matches!(b.condition, Condition::Wall));
        let open: HashSet<_> = open.flat_map(|boundary| &boundary.edges).collect();
        let source = |source: &case::Source| {
            let reached =
                source.weights.iter().map(|&(node, weight)| weight * areas[node as usize]);
            SourceFindings {
                name: source.name.clone(),
                nodes: source.weights.len(),
                volume: reached.sum::<f64>() * source.rate.integral(problem.start, problem.end),
            }
        };
        let gauge = |gauge: &case::Gauge| GaugeFindings {
            name: gauge.name.clone(),
            bed: gauge.node_weights.interpolate(|node| problem.bed[node]),
            depth: gauge
                .node_weights
                .depth(|node| problem.bed[node], |node| problem.initial[node][0]),
        };
        let section = |section: &case::CrossSection| SectionFindings {
            name: section.name.clone(),
            length: section.length,
        };
        let soil = problem.infiltration.as_ref();
        let levels = estimate.levels.as_ref();
        Self {
            notices: notices.clone(),
            mesh: Quality::of(mesh, areas.iter().sum()),
            bed: span(&problem.bed),
            manning: match &problem.friction {
                Friction::Manning { n, .. } => Some(span(n)),
                _ => None,
            },
            infiltration_mm_per_hour: soil.map(|s| span(&s.conductivity).map(|k| k / MM_PER_HOUR)),
            initial_volume: problem.initial.iter().zip(&areas).map(|(u, area)| u[0] * area).sum(),
            wet_nodes: problem.initial.iter().filter(|state| state[0] > 0.0).count(),
            wall_length: length_of(mesh, mesh.boundary().iter().filter(|e| !open.contains(e))),
            start: problem.start,
            end: problem.end,
            boundaries: problem.boundaries.iter().map(|b| boundary(b, problem)).collect(),
            sources: problem.sources.iter().map(source).collect(),
            gauges: problem.gauges.iter().map(gauge).collect(),
            sections: problem.sections.iter().map(section).collect(),
            backend: estimate.device.backend,
            precision: estimate.device.precision,
            adapter: estimate.device.adapter.clone(),
            solver_bytes: estimate.solver_bytes,
            stepper: problem.scheme.main_stepper(),
            at_start: estimate.step.map(|step| {
                let levels = levels.map(|levels| &levels.at_start[..]);
                StepLimits::new(problem, step, &estimate.node_steps, levels)
            }),
            under_one_metre: estimate.unit_steps.as_ref().map(|steps| {
                let step = steps.iter().copied().fold(f64::INFINITY, f64::min);
                let levels = levels.map(|levels| &levels.under_one_metre[..]);
                StepLimits::new(problem, step, steps, levels)
            }),
        }
    }
}

fn boundary(boundary: &case::Boundary, problem: &Problem) -> BoundaryFindings {
    let length = length_of(&problem.mesh, &boundary.edges);
    let over_the_run = |series: &case::Series| series.integral(problem.start, problem.end);
    let volume = match &boundary.condition {
        Condition::TotalDischarge(total) => Some(over_the_run(total)),
        Condition::UnitDischarge(unit) => Some(length * over_the_run(unit)),
        _ => None,
    };
    let beds = boundary.edges.iter().flatten().map(|&node| problem.bed[node as usize]);
    BoundaryFindings {
        name: boundary.name.clone(),
        r#type: boundary.condition.kind(),
        edges: boundary.edges.len(),
        length,
        lowest_bed: beds.fold(f64::INFINITY, f64::min),
        volume,
    }
}
