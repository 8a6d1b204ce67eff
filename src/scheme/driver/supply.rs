//! Rain, inflows and the soil, which act after each step with their exact volumes.

use super::Scheme;
use super::sites::Sites;
use crate::case::{Problem, Series, Source};
use crate::physics::Constants;
use crate::physics::infiltration::capacity;

pub struct Supply {
    feeds: Vec<Feed>,
    /// K and S at each site, if there is infiltration.
    soil: Option<[Vec<f64>; 2]>,
    /// The depth that the soil has taken at each site.
    pub soaked: Vec<f64>,
    k: Constants<f64>,
}

struct Feed {
    rate: Series,
    weights: Vec<(usize, f64)>,
    /// The area that turns the rate into a discharge.
    area: f64,
    /// The greatest weight over its site's area.
    density: f64,
}

impl Supply {
    pub fn new(problem: &Problem, sites: &Sites) -> Self {
        let sample = |field: &[f64]| sites.sample(&problem.mesh, field);
        let feed = |source: &Source| {
            let field = sample(&source.field(problem.bed.len()));
            let weights = || sites.all().map(|site| (site, field[site])).filter(|&(_, w)| w > 0.0);
            Feed {
                rate: source.rate.clone(),
                weights: weights().collect(),
                area: weights().map(|(site, weight)| weight * sites.areas[site]).sum(),
                density: weights()
                    .map(|(site, weight)| weight / sites.areas[site])
                    .fold(0.0, f64::max),
            }
        };
        let soil = problem.infiltration.as_ref();
        Self {
            feeds: problem.sources.iter().map(feed).collect(),
            soil: soil.map(|soil| [sample(&soil.conductivity), sample(&soil.suction)]),
            soaked: vec![0.0; soil.map_or(0, |_| sites.areas.len())],
            k: Constants::new((), problem.gravity, 0.0),
        }
    }

    /// Whether a wave on the water that a step adds would cross more than half a site in that step.
    pub fn floods(&self, [from, to]: [f64; 2]) -> bool {
        let crosses = |feed: &Feed| {
            self.k.g * feed.density * feed.rate.integral(from, to) * (to - from).powi(2) > 0.25
        };
        self.feeds.iter().any(crosses)
    }

    pub fn act(&mut self, scheme: &mut impl Scheme, sites: &Sites, [from, to]: [f64; 2]) {
        for feed in &self.feeds {
            let amount = feed.rate.integral(from, to);
            for &(site, weight) in feed.weights.iter().filter(|_| amount > 0.0) {
                scheme.pour(site, weight * amount);
            }
        }
        let Some([conductivity, suction]) = &self.soil else { return };
        for site in sites.all() {
            let seepage = conductivity[site] * (to - from);
            let thirst = capacity(&self.k, seepage, suction[site], self.soaked[site], 0.5);
            let taken = thirst.min(scheme.state(site)[0]);
            if taken > 0.0 {
                scheme.pour(site, -taken);
                self.soaked[site] += taken;
            }
        }
    }

    /// What each source has added over a period from the start, and then what the soil has taken.
    pub fn exchanged(&self, sites: &Sites, [start, now]: [f64; 2]) -> Vec<[f64; 2]> {
        let added = self.feeds.iter().map(|feed| [feed.area * feed.rate.integral(start, now), 0.0]);
        let taken = self.soaked.iter().zip(&sites.areas).map(|(depth, area)| depth * area).sum();
        added.chain(self.soil.iter().map(|_| [0.0, taken])).collect()
    }
}
