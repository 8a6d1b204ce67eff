//! The outcomes as a Markdown page with plots.

use super::papers::PAGES;
use super::{Outcome, Verdict, plot};
use crate::{Error, Result};
use std::path::Path;

/// How many rows have each verdict, in words.
pub fn tally(outcomes: &[Outcome]) -> String {
    let rows = || outcomes.iter().flat_map(|outcome| &outcome.rows);
    let [met, missed, failed] = [Verdict::Met, Verdict::MissedAim, Verdict::Failed]
        .map(|verdict| rows().filter(|row| row.verdict == verdict).count());
    format!(
        "{met} rows meet their aim, {missed} are above it but within the limit, and {failed} fail"
    )
}

/// Writes the page, and its plots in a folder of the same name. `how` says what made them.
pub fn write(path: &Path, outcomes: &[Outcome], how: &str) -> Result<()> {
    let save = |path: &Path, text: &str| {
        let saved = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        saved
            .and_then(|()| std::fs::write(path, text))
            .map_err(|error| Error::Failed(format!("cannot write {}: {error}", path.display())))
    };
    let folder = path.file_stem().unwrap_or_default().to_string_lossy();
    let shown = PAGES.iter().filter(|page| outcomes.iter().any(|one| page.holds(one.name)));
    let prefaces: Vec<_> = shown.map(|page| page.preface).collect();
    let mut page = format!("{}\n{how}: {}.\n", prefaces.join("\n"), tally(outcomes));
    for outcome @ Outcome { name, title, notes, rows, skipped, .. } in outcomes {
        page += &format!("\n## {title}\n\n`freshet verify {name}`\n\n{notes}\n");
        if let Some(reason) = skipped {
            page += &format!("Skipped: {reason}.\n");
            continue;
        }
        if let Some(svg) = plot::convergence(rows) {
            let plot = format!("{folder}/{name}.svg");
            save(&path.with_file_name(&plot), &svg)?;
            page += &format!("![Errors against node counts]({plot})\n\n");
        }
        page +=
            &format!("| {} |\n|---|---|--:|--:|--:|--:|--:|---|\n", outcome.header().join(" | "));
        page.extend(rows.iter().map(|row| format!("| {} |\n", row.cells().join(" | "))));
    }
    save(path, &page)
}
