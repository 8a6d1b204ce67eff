//! Arguments that several subcommands take.

use crate::scheme::{Backend, DeviceOptions, Precision};
use clap::Args;
use std::num::NonZeroUsize;
use std::path::PathBuf;

// A case file, and changes to it.
#[derive(Debug, Args)]
pub struct CaseArgs {
    /// The case file
    pub case: PathBuf,
    /// Replace a key of the case, as in time.end=300; the value is JSON, or else a string
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

// The choice of hardware.
#[derive(Debug, Args)]
pub struct EngineArgs {
    /// Where the arithmetic is done
    #[arg(long, value_enum, default_value_t)]
    backend: Backend,
    /// The floating-point format [default: f32, but f64 for reference]
    #[arg(long, value_enum)]
    precision: Option<Precision>,
    /// Threads of the cpu back end [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Use the graphics adapter whose name holds this text
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
}

impl EngineArgs {
    pub fn device_options(&self) -> DeviceOptions {
        DeviceOptions {
            backend: self.backend,
            precision: self.precision,
            threads: self.threads.map(NonZeroUsize::get),
            adapter: self.adapter.clone(),
        }
    }
}
