//! The stepper and the CFL number of a run, which it keeps whatever the defaults have become.

use super::fingerprint::{self, Fingerprint};
use crate::case::{SchemeSettings, Stepper};
use crate::scheme::fe::default_cfl;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::fmt;

/// The defaults of the builds whose checkpoints record no [`Stepping`]. They are frozen.
const UNRECORDED: [Stepping; 3] = [
    Stepping { stepper: Stepper::Ssprk33, cfl: 0.5 },
    Stepping { stepper: Stepper::Ssprk43, cfl: 0.9 },
    Stepping { stepper: Stepper::Ssprk93, cfl: 0.8 },
];

/// What is in effect in a run of the main scheme. Checkpoints store it, so its names are frozen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Stepping {
    pub stepper: Stepper,
    pub cfl: f64,
}

impl Stepping {
    pub fn of(scheme: &SchemeSettings) -> Option<Self> {
        let stepper = scheme.main_stepper()?;
        Some(Self { stepper, cfl: scheme.cfl.unwrap_or(default_cfl(scheme)) })
    }

    /// That in which a case goes on from a checkpoint, which has this fingerprint and may have
    /// `recorded` its own. What the case names stands. So does all of it if it names another scheme
    /// or stepper, for which it will be refused.
    pub fn resumed(
        scheme: &SchemeSettings,
        stored: &Fingerprint,
        recorded: Option<Self>,
    ) -> Option<Self> {
        let has = |key, value: Value| fingerprint::has_setting(stored, key, &value);
        let inferred = || UNRECORDED.into_iter().find(|old| has("stepper", json!(old.stepper)));
        let fits = |old: &Self| {
            has("name", json!(scheme.name)) && scheme.stepper.is_none_or(|own| own == old.stepper)
        };
        match recorded.or_else(inferred).filter(fits) {
            Some(old) => Some(Self { cfl: scheme.cfl.unwrap_or(old.cfl), ..old }),
            None => Self::of(scheme),
        }
    }
}

impl fmt::Display for Stepping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the stepper {} at CFL {}", self.stepper.name(), self.cfl)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::scripted::case;

    #[test]
    fn what_a_checkpoint_records_outlasts_any_default() {
        let stored = fingerprint::of(&case(&[]));
        let recorded = Stepping { stepper: Stepper::Local, cfl: 0.123 };
        let resumed =
            |keys: &[&str]| Stepping::resumed(&case(keys).problem.scheme, &stored, Some(recorded));
        assert_eq!([resumed(&[]), resumed(&["scheme.stepper=local"])], [Some(recorded); 2]);
        for other in
            ["scheme.cfl=0.3", "scheme.stepper=ssprk33", "scheme.name=gms", "scheme.name=dg"]
        {
            assert_eq!(resumed(&[other]), Stepping::of(&case(&[other]).problem.scheme), "{other}");
        }
    }
}
