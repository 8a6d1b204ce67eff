//! The key `scheme`. Its own keys are those of the chosen scheme, which has a file here.

pub mod crests;
mod deserializer;
pub mod dg;
mod fe;
pub mod implicit;
pub mod settings;
pub mod vfroe;

use crate::Result;
use crate::case::syntax::entry::{Entry, Section};
use crate::case::syntax::messages;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::{Key, choice, object, positive_up_to, text};
use deserializer::deserialize;
use serde_json::json;
use settings::{Method, SchemeSettings};

pub fn key() -> Key {
    let of_method = |method: Method| {
        let mut chosen = json!({ "properties": { "name": { "const": method.name() } } });
        if method != Method::Ev {
            chosen["required"] = json!(["name"]);
        }
        json!({ "if": chosen, "then": object(&[], keys_of(method)) })
    };
    let schema = json!({
        "type": "object",
        "properties": { "name": choice(&Method::ALL.map(Method::name)) },
        "allOf": Method::ALL.map(of_method),
    });
    ("scheme", "The numerical method. The defaults suit floods.", schema)
}

#[rustfmt::skip]
fn keys_of(method: Method) -> Vec<Key> {
    let common = vec![
        ("name", "The scheme. Each has settings of its own.", text()),
        ("cfl", "The Courant number. Each scheme and stepper has a default.", positive_up_to(2.0)),
    ];
    let own = match method {
        Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => fe::keys(),
        Method::Dg => dg::keys(),
        Method::Vfroe => vfroe::keys(),
        Method::Supg | Method::ImplicitFct => implicit::keys(method),
    };
    [common, own].concat()
}

pub fn read(entry: Option<&Entry>) -> Result<SchemeSettings> {
    let Some(entry) = entry else {
        return Ok(SchemeSettings::default());
    };
    let section = entry.open_section()?;
    let name = section.get("name").map(deserialize).transpose()?.unwrap_or(Method::Ev);
    check_keys(entry, &section, name)?;
    let cfl = section.number("cfl", Range::positive(2.0))?;
    let common = SchemeSettings { name, cfl, ..SchemeSettings::default() };
    Ok(match name {
        Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => fe::read(entry)?,
        Method::Dg => SchemeSettings { dg: dg::read(entry)?, ..common },
        Method::Vfroe => SchemeSettings { vfroe: vfroe::read(entry)?, ..common },
        Method::Supg | Method::ImplicitFct => {
            SchemeSettings { implicit: implicit::read(entry)?, ..common }
        }
    })
}

fn check_keys(entry: &Entry, section: &Section, chosen: Method) -> Result<()> {
    let keys = |method| keys_of(method).into_iter().map(|(key, ..)| key).collect::<Vec<_>>();
    let own = keys(chosen);
    for (key, entry) in section.members().filter(|(key, _)| !own.contains(key)) {
        let owners = Method::ALL.into_iter().filter(|&method| keys(method).contains(&key));
        let owners: Vec<_> = owners.map(Method::name).collect();
        if !owners.is_empty() {
            return Err(entry.error(format_args!(
                "is no setting of the scheme \"{}\"; remove it, or choose {}",
                chosen.name(),
                messages::list(owners.into_iter())
            )));
        }
    }
    section.allow(&own)?;
    // Keys of other schemes may be null: an override that changes the name has to remove them.
    let mut any_keys = Method::ALL.map(keys).concat();
    any_keys.sort_unstable();
    any_keys.dedup();
    entry.section(&any_keys).map(drop)
}
