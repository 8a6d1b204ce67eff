//! The pieces of JSON Schema from which that of a case is put together.

use serde_json::{Map, Value, json};

/// A key, what it means, and the values that it takes.
pub type Key = (&'static str, &'static str, Value);

/// An object with no keys but these.
pub fn object(required: &[&str], keys: impl IntoIterator<Item = Key>) -> Value {
    let described = |(key, description, mut schema): Key| {
        schema["description"] = description.into();
        (key.to_owned(), schema)
    };
    let properties: Map<_, _> = keys.into_iter().map(described).collect();
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        schema["required"] = required.into();
    }
    schema
}

/// An object with keys of the user's choosing.
pub fn table(values: Value) -> Value {
    json!({ "type": "object", "additionalProperties": values })
}

/// Has an object take exactly one of these keys.
pub fn with_one_of(keys: &[&str], mut object: Value) -> Value {
    object["oneOf"] = keys.iter().map(|key| json!({ "required": [key] })).collect();
    object
}

/// One of the definitions. Draft 7 ignores whatever stands beside a bare `$ref`.
pub fn defined(name: &str) -> Value {
    json!({ "allOf": [{ "$ref": format!("#/definitions/{name}") }] })
}

pub fn either(forms: impl IntoIterator<Item = Value>) -> Value {
    json!({ "anyOf": forms.into_iter().collect::<Value>() })
}

pub fn or_else(mut schema: Value, default: impl Into<Value>) -> Value {
    schema["default"] = default.into();
    schema
}

pub fn words(words: &[&str]) -> Value {
    json!({ "enum": words })
}

/// One of these words, and by default the first.
pub fn choice(options: &[&str]) -> Value {
    or_else(words(options), options[0])
}

pub fn text() -> Value {
    json!({ "type": "string" })
}

pub fn name() -> Value {
    json!({ "type": ["string", "number"] })
}

pub fn number() -> Value {
    json!({ "type": "number" })
}

pub fn positive() -> Value {
    json!({ "type": "number", "exclusiveMinimum": 0 })
}

pub fn positive_up_to(most: f64) -> Value {
    json!({ "type": "number", "exclusiveMinimum": 0, "maximum": most })
}

pub fn at_least(least: f64) -> Value {
    json!({ "type": "number", "minimum": least })
}

pub fn whole(least: u32) -> Value {
    json!({ "type": "integer", "minimum": least })
}

pub fn list(least: usize, items: Value) -> Value {
    json!({ "type": "array", "items": items, "minItems": least })
}

pub fn pair(items: Value) -> Value {
    json!({ "type": "array", "items": items, "minItems": 2, "maxItems": 2 })
}

/// A list of pairs of numbers.
pub fn rows(least: usize) -> Value {
    list(least, pair(number()))
}
