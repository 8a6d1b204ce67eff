//! The JSON Schema of a case, from which editors complete and explain its keys.
//!
//! A test holds its keys and words to those that the reader accepts, and to the manual.

use super::fields::{nodal, polygon, series};
use super::keys;
use super::syntax::schema::object;
use serde_json::{Value, json};

/// The schema, in draft 7.
pub fn schema() -> Value {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Freshet case",
        "description": "A shallow-water problem. Units are SI unless a key names another.",
        // Visual Studio Code reads these two.
        "allowComments": true,
        "allowTrailingCommas": true,
    });
    let case = object(&["mesh", "time"], keys::all());
    if let (Some(schema), Value::Object(case)) = (schema.as_object_mut(), case) {
        schema.extend(case);
    }
    schema["definitions"] = json!({
        "expression": { "type": ["number", "string"] },
        "field": nodal::schema(),
        "shapes": polygon::schema(),
        "series": series::schema(),
    });
    schema
}
