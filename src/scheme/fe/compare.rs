//! Gives each GPU pass and its CPU twin the same input, and measures how their outputs differ.

use super::cpu::Passes;
use super::gpu::{Gpu, Target};
use super::pass::Pass;
use super::state::arrays::Arrays;
use super::state::fields::Field;
use super::state::table::Kind;
use crate::Result;
use crate::case::Problem;
use crate::scheme::Solver;
use crate::simd::{Real, SLICE, Tiles};
use serde::Serialize;
use std::ops::Range;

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

/// A run on the GPU that can be checked, pass by pass, at any stop time.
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
                // The GPU's flux pass recomputes what the twin's reads from the viscosity pass.
                let indicators = twin.arrays.indicators.clone();
                twin.run(Pass::Viscosity, stage);
                twin.arrays.indicators = indicators;
            }
            let sources = &mut twin.model.sources;
            let exact = (sources.terms.start, sources.forcing_inputs.clone());
            // A GPU evaluates `forcing` in its own precision, and the twin in f64.
            let time =
                sources.terms.start.abs() + input.clock.now_high.wide() + input.clock.tau.wide();
            sources.terms.start += ALLOWANCE * T::EPSILON * time;
            nudge_all(&mut sources.forcing_inputs, T::EPSILON, &mut 1);
            twin.run(pass, stage);
            (twin.model.sources.terms.start, twin.model.sources.forcing_inputs) = exact;
            let nudged = std::mem::replace(&mut twin.arrays, input);
            let unlabelled: Vec<_> = unlabelled(&twin.arrays)
                .map(|field| (field, twin.arrays.flat(field).to_vec()))
                .collect();
            twin.run(pass, stage);

            let changed = unlabelled.iter().filter(|(field, before)| {
                [&from_gpu, &twin.arrays].iter().any(|a| a.flat(*field) != before)
            });
            let changed: Vec<_> = changed.map(|(field, _)| *field).collect();
            let [on_gpu, on_cpu, nudged] = [&from_gpu, &twin.arrays, &nudged].map(|arrays| {
                let whole =
                    |&field: &Field| (field.name(), components(arrays, field, 0..field.width()));
                outputs(pass, arrays)
                    .into_iter()
                    .chain(changed.iter().map(whole))
                    .collect::<Vec<_>>()
            });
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

/// Moves each real input up or down by a few roundings, in a fixed, pseudo-random way.
fn nudge<T: Real>(arrays: &mut Arrays<T>) {
    let mut noise = 0x9e37_79b9_u32;
    let exact = (arrays.indicators.clone(), arrays.high.clone(), arrays.pace.clone());
    for field in arrays.used.of_kind(Kind::Scratch).chain([Field::state]) {
        nudge_all(arrays.flat_mut(field), T::EPSILON, &mut noise);
    }
    if arrays.used.has(Field::pace) {
        // Counts of ticks are whole numbers, and so are the levels that follow from the pace.
        arrays.pace = exact.2;
        let restore = |to: &mut Tiles<T, 4>, from: &Tiles<T, 4>, part: usize| {
            let pairs = to.records_mut().iter_mut().zip(from.records());
            pairs.for_each(|(to, from)| to[part] = from[part]);
        };
        restore(&mut arrays.indicators, &exact.0, 2);
        restore(&mut arrays.high, &exact.1, 3);
    }
    for register in arrays.registers.records_mut() {
        nudge_all(&mut register[..3], T::EPSILON, &mut noise);
    }
    nudge_all(arrays.viscous.flat_mut(), T::EPSILON, &mut noise);
}

fn nudge_all<T: Real>(numbers: &mut [T], epsilon: f64, noise: &mut u32) {
    for number in numbers {
        *noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let sign = if *noise >> 31 == 0 { 1.0 } else { -1.0 };
        *number = *number * T::of(1.0 + sign * ALLOWANCE * epsilon);
    }
}

/// The fields that [`outputs`] reports under labels of its own.
const LABELLED: [Field; 13] = {
    use Field::*;
    [
        state,
        carry,
        extremes,
        infiltrated,
        rates,
        indicators,
        low,
        high,
        bounds,
        ratios,
        start,
        kept,
        mass_sources,
    ]
};

/// Each of these is reported under its name in the table, for every pass that changes it.
fn unlabelled<T: Real>(arrays: &Arrays<T>) -> impl Iterator<Item = Field> {
    arrays.used.iter().filter(|field| field.kind() != Kind::Fixed && !LABELLED.contains(field))
}

fn components<T: Real>(arrays: &Arrays<T>, field: Field, wanted: Range<usize>) -> Vec<f64> {
    let run = if field.is_exchanged() { 1 } else { SLICE };
    let groups = arrays.flat(field).chunks(run * field.width());
    groups
        .flat_map(|group| &group[run * wanted.start..run * wanted.end])
        .map(|x| x.wide())
        .collect()
}

fn each<X, T: Real, const N: usize>(items: &[X], fields: impl Fn(&X) -> [T; N]) -> Vec<f64> {
    items.iter().flat_map(|item| fields(item).map(T::wide)).collect()
}

fn outputs<T: Real>(pass: Pass, a: &Arrays<T>) -> Vec<(&'static str, Vec<f64>)> {
    let registers = || ("flux registers", each(a.registers.records(), |register| *register));
    let water = || {
        vec![
            ("depth", components(a, Field::state, 0..1)),
            ("velocity", components(a, Field::state, 1..3)),
            ("celerity", components(a, Field::state, 3..4)),
            ("depth carried", components(a, Field::carry, 0..1)),
        ]
    };
    let is_local = a.used.has(Field::pace);
    let mut outputs = match pass {
        Pass::Rates => vec![
            ("rates", components(a, Field::rates, 0..1)),
            ("greatest rate", vec![a.flags.greatest_rate()]),
        ],
        // The log is compared after a whole run.
        Pass::Sample => Vec::new(),
        Pass::Predictor => {
            let spans = (0..a.flags.steps.len()).map(|slice| a.flags.step(slice).span.into());
            vec![("levels", spans.collect()), ("start of step", components(a, Field::low, 0..4))]
        }
        Pass::Reflux => water(),
        Pass::Limiter if is_local => {
            [water(), vec![("limited discharge", components(a, Field::low, 0..4))]].concat()
        }
        Pass::Viscosity if is_local => vec![
            ("smoothness", components(a, Field::indicators, 0..1)),
            ("entropy residual", components(a, Field::indicators, 1..2)),
            ("pace", components(a, Field::indicators, 2..4)),
        ],
        Pass::Viscosity => vec![
            ("smoothness", components(a, Field::indicators, 0..1)),
            ("entropy residual", components(a, Field::indicators, 1..2)),
            ("rates", components(a, Field::rates, 0..1)),
            ("greatest rate", vec![a.flags.greatest_rate()]),
        ],
        Pass::TimeStep => vec![
            ("time step", vec![a.clock.tau.wide()]),
            ("boundary values", each(&a.boundary_values, |at| [at.first, at.second, at.third])),
            ("discharge shares", each(&a.boundary_nodes, |node| [node.share])),
        ],
        Pass::Sources => vec![("rain and inflows", components(a, Field::mass_sources, 0..2))],
        Pass::Flux => vec![
            ("low-order depth", components(a, Field::low, 0..1)),
            ("low-order discharge", components(a, Field::low, 1..3)),
            ("speed bound", components(a, Field::low, 3..4)),
            ("high-order depth", components(a, Field::high, 0..1)),
            ("high-order discharge", components(a, Field::high, 1..3)),
            ("viscous fluxes", each(a.viscous.flat(), |weight| [*weight])),
            ("depth bounds", components(a, Field::bounds, 0..2)),
            (
                "energy scales",
                [components(a, Field::bounds, 2..3), components(a, Field::high, 3..4)].concat(),
            ),
            ("energy bound", components(a, Field::bounds, 3..5)),
            ("boundary volumes", each(&a.boundary_nodes, |node| [node.pending, node.kept])),
        ],
        Pass::Antidiffusion => vec![("limiter ratios", components(a, Field::ratios, 0..4))],
        Pass::Sections => {
            vec![("volumes along edges", each(&a.crossing_volumes, |volumes| *volumes))]
        }
        Pass::Limiter => [water(), vec![("kept stage", components(a, Field::kept, 0..4))]].concat(),
        Pass::Accept => vec![
            ("start of step", components(a, Field::start, 0..4)),
            ("maxima and arrival", components(a, Field::extremes, 0..5)),
            ("infiltration", components(a, Field::infiltrated, 0..1)),
            ("boundary totals", each(&a.boundary_nodes, |node| [node.in_high, node.out_high])),
        ],
        Pass::EndStep => vec![("time", vec![a.clock.now_high.wide(), a.clock.steps.into()])],
    };
    if is_local && matches!(pass, Pass::Flux | Pass::Limiter | Pass::Accept) {
        outputs.push(registers());
    }
    outputs
}
