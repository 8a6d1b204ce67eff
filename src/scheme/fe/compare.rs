//! Gives each GPU pass and its CPU twin the same input, and measures how their outputs differ.

use super::cpu::Passes;
use super::gpu::{Gpu, Target};
use super::pass::Pass;
use super::state::arrays::Arrays;
use crate::Result;
use crate::case::Problem;
use crate::scheme::Solver;
use crate::simd::{Real, Tiles};
use serde::Serialize;
use std::sync::atomic::Ordering::Relaxed;

/// A driver may reorder and fuse arithmetic, and some outputs, such as a ratio of two tiny
/// numbers, magnify that. So each output's allowance is measured: it is this many times what
/// moving the inputs by this many roundings does to it, plus as many roundings of its size.
const ALLOWANCE: f64 = 4.0;

/// One output of one pass, over all the stages that were compared.
#[derive(Debug, Clone, Serialize)]
pub struct Agreement {
    pub pass: &'static str,
    pub output: &'static str,
    pub values: u64,
    /// How many have the same bits, taking the two zeros as one.
    pub identical: u64,
    pub largest_difference: f64,
    pub largest_value: f64,
    /// The sum of the differences, and what it may be.
    pub difference: f64,
    pub tolerance: f64,
}

impl Agreement {
    pub fn holds(&self) -> bool {
        self.difference <= self.tolerance
    }

    fn add<T: Real>(&mut self, gpu: &[f64], twin: &[f64], nudged: &[f64]) {
        for ((&gpu, &twin), &nudged) in gpu.iter().zip(twin).zip(nudged) {
            let same = gpu == twin || gpu.is_nan() && twin.is_nan();
            let difference = if same { 0.0 } else { (gpu - twin).abs().min(f64::MAX) };
            self.values += 1;
            self.identical += u64::from(same);
            self.largest_difference = self.largest_difference.max(difference);
            self.largest_value = self.largest_value.max(twin.abs());
            self.difference += difference;
            self.tolerance +=
                ALLOWANCE * ((nudged - twin).abs() + T::EPSILON * twin.abs()).max(0.0);
        }
    }
}

/// A run on the GPU that can be checked, pass by pass, wherever it has landed.
pub struct Checked<T: Real> {
    gpu: Gpu<T>,
    twin: Passes<T>,
    end: f64,
    pub agreements: Vec<Agreement>,
}

impl<T: Real> Checked<T> {
    pub fn new(problem: &Problem, target: &Target) -> Result<Self> {
        let (gpu, twin) = (Gpu::new(problem, target)?, Passes::new((), problem));
        Ok(Self { gpu, twin, end: problem.end, agreements: Vec::new() })
    }

    pub fn solver(&mut self) -> &mut dyn Solver {
        &mut self.gpu
    }

    /// Takes one step on both sides, and leaves the run where it was.
    pub fn check_step(&mut self) -> Result<()> {
        self.twin.model.params = self.gpu.set_stop_time(self.end);
        let Self { gpu, twin, agreements, .. } = self;
        let (kernels, transfer) = (&gpu.kernels, gpu.kernels.transfer());
        transfer.get_all(&mut twin.arrays)?;
        let start = twin.arrays.clone();
        let mut from_gpu = start.clone();
        for entry @ &(pass, stage) in &kernels.schedule {
            transfer.put_all(&twin.model, &twin.arrays)?;
            let mut encoder = kernels.connection.encoder();
            kernels.record(&mut encoder, [entry], None);
            kernels.connection.queue.submit([encoder.finish()]);
            transfer.get_all(&mut from_gpu)?;

            let input = twin.arrays.clone();
            nudge(&mut twin.arrays);
            if pass == Pass::Flux {
                // The GPU's flux pass works out from the state what the twin's is handed.
                let indicators = twin.arrays.indicators.clone();
                twin.run(Pass::Viscosity, stage);
                twin.arrays.indicators = indicators;
            }
            twin.run(pass, stage);
            let nudged = std::mem::replace(&mut twin.arrays, input);
            twin.run(pass, stage);

            let [on_gpu, on_cpu, nudged] =
                [&from_gpu, &twin.arrays, &nudged].map(|a| outputs(pass, a));
            for (((output, gpu), (_, cpu)), (_, nudged)) in on_gpu.iter().zip(&on_cpu).zip(&nudged)
            {
                entry_for(agreements, pass, output).add::<T>(gpu, cpu, nudged);
            }
        }
        transfer.put_all(&twin.model, &start)
    }
}

fn entry_for<'a>(
    all: &'a mut Vec<Agreement>,
    pass: Pass,
    output: &'static str,
) -> &'a mut Agreement {
    let pass = pass.name();
    let known = all.iter().position(|entry| (entry.pass, entry.output) == (pass, output));
    let index = known.unwrap_or_else(|| {
        all.push(Agreement {
            pass,
            output,
            values: 0,
            identical: 0,
            largest_difference: 0.0,
            largest_value: 0.0,
            difference: 0.0,
            tolerance: 0.0,
        });
        all.len() - 1
    });
    &mut all[index]
}

/// Moves each real input up or down by a few roundings, in a fixed, patternless way.
fn nudge<T: Real>(arrays: &mut Arrays<T>) {
    let Arrays {
        state,
        indicators,
        viscous,
        low,
        high,
        bounds,
        ratios,
        start,
        kept,
        mass_sources,
        ..
    } = arrays;
    let all = [state, low, high, ratios, start, kept].map(Tiles::flat_mut);
    let more =
        [indicators.flat_mut(), viscous.flat_mut(), bounds.flat_mut(), mass_sources.flat_mut()];
    let mut noise = 0x9e37_79b9_u32;
    for number in all.into_iter().chain(more).flatten() {
        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let sign = if noise >> 31 == 0 { 1.0 } else { -1.0 };
        *number = *number * T::of(1.0 + sign * ALLOWANCE * T::EPSILON);
    }
}

fn records<T: Real, const N: usize>(tiles: &Tiles<T, N>, fields: &[usize]) -> Vec<f64> {
    tiles.records().iter().flat_map(|record| fields.iter().map(|&n| record[n].wide())).collect()
}

fn planes<T: Real, const N: usize>(tiles: &Tiles<T, N>, fields: &[usize]) -> Vec<f64> {
    tiles.iter().flat_map(|tile| fields.iter().flat_map(|&n| tile[n].map(T::wide))).collect()
}

fn each<X, T: Real, const N: usize>(items: &[X], fields: impl Fn(&X) -> [T; N]) -> Vec<f64> {
    items.iter().flat_map(|item| fields(item).map(T::wide)).collect()
}

fn outputs<T: Real>(pass: Pass, a: &Arrays<T>) -> Vec<(&'static str, Vec<f64>)> {
    match pass {
        Pass::Viscosity => vec![
            ("smoothness", records(&a.indicators, &[0])),
            ("entropy residual", records(&a.indicators, &[1])),
            ("rates", planes(&a.rates, &[0])),
            ("greatest rate", vec![f32::from_bits(a.flags.rate.load(Relaxed)).into()]),
        ],
        Pass::TimeStep => vec![
            ("time step", vec![a.clock.tau.wide()]),
            ("boundary values", each(&a.boundary_values, |at| [at.first, at.second, at.third])),
            ("discharge shares", each(&a.boundary_nodes, |node| [node.share])),
        ],
        Pass::Sources => vec![("rain and inflows", planes(&a.mass_sources, &[0, 1]))],
        Pass::Flux => vec![
            ("low-order depth", planes(&a.low, &[0])),
            ("low-order discharge", planes(&a.low, &[1, 2])),
            ("speed bound", planes(&a.low, &[3])),
            ("high-order depth", records(&a.high, &[0])),
            ("high-order discharge", records(&a.high, &[1, 2])),
            ("viscous fluxes", planes(&a.viscous, &[0, 1])),
            ("depth bounds", planes(&a.bounds, &[0, 1])),
            ("energy scales", [planes(&a.bounds, &[2]), records(&a.high, &[3])].concat()),
            ("energy bound", planes(&a.bounds, &[3, 4])),
            ("boundary volumes", each(&a.boundary_nodes, |node| [node.pending, node.kept])),
        ],
        Pass::Antidiffusion => vec![("limiter ratios", records(&a.ratios, &[0, 1, 2, 3]))],
        Pass::Sections => {
            vec![("volumes along edges", each(&a.crossing_volumes, |volumes| *volumes))]
        }
        Pass::Limiter => vec![
            ("depth", records(&a.state, &[0])),
            ("velocity", records(&a.state, &[1, 2])),
            ("celerity", records(&a.state, &[3])),
            ("depth carried", planes(&a.carry, &[0])),
            ("kept stage", planes(&a.kept, &[0, 1, 2, 3])),
        ],
        Pass::Accept => vec![
            ("start of step", planes(&a.start, &[0, 1, 2, 3])),
            ("maxima and arrival", planes(&a.extremes, &[0, 1, 2, 3, 4])),
            ("infiltration", planes(&a.infiltrated, &[0])),
            ("boundary totals", each(&a.boundary_nodes, |node| [node.in_high, node.out_high])),
        ],
        Pass::EndStep => vec![("time", vec![a.clock.now_high.wide(), a.clock.steps.into()])],
    }
}
