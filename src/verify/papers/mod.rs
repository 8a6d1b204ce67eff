//! The experiments of the papers that the schemes come from.

mod azerad;
pub mod berthon;
pub mod fu;
mod guermond;
mod qualitative;
pub mod santos;
mod study;
#[cfg(test)]
mod tests;

use super::experiment::Page;

pub static MAIN: Page = Page {
    name: "main",
    preface: include_str!("../notes/main.md"),
    reference: "paper",
    is_main_scheme: true,
    groups: &[&guermond::EXPERIMENTS, &azerad::EXPERIMENTS],
};
