//! `freshet devices`.

use super::print;
use crate::Result;
use crate::scheme::Backend;
use crate::scheme::fe::{self, Adapter, Description};
use serde::Serialize;

#[derive(Debug, clap::Args)]
pub struct DevicesArgs {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Devices {
    adapters: Vec<Description>,
    vectors: &'static str,
    threads: usize,
    /// The back end that `auto` takes.
    auto: Backend,
}

pub fn execute(args: DevicesArgs) -> Result<()> {
    let adapters = Adapter::all();
    let devices = Devices {
        auto: if adapters.iter().any(Adapter::is_hardware) { Backend::Gpu } else { Backend::Cpu },
        adapters: adapters.iter().map(Adapter::describe).collect(),
        vectors: crate::simd::widest_name(),
        threads: fe::cores(),
    };
    if args.json {
        return print::json(&devices);
    }
    print::line(format_args!("cpu: {}, {} threads", devices.vectors, devices.threads))?;
    for Description { name, kind, api, driver, f64, max_binding_bytes } in &devices.adapters {
        let precisions = if *f64 { "f32 and f64" } else { "f32" };
        let binding = max_binding_bytes >> 20;
        print::line(format_args!(
            "gpu: {name} ({kind}; {api}, {driver}; {precisions}; bindings of {binding} MiB)"
        ))?;
    }
    if adapters.is_empty() {
        print::line("gpu: none found; a Vulkan, Metal or DirectX 12 driver is needed")?;
    }
    print::line(format_args!("auto takes {}", print::name(devices.auto)))
}
