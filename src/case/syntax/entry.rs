//! Reading the values of a case, with errors that name the file, the line and the key.

use super::json::{Json, Origin, Value};
use super::messages::{self, quote};
use super::range::Range;
use crate::case::expression::{Expression, Scope};
use crate::mesh::Point;
use crate::{Error, Result};
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// One value of a case, with its file and key.
#[derive(Debug, Clone)]
pub struct Entry<'a> {
    json: &'a Json,
    /// Names the case in messages.
    file: &'a Path,
    /// Where its relative paths start.
    folder: &'a Path,
    /// As `--set` takes it, such as `boundaries.0.on`.
    key: String,
}

/// An object whose keys have been checked. A key that an override set to `null` is absent.
#[derive(Debug)]
pub struct Section<'a> {
    entry: Entry<'a>,
    members: Vec<(&'a str, Entry<'a>)>,
}

impl<'a> Entry<'a> {
    pub fn root(json: &'a Json, file: &'a Path, folder: &'a Path) -> Self {
        let key = String::new();
        Self { json, file, folder, key }
    }

    pub fn value(&self) -> &'a Value {
        &self.json.value
    }

    /// The file, the line and the key.
    pub fn place(&self) -> String {
        let (file, key) = (self.file.display(), &self.key);
        match self.json.origin {
            _ if key.is_empty() => file.to_string(),
            Origin::Line(line) => format!("{file}: line {line}: {key}"),
            Origin::Memory => format!("{file}: {key}"),
            Origin::Override => format!("{file}: --set {key}"),
        }
    }

    pub fn error(&self, why: impl Display) -> Error {
        Error::Input(format!("{}: {why}", self.place()))
    }

    /// Puts this place in front of another layer's error.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(self.place()))
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.value() {
            Value::Null => "null".into(),
            Value::Bool(value) => value.to_string(),
            Value::Number(value) => format!("the number {}", messages::number(*value)),
            Value::Text(text) => format!("the text {}", quote(text)),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "an object".into(),
        };
        self.error(format_args!("expected {what}, found {found}"))
    }

    pub fn number(&self, range: Range) -> Result<f64> {
        match *self.value() {
            Value::Number(value) if range.holds(value) => Ok(value),
            Value::Number(value) if !value.is_finite() => Err(self.error("is too large")),
            Value::Number(value) => Err(self.error(range.complaint(value, ""))),
            _ => Err(self.expected("a number")),
        }
    }

    pub fn whole_number(&self, low: usize, high: usize) -> Result<usize> {
        match self.number(Range::between(low as f64, high as f64))? {
            value if value.fract() == 0.0 => Ok(value as usize),
            _ => Err(self.expected("a whole number")),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        match self.value() {
            Value::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// The name of a gauge or a boundary, which heads a column of the results.
    pub fn name(&self) -> Result<String> {
        let name = match self.value() {
            Value::Number(number) => number.to_string(),
            _ => self.text()?.trim().to_string(),
        };
        if name.is_empty() || name.contains(char::is_control) {
            return Err(self.expected("a name on one line"));
        }
        Ok(name)
    }

    /// What `options` pairs with the word here.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let words = || options.iter().map(|(word, _)| *word);
        let Value::Text(text) = self.value() else {
            return Err(self.expected(&messages::list(words())));
        };
        let found = options.iter().find(|(word, _)| word == text);
        let found = found.ok_or_else(|| self.error(messages::unknown("value", text, words())))?;
        Ok(found.1)
    }

    /// A number, or an expression in the listed variables.
    pub fn expression(&self, scope: &Scope, variables: &[&str]) -> Result<Expression> {
        match self.value() {
            Value::Number(_) => self.number(Range::ANY).map(Expression::constant),
            Value::Text(text) => self.blame(scope.compile(text, variables)),
            _ => Err(self.expected("a number or an expression")),
        }
    }

    /// A path, with `${VARIABLE}` filled in, from the case file's folder.
    pub fn path(&self) -> Result<PathBuf> {
        let mut rest = self.text()?;
        if rest.is_empty() {
            return Err(self.expected("a path"));
        }
        let mut path = std::ffi::OsString::new();
        while let Some((before, after)) = rest.split_once("${") {
            let unclosed = || self.error("\"${\" has no closing \"}\"");
            let (name, after) = after.split_once('}').ok_or_else(unclosed)?;
            let Some(value) = std::env::var_os(name).filter(|value| !value.is_empty()) else {
                return Err(self.error(format_args!(
                    "the environment variable {name} is not set; set it, or write the path in full"
                )));
            };
            path.push(before);
            path.push(value);
            rest = after;
        }
        path.push(rest);
        Ok(self.folder.join(path))
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let Value::List(items) = self.value() else {
            return Err(self.expected("a list in [ ]"));
        };
        let numbered = items.iter().enumerate();
        Ok(numbered.map(|(i, item)| self.child(i, item)).collect())
    }

    /// The two items of a list. `form` shows the user what they are, as in "[x, y]".
    pub fn pair(&self, form: &str) -> Result<[Self; 2]> {
        match self.value() {
            Value::List(items) if items.len() == 2 => Ok([0, 1].map(|i| self.child(i, &items[i]))),
            _ => Err(self.expected(form)),
        }
    }

    /// `[[x, y], ...]`.
    pub fn points(&self) -> Result<Vec<Point>> {
        let point = |item: &Self| {
            let [x, y] = item.pair("[x, y]")?;
            Ok([x.number(Range::COORDINATE)?, y.number(Range::COORDINATE)?])
        };
        self.items()?.iter().map(point).collect()
    }

    /// An object with any keys.
    pub fn open_section(&self) -> Result<Section<'a>> {
        let Value::Object(members) = self.value() else {
            return Err(self.expected("an object in { }"));
        };
        let members = members.iter().map(|(key, json)| (key.as_str(), self.child(key, json)));
        Ok(Section { entry: self.clone(), members: members.collect() })
    }

    /// An object with no keys but these.
    pub fn section(&self, keys: &[&str]) -> Result<Section<'a>> {
        let section = self.open_section()?;
        refuse_others(section.members.iter().map(|(key, entry)| (*key, entry)), keys)?;
        Ok(section)
    }

    fn child(&self, step: impl Display, json: &'a Json) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self { json, file: self.file, folder: self.folder, key: format!("{}{dot}{step}", self.key) }
    }
}

impl<'a> Section<'a> {
    pub fn place(&self) -> String {
        self.entry.place()
    }

    pub fn members(&self) -> impl Iterator<Item = (&'a str, &Entry<'a>)> {
        let members = self.members.iter().map(|(key, entry)| (*key, entry));
        members.filter(|(_, entry)| !entry.json.is_removed())
    }

    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        let found = self.members().find(|(name, _)| *name == key);
        found.map(|(_, entry)| entry)
    }

    pub fn require(&self, key: &str) -> Result<&Entry<'a>> {
        let missing = || self.entry.error(format_args!("the key \"{key}\" is missing"));
        self.get(key).ok_or_else(missing)
    }

    pub fn number(&self, key: &str, range: Range) -> Result<Option<f64>> {
        self.get(key).map(|entry| entry.number(range)).transpose()
    }

    /// The keys `x` and `y`.
    pub fn point(&self) -> Result<Point> {
        let coordinate = |key| self.require(key)?.number(Range::COORDINATE);
        Ok([coordinate("x")?, coordinate("y")?])
    }

    /// The one of these keys that is given, if any is.
    pub fn at_most_one(&self, keys: &[&str]) -> Result<Option<(&'a str, &Entry<'a>)>> {
        let mut given = self.members().filter(|(key, _)| keys.contains(key));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, entry))) => {
                Err(entry.error(format_args!("give \"{first}\" or \"{second}\", not both")))
            }
            (only, _) => Ok(only),
        }
    }

    pub fn one_of(&self, keys: &[&str]) -> Result<(&'a str, &Entry<'a>)> {
        self.at_most_one(keys)?.ok_or_else(|| {
            let keys = messages::list(keys.iter().copied());
            self.entry.error(format_args!("needs one of the keys {keys}"))
        })
    }

    /// Refuses any key that is given and is not one of these.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        refuse_others(self.members(), keys)
    }

    /// Refuses `key` unless `partner` is given too.
    pub fn only_with(&self, key: &str, partner: &str) -> Result<()> {
        match (self.get(key), self.get(partner)) {
            (Some(entry), None) => Err(entry.error(format_args!("goes only with \"{partner}\""))),
            _ => Ok(()),
        }
    }
}

fn refuse_others<'e, 'a: 'e>(
    mut members: impl Iterator<Item = (&'a str, &'e Entry<'a>)>,
    keys: &[&str],
) -> Result<()> {
    match members.find(|(key, _)| !keys.contains(key)) {
        Some((key, entry)) => Err(entry.error(messages::unknown("key", key, keys.iter().copied()))),
        None => Ok(()),
    }
}
