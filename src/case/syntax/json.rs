//! JSON with comments, as a tree that remembers where each value came from.

use super::messages::quote;
use crate::{Error, Result};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast};
use std::collections::HashMap;

/// The deepest nesting of a case in memory. It bounds the recursion.
const MAX_DEPTH: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Line(usize),
    Override,
    /// A value that a caller of the library built, which has no lines.
    Memory,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Json {
    /// For a member of an object, where its key is.
    pub origin: Origin,
    pub value: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Json>),
    /// In the order of the file. No key comes twice.
    Object(Vec<(String, Json)>),
}

impl Json {
    /// In the file itself, `null` is more often a number gone missing, and is refused.
    pub fn is_removed(&self) -> bool {
        self.origin == Origin::Override && self.value == Value::Null
    }
}

/// Reads a case file's text.
pub fn parse(text: &str) -> Result<Json> {
    let text = text.trim_start_matches('\u{feff}');
    let line_ends: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    read(text, &|offset| Origin::Line(1 + line_ends.partition_point(|&end| end < offset)))
}

/// Reads the value of a `--set`: JSON, or else a string.
pub fn parse_override(text: &str) -> Result<Json> {
    let parsed = read(text, &|_| Origin::Override);
    // No expression or tag starts like this, so the JSON's own fault is the one to report.
    if text.trim_start().starts_with(['{', '[']) {
        return parsed;
    }
    Ok(parsed
        .unwrap_or_else(|_| Json { origin: Origin::Override, value: Value::Text(text.into()) }))
}

/// Copies a case that is in memory.
pub fn from_value(value: &serde_json::Value) -> Result<Json> {
    copy(value, 0)
}

fn copy(value: &serde_json::Value, depth: usize) -> Result<Json> {
    use serde_json::Value as Given;
    if depth > MAX_DEPTH {
        return Err(Error::Input(format!("is nested more than {MAX_DEPTH} deep")));
    }
    let child = |value| copy(value, depth + 1);
    let value = match value {
        Given::Null => Value::Null,
        Given::Bool(value) => Value::Bool(*value),
        Given::Number(number) => Value::Number(number.as_f64().unwrap_or(f64::NAN)),
        Given::String(text) => Value::Text(text.clone()),
        Given::Array(items) => Value::List(items.iter().map(child).collect::<Result<_>>()?),
        Given::Object(members) => {
            let members = members.iter().map(|(key, value)| Ok((key.clone(), child(value)?)));
            Value::Object(members.collect::<Result<_>>()?)
        }
    };
    Ok(Json { origin: Origin::Memory, value })
}

fn read(text: &str, origin: &dyn Fn(usize) -> Origin) -> Result<Json> {
    let options = ParseOptions {
        allow_comments: true,
        allow_trailing_commas: true,
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: true,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options);
    let parsed = parsed.map_err(|error| syntax_error(text, &error))?;
    let root = parsed.value.ok_or(Error::Input("holds no JSON".into()))?;
    convert(root, origin)
}

fn syntax_error(text: &str, error: &jsonc_parser::errors::ParseError) -> Error {
    let (line, column) = (error.line_display(), error.column_display());
    let source = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let fault = error.kind().to_string();
    let tail: String = source.chars().skip(column.saturating_sub(1)).take(20).collect();
    let near = if tail.is_empty() { tail } else { format!(" at {}", quote(&tail)) };
    let hint = if source.contains(['“', '”', '„']) {
        "; use straight quotes, not curly ones"
    } else if fault.contains("escape") {
        "; write paths with / or \\\\"
    } else {
        ""
    };
    Error::Input(format!("line {line}, column {column}: not valid JSON: {fault}{near}{hint}"))
}

fn convert(node: ast::Value, origin: &dyn Fn(usize) -> Origin) -> Result<Json> {
    let start = node.start();
    let value = match node {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(literal) => Value::Bool(literal.value),
        ast::Value::NumberLit(literal) => Value::Number(literal.value.parse().unwrap_or(f64::NAN)),
        ast::Value::StringLit(literal) => Value::Text(literal.value.into_owned()),
        ast::Value::Array(array) => {
            let items = array.elements.into_iter().map(|item| convert(item, origin));
            Value::List(items.collect::<Result<_>>()?)
        }
        ast::Value::Object(object) => Value::Object(members(object, origin)?),
    };
    Ok(Json { origin: origin(start), value })
}

fn members(object: ast::Object, origin: &dyn Fn(usize) -> Origin) -> Result<Vec<(String, Json)>> {
    let mut seen = HashMap::new();
    let mut members = Vec::new();
    for property in object.properties {
        let here = origin(property.start());
        let key = property.name.into_string();
        if let Some(first) = seen.insert(key.clone(), here) {
            let twice = format!("the key {} is given twice", quote(&key));
            return Err(Error::Input(match (first, here) {
                (Origin::Line(first), Origin::Line(line)) => {
                    format!("line {line}: {twice}, first on line {first}")
                }
                _ => twice,
            }));
        }
        let mut member = convert(property.value, origin)?;
        member.origin = here;
        members.push((key, member));
    }
    Ok(members)
}
