//! `freshet report`.

use super::print::{self, figure};
use crate::Result;
use crate::report::page;
use crate::run::folder;
use clap::Args;
use std::path::PathBuf;

#[derive(Debug, Args)]
pub struct ReportArgs {
    /// The results folder of a run, finished or not
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The page to write [default: report.html in DIR]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn execute(args: ReportArgs) -> Result<()> {
    let out = args.out.unwrap_or_else(|| args.folder.join(folder::REPORT));
    let written = page::write(&args.folder, &out)?;
    for note in &written.notes {
        print::note(format_args!("note: {note}"));
    }
    let megabytes = figure(written.bytes as f64 / 1e6, 2);
    print::line(format_args!("Wrote {} ({megabytes} MB); open it in a browser", out.display()))
}
