//! Measures how fast a back end steps a problem.

use crate::Result;
use crate::case::{Problem, Stepper};
use crate::scheme::fe::{self, Costs, Pass, Profiled};
use crate::scheme::{Backend, DeviceOptions, Precision, StepLog};
use serde::Serialize;
use std::time::Instant;

/// The case that is measured when the user names none.
pub const BASIN: &str = include_str!("../../cases/bench.json");
/// A case with open boundaries, a gauge and a section, whose elements vary tenfold in size.
pub const GRADED: &str = include_str!("../../cases/bench-graded.json");

#[derive(Debug, Clone, Serialize)]
pub struct Measurement {
    pub backend: Backend,
    pub precision: Precision,
    pub adapter: String,
    pub nodes: usize,
    pub stepper: Stepper,
    /// With local time steps.
    pub levels: Option<u32>,
    /// From the problem to a solver that is ready.
    pub setup_seconds: f64,
    /// With local time steps, those that were taken. Else every node counts, even if it is dry.
    pub node_stages_per_second: f64,
    /// Over the wall clock's. Unlike node-stages, it compares one stepper with another.
    pub simulated_seconds_per_second: f64,
    pub solver_bytes_per_node: f64,
    pub dispatches_per_stage: f64,
    /// Counted for a wet node.
    pub bytes_per_node_stage: f64,
    pub copy_bytes_per_second: f64,
    /// The traffic at the measured rate, over the copy's.
    pub bandwidth_share: f64,
    pub passes: Vec<PassTime>,
}

#[derive(Debug, Clone, Serialize)]
pub struct PassTime {
    pub name: &'static str,
    pub bytes_per_node_stage: f64,
    /// None if the device has no timestamps.
    pub nanoseconds_per_node_stage: Option<f64>,
}

/// Steps the problem from its start for about `seconds`.
pub fn measure(
    problem: &Problem,
    device_options: &DeviceOptions,
    seconds: f64,
) -> Result<Measurement> {
    let began = Instant::now();
    let mut solver = fe::solver(problem, device_options)?;
    let setup_seconds = began.elapsed().as_secs_f64();
    let (device, costs, nodes) = (solver.device(), solver.costs(), problem.mesh.points().len());

    // The first steps touch every page of memory, and take dry nodes out of the active set.
    solver.time_passes(problem.end)?;
    let before = Work::so_far(solver.as_mut(), problem)?;
    let timed = solver.time_passes(problem.end)?;
    let between = Work::so_far(solver.as_mut(), problem)?;
    let pace = Pace::of(solver.as_mut(), problem.end, seconds)?;
    let after = Work::so_far(solver.as_mut(), problem)?;

    let Costs { bytes, stages_per_step, dispatches_per_stage, traffic } = costs;
    let in_timed_step = match problem.scheme.is_local() {
        true => between.since(before).node_stages,
        false => (stages_per_step * nodes) as f64,
    };
    let work = after.since(between);
    let rate = pace.stages * work.node_stages / work.stages;
    // A step that was thrown away has no node-stages to share its time among.
    let timed = timed.filter(|_| in_timed_step > 0.0);
    let is_shown = |&&(pass, bytes): &&(Pass, f64)| match pass {
        Pass::Sources => bytes > 0.0,
        Pass::Sections => !problem.sections.is_empty(),
        _ => true,
    };
    let passes = traffic.iter().filter(is_shown).map(|&(pass, bytes_per_node_stage)| PassTime {
        name: pass.name(),
        bytes_per_node_stage,
        nanoseconds_per_node_stage: timed.as_ref().map(|timed| {
            let own = timed.iter().filter(|time| time.0 == pass);
            let seconds = own.fold(0.0, |sum, time| sum + time.1);
            1e9 * seconds / in_timed_step
        }),
    });
    let bytes_per_node_stage = traffic.iter().map(|pass| pass.1).sum();
    let copy_bytes_per_second = solver.copy_bandwidth()?;
    Ok(Measurement {
        backend: device.backend,
        precision: device.precision,
        adapter: device.adapter,
        nodes,
        stepper: problem.scheme.stepper(),
        levels: problem.scheme.is_local().then_some(problem.scheme.levels),
        setup_seconds,
        node_stages_per_second: rate,
        simulated_seconds_per_second: pace.simulated_seconds,
        solver_bytes_per_node: bytes as f64 / nodes as f64,
        dispatches_per_stage,
        bytes_per_node_stage,
        copy_bytes_per_second,
        bandwidth_share: rate * bytes_per_node_stage / copy_bytes_per_second,
        passes: passes.collect(),
    })
}

/// What a solver has done. Reading it takes time, so that is kept out of what is timed.
#[derive(Clone, Copy)]
struct Work {
    stages: f64,
    node_stages: f64,
}

impl Work {
    fn so_far(solver: &mut dyn Profiled, problem: &Problem) -> Result<Self> {
        // Between two stops, a snapshot must follow a save.
        let stages = solver.save(&mut StepLog::default())?.progress.stages as f64;
        let taken = match problem.scheme.is_local() {
            true => solver.snapshot(None)?.node_stages,
            false => None,
        };
        let at_every_node = stages * problem.mesh.points().len() as f64;
        Ok(Self { stages, node_stages: taken.map_or(at_every_node, |taken| taken as f64) })
    }

    fn since(self, earlier: Self) -> Self {
        Self {
            stages: self.stages - earlier.stages,
            node_stages: self.node_stages - earlier.node_stages,
        }
    }
}

/// What a solver gets through in a second of the wall clock.
struct Pace {
    stages: f64,
    simulated_seconds: f64,
}

impl Pace {
    fn of(solver: &mut dyn Profiled, end: f64, seconds: f64) -> Result<Self> {
        let mut advance = || solver.advance(end, &mut StepLog::default());
        let (first, began) = (advance()?, Instant::now());
        let mut last = advance()?;
        while began.elapsed().as_secs_f64() < seconds && last.time < end {
            last = advance()?;
        }
        let elapsed = began.elapsed().as_secs_f64();
        if last.stages == first.stages {
            return Err(crate::Error::Input(
                "the case ends too soon to be timed; lengthen it with --set time.end=...".into(),
            ));
        }
        Ok(Self {
            stages: (last.stages - first.stages) as f64 / elapsed,
            simulated_seconds: (last.time - first.time) / elapsed,
        })
    }
}
