//! A GPU against the CPU: pass by pass at several times, and then the whole run.

use super::norms::{greatest, integrate};
use crate::case::Problem;
use crate::run::{self, Observer};
use crate::scheme::fe::{Agreement, Checked, Target};
use crate::scheme::{self, Backend, DeviceOptions, Precision, Progress, Snapshot};
use crate::{Result, simd::Real};
use serde::Serialize;

/// The passes are compared at the start, and after these shares of the run.
const STOPS: [f64; 3] = [0.1, 0.5, 1.0];

/// How far the final depths may lie from the reference's, in the relative L1 norm. Round-off grows
/// where the flow is unstable, so this holds for f64 too.
pub const DEPTH_TOLERANCE: f64 = 2e-3;

#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    pub adapter: String,
    pub precision: Precision,
    pub outputs: Vec<Agreement>,
    /// The final depths against those of the f64 reference.
    pub depth_l1: f64,
    pub depth_max: f64,
    pub depth_l1_tolerance: f64,
    pub passed: bool,
}

/// `watch` is asked for an observer of each of the two runs, by its name.
pub fn compare<T: Real>(
    problem: &Problem,
    target: &Target,
    watch: &dyn Fn(&str) -> Option<Box<dyn Observer>>,
) -> Result<Comparison> {
    let stops = STOPS.map(|share| problem.end - (1.0 - share) * (problem.end - problem.start));
    let begun = Progress { time: problem.start, ..Progress::default() };

    let mut checked = Checked::<T>::new(problem, target)?;
    let adapter = checked.solver().device().adapter;
    let (mut progress, mut watcher) = (begun, watch(&adapter));
    for stop in stops {
        checked.check_step()?;
        run::advance_to(checked.solver(), stop, &mut progress, &mut watcher)?;
    }
    let on_gpu = checked.solver().snapshot(None)?;
    let outputs = checked.agreements;
    drop(watcher);

    let device_options = DeviceOptions { backend: Backend::Reference, ..DeviceOptions::default() };
    let mut reference = scheme::solver(problem, &device_options)?;
    let (mut progress, mut watcher) = (begun, watch("the reference"));
    for stop in stops {
        run::advance_to(reference.as_mut(), stop, &mut progress, &mut watcher)?;
    }
    let (depth_l1, depth_max) = distance(problem, &on_gpu, &reference.snapshot(None)?);
    Ok(Comparison {
        adapter,
        precision: Precision::of::<T>(),
        passed: depth_l1 <= DEPTH_TOLERANCE && outputs.iter().all(Agreement::holds),
        outputs,
        depth_l1,
        depth_max,
        depth_l1_tolerance: DEPTH_TOLERANCE,
    })
}

/// The relative L1 and the largest difference in depth.
fn distance(problem: &Problem, flow: &Snapshot, reference: &Snapshot) -> (f64, f64) {
    let gap = |node: usize| (flow.state[node][0] - reference.state[node][0]).abs();
    let integral = integrate(&problem.mesh, |at| at.interpolate(gap));
    let largest = greatest((0..flow.state.len()).map(gap));
    (integral / reference.volume.max(f64::MIN_POSITIVE), largest)
}
