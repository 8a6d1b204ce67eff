//! `freshet run`.

use super::args::{CaseArgs, EngineArgs};
use super::print::{self, duration, figure};
use super::progress::Meter;
use crate::job::Job;
use crate::run::SectionFlow;
use crate::{GaugePeaks, Norms, Options, Result, Status, Summary};
use clap::Args;
use std::path::PathBuf;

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
    engine: EngineArgs,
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

pub fn execute(args: RunArgs) -> Result<()> {
    let engine = args.engine.engine();
    let options = Options {
        out: args.out,
        backend: engine.backend,
        precision: engine.precision,
        threads: engine.threads,
        adapter: engine.adapter,
        overrides: args.case.overrides,
        force: args.force,
    };
    let job = Job::new(&args.case.case, &options)?;
    let folder = job.folder.path().display().to_string();
    let summary = if args.quiet {
        job.run(None)
    } else {
        introduce(&job);
        let mut meter = Meter::new(&job.plan.case.problem);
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
    summary.into_result().and(printed)
}

fn introduce(job: &Job) {
    let case = &job.plan.case;
    for notice in &case.notices {
        print::note(format_args!("note: {notice}"));
    }
    let (mesh, device) = (&case.problem.mesh, job.solver.device());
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
