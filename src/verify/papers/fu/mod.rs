//! The experiments of Fu (2022), for `dg`.

mod figures;
mod profile;
mod tables;
#[cfg(test)]
mod tests;

use crate::verify::experiment::{Experiment, Page, experiment};

pub static PAGE: Page = Page {
    name: "dg",
    preface: include_str!("../../notes/dg.md"),
    reference: "paper",
    is_main_scheme: false,
    groups: &[&EXPERIMENTS],
};

const CONTINUOUS: &str = "scheme.projection=continuous";
const DEFAULT_SCHEME: &str = "scheme.name=ev";

static EXPERIMENTS: [Experiment; 12] = [
    experiment!("dg-smooth-1d", "Smooth flow: Example 4.1, Table 1", tables::smooth_1d),
    experiment!("dg-lake", "A lake at rest: Example 4.2, Table 2", tables::lake),
    experiment!("dg-pulse-1d", "A pulse over a bump: Example 4.3", figures::pulse_1d),
    experiment!("dg-dam-over-bump", "A dam break over a bump: Example 4.4", figures::dam_over_bump),
    experiment!("dg-wet-dam", "The entropy glitch: Example 4.5", figures::wet_dam),
    experiment!("dg-dry-dam", "A dam break on a dry bed: Example 4.6", figures::dry_dam),
    experiment!("dg-smooth-2d", "Smooth flow: Example 4.7(a), Table 3", tables::smooth_2d),
    experiment!("dg-manufactured", "Sources: Example 4.7(b), Tables 4 and 5", tables::manufactured),
    experiment!("dg-vortex", "A steady vortex: Example 4.7(c), Table 6", tables::vortex),
    experiment!("dg-pulse-2d", "A pulse over a hump: Example 4.8", figures::pulse_2d),
    experiment!("dg-round-dam", "A circular dam break: Example 4.9", figures::round_dam),
    experiment!("dg-mounds", "A dam break in a closed channel: Example 4.10", figures::mounds),
];

fn interval(cells: usize) -> String {
    format!("mesh.interval.cells={cells}")
}
