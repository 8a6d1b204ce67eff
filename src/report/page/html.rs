//! Joins the page's markup, style, script and data into one file.

use crate::{Error, Result};
use serde::Serialize;
use std::fs::File;
use std::io::Read;
use std::path::Path;

const MARKUP: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
/// Each module comes after those that it imports. No two may declare the same name.
const MODULES: [&str; 9] = [
    include_str!("assets/dom.js"),
    include_str!("assets/numbers.js"),
    include_str!("assets/chart.js"),
    include_str!("assets/series.js"),
    include_str!("assets/layers.js"),
    include_str!("assets/paint.js"),
    include_str!("assets/view.js"),
    include_str!("assets/map.js"),
    include_str!("assets/main.js"),
];
/// What the first bytes of each page hold.
const MARK: &str = r#"<meta name="generator" content="Freshet">"#;
const MARKED_BYTES: u64 = 256;

pub fn page(data: &impl Serialize) -> Result<String> {
    let script: Vec<_> = MODULES.into_iter().flat_map(without_imports).collect();
    let json = serde_json::to_string(data).map_err(|error| Error::Failed(error.to_string()))?;
    // Only a "<" can end a script element. The data goes in last, so no name is taken for a slot.
    let json = json.replace('<', "\\u003c");
    Ok(MARKUP
        .replacen("<!-- style -->", &format!("<style>\n{STYLE}</style>"), 1)
        .replacen(
            "<!-- script -->",
            &format!("<script type=\"module\">\n{}\n</script>", script.join("\n")),
            1,
        )
        .replacen(
            "<!-- data -->",
            &format!("<script id=\"data\" type=\"application/json\">{json}</script>"),
            1,
        ))
}

/// The lines of a module. An import may take several, and ends with a semicolon.
fn without_imports(module: &str) -> impl Iterator<Item = &str> {
    let mut in_import = false;
    module.lines().filter(move |line| {
        let is_import = in_import || line.starts_with("import ");
        in_import = is_import && !line.ends_with(';');
        !is_import
    })
}

/// Refuses a path that is in no folder, or that holds anything but an earlier page.
pub fn check_replaceable(path: &Path) -> Result<()> {
    let refuse = |why: &str| Err(Error::Input(why.into()).within(path.display()));
    if path.is_dir() {
        return refuse("this is a folder; give --out the name of a file");
    }
    if path.parent().is_some_and(|parent| !Path::new(".").join(parent).is_dir()) {
        return refuse("its folder does not exist; create it, or choose another with --out");
    }
    if !path.is_file() {
        return Ok(());
    }
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MARKED_BYTES).read_to_end(&mut head));
    if read.is_ok() && (head.is_empty() || String::from_utf8_lossy(&head).contains(MARK)) {
        return Ok(());
    }
    refuse("this file is no earlier report; remove it, or choose another with --out")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn imports_go_whole_however_they_are_wrapped() {
        let module = "import { a } from 'a';\nimport {\n  b,\n} from 'b';\nf(\n);\n";
        assert!(without_imports(module).eq(["f(", ");"]));
    }
}
