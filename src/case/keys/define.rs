//! The key `define`: names for use in expressions.

use crate::Result;
use crate::case::expression::Scope;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    (
        "define",
        "Names for numbers and expressions. Each may use those above it.",
        table(defined("expression")),
    )
}

pub fn read(define: Option<&Entry>, gravity: f64) -> Result<Scope> {
    let mut scope = Scope::new(gravity);
    let Some(define) = define else {
        return Ok(scope);
    };
    for (name, entry) in define.open_section()?.members() {
        let expression = entry.expression(&scope, &["x", "y", "z", "t"])?;
        if let Some(value) = expression.as_constant().filter(|value| !value.is_finite()) {
            return Err(entry.error(Range::ANY.complaint(value, "")));
        }
        entry.blame(scope.define(name, expression))?;
    }
    Ok(scope)
}
