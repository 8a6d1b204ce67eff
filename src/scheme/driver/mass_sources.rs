//! Rain, inflows, the caller's own source and infiltration. They are split off from the scheme's
//! step, and act after it with their exact volumes.

use super::Scheme;
use super::control_volumes::ControlVolumes;
use crate::case::{Problem, Series, Source};
use crate::physics::Constants;
use crate::physics::infiltration::capacity;
use crate::scheme::solver::Total;

pub struct MassSources {
    /// Rain and inflows.
    given: Vec<GivenSource>,
    set: SetSource,
    /// K and S of each control volume, if there is infiltration.
    soil: Option<[Vec<f64>; 2]>,
    /// The cumulative depth of infiltration in each control volume.
    pub infiltrated: Vec<f64>,
    k: Constants<f64>,
}

/// One of the problem's sources.
struct GivenSource {
    rate: Series,
    /// The control volumes that it covers, each with the factor from its rate to that of the depth.
    weights: Vec<(usize, f64)>,
    /// The area that turns the rate into a discharge.
    area: f64,
    /// The greatest weight over its control volume's area.
    density: f64,
}

/// What [`crate::scheme::Solver::set_source`] has set.
#[derive(Default)]
struct SetSource {
    /// The control volumes whose rate is not zero, each with that rate in m/s.
    rates: Vec<(usize, f64)>,
    /// The greatest rate over its control volume's area.
    density: f64,
    /// Added and removed so far.
    volumes: [Total; 2],
}

/// The greatest of these values over the area of its control volume, or zero.
fn density(values: &[(usize, f64)], areas: &[f64]) -> f64 {
    values.iter().map(|&(dof, value)| value / areas[dof]).fold(0.0, f64::max)
}

impl MassSources {
    pub fn new(problem: &Problem, dofs: &ControlVolumes) -> Self {
        let sample = |field: &[f64]| dofs.sample(&problem.mesh, field);
        let given = |source: &Source| {
            let field = sample(&source.field(problem.bed.len()));
            let weights: Vec<_> =
                dofs.all().map(|dof| (dof, field[dof])).filter(|&(_, w)| w > 0.0).collect();
            GivenSource {
                rate: source.rate.clone(),
                area: weights.iter().map(|&(dof, weight)| weight * dofs.areas[dof]).sum(),
                density: density(&weights, &dofs.areas),
                weights,
            }
        };
        let soil = problem.infiltration.as_ref();
        Self {
            given: problem.sources.iter().map(given).collect(),
            set: SetSource::default(),
            soil: soil.map(|soil| [sample(&soil.conductivity), sample(&soil.suction)]),
            infiltrated: vec![0.0; soil.map_or(0, |_| dofs.areas.len())],
            k: Constants::new((), problem.gravity, 0.0),
        }
    }

    /// Replaces the caller's source. `rates` has one for each mesh node.
    pub fn set(&mut self, dofs: &ControlVolumes, rates: &[f64]) {
        let rates = dofs.averages(rates).into_iter().enumerate();
        self.set.rates = rates.filter(|&(_, rate)| rate != 0.0).collect();
        self.set.density = density(&self.set.rates, &dofs.areas);
    }

    /// Whether a wave on the water that this step adds would cross over half a control volume in
    /// it.
    pub fn is_step_too_long(&self, [from, to]: [f64; 2]) -> bool {
        let crosses =
            |density: f64, amount: f64| self.k.g * density * amount * (to - from).powi(2) > 0.25;
        crosses(self.set.density, to - from)
            || self.given.iter().any(|given| crosses(given.density, given.rate.integral(from, to)))
    }

    pub fn apply(&mut self, scheme: &mut impl Scheme, dofs: &ControlVolumes, [from, to]: [f64; 2]) {
        for source in &self.given {
            let amount = source.rate.integral(from, to);
            for &(dof, weight) in source.weights.iter().filter(|_| amount > 0.0) {
                scheme.add_depth(dof, weight * amount);
            }
        }
        for &(dof, rate) in &self.set.rates {
            let rise = (rate * (to - from)).max(-scheme.state(dof)[0]);
            if rise != 0.0 {
                scheme.add_depth(dof, rise);
                let total = &mut self.set.volumes[usize::from(rise < 0.0)];
                *total = total.plus(rise.abs() * dofs.areas[dof]);
            }
        }
        let Some([conductivity, suction]) = &self.soil else { return };
        for dof in dofs.all() {
            let seepage = conductivity[dof] * (to - from);
            let capacity = capacity(&self.k, seepage, suction[dof], self.infiltrated[dof], 0.5);
            let taken = capacity.min(scheme.state(dof)[0]);
            if taken > 0.0 {
                scheme.add_depth(dof, -taken);
                self.infiltrated[dof] += taken;
            }
        }
    }

    /// The volume that one of the problem's sources adds between two times.
    pub fn supplied(&self, source: usize, [from, to]: [f64; 2]) -> f64 {
        self.given[source].area * self.given[source].rate.integral(from, to)
    }

    pub fn infiltrated_volume(&self, dofs: &ControlVolumes) -> f64 {
        self.infiltrated.iter().zip(&dofs.areas).map(|(h, area)| h * area).sum()
    }

    /// The volumes that the caller's source has added and removed.
    pub fn set_volumes(&self) -> [f64; 2] {
        self.set.volumes.map(|total| total.sum)
    }
}
