//! `freshet partition`.

use super::args::CaseArgs;
use super::print;
use crate::Result;
use crate::case::Case;
use crate::scheme::fe::distributed::{Halos, survey};
use std::num::NonZeroUsize;

#[derive(Debug, clap::Args)]
pub struct PartitionArgs {
    #[command(flatten)]
    case: CaseArgs,
    /// The counts of ranks to try, as in 8,64
    #[arg(long, value_name = "N", value_delimiter = ',', required = true)]
    ranks: Vec<NonZeroUsize>,
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: PartitionArgs) -> Result<()> {
    let case = Case::load(&args.case.case, &args.case.overrides)?;
    let counts: Vec<_> = args.ranks.into_iter().map(NonZeroUsize::get).collect();
    let all = survey(&case.problem, &counts)?;
    if args.json {
        return print::json(&all);
    }
    let header = [
        "ranks",
        "most nodes",
        "imbalance",
        "mean halo",
        "largest halo",
        "most neighbours",
        "largest border",
    ];
    print::line(print::table(header, 0, all.iter().map(row)))
}

fn row(halos: &Halos) -> [String; 7] {
    [
        halos.ranks.to_string(),
        halos.most_nodes.to_string(),
        format!("{:.2}", halos.imbalance),
        format!("{:.0}", halos.mean_halo),
        halos.largest_halo.to_string(),
        halos.most_neighbours.to_string(),
        format!("{:.1} %", 100.0 * halos.largest_border),
    ]
}
