//! The experiments of Berthon and Marche (2008), for `vfroe` and for the main scheme beside it.

mod carrier_greenspan;
mod dry;
mod measures;
mod run_up;
#[cfg(test)]
mod tests;
mod wet;

use super::{Experiment, Page};

pub static PAGE: Page = Page {
    name: "vfroe",
    preface: include_str!("notes/vfroe.md"),
    reference: "paper",
    is_main_scheme: false,
    papers: &[&EXPERIMENTS],
};

static EXPERIMENTS: [Experiment; 7] = [
    Experiment {
        name: "vfroe-sine-wave",
        title: "A sinusoidal wave (§6.1)",
        notes: include_str!("notes/vfroe-sine-wave.md"),
        needs_data: false,
        rows: wet::sine_wave,
    },
    Experiment {
        name: "vfroe-bump",
        title: "Subcritical flow over a bump (§6.2, Table 6.1)",
        notes: include_str!("notes/vfroe-bump.md"),
        needs_data: false,
        rows: wet::bump,
    },
    Experiment {
        name: "vfroe-rest",
        title: "Still water beside dry land (§6.3)",
        notes: include_str!("notes/vfroe-rest.md"),
        needs_data: false,
        rows: dry::rest,
    },
    Experiment {
        name: "vfroe-drain",
        title: "Draining over a bump (§6.4)",
        notes: include_str!("notes/vfroe-drain.md"),
        needs_data: false,
        rows: dry::drain,
    },
    Experiment {
        name: "vfroe-vacuum",
        title: "A vacuum over a step (§6.5)",
        notes: include_str!("notes/vfroe-vacuum.md"),
        needs_data: false,
        rows: dry::vacuum,
    },
    Experiment {
        name: "vfroe-run-up",
        title: "Carrier and Greenspan's run-up (§6.6, Table 6.2)",
        notes: include_str!("notes/vfroe-run-up.md"),
        needs_data: false,
        rows: run_up::rows,
    },
    Experiment {
        name: "vfroe-oblique-dam",
        title: "An oblique dam break (§6.7)",
        notes: include_str!("notes/vfroe-oblique-dam.md"),
        needs_data: false,
        rows: dry::oblique_dam,
    },
];
