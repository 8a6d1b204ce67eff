//! The outcomes as a Markdown page with plots, one section an experiment.

use super::{Outcome, PAGES, Verdict, plot};
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::path::Path;

/// Each experiment's section, by the experiment's name.
type PageSections<'a> = BTreeMap<&'a str, String>;

/// How many rows have each verdict, in words.
pub fn tally(verdicts: &[Verdict]) -> String {
    use Verdict::{Failed, KnownMiss, Met, MissedAim, UnexpectedPass};
    let [met, above, known, failed, unexpected] =
        [Met, MissedAim, KnownMiss, Failed, UnexpectedPass]
            .map(|verdict| verdicts.iter().filter(|&&one| one == verdict).count());
    let unexpected = match unexpected {
        0 => String::new(),
        count => format!(" Known misses that now pass: {count}."),
    };
    format!(
        "Rows that meet their aim: {met}. Above it but within the limit: {above}. \
         Known misses: {known}. New misses: {failed}.{unexpected}"
    )
}

/// Puts an outcome on the page at `path`, and its plot in a folder of the same name. The sections
/// of other experiments stay, and so does this one's if it was skipped. `how` is a line that
/// starts with the command in backticks.
pub fn update(path: &Path, outcome: &Outcome, how: &str) -> Result<()> {
    let fault =
        |path: &Path, error| Error::Failed(format!("cannot write {}: {error}", path.display()));
    let save = |path: &Path, text: &str| {
        let saved = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        saved.and_then(|()| std::fs::write(path, text)).map_err(|error| fault(path, error))
    };
    let before = match path.is_file().then(|| std::fs::read(path)) {
        Some(bytes) => bytes.map_err(|error| fault(path, error))?,
        None => Vec::new(),
    };
    let before = String::from_utf8_lossy(&before).replace("\r\n", "\n");
    let mut sections = sections(&before);

    let Outcome { name, title, notes, rows, skipped, .. } = outcome;
    if let Some(reason) = skipped {
        let text =
            format!("## {title}\n\n`freshet verify {name}`\n\n{notes}\nSkipped: {reason}.\n");
        sections.entry(name).or_insert(text);
        return save(path, &assemble(&sections));
    }
    let mut text = format!("## {title}\n\n{how}\n\n{notes}\n");
    if let Some(svg) = plot::convergence(rows) {
        let plot = format!("{}/{name}.svg", path.file_stem().unwrap_or_default().to_string_lossy());
        save(&path.with_file_name(&plot), &svg)?;
        text += &format!("![Errors against node counts]({plot})\n\n");
    }
    text += &format!("| {} |\n|---|---|--:|--:|--:|--:|--:|---|\n", outcome.header().join(" | "));
    text.extend(rows.iter().map(|row| format!("| {} |\n", row.cells().join(" | "))));
    text.extend(outcome.known_misses().iter().map(|line| format!("\n{line}\n")));
    sections.insert(name, text);
    save(path, &assemble(&sections))
}

/// A section is known by the command on the line after its heading.
fn sections(page: &str) -> PageSections<'_> {
    let named = page.split("\n## ").skip(1).filter_map(|text| {
        let command = text.lines().nth(2)?.strip_prefix("`freshet verify ")?;
        Some((command.split([' ', '`']).next()?, format!("## {}\n", text.trim_end())))
    });
    named.collect()
}

/// The prefaces, the tally of all the tables, and the sections in their usual order.
fn assemble(sections: &PageSections) -> String {
    let (mut prefaces, mut texts) = (Vec::new(), Vec::new());
    for page in PAGES {
        let own: Vec<_> = page.experiments().filter_map(|one| sections.get(one.name)).collect();
        prefaces.extend((!own.is_empty()).then_some(page.preface));
        texts.extend(own.into_iter().map(String::as_str));
    }
    let last_cells = (texts.iter().flat_map(|text| text.lines()))
        .filter_map(|line| line.strip_suffix(" |")?.rsplit("| ").next());
    let verdicts: Vec<_> = last_cells.filter_map(Verdict::from_word).collect();
    format!("{}\n{}\n\n{}", prefaces.join("\n"), tally(&verdicts), texts.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Row;

    fn outcome(name: &'static str, value: f64) -> Outcome {
        let rows = vec![Row::new("s", "l", value).at_most(1.0)];
        Outcome { name, title: name, notes: "Notes.\n", rows, skipped: None, reference: "paper" }
    }

    #[test]
    fn an_outcome_replaces_only_its_own_section() {
        let folder = tempfile::tempdir().unwrap();
        let page = |name: &str, outcomes: &[Outcome]| {
            let path = folder.path().join(name);
            outcomes.iter().for_each(|outcome| {
                update(&path, outcome, &format!("`freshet verify {}`", outcome.name)).unwrap()
            });
            std::fs::read_to_string(path).unwrap()
        };
        let first = page("a.md", &[outcome("thacker", 0.5), outcome("ritter", 2.0)]);
        assert!(first.contains("aim: 1.") && first.contains("New misses: 1."), "{first}");
        let skipped = Outcome { skipped: Some("no data".into()), ..outcome("thacker", 3.0) };
        let updated = page("a.md", &[outcome("ritter", 0.25), skipped]);
        assert!(updated.contains("aim: 2.") && updated.contains("New misses: 0."), "{updated}");
        assert_eq!(updated, page("b.md", &[outcome("ritter", 0.25), outcome("thacker", 0.5)]));
    }

    #[test]
    fn the_published_pages_have_the_present_notes_and_a_true_tally() {
        for page in PAGES.into_iter().filter(|page| page.name != "hydraulics") {
            let suffix =
                if page.name == "main" { String::new() } else { format!("-{}", page.name) };
            let path = format!("{}/docs/verification{suffix}.md", env!("CARGO_MANIFEST_DIR"));
            let text = std::fs::read_to_string(&path).unwrap();
            let sections = sections(&text);
            assert!(assemble(&sections) == text, "{path} has another preface or tally");
            for one in page.experiments() {
                assert!(sections[one.name].contains(one.notes), "{path}: {}", one.name);
            }
        }
    }
}
