//! The experiments of Berthon and Marche (2008), for `vfroe` and for the main scheme beside it.

mod carrier_greenspan;
mod dry;
mod run_up;
#[cfg(test)]
mod tests;
mod variants;
mod wet;

use crate::verify::experiment::{Experiment, Page, experiment};

pub static PAGE: Page = Page {
    name: "vfroe",
    preface: include_str!("../notes/vfroe.md"),
    reference: "paper",
    is_main_scheme: false,
    groups: &[&EXPERIMENTS],
};

static EXPERIMENTS: [Experiment; 7] = [
    experiment!("vfroe-sine-wave", "A sinusoidal wave (§6.1)", wet::sine_wave),
    experiment!("vfroe-bump", "Subcritical flow over a bump (§6.2, Table 6.1)", wet::bump),
    experiment!("vfroe-rest", "Still water beside dry land (§6.3)", dry::rest),
    experiment!("vfroe-drain", "Draining over a bump (§6.4)", dry::drain),
    experiment!("vfroe-vacuum", "A vacuum over a step (§6.5)", dry::vacuum),
    experiment!("vfroe-run-up", "Carrier and Greenspan's run-up (§6.6, Table 6.2)", run_up::rows),
    experiment!("vfroe-oblique-dam", "An oblique dam break (§6.7)", dry::oblique_dam),
];
