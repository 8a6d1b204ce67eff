//! `freshet bench`.

use super::args::EngineArgs;
use super::print::{self, figure};
use crate::Result;
use crate::case::Case;
use crate::scheme::fe::{self, Adapter};
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::verify::bench::{BASIN, GRADED, Measurement, measure};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "With none of --backend, --precision, --threads and --adapter, every back end is measured."
)]
pub struct BenchArgs {
    /// The case file [default: waves in a basin of 100,000 nodes, or a million for a hardware GPU]
    case: Option<PathBuf>,
    /// In place of the basin, take a river with open boundaries whose elements vary tenfold in size
    #[arg(long, conflicts_with = "case")]
    graded: bool,
    /// Replace a key of the case, as in mesh.rectangle.nodes=1e6, define.wet=0.1, scheme.levels=2
    /// or scheme.stepper=ssprk93
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    #[command(flatten)]
    device_options: EngineArgs,
    /// How long to time each back end
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    seconds: u16,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: BenchArgs) -> Result<()> {
    let adapters = Adapter::all();
    let case = match &args.case {
        Some(path) => Case::load(path, &args.overrides)?,
        None => {
            let (text, name, finer): (_, _, &[&str]) = match args.graded {
                true => (GRADED, "bench-graded.json", &["mesh.size=3", "mesh.regions.0.size=0.3"]),
                false => (BASIN, "bench.json", &["mesh.rectangle.nodes=1000000"]),
            };
            // A small mesh would leave most of a GPU idle.
            let large = adapters.iter().any(Adapter::is_hardware);
            let size = finer.iter().filter(|_| large).map(ToString::to_string);
            let overrides: Vec<_> = size.chain(args.overrides).collect();
            Case::parse(text, Path::new(name), &overrides)?
        }
    };
    let mut all = Vec::new();
    for device_options in back_ends(args.device_options.device_options(), !adapters.is_empty()) {
        let measurement = measure(&case.problem, &device_options, args.seconds.into())?;
        if !args.json {
            let software = measurement.backend == Backend::Gpu
                && adapters.iter().any(|a| a.name() == measurement.adapter && !a.is_hardware());
            print::line(describe(&measurement, software))?;
        }
        all.push(measurement);
    }
    if args.json { print::json(&all) } else { Ok(()) }
}

fn back_ends(chosen: DeviceOptions, has_gpu: bool) -> Vec<DeviceOptions> {
    let DeviceOptions { backend: Backend::Auto, precision: None, threads: None, adapter: None } =
        chosen
    else {
        return vec![chosen];
    };
    let mut all = vec![(Backend::Reference, Precision::F64, 1), (Backend::Cpu, Precision::F32, 1)];
    all.extend(
        [Precision::F32, Precision::F64].map(|precision| (Backend::Cpu, precision, fe::cores())),
    );
    all.extend(has_gpu.then_some((Backend::Gpu, Precision::F32, 1)));
    all.dedup();
    let device_options = |(backend, precision, threads)| DeviceOptions {
        backend,
        precision: Some(precision),
        threads: Some(threads),
        adapter: None,
    };
    all.into_iter().map(device_options).collect()
}

fn describe(m: &Measurement, software: bool) -> String {
    let rows = m.passes.iter().map(|pass| {
        let time = pass.nanoseconds_per_node_stage.map_or("-".into(), |time| format!("{time:.3}"));
        [format!("  {}", pass.name), time, format!("{:.0}", pass.bytes_per_node_stage)]
    });
    let device = match m.backend {
        Backend::Gpu => format!(
            "  {:.2} dispatches a stage; no read-back within a batch of steps\n",
            m.dispatches_per_stage
        ),
        _ => String::new(),
    };
    let levels = m.levels.map_or_else(String::new, |levels| format!(", levels 0 to {levels}"));
    format!(
        "{} {}: {}{}\n  {} simulated seconds a second, with the stepper {}{levels}\n  \
         {} million node-stages a second on {} nodes; set up in {}; {:.0} bytes a node\n\
         {device}  {:.0} bytes a wet node-stage: {:.0} % of the {} GB/s of a copy\n{}\n",
        print::name(m.backend),
        print::name(m.precision),
        m.adapter,
        if software { " (software: these are not a GPU's times)" } else { "" },
        figure(m.simulated_seconds_per_second, 3),
        m.stepper.name(),
        figure(m.node_stages_per_second / 1e6, 3),
        m.nodes,
        print::duration(m.setup_seconds),
        m.solver_bytes_per_node,
        m.bytes_per_node_stage,
        100.0 * m.bandwidth_share,
        figure(m.copy_bytes_per_second / 1e9, 3),
        print::table(["  pass", "ns a node-stage", "bytes"], 1, rows),
    )
}
