//! Measures how fast a back end steps a problem.

use crate::Result;
use crate::case::Problem;
use crate::scheme::fe::{self, Costs, Pass, Profiled};
use crate::scheme::{Backend, DeviceOptions, Precision, StepLog};
use serde::Serialize;
use std::time::Instant;

/// The case that is measured when the user names none.
pub const BASIN: &str = include_str!("../../cases/bench.json");

#[derive(Debug, Clone, Serialize)]
pub struct Measurement {
    pub backend: Backend,
    pub precision: Precision,
    pub adapter: String,
    pub nodes: usize,
    /// From the problem to a solver that is ready.
    pub setup_seconds: f64,
    /// Dry nodes count too.
    pub node_stages_per_second: f64,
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
    let timed = solver.time_passes(problem.end)?;
    let rate = stages_per_second(solver.as_mut(), problem.end, seconds)? * nodes as f64;

    let Costs { bytes, stages_per_step, dispatches_per_stage, traffic } = costs;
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
            1e9 * seconds / (stages_per_step * nodes) as f64
        }),
    });
    let bytes_per_node_stage = traffic.iter().map(|pass| pass.1).sum();
    let copy_bytes_per_second = solver.copy_bandwidth()?;
    Ok(Measurement {
        backend: device.backend,
        precision: device.precision,
        adapter: device.adapter,
        nodes,
        setup_seconds,
        node_stages_per_second: rate,
        solver_bytes_per_node: bytes as f64 / nodes as f64,
        dispatches_per_stage,
        bytes_per_node_stage,
        copy_bytes_per_second,
        bandwidth_share: rate * bytes_per_node_stage / copy_bytes_per_second,
        passes: passes.collect(),
    })
}

fn stages_per_second(solver: &mut dyn Profiled, end: f64, seconds: f64) -> Result<f64> {
    let mut advance = || solver.advance(end, &mut StepLog::default());
    let (first, began) = (advance()?, Instant::now());
    let mut last = advance()?;
    while began.elapsed().as_secs_f64() < seconds && last.time < end {
        last = advance()?;
    }
    if last.stages == first.stages {
        return Err(crate::Error::Input(
            "the case ends too soon to be timed; lengthen it with --set time.end=...".into(),
        ));
    }
    Ok((last.stages - first.stages) as f64 / began.elapsed().as_secs_f64())
}
