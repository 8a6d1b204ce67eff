//! `freshet verify`.

use super::args::EngineArgs;
use super::print;
use crate::Result;
use crate::case::Case;
use crate::scheme::fe::Adapter;
use crate::scheme::{Device, Precision};
use crate::verify::{Outcome, Row, Runner, conclude, document, experiments};
use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The precision is f64 here, as in the papers, unless the GPU that is asked for lacks it.\n\n\
        Known misses are printed with their causes. The exit code is 0 if they are the only misses, \
        and 1 on a new miss or on a known one that now passes."
)]
pub struct VerifyArgs {
    /// Run only the experiments whose name starts so, or those of main, hydraulics, dg, vfroe or implicit
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    device_options: EngineArgs,
    /// Take only the coarse meshes, which run in moments
    #[arg(long)]
    coarse: bool,
    /// List the experiments
    #[arg(long)]
    list: bool,
    /// Also write the tables to this Markdown file, and their plots beside it. The tables of other
    /// experiments that are in the file stay
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: VerifyArgs) -> Result<()> {
    let experiments = experiments(&args.names)?;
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
    let runner = Runner {
        device_options,
        coarse: args.coarse,
        announce: &announce,
        greatest_debt: Cell::default(),
    };
    let (mut outcomes, flags) = (Vec::new(), if args.coarse { " --coarse" } else { "" });
    for experiment in experiments {
        let outcome = experiment.run(&runner).inspect_err(|_| spinner.finish_and_clear())?;
        if !args.json {
            spinner.suspend(|| print::line(describe(&outcome)))?;
        }
        if let Some(path) = &args.markdown {
            let command = format!("freshet verify {}{flags}", outcome.name);
            let written =
                document::update(path, &outcome, &format!("`{command}` ran on {}.", used.borrow()));
            written.inspect_err(|_| spinner.finish_and_clear())?;
        }
        outcomes.push(outcome);
    }
    spinner.finish_and_clear();

    if args.json { print::json(&outcomes) } else { print::line(summary(&outcomes)) }?;
    conclude(&outcomes)
}

/// The known misses with their causes, and the tally.
fn summary(outcomes: &[Outcome]) -> String {
    let mut text = String::new();
    for outcome in outcomes {
        text.extend(
            outcome.known_misses().iter().map(|line| format!("{}: {line}\n\n", outcome.name)),
        );
    }
    let rows = outcomes.iter().flat_map(|outcome| &outcome.rows);
    text + &document::tally(&rows.map(|row| row.verdict).collect::<Vec<_>>())
}

fn describe(outcome @ Outcome { name, title, rows, skipped, .. }: &Outcome) -> String {
    let body = match skipped {
        Some(reason) => format!("SKIPPED: {reason}"),
        None => print::table(outcome.header(), 2, rows.iter().map(Row::cells)),
    };
    format!("{name}: {title}\n{body}\n")
}
