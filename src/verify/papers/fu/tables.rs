//! The examples for which the paper has tables.

use super::{CONTINUOUS, DEFAULT_SCHEME, interval};
use crate::Result;
use crate::mesh::ElementPoint;
use crate::mesh::geometry::distance;
use crate::scheme::dg::ReferenceCell;
use crate::verify::convergence::{Convergence, RATE_MARGIN, Unit, refine};
use crate::verify::invariants::invariants;
use crate::verify::norms::greatest;
use crate::verify::runner::{CaseFile, Finished, ROUND_OFF, case_file};
use crate::verify::{Row, Runner};

/// An error must be within this factor of the paper's, either way.
const FACTOR: f64 = 1.5;
const QUANTITIES: [&str; 3] = ["depth", "velocity", "discharge"];
const SQUARES: [usize; 4] = [25, 50, 100, 200];
/// Algorithm 4, from a continuous bed and level.
const PLAIN: [&str; 2] = ["scheme.limiter=none", CONTINUOUS];

/// The L² errors in each of the quantities.
type ErrorsByQuantity = [f64; 3];

const TABLE_1: [ErrorsByQuantity; 5] = [
    [2.997e-4, 3.583e-4, 2.577e-3],
    [2.730e-5, 3.273e-5, 2.352e-4],
    [2.949e-6, 3.538e-6, 2.542e-5],
    [3.600e-7, 4.323e-7, 3.103e-6],
    [4.408e-8, 5.296e-8, 3.798e-7],
];
#[rustfmt::skip]
const TABLE_2: [[ErrorsByQuantity; 3]; 2] = [
    [[9.819e-14, 7.380e-14, 5.025e-13], [1.747e-13, 8.344e-14, 6.331e-13], [3.740e-13, 1.328e-13, 1.029e-12]],
    [[7.700e-14, 7.627e-14, 5.024e-13], [1.805e-13, 1.042e-13, 8.494e-13], [2.787e-13, 2.153e-13, 1.355e-12]],
];
const TABLE_3: [ErrorsByQuantity; 4] = [
    [1.420e-3, 1.670e-3, 1.379e-2],
    [1.567e-4, 2.083e-4, 1.683e-3],
    [1.917e-5, 2.820e-5, 2.371e-4],
    [2.363e-6, 3.880e-6, 3.403e-5],
];
const TABLES_4_AND_5: [[ErrorsByQuantity; 4]; 2] = [
    [
        [1.543e-4, 1.387e-4, 1.423e-3],
        [1.840e-5, 1.681e-5, 1.703e-4],
        [2.257e-6, 2.057e-6, 2.071e-5],
        [2.805e-7, 2.564e-7, 2.582e-6],
    ],
    [
        [3.704e-6, 6.752e-6, 6.587e-5],
        [1.343e-7, 4.155e-7, 4.065e-6],
        [5.853e-9, 2.518e-8, 2.495e-7],
        [2.958e-10, 1.546e-9, 1.537e-8],
    ],
];
const TABLE_6: [[ErrorsByQuantity; 4]; 5] = [
    [
        [4.582e-1, 7.858e-1, 1.271e0],
        [2.428e-1, 4.115e-1, 6.647e-1],
        [1.245e-1, 2.101e-1, 3.411e-1],
        [6.300e-2, 1.061e-1, 1.728e-1],
    ],
    [
        [1.023e-1, 1.520e-1, 2.716e-1],
        [3.214e-2, 4.509e-2, 8.786e-2],
        [8.364e-3, 1.192e-2, 2.261e-2],
        [2.087e-3, 2.979e-3, 5.647e-3],
    ],
    [
        [2.078e-2, 2.763e-2, 5.572e-2],
        [3.079e-3, 4.493e-3, 8.014e-3],
        [4.164e-4, 7.105e-4, 1.163e-3],
        [5.890e-5, 1.045e-4, 1.654e-4],
    ],
    [
        [2.561e-3, 3.168e-3, 5.631e-3],
        [1.393e-4, 2.425e-4, 3.969e-4],
        [8.888e-6, 1.675e-5, 2.503e-5],
        [5.615e-7, 1.065e-6, 1.562e-6],
    ],
    [
        [5.147e-4, 5.191e-4, 2.112e-3],
        [1.736e-5, 2.101e-5, 6.606e-5],
        [5.633e-7, 8.014e-7, 2.207e-6],
        [1.798e-8, 2.858e-8, 7.235e-8],
    ],
];

fn square(cells: usize) -> String {
    format!("mesh.rectangle.cells=[{cells}, {cells}]")
}

/// Depth, velocity and discharge as vectors.
fn quantities([h, qx, qy]: [f64; 3], velocity: Option<[f64; 2]>) -> [[f64; 2]; 3] {
    [[h, 0.0], velocity.unwrap_or([qx / h, qy / h]), [qx, qy]]
}

fn quantities_at(flow: &Finished, place: &ElementPoint) -> [[f64; 2]; 3] {
    quantities(flow.at(place).0, flow.end.cells.as_ref().and_then(|cells| cells.velocity(place)))
}

/// From a finer run, or else from the exact solution. Triangles take the paper's 12 points.
fn errors(flow: &Finished, finer: Option<&Finished>) -> Result<ErrorsByQuantity> {
    let mesh = &flow.case.problem.mesh;
    let (rule, width) = match mesh.elements()[0].nodes().len() {
        3 => (ReferenceCell::Triangle.rule(3), 1.0),
        _ => (ReferenceCell::Interval.rule(4), mesh.bounds()[1][1]),
    };
    let of_element = |element| rule.iter().map(move |&(at, _)| mesh.element_point(element, at));
    let places = || (0..mesh.elements().len()).flat_map(of_element);
    let wanted: Vec<_> = if let Some(finer) = finer {
        let points: Vec<_> = places().map(|place| place.point).collect();
        finer.places(&points)?.iter().map(|at| quantities_at(finer, at)).collect()
    } else {
        places().map(|at| Ok(quantities(flow.exact_at(&at)?, None))).collect::<Result<_>>()?
    };
    let mut sums = [0.0; 3];
    for ((place, wanted), (_, weight)) in places().zip(wanted).zip(rule.iter().cycle()) {
        let weight = weight * mesh.area(&mesh.elements()[place.element]) / width;
        for ((sum, ours), wanted) in sums.iter_mut().zip(quantities_at(flow, &place)).zip(wanted) {
            *sum += weight * distance(ours, wanted).powi(2);
        }
    }
    Ok(sums.map(f64::sqrt))
}

/// One case on ever finer meshes.
struct Example<'a> {
    runner: &'a Runner<'a>,
    file: CaseFile,
    mesh: fn(usize) -> String,
    sizes: &'a [usize],
    finer: Option<&'a Finished>,
}

impl Example<'_> {
    fn run(&self, settings: &[&str], size: usize) -> Result<Finished> {
        self.runner.run(self.file, &[settings, &[&(self.mesh)(size)]].concat())
    }

    fn beside_paper(
        &self,
        degree: usize,
        settings: &[&str],
        paper: &[ErrorsByQuantity],
    ) -> Result<Vec<Row>> {
        let (setting, mut rows) = (format!("scheme.degree={degree}"), Vec::new());
        let run = |size| self.run(&[settings, &[&setting]].concat(), size);
        let (ours, _) = refine(self.sizes, run, |flow| errors(flow, self.finer))?;
        for (number, quantity) in QUANTITIES.into_iter().enumerate() {
            let column = |table: &[ErrorsByQuantity]| -> Vec<_> {
                table.iter().map(|row| row[number]).collect()
            };
            let (series, paper) = (format!("degree {degree}, {quantity}"), column(paper));
            let judged =
                on_sides(self.sizes, &column(&ours)).rows_beside(&series, &paper, FACTOR, None);
            let misses = judged.iter().filter_map(|row| Some((row.rate? - row.paper_rate?).abs()));
            let miss = greatest(misses);
            rows.extend(
                judged.into_iter().zip(paper).map(|(row, paper)| row.at_least(paper / FACTOR)),
            );
            let row = Row::new(&series, "rates, furthest from the paper's", miss);
            rows.push(row.at_most(RATE_MARGIN));
        }
        Ok(rows)
    }

    /// The default scheme converges on two meshes, at first order or better.
    fn with_default_scheme(&self, sizes: [usize; 2]) -> Result<Vec<Row>> {
        let run = |size| self.run(&[DEFAULT_SCHEME], size);
        let (ours, fine) = refine(&sizes, run, |flow| Ok(errors(flow, self.finer)?[0]))?;
        let mut rows = on_sides(&sizes, &ours).rows_with_rate("ev, depth", 1.0);
        rows.extend(invariants(self.runner, "ev", &fine));
        Ok(rows)
    }
}

fn on_sides<'a>(sizes: &'a [usize], errors: &'a [f64]) -> Convergence<'a> {
    Convergence { unit: Unit::CellsASide, sizes, errors }
}

pub fn smooth_1d(runner: &Runner) -> Result<Vec<Row>> {
    let (file, sizes) = (case_file!("papers/fu/smooth-1d.json"), [50, 100, 200, 400, 800]);
    let example =
        Example { runner, file, mesh: interval, sizes: runner.take(&sizes, 2), finer: None };
    let finer = example.run(&PLAIN, if runner.coarse { 400 } else { 1600 })?;
    let example = Example { finer: Some(&finer), ..example };
    Ok([example.beside_paper(2, &PLAIN, &TABLE_1)?, example.with_default_scheme([100, 200])?]
        .concat())
}

pub fn lake(runner: &Runner) -> Result<Vec<Row>> {
    let (file, mut rows) = (case_file!("papers/fu/lake.json"), Vec::new());
    let example = Example { runner, file, mesh: interval, sizes: &[100, 200, 400], finer: None };
    let beds = [("smooth", "define.step=0"), ("stepped", "define.step=1")];
    for ((bed, setting), table) in beds.into_iter().zip(TABLE_2) {
        for (&size, paper) in runner.take(example.sizes, 1).iter().zip(table) {
            let (ours, series) =
                (errors(&example.run(&[setting], size)?, None)?, format!("{bed}, {size} cells"));
            let row = |n: usize| {
                Row::new(&series, QUANTITIES[n], ours[n]).at_round_off(paper[n], ROUND_OFF)
            };
            rows.extend([0, 1, 2].map(row));
        }
        let (flow, series) = (example.run(&[setting, DEFAULT_SCHEME], 100)?, format!("ev, {bed}"));
        let ours = errors(&flow, None)?;
        rows.extend([0, 2].map(|n| Row::new(&series, QUANTITIES[n], ours[n]).at_most(ROUND_OFF)));
        rows.extend(invariants(runner, &series, &flow));
    }
    Ok(rows)
}

pub fn smooth_2d(runner: &Runner) -> Result<Vec<Row>> {
    let (file, sizes) = (case_file!("papers/fu/smooth-2d.json"), runner.take(&SQUARES, 2));
    let example = Example { runner, file, mesh: square, sizes, finer: None };
    let quartic = [PLAIN[0], PLAIN[1], "scheme.degree=4", "scheme.cfl=0.8"];
    let finer = example.run(&quartic, if runner.coarse { 30 } else { 90 })?;
    let example = Example { finer: Some(&finer), ..example };
    let mut rows = example.beside_paper(2, &PLAIN, &TABLE_3)?;
    if !runner.coarse {
        // The paper's reference has half the size of its last row, and so an eighth of its error.
        let halved = errors(&example.run(&quartic, 45)?, Some(&finer))?;
        rows.extend([0, 1, 2].map(|n| {
            let row = Row::new("reference, its own error", QUANTITIES[n], halved[n] / 16.0);
            row.at_most(TABLE_3[3][n] / 8.0)
        }));
    }
    Ok([rows, example.with_default_scheme([25, 50])?].concat())
}

pub fn manufactured(runner: &Runner) -> Result<Vec<Row>> {
    let (file, sizes) = (case_file!("papers/fu/manufactured.json"), runner.take(&SQUARES, 2));
    let example = Example { runner, file, mesh: square, sizes, finer: None };
    let [fourth, fifth] = [2, 3].map(|k| example.beside_paper(k, &PLAIN, &TABLES_4_AND_5[k - 2]));
    let whole = |&size| {
        let flow = example.run(&[PLAIN[0], PLAIN[1], "scheme.degree=3"], size)?;
        Ok(flow.distance_to_exact()?.depth.rms)
    };
    let whole: Vec<_> = sizes[..2].iter().map(whole).collect::<Result<_>>()?;
    let whole = on_sides(sizes, &whole).rows("degree 3, depth, by 36 points");
    Ok([fourth?, fifth?, whole, example.with_default_scheme([25, 50])?].concat())
}

pub fn vortex(runner: &Runner) -> Result<Vec<Row>> {
    let (file, sizes) = (case_file!("papers/fu/vortex.json"), runner.take(&SQUARES, 2));
    let example = Example { runner, file, mesh: square, sizes, finer: None };
    let tables =
        TABLE_6.iter().enumerate().map(|(k, paper)| example.beside_paper(k, &PLAIN[..1], paper));
    Ok([tables.collect::<Result<Vec<_>>>()?.concat(), example.with_default_scheme([50, 100])?]
        .concat())
}
