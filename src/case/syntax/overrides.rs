//! `--set KEY=VALUE`: changes to a case from the command line.

use super::json::{self, Json, Origin, Value};
use super::messages::quote;
use crate::{Error, Result};

const MAX_STEPS: usize = 32;

/// Applies one `KEY=VALUE`. A key set to `null` stays in the tree, where it counts as absent, so
/// that a misspelt one is still caught.
pub fn apply(root: &mut Json, assignment: &str) -> Result<()> {
    let within = |error: Error| error.within(format_args!("--set {}", quote(assignment)));
    let malformed = || within(Error::Input("write KEY=VALUE, as in time.end=300".into()));
    let (key, value) = assignment.split_once('=').ok_or_else(malformed)?;
    let dotted = key.trim().replace('[', ".").replace(']', "");
    let steps: Vec<_> = dotted.split('.').collect();
    if steps.contains(&"") || steps.len() > MAX_STEPS {
        return Err(malformed());
    }
    let value = json::parse_override(value).map_err(within)?;
    set(root, &steps, 0, value).map_err(within)
}

fn set(node: &mut Json, steps: &[&str], done: usize, new: Json) -> Result<()> {
    let Some(&step) = steps.get(done) else {
        *node = new;
        return Ok(());
    };
    let parent = steps[..done].join(".");
    let index = step.parse::<usize>().ok();
    let absent = Json { origin: Origin::Override, value: Value::Null };
    if node.value == Value::Null {
        node.value = index.map_or(Value::Object(Vec::new()), |_| Value::List(Vec::new()));
    }
    let child = match &mut node.value {
        Value::Object(members) => {
            let found = members.iter().position(|(key, _)| key == step);
            let position = found.unwrap_or_else(|| {
                members.push((step.into(), absent));
                members.len() - 1
            });
            &mut members[position].1
        }
        Value::List(items) => {
            let count = items.len();
            let removing = done + 1 == steps.len() && new.value == Value::Null;
            match index {
                Some(index) if index < count && removing => {
                    items.remove(index);
                    return Ok(());
                }
                Some(index) if index < count => &mut items[index],
                Some(index) if index == count && !removing => {
                    items.push(absent);
                    &mut items[index]
                }
                _ => {
                    return Err(Error::Input(format!(
                        "{parent} is a list of {count}, numbered from 0, and has no item {step}"
                    )));
                }
            }
        }
        _ => {
            return Err(Error::Input(format!(
                "{parent} is a single value, with no {} inside; set it whole",
                quote(step)
            )));
        }
    };
    set(child, steps, done + 1, new)
}
