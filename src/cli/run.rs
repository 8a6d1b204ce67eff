//! `freshet run`.

use super::args::{CaseArgs, EngineArgs};
use super::print::{self, duration, figure};
use super::progress::Meter;
use crate::job::Job;
use crate::{GaugePeaks, Norms, Options, Result, Status, Summary};
use clap::Args;
use std::path::PathBuf;

/// More gauges than this would push the rest of the summary off the screen.
const LISTED_GAUGES: usize = 20;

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
        format!("Greatest speed: {} m/s", figure(summary.max_speed, 3)),
    ];
    if let Some(errors) = &summary.errors {
        let line = |quantity, norms: Norms| {
            let Norms { l1, l2, max, .. } = norms;
            format!("Error in {quantity}: L1 {l1:.3e}, L2 {l2:.3e}, max {max:.3e}")
        };
        lines.push(line("depth", errors.depth));
        lines.extend(errors.discharge.map(|norms| line("discharge", norms)));
    }
    if !summary.gauges.is_empty() {
        lines.push(format!("\n{}\n", gauge_table(&summary.gauges)));
    }
    lines.join("\n")
}

fn gauge_table(gauges: &[GaugePeaks]) -> String {
    let (listed, rest) = gauges.split_at(gauges.len().min(LISTED_GAUGES));
    let lengths = listed.iter().map(|gauge| gauge.name.chars().count());
    let width = lengths.fold("gauge".len(), usize::max);
    let mut lines = vec![format!("{:width$}  max level (m)  max depth (m)  arrival (s)", "gauge")];
    for gauge in listed {
        let name = gauge.name.replace(char::is_control, " ");
        let (level, depth) = (gauge.max_level, gauge.max_depth);
        let arrival = gauge.arrival.map_or("never".into(), |time| format!("{time:.2}"));
        lines.push(format!("{name:width$}  {level:13.3}  {depth:13.3}  {arrival:>11}"));
    }
    if !rest.is_empty() {
        lines.push(format!("and {} more in summary.json", rest.len()));
    }
    lines.join("\n")
}
