//! The keys that describe the file itself: `$schema`, `version` and `title`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::entry::Section;
use crate::case::syntax::schema::Key;
use crate::case::syntax::schema::text;
use serde_json::json;

const VERSION: usize = 1;

pub fn schema_key() -> Key {
    ("$schema", "Where editors find this schema.", text())
}

pub fn version_key() -> Key {
    ("version", "The version of the case format.", json!({ "const": VERSION }))
}

pub fn title_key() -> Key {
    ("title", "What the case is, for its readers.", text())
}

pub fn title(entry: Option<&Entry>) -> Result<Option<String>> {
    Ok(entry.map(Entry::text).transpose()?.map(String::from))
}

/// Comes before the check of the keys, since a later version may have others.
pub fn check_version(case: &Section) -> Result<()> {
    let Some(entry) = case.get("version") else {
        return Ok(());
    };
    match entry.whole_number(1, u32::MAX as usize)? {
        VERSION => Ok(()),
        later => Err(entry.error(format_args!(
            "this Freshet reads cases of version {VERSION}, not {later}; install a newer one"
        ))),
    }
}
