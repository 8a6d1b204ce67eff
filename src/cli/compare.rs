//! `freshet compare`.

use super::args::CaseArgs;
use super::print::{self, figure};
use super::progress::Meter;
use crate::case::Case;
use crate::run::Observer;
use crate::scheme::Precision;
use crate::scheme::fe::{self, Adapter};
use crate::verify::compare::{Comparison, compare};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct CompareArgs {
    #[command(flatten)]
    case: CaseArgs,
    /// The GPU's floating-point format
    #[arg(long, value_enum, default_value = "f32")]
    precision: Precision,
    /// Use the graphics adapter whose name holds this text
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// Show no progress
    #[arg(long)]
    quiet: bool,
}

pub fn execute(args: CompareArgs) -> Result<()> {
    let problem = Case::load(&args.case.case, &args.case.overrides)?.problem;
    fe::check(&problem)?;
    let target = Adapter::choose(args.adapter.as_deref(), args.precision == Precision::F64)?.into();
    let watch = |name: &str| {
        (!args.quiet).then(|| {
            print::note(format_args!("Running on {name}"));
            Box::new(Meter::new(&problem)) as Box<dyn Observer>
        })
    };
    let comparison = match args.precision {
        Precision::F32 => compare::<f32>(&problem, &target, &watch)?,
        Precision::F64 => compare::<f64>(&problem, &target, &watch)?,
    };
    if args.json { print::json(&comparison) } else { print::line(table(&comparison)) }?;
    match comparison.passed {
        true => Ok(()),
        false => Err(Error::Failed(format!(
            "{} does not agree with the CPU. Update its driver, or use --backend cpu",
            comparison.adapter
        ))),
    }
}

fn table(comparison: &Comparison) -> String {
    let verdict = |holds| if holds { "ok" } else { "FAILED" };
    let header = ["pass", "output", "bit-identical", "largest difference", "largest value", ""];
    let rows = comparison.outputs.iter().filter(|output| output.values > 0).map(|output| {
        // Rounded down, so that 100 % means every value.
        let share = (1e5 * output.identical as f64 / output.values as f64).floor() / 1e3;
        [
            output.pass.into(),
            output.output.into(),
            format!("{share:.3} %"),
            figure(output.largest_difference, 2),
            figure(output.largest_value, 2),
            verdict(output.holds()).into(),
        ]
    });
    format!(
        "{}, {}\n\n{}\n\nFinal depth against the f64 reference: {} in relative L1 (at most {}), \
         {} m at most: {}",
        comparison.adapter,
        print::name(comparison.precision),
        print::table(header, 2, rows),
        figure(comparison.depth_l1, 2),
        comparison.depth_l1_tolerance,
        figure(comparison.depth_max, 2),
        verdict(comparison.depth_l1 <= comparison.depth_l1_tolerance),
    )
}
