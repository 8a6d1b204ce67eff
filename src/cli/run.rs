//! `freshet run`.

use super::args::{CaseArgs, EngineArgs};
use super::complain;
use super::print::{self, duration, figure};
use super::progress::Meter;
use super::signals::{INTERRUPTED, Signals};
use crate::job::Job;
use crate::network::Communicator;
use crate::run::{SectionFlow, ShortestStep};
use crate::scheme::fe::distributed;
use crate::{GaugePeaks, Norms, Options, Result, Status, Summary};
use clap::Args;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// More gauges or sections than this would push the rest of the summary off the screen.
const LISTED: usize = 20;

#[derive(Debug, Args)]
pub struct RunArgs {
    #[command(flatten)]
    case: CaseArgs,
    /// The folder for the results [default: <case stem>.out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    device_options: EngineArgs,
    /// Go on from the latest checkpoint in the folder, perhaps to a later time.end
    #[arg(long)]
    resume: bool,
    /// Replace earlier results in the folder
    #[arg(long)]
    force: bool,
    /// Print nothing but errors, and what --json asks for
    #[arg(long)]
    quiet: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: RunArgs) -> ExitCode {
    let stop = Arc::default();
    // The error is printed before MPI is finalised: once one rank exits, the launcher may kill the
    // rest.
    match Signals::catch(&stop).and_then(|signals| Ok((signals, Communicator::join(&stop)?))) {
        Ok((signals, comm)) => run(args, signals, stop, comm.clone()).unwrap_or_else(complain),
        Err(error) => complain(error),
    }
}

fn run(
    args: RunArgs,
    signals: Signals,
    stop: Arc<AtomicBool>,
    comm: Option<Arc<Communicator>>,
) -> Result<ExitCode> {
    let device_options = args.device_options.device_options();
    if let Some(comm) = comm.as_ref().filter(|comm| comm.rank() != 0) {
        signals.defer()?;
        distributed::serve(Arc::clone(comm), &device_options);
        return Ok(ExitCode::SUCCESS);
    }
    let options = Options {
        out: args.out,
        backend: device_options.backend,
        precision: device_options.precision,
        threads: device_options.threads,
        adapter: device_options.adapter,
        overrides: args.case.overrides,
        force: args.force,
        resume: args.resume,
    };
    let mut job = Job::new(&args.case.case, &options, comm)?;
    job.segment.stop = stop;
    signals.defer()?;
    for notice in job.segment.from.iter().flat_map(|from| &from.notices) {
        print::note(format_args!("note: {notice}"));
    }
    let folder = job.folder.path().display().to_string();
    let summary = if args.quiet {
        job.run(None)
    } else {
        introduce(&job, options.resume);
        let problem = &job.simulation.plan.case.problem;
        let time = job.segment.from.as_ref().map_or(problem.start, |from| from.time());
        let mut meter = Meter::new(problem).resumed_at(time);
        job.run(Some(&mut meter))
    };
    let printed = match summary.status {
        _ if args.json => print::json(&summary),
        _ if args.quiet => Ok(()),
        Status::Completed => {
            print::line(format_args!("{}\nResults are in {folder}", describe(&summary)))
        }
        _ => print::line(format_args!("The results so far are in {folder}")),
    };
    if summary.status == Status::Interrupted {
        let how = if options.force { " in place of --force" } else { "" };
        print::note(format_args!(
            "Interrupted at {} s. To go on, give the same command with --resume{how}",
            figure(summary.time, 6)
        ));
        return Ok(INTERRUPTED.into());
    }
    summary.into_result().and(printed).map(|()| ExitCode::SUCCESS)
}

fn introduce(job: &Job, resume: bool) {
    let case = &job.simulation.plan.case;
    for notice in &case.notices {
        print::note(format_args!("note: {notice}"));
    }
    match &job.segment.from {
        Some(from) if from.is_finished() => {
            return print::note("The run has reached its end already; a later time.end extends it");
        }
        Some(from) => print::note(format_args!("Resuming from {} s", figure(from.time(), 6))),
        None if resume => print::note("There is no checkpoint yet, so the run starts afresh"),
        None => {}
    }
    let (mesh, device) = (&case.problem.mesh, job.simulation.solver.device());
    print::note(format_args!(
        "Running {} nodes and {} elements on {} in {}: {}",
        mesh.points().len(),
        mesh.elements().len(),
        print::name(device.backend),
        print::name(device.precision),
        device.adapter,
    ));
}

fn describe(summary: &Summary) -> String {
    let (time, wall) = (figure(summary.time, 6), duration(summary.wall_seconds));
    let volume = &summary.volume;
    let [initial, added, removed, last] =
        [volume.initial, volume.added, volume.removed, volume.r#final].map(|v| figure(v, 6));
    let mut lines = vec![
        format!("Reached {time} s in {} steps, after {wall}", summary.steps),
        format!(
            "Volume: {initial} m³ at the start, {added} in, {removed} out, {last} at the end; \
             relative error {}",
            figure(volume.error, 2)
        ),
        format!(
            "Greatest speed: {} m/s; greatest depth × speed: {} m²/s",
            figure(summary.max_speed, 3),
            figure(summary.max_depth_speed, 3)
        ),
    ];
    if let Some(ShortestStep { seconds, x, y }) = summary.shortest_step {
        lines.push(format!("Shortest step: {} s, set at ({x:.2}, {y:.2})", figure(seconds, 3)));
    }
    if let Some(errors) = &summary.errors {
        let line = |quantity, norms: Norms| {
            let Norms { l1, l2, max, .. } = norms;
            format!("Error in {quantity}: L1 {l1:.3e}, L2 {l2:.3e}, max {max:.3e}")
        };
        lines.push(line("depth", errors.depth));
        lines.extend(errors.discharge.map(|norms| line("discharge", norms)));
    }
    let gauges = ["gauge", "max level (m)", "max depth (m)", "arrival (s)"];
    let sections = ["section", "peak (m³/s)", "at (s)", "volume (m³)"];
    let mut tables = table(gauges, &summary.gauges, gauge_row);
    tables += &table(sections, &summary.sections, section_row);
    if !tables.is_empty() {
        lines.push(tables);
    }
    lines.join("\n")
}

/// A blank line and a table of the first few items; nothing if there are none.
fn table<T>(header: [&str; 4], items: &[T], row: fn(&T) -> [String; 4]) -> String {
    let table = print::table(header, 1, items.iter().take(LISTED).map(row));
    match items.len() {
        0 => String::new(),
        1..=LISTED => format!("\n{table}\n"),
        count => format!("\n{table}\nand {} more in summary.json\n", count - LISTED),
    }
}

fn gauge_row(gauge: &GaugePeaks) -> [String; 4] {
    let [level, depth] = [gauge.max_level, gauge.max_depth].map(|metres| format!("{metres:.3}"));
    let arrival = gauge.arrival.map_or("never".into(), |time| format!("{time:.2}"));
    [gauge.name.clone(), level, depth, arrival]
}

fn section_row(flow: &SectionFlow) -> [String; 4] {
    let time = format!("{:.2}", flow.peak_time);
    [flow.name.clone(), figure(flow.peak_discharge, 4), time, figure(flow.volume, 6)]
}
