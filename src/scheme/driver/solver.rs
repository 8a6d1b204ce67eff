//! Turns a [`Scheme`] into a [`Solver`].

use super::control_volumes::ControlVolumes;
use super::diagnostics::Diagnostics;
use super::mass_sources::MassSources;
use super::sections::Sections;
use super::{Boundaries, BoundarySide, Breakdown, DrivenSolver, Scheme, Step, StepVolumes, fitted};
use crate::case::{Exchange, Problem};
use crate::scheme::solver::{BATCH, check_source, takes_no_source, total};
use crate::scheme::time_step::SHORTEST;
use crate::scheme::{Device, Estimate, Progress, Saved, Snapshot, Solver, StepLog, Stream};
use crate::{Error, Result};
use rayon::ThreadPool;
use std::time::Instant;

/// A step is at most this many times the last, which bounds the part of each series that has to be
/// searched for a surge.
const GROWTH: f64 = 64.0;

pub struct Driver<S> {
    run: Run<S>,
    pool: ThreadPool,
    device: Device,
}

struct Run<S> {
    scheme: S,
    boundaries: Boundaries,
    dofs: ControlVolumes,
    mass_sources: MassSources,
    diagnostics: Diagnostics,
    sections: Sections,
    volumes: StepVolumes,
    period: [f64; 2],
    progress: Progress,
    /// The volumes in and out through each of the problem's boundaries, and by its forcing if any.
    passed: Vec<[f64; 2]>,
    forced: Vec<[f64; 2]>,
    exchanges: Vec<Exchange>,
    /// The shortest step that a control volume has allowed, and its node.
    shortest: [f64; 2],
    /// The longest that the next step may be.
    max_step: f64,
}

impl<S: Scheme> Driver<S> {
    pub fn new(
        problem: &Problem,
        scheme: S,
        boundaries: Boundaries,
        pool: ThreadPool,
        device: Device,
    ) -> Result<Self> {
        let dofs = ControlVolumes::new(problem, S::CENTRING);
        let mut volumes =
            StepVolumes { sides: vec![0.0; boundaries.sides.len()], ..StepVolumes::default() };
        let mut run = Run {
            scheme,
            sections: Sections::new(problem, S::CENTRING, &boundaries, &mut volumes),
            volumes,
            boundaries,
            mass_sources: MassSources::new(problem, &dofs),
            diagnostics: Diagnostics::new(problem, &dofs),
            dofs,
            period: [problem.start, problem.end],
            progress: Progress { time: problem.start, ..Progress::default() },
            exchanges: problem.exchanges().collect(),
            passed: vec![[0.0; 2]; problem.boundaries.len()],
            forced: problem.has_forced_volume().then_some([0.0; 2]).into_iter().collect(),
            shortest: [f64::INFINITY, 0.0],
            max_step: f64::INFINITY,
        };
        pool.install(|| run.record())?;
        Ok(Self { run, pool, device })
    }
}

impl<S: Scheme> Run<S> {
    fn step(&mut self, until: f64) -> Result<Step> {
        let (time, [start, end]) = (self.progress.time, self.period);
        let least = SHORTEST * (end - start);
        let most = self.prepare(until, least);
        self.volumes.clear();
        let step = self.scheme.step(time, most, &self.boundaries, &mut self.volumes);
        let step = step.map_err(|Breakdown { cause, dof }| self.failure(&cause, dof))?;
        let lands = step.length >= (until - time) * (1.0 - 1e-12);
        let next = if lands { until } else { time + step.length };
        if !(lands || next > time && step.length >= least.min(0.5 * most)) {
            let cause = format!("the time step fell to {:.1e} s", step.length);
            return Err(self.failure(&cause, step.limit.map(|(dof, _)| dof)));
        }
        self.mass_sources.apply(&mut self.scheme, &self.dofs, [time, next]);
        self.account(&step);
        // A step that was cut short to land says nothing of the next.
        if !lands {
            self.max_step =
                GROWTH * step.limit.map_or(step.length, |(_, stable)| stable.max(step.length));
        }
        self.progress.time = next;
        self.record().map(|()| step)
    }

    /// Updates the boundaries, and gives the longest step that sources and inflows allow. The
    /// scheme's own limit cannot see water that has yet to arrive.
    fn prepare(&mut self, until: f64, least: f64) -> f64 {
        let time = self.progress.time;
        let inside = |side: &BoundarySide| self.dofs.inside(&self.scheme, side);
        self.boundaries.prepare(time, inside);
        let too_long = |period| {
            self.mass_sources.is_step_too_long(period)
                || self.boundaries.is_step_too_long(period, inside)
        };
        let mut most = fitted(self.max_step, until - time);
        while most > 4.0 * least && too_long([time, time + most]) {
            most *= 0.5;
        }
        most
    }

    /// Adds a step to the totals of the run.
    fn account(&mut self, step: &Step) {
        let enter =
            |ways: &mut [f64; 2], volume: f64| ways[usize::from(volume < 0.0)] += volume.abs();
        for (side, &volume) in self.boundaries.sides.iter().zip(&self.volumes.sides) {
            side.open.into_iter().for_each(|number| enter(&mut self.passed[number], volume));
        }
        self.forced.iter_mut().for_each(|ways| enter(ways, self.volumes.forced));
        if let Some((dof, seconds)) = step.limit.filter(|limit| limit.1 < self.shortest[0]) {
            self.shortest = [seconds, self.dofs.nodes[dof].into()];
        }
        self.diagnostics.record_undershoot(step.undershoot);
        self.progress.steps += 1;
        self.progress.redone += step.redone;
        self.progress.stages += step.stages;
    }

    fn log_step(&self, log: &mut StepLog) {
        log.times.push(self.progress.time);
        log.readings.extend(self.diagnostics.at_gauges(&self.scheme));
        log.volumes.extend(self.sections.volumes(&self.volumes));
        log.volumes.extend(self.boundaries.totals(&self.volumes.sides));
    }

    fn record(&mut self) -> Result<()> {
        let recorded = self.diagnostics.update(&self.scheme, &self.dofs, self.progress.time);
        recorded.map_err(|dof| self.failure("the flow is no longer finite", Some(dof)))
    }

    fn failure(&self, cause: &str, dof: Option<usize>) -> Error {
        let place = dof.and_then(|dof| self.dofs.points.get(dof));
        let place = place.map_or_else(String::new, |[x, y]| format!(" at ({x:.2}, {y:.2})"));
        Error::Failed(format!(
            "at t = {} s {cause}{place}. Check the bed, the initial state and the boundaries, and \
             leave the scheme's settings at their defaults",
            self.progress.time
        ))
    }

    /// What a checkpoint stores: the driver's own arrays, and then the scheme's.
    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let mut arrays = vec![
            &mut self.shortest[..],
            std::slice::from_mut(&mut self.max_step),
            self.passed.as_flattened_mut(),
            self.forced.as_flattened_mut(),
            &mut self.mass_sources.infiltrated,
        ];
        arrays.extend(self.diagnostics.arrays());
        arrays.extend(self.scheme.arrays());
        arrays
    }

    fn snapshot(&self) -> Snapshot {
        let Self { scheme, dofs, shortest: [seconds, node], .. } = self;
        let time = self.progress.time;
        let sources = &self.mass_sources;
        let volumes = |&exchange: &Exchange| match exchange {
            Exchange::Boundary(index) => self.passed[index],
            Exchange::Source(index) => [sources.supplied(index, [self.period[0], time]), 0.0],
            Exchange::Infiltration => [0.0, sources.infiltrated_volume(dofs)],
            Exchange::Forcing => [0, 1].map(|way| self.forced[0][way] + sources.set_volumes()[way]),
        };
        let volume = |sign: f64| {
            total(dofs.all().map(|dof| dofs.areas[dof] * (sign * scheme.state(dof)[0]).max(0.0)))
        };
        Snapshot {
            time,
            shortest_step: seconds.is_finite().then_some((*node as usize, *seconds)),
            volume: volume(1.0) - volume(-1.0),
            exchanged: self.exchanges.iter().map(volumes).collect(),
            ..self.diagnostics.snapshot(scheme, dofs)
        }
    }
}

impl<S: Scheme> Solver for Driver<S> {
    fn device(&self) -> Device {
        self.device.clone()
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        let (run, began) = (&mut self.run, Instant::now());
        self.pool.install(|| {
            while run.progress.time < until {
                run.step(until)?;
                run.log_step(log);
                if began.elapsed() >= BATCH {
                    break;
                }
            }
            Ok(run.progress)
        })
    }

    fn snapshot(&mut self, _next: Option<f64>) -> Result<Snapshot> {
        Ok(self.pool.install(|| self.run.snapshot()))
    }

    fn set_source(&mut self, rates: &[f64]) -> Result<()> {
        if self.run.forced.is_empty() {
            return Err(takes_no_source());
        }
        check_source(rates, self.run.dofs.mesh_nodes())?;
        self.run.mass_sources.set(&self.run.dofs, rates);
        Ok(())
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        let arrays = self.run.arrays().into_iter().map(|array| array.to_vec()).collect();
        Ok(Saved { progress: self.run.progress, arrays }.into())
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        let (run, saved) = (&mut self.run, state.gather()?);
        let nodes = run.dofs.nodes.iter().max().map_or(0.0, |&last| f64::from(last));
        let arrays = run.arrays();
        let fits = arrays.iter().map(|array| array.len()).eq(saved.arrays.iter().map(Vec::len));
        if !fits || saved.arrays[0][1] > nodes {
            return Err(Error::Input("its arrays do not fit this mesh and this scheme".into()));
        }
        arrays.into_iter().zip(&saved.arrays).for_each(|(to, from)| to.copy_from_slice(from));
        run.progress = saved.progress;
        self.pool.install(|| {
            run.scheme.restored();
            run.record()
        })
    }
}

impl<S: Scheme> DrivenSolver for Driver<S> {
    fn estimate(&mut self) -> Result<Estimate> {
        let run = &mut self.run;
        let start = run.snapshot();
        let first = self.pool.install(|| run.step(run.period[1]))?;
        let (dof, step) = first.limit.unwrap_or((0, first.length));
        let mut node_steps = vec![f64::INFINITY; start.state.len()];
        if first.limit.is_some() {
            node_steps[run.dofs.nodes[dof] as usize] = step;
        }
        Ok(Estimate {
            levels: None,
            device: self.device.clone(),
            solver_bytes: (run.scheme.bytes() + run.dofs.bytes() + run.diagnostics.bytes()) as u64,
            step: (start.volume > 0.0 && step.is_finite()).then_some(step),
            node_steps,
            unit_steps: None,
        })
    }
}
