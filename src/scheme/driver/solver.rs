//! Turns a [`Scheme`] into a [`Solver`].

use super::records::Records;
use super::sections::Sections;
use super::sites::Sites;
use super::supply::Supply;
use super::{Books, Boundaries, Breakdown, Hosted, Scheme, Side, Step, fitted};
use crate::case::Problem;
use crate::scheme::solver::{BATCH, total};
use crate::scheme::{Device, Estimate, Progress, Saved, Snapshot, Solver, StepLog, Stream};
use crate::{Error, Result};
use rayon::ThreadPool;
use std::time::Instant;

/// A step is at most this many times the last, so that it need not search whole series for floods.
const GROWTH: f64 = 64.0;

pub struct Driver<S> {
    run: Run<S>,
    pool: ThreadPool,
    device: Device,
}

struct Run<S> {
    scheme: S,
    boundaries: Boundaries,
    sites: Sites,
    supply: Supply,
    records: Records,
    sections: Sections,
    books: Books,
    period: [f64; 2],
    progress: Progress,
    /// The volumes in and out through each of the problem's boundaries, and by its forcing if any.
    passed: Vec<[f64; 2]>,
    forced: Vec<[f64; 2]>,
    /// The shortest step that a site has allowed, and that site's node.
    shortest: [f64; 2],
    /// The longest that the next step may be.
    horizon: f64,
}

impl<S: Scheme> Driver<S> {
    pub fn new(
        problem: &Problem,
        scheme: S,
        boundaries: Boundaries,
        pool: ThreadPool,
        device: Device,
    ) -> Result<Self> {
        let sites = Sites::new(problem, S::LAYOUT);
        let mut books = Books { sides: vec![0.0; boundaries.sides.len()], ..Books::default() };
        let mut run = Run {
            scheme,
            sections: Sections::new(problem, S::LAYOUT, &boundaries, &mut books),
            books,
            boundaries,
            supply: Supply::new(problem, &sites),
            records: Records::new(problem, &sites),
            sites,
            period: [problem.start, problem.end],
            progress: Progress { time: problem.start, ..Progress::default() },
            passed: vec![[0.0; 2]; problem.boundaries.len()],
            forced: problem.forcing.iter().map(|_| [0.0; 2]).collect(),
            shortest: [f64::INFINITY, 0.0],
            horizon: f64::INFINITY,
        };
        pool.install(|| run.note())?;
        Ok(Self { run, pool, device })
    }
}

impl<S: Scheme> Run<S> {
    fn step(&mut self, until: f64) -> Result<Step> {
        let (time, [start, end]) = (self.progress.time, self.period);
        // Any shorter, and the run would take more than a billion steps.
        let least = 1e-9 * (end - start);
        let most = self.prepare(until, least);
        self.books.clear();
        let step = self.scheme.step(time, most, &self.boundaries, &mut self.books);
        let step = step.map_err(|Breakdown { cause, site }| self.failure(&cause, site))?;
        let lands = step.length >= (until - time) * (1.0 - 1e-12);
        let next = if lands { until } else { time + step.length };
        if !(lands || next > time && step.length >= least.min(0.5 * most)) {
            let cause = format!("the time step fell to {:.1e} s", step.length);
            return Err(self.failure(&cause, step.limit.map(|(site, _)| site)));
        }
        self.supply.act(&mut self.scheme, &self.sites, [time, next]);
        self.book(&step);
        // A step that was cut short to land says nothing of the next.
        if !lands {
            self.horizon =
                GROWTH * step.limit.map_or(step.length, |(_, stable)| stable.max(step.length));
        }
        self.progress.time = next;
        self.note().map(|()| step)
    }

    /// Readies the boundaries, and gives the longest step that the coming water allows.
    fn prepare(&mut self, until: f64, least: f64) -> f64 {
        let time = self.progress.time;
        let inside = |side: &Side| self.sites.inside(&self.scheme, side);
        self.boundaries.prepare(time, inside);
        let floods = |span| self.supply.floods(span) || self.boundaries.floods(span, inside);
        let mut most = fitted(self.horizon, until - time);
        while most > 4.0 * least && floods([time, time + most]) {
            most *= 0.5;
        }
        most
    }

    fn book(&mut self, step: &Step) {
        let enter =
            |ways: &mut [f64; 2], volume: f64| ways[usize::from(volume < 0.0)] += volume.abs();
        for (side, &volume) in self.boundaries.sides.iter().zip(&self.books.sides) {
            side.open.into_iter().for_each(|number| enter(&mut self.passed[number], volume));
        }
        self.forced.iter_mut().for_each(|ways| enter(ways, self.books.forced));
        if let Some((site, seconds)) = step.limit.filter(|limit| limit.1 < self.shortest[0]) {
            self.shortest = [seconds, self.sites.nodes[site].into()];
        }
        self.records.note_undershoot(step.undershoot);
        self.progress.steps += 1;
        self.progress.redone += step.redone;
        self.progress.stages += step.stages;
    }

    fn log_step(&self, log: &mut StepLog) {
        log.times.push(self.progress.time);
        log.readings.extend(self.records.at_gauges(&self.scheme));
        log.volumes.extend(self.sections.volumes(&self.books));
        log.volumes.extend(self.boundaries.totals(&self.books.sides));
    }

    fn note(&mut self) -> Result<()> {
        let noted = self.records.note(&self.scheme, &self.sites, self.progress.time);
        noted.map_err(|site| self.failure("the flow is no longer finite", Some(site)))
    }

    fn failure(&self, cause: &str, site: Option<usize>) -> Error {
        let place = site.and_then(|site| self.sites.points.get(site));
        let place = place.map_or_else(String::new, |[x, y]| format!(" at ({x:.2}, {y:.2})"));
        Error::Failed(format!(
            "at t = {} s {cause}{place}. Check the bed, the initial state and the boundaries, and \
             leave the scheme's settings at their defaults",
            self.progress.time
        ))
    }

    /// The driver's own, and then the scheme's.
    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let mut arrays = vec![
            &mut self.shortest[..],
            std::slice::from_mut(&mut self.horizon),
            self.passed.as_flattened_mut(),
            self.forced.as_flattened_mut(),
            &mut self.supply.soaked,
        ];
        arrays.extend(self.records.arrays());
        arrays.extend(self.scheme.arrays());
        arrays
    }

    fn snapshot(&self) -> Snapshot {
        let Self { scheme, sites, shortest: [seconds, node], .. } = self;
        let time = self.progress.time;
        let supplied = self.supply.exchanged(sites, [self.period[0], time]);
        let volume = |sign: f64| {
            total(
                sites.all().map(|site| sites.areas[site] * (sign * scheme.state(site)[0]).max(0.0)),
            )
        };
        Snapshot {
            time,
            shortest_step: seconds.is_finite().then_some((*node as usize, *seconds)),
            volume: volume(1.0) - volume(-1.0),
            exchanged: [&self.passed[..], &supplied, &self.forced].concat(),
            ..self.records.snapshot(scheme, sites)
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

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        let arrays = self.run.arrays().into_iter().map(|array| array.to_vec()).collect();
        Ok(Saved { progress: self.run.progress, arrays }.into())
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        let (run, saved) = (&mut self.run, state.gather()?);
        let nodes = run.sites.nodes.iter().max().map_or(0.0, |&last| f64::from(last));
        let arrays = run.arrays();
        let fits = arrays.iter().map(|array| array.len()).eq(saved.arrays.iter().map(Vec::len));
        if !fits || saved.arrays[0][1] > nodes {
            return Err(Error::Input("its arrays do not fit this mesh and this scheme".into()));
        }
        arrays.into_iter().zip(&saved.arrays).for_each(|(to, from)| to.copy_from_slice(from));
        run.progress = saved.progress;
        self.pool.install(|| {
            run.scheme.restored();
            run.note()
        })
    }
}

impl<S: Scheme> Hosted for Driver<S> {
    fn estimate(&mut self) -> Result<Estimate> {
        let run = &mut self.run;
        let start = run.snapshot();
        let first = self.pool.install(|| run.step(run.period[1]))?;
        let (site, step) = first.limit.unwrap_or((0, first.length));
        let mut node_steps = vec![f64::INFINITY; start.state.len()];
        if first.limit.is_some() {
            node_steps[run.sites.nodes[site] as usize] = step;
        }
        Ok(Estimate {
            device: self.device.clone(),
            solver_bytes: (run.scheme.bytes() + run.sites.bytes() + run.records.bytes()) as u64,
            step: (start.volume > 0.0 && step.is_finite()).then_some(step),
            node_steps,
            unit_steps: None,
        })
    }
}
