//! Local time steps are as accurate as one step for the whole mesh, and lose no water between levels.

use super::boundaries::motion;
use crate::Result;
use crate::verify::convergence::{Convergence, Unit};
use crate::verify::invariants::least_depth;
use crate::verify::norms::greatest;
use crate::verify::runner::{CaseFile, Finished, case_file};
use crate::verify::{Row, Runner};

const LOCAL: &[&str] = &["scheme.stepper=local"];
const NO_LEVELS: &[&str] = &["scheme.stepper=local", "scheme.levels=0"];
const RUNGE_KUTTA: &[&str] = &["scheme.stepper=ssprk93", "scheme.cfl=0.6"];

/// Each smooth flow, and the end time of a coarse run.
const SMOOTH: [(&str, CaseFile, &str); 2] = [
    ("vortex", case_file!("hydraulics/graded-vortex.json"), "time.end=8"),
    ("seiche", case_file!("hydraulics/graded-seiche.json"), "time.end=8.5"),
];

const DRY: &[&str] = &[];
const FILM: &[&str] = &["define.film=0.01"];

/// Each flood, with the volume that its series adds, in m³.
const FLOODS: [(&str, CaseFile, &[&str], Option<f64>); 7] = {
    let dam = case_file!("hydraulics/graded-dam.json");
    let inflow = case_file!("hydraulics/graded-inflow.json");
    let breach = case_file!("hydraulics/graded-breach.json");
    // 1 cm on 300 m by 100 m, and 50 m³/s for 30 s.
    let (fallen, admitted) = (Some(0.01 * 300.0 * 100.0), Some(50.0 * 30.0));
    [
        ("dam break, dry", dam, DRY, None),
        ("rain, dry", case_file!("hydraulics/graded-rain.json"), DRY, fallen),
        ("point inflow, dry", inflow, DRY, admitted),
        ("discharge boundary, dry", breach, DRY, admitted),
        ("dam break, film", dam, FILM, None),
        ("point inflow, film", inflow, FILM, admitted),
        ("discharge boundary, film", breach, FILM, admitted),
    ]
};

pub fn order(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (name, file, coarse_end) in SMOOTH {
        let end = if runner.coarse { &[coarse_end][..] } else { &[] };
        let run = |refine: u32, stepper: &[&str]| {
            runner.run(file, &[stepper, end, &[&format!("mesh.refine={refine}")]].concat())
        };
        let (mut sizes, mut local, mut runge_kutta, mut work) = (vec![], vec![], vec![], vec![]);
        for &refine in runner.take(&[0, 1, 2], 2) {
            let flow = run(refine, LOCAL)?;
            sizes.push(flow.case.problem.mesh.points().len());
            local.push(flow.errors()?.depth.l1);
            runge_kutta.push(run(refine, RUNGE_KUTTA)?.errors()?.depth.l1);
            if refine == 1 {
                let share = node_stages(&flow) / node_stages(&run(refine, NO_LEVELS)?);
                let row = Row::new(name, "node-stages, over those with no levels", share);
                work.extend([row.at_most(0.5), stage_ratio(name, &flow)]);
            }
        }
        rows.extend(convergence(&format!("{name}, L1"), &sizes, &local, &runge_kutta));
        rows.extend(work);
    }
    Ok(rows)
}

/// The errors of local steps beside those of Runge-Kutta, and their rate on the finest two meshes.
fn convergence(series: &str, sizes: &[usize], local: &[f64], runge_kutta: &[f64]) -> Vec<Row> {
    let [ours, theirs] =
        [local, runge_kutta].map(|errors| Convergence { unit: Unit::Nodes, sizes, errors });
    let rate = |of: Convergence| of.rate(sizes.len() - 2, sizes.len() - 1);
    let mut rows = ours.rows_beside(series, runge_kutta, 2.0, None);
    rows.push(Row::new(series, "rate, last two", rate(ours)).beside(rate(theirs)).at_least(1.8));
    rows
}

fn node_stages(flow: &Finished) -> f64 {
    flow.end.node_stages.map_or(f64::NAN, |count| count as f64)
}

/// The most stages that a node took, over the fewest that a wet one took. Four needs three levels,
/// or a node that was dry for a time.
fn stage_ratio(series: &str, flow: &Finished) -> Row {
    let nodes = flow.end.stages_taken.iter().zip(&flow.end.state);
    let wet = nodes.filter(|(_, [depth, ..])| *depth > 0.0).map(|(&stages, _)| f64::from(stages));
    let ratio = greatest(wet.clone()) / wet.fold(f64::INFINITY, f64::min);
    Row::new(series, "stages of a wet node, most over fewest", ratio).at_least(4.0)
}

pub fn fronts(runner: &Runner) -> Result<Vec<Row>> {
    let lake = runner.run(case_file!("hydraulics/graded-lake.json"), LOCAL)?;
    let mut rows = vec![
        Row::new("still lake", "motion, m", motion(&lake)).beside(0.0).at_most(runner.round_off()),
        balance(runner, "still lake", &lake),
        stage_ratio("still lake", &lake),
    ];
    for &(name, file, keys, added) in runner.take(&FLOODS, 5) {
        let flow = runner.run(file, &[keys, LOCAL].concat())?;
        rows.extend([least_depth(runner, name, &flow), balance(runner, name, &flow)]);
        rows.extend(added.map(|added| {
            Row::new(name, "error of the volume added", (flow.entered() / added - 1.0).abs())
                .at_most(runner.round_off())
        }));
        rows.extend(differences(name, &flow, &runner.run(file, &[keys, RUNGE_KUTTA].concat())?));
        rows.push(stage_ratio(name, &flow));
    }
    Ok(rows)
}

/// The error of the balance, for a run that may start with little of its water.
fn balance(runner: &Runner, series: &str, flow: &Finished) -> Row {
    let error = flow.imbalance() * flow.start.volume / flow.volume_scale();
    Row::new(series, "volume error", error).at_most(runner.round_off())
}

/// How a flood differs from the `expected` one on the same mesh. The pond and the reservoir are left
/// out, since their depth would hide a difference on the flooded land.
fn differences(series: &str, flow: &Finished, expected: &Finished) -> [Row; 2] {
    let is_land = |node: usize| flow.start.state[node][0] < 0.1;
    let (ours, theirs) = (&flow.end, &expected.end);
    let sum = |field: &dyn Fn(usize) -> f64| {
        flow.integral(|node, _| f64::from(is_land(node)) * field(node))
    };
    let most = |field: &dyn Fn(usize) -> f64| {
        greatest((0..ours.state.len()).filter(|&node| is_land(node)).map(field))
    };
    let l1 = sum(&|node| (ours.state[node][0] - theirs.state[node][0]).abs())
        / sum(&|node| theirs.state[node][0]);
    let excess = most(&|node| ours.max_depth[node] - theirs.max_depth[node])
        / most(&|node| theirs.max_depth[node]);
    [
        Row::new(series, "final depth, L1 from ssprk93's", l1).at_most(0.03),
        Row::new(series, "greatest depth, most above ssprk93's", excess).at_most(0.1),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Backend, Precision};
    use crate::verify::Verdict::{Failed, Met};
    use crate::verify::tests::coarse_runner;

    #[test]
    fn a_larger_error_or_a_lower_rate_fails() {
        let fails = |local: [f64; 3]| {
            let rows = convergence("", &[100, 400, 1600], &local, &[16.0, 4.0, 1.0]);
            rows.iter().map(|row| row.verdict == Failed).collect::<Vec<_>>()
        };
        assert_eq!(fails([19.0, 4.8, 1.2]), [false; 4]);
        assert_eq!(fails([33.0, 4.0, 1.0]), [true, false, false, false]);
        assert_eq!(fails([16.0, 3.4, 1.0]), [false, false, false, true]);
    }

    #[test]
    fn lost_water_a_pile_of_it_and_a_lack_of_levels_each_fail() {
        let runner = coarse_runner(Backend::Cpu, Precision::F32);
        let run = |keys| runner.run(case_file!("hydraulics/graded-inflow.json"), keys).unwrap();
        let (mut flow, expected) = (run(RUNGE_KUTTA), run(RUNGE_KUTTA));
        let verdicts = |flow: &Finished| differences("", flow, &expected).map(|row| row.verdict);
        assert_eq!(verdicts(&flow), [Met, Met]);
        let dry = flow.end.max_depth.iter().position(|&depth| depth == 0.0).unwrap();
        flow.end.max_depth[dry] = 0.15;
        assert_eq!(verdicts(&flow), [Met, Failed]);
        flow.end.state.iter_mut().for_each(|[depth, ..]| *depth *= 0.96);
        assert_eq!(verdicts(&flow), [Failed, Failed]);
        assert_eq!(stage_ratio("", &flow).verdict, Failed);
    }
}
