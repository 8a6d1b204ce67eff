//! The options of a run or a simulation.

use crate::scheme::DeviceOptions;
use crate::{Backend, Precision};
use std::path::PathBuf;

/// The choices of `freshet run`. Start from `Options::default()` and set what differs.
///
/// `out`, `force` and `resume` are for [`run`](crate::run()) only.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for the results; by default `<case stem>.out`, in the current folder.
    pub out: Option<PathBuf>,
    /// Where the arithmetic is done.
    pub backend: Backend,
    /// By default f32, but f64 on the reference back end.
    pub precision: Option<Precision>,
    /// The threads of the `cpu` back end; by default one a core.
    pub threads: Option<usize>,
    /// Part of the name of the graphics adapter to use, in any letter case.
    pub adapter: Option<String>,
    /// Keys of the case to replace, each as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// Whether earlier results in the folder may be removed.
    pub force: bool,
    /// Whether to go on from the folder's latest checkpoint, perhaps to a later end time. A run
    /// that came to no checkpoint starts again.
    pub resume: bool,
}

impl Options {
    pub(crate) fn device_options(&self) -> DeviceOptions {
        DeviceOptions {
            backend: self.backend,
            precision: self.precision,
            threads: self.threads,
            adapter: self.adapter.clone(),
        }
    }
}
