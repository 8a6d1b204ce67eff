//! `freshet verify`.

use super::args::EngineArgs;
use super::print;
use crate::case::Case;
use crate::scheme::fe::Adapter;
use crate::scheme::{Device, Precision};
use crate::verify::{Outcome, Row, Runner, Verdict, document, papers};
use crate::{Error, Result};
use std::cell::RefCell;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The precision is f64 here, as in the papers, unless the GPU that is asked for lacks it."
)]
pub struct VerifyArgs {
    /// Run only the experiments whose name starts so, or those of main, hydraulics, dg, vfroe or implicit
    name: Option<String>,
    #[command(flatten)]
    device_options: EngineArgs,
    /// Take only the coarse meshes, which run in moments
    #[arg(long)]
    coarse: bool,
    /// List the experiments
    #[arg(long)]
    list: bool,
    /// Also write the tables to this Markdown file, and their plots beside it
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: VerifyArgs) -> Result<()> {
    let experiments = papers::experiments(args.name.as_deref())?;
    if args.list {
        let rows = experiments.iter().map(|one| [one.name.into(), one.title.into()]);
        return print::line(print::table(["name", "experiment"], 2, rows));
    }
    let mut device_options = args.device_options.device_options();
    let double = !device_options.wants_gpu()
        || Adapter::choose(device_options.adapter.as_deref(), true).is_ok();
    device_options.precision.get_or_insert(if double { Precision::F64 } else { Precision::F32 });

    let (spinner, used) = (indicatif::ProgressBar::new_spinner(), RefCell::new(String::new()));
    spinner.enable_steady_tick(Duration::from_millis(200));
    let announce = |case: &Case, device: &Device| {
        let (backend, precision) = (print::name(device.backend), print::name(device.precision));
        let nodes = case.problem.mesh.points().len();
        spinner.set_message(format!("{nodes} nodes on {backend} in {precision}"));
        used.replace(format!("`{backend}` in {precision} ({})", device.adapter));
    };
    let runner = Runner { device_options, coarse: args.coarse, announce: &announce };
    let mut outcomes = Vec::new();
    for experiment in experiments {
        let outcome = experiment.run(&runner).inspect_err(|_| spinner.finish_and_clear())?;
        if !args.json {
            spinner.suspend(|| print::line(describe(&outcome)))?;
        }
        outcomes.push(outcome);
    }
    spinner.finish_and_clear();

    if args.json { print::json(&outcomes) } else { print::line(document::tally(&outcomes)) }?;
    if let Some(path) = &args.markdown {
        document::write(path, &outcomes, &format!("These ran on {}", used.borrow()))?;
    }
    let failing =
        |outcome: &&Outcome| outcome.rows.iter().any(|row| row.verdict == Verdict::Failed);
    let failed: Vec<_> = outcomes.iter().filter(failing).map(|outcome| outcome.name).collect();
    match (&failed[..], &outcomes[..]) {
        ([], [Outcome { name, skipped: Some(reason), .. }]) => {
            Err(Error::Input(format!("{name}: {reason}")))
        }
        ([], _) => Ok(()),
        _ => Err(Error::Failed(format!("rows are beyond their limit in {}", failed.join(", ")))),
    }
}

fn describe(outcome @ Outcome { name, title, rows, skipped, .. }: &Outcome) -> String {
    let body = match skipped {
        Some(reason) => format!("SKIPPED: {reason}"),
        None => print::table(outcome.header(), 2, rows.iter().map(Row::cells)),
    };
    format!("{name}: {title}\n{body}\n")
}
