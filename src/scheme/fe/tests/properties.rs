//! Seeded properties, on random meshes, beds and wet-dry states.

use super::random::Random;
use super::{Flow, by_precision, stayed_positive};
use crate::case::Problem;
use crate::mesh::{Element, Mesh};
use crate::physics::State;
use crate::scheme::fe::cpu::{Edge, Passes};
use crate::scheme::fe::pass::schedule;
use crate::scheme::{Backend, Precision};
use crate::simd::SLICE;
use crate::testing::{VARIANTS, device_options, seeded};
use proptest::prelude::*;

const G: f64 = 9.81;

/// One forward Euler stage, with the states before and after it.
struct Stage {
    passes: Passes<f64>,
    before: Vec<State<f64>>,
    after: Vec<State<f64>>,
}

/// An edge of a row: the state at its far end, c_ij, the viscosities, and the far end's row.
type Link = (State<f64>, [f64; 2], Edge<f64>, usize);

impl Stage {
    fn new(problem: &Problem) -> Self {
        let mut passes = Passes::<f64>::new((), problem);
        passes.model.params.stop_high = 1e3;
        let states = |passes: &Passes<f64>| {
            passes.arrays.state.records().iter().copied().map(State::from_record).collect()
        };
        let before = states(&passes);
        for (pass, stage) in schedule(&passes.model).into_iter().take_while(|entry| entry.1 == 0) {
            passes.run(pass, stage);
        }
        Self { after: states(&passes), before, passes }
    }

    /// The rows that touch no wall, each with τ / m_i and its edges.
    fn inner_rows(&self) -> impl Iterator<Item = (usize, f64, Vec<Link>)> {
        let model = &self.passes.model;
        let rows = (0..model.areas.len()).filter(|&row| model.fixed.walls.row(row) == [0.0; 2]);
        rows.map(move |row| {
            let links = model.ordering.slots_of(row / SLICE).map(|slot| {
                let other = model.graph.columns.row(slot, row % SLICE);
                let geometry @ [cx, cy, _] = model.graph.geometry.row(slot * SLICE + row % SLICE);
                let edge =
                    Edge::new(&model.constants(), self.before[row], self.before[other], geometry);
                (self.before[other], [cx, cy], edge, other)
            });
            (
                row,
                self.passes.arrays.clock.tau / model.areas[row],
                links.filter(|l| l.2.d > 0.0).collect(),
            )
        })
    }
}

fn conserved(state: State<f64>, depth: f64) -> [f64; 3] {
    [depth, depth * state.u, depth * state.v]
}

/// f(U) · c, on a flat bed.
fn flux(state: State<f64>, [cx, cy]: [f64; 2]) -> [f64; 3] {
    let (flow, pressure) = (state.h * (state.u * cx + state.v * cy), 0.5 * G * state.h * state.h);
    [flow, flow * state.u + pressure * cx, flow * state.v + pressure * cy]
}

fn kinetic([h, qx, qy]: [f64; 3]) -> f64 {
    0.5 * (qx * qx + qy * qy) / h.max(1e-6)
}

/// Lemmas 6.7 and 6.8, from the paper's own formulas. Returns how many rows the limiter changed.
fn check_bounds(problem: &Problem) -> usize {
    let (stage, mut limited) = (Stage::new(problem), 0);
    let arrays = &stage.passes.arrays;
    let psi = |row: usize| arrays.indicators.records()[row][0];
    for (row, scale, links) in stage.inner_rows() {
        let (i, new) = (stage.before[row], stage.after[row]);
        let own = conserved(i, i.h);
        let (mut bars, mut low) = (vec![own], own);
        for (j, c, Edge { d, mu, star_i, star_j, .. }, other) in links {
            let (theirs, stars) = (conserved(j, j.h), [conserved(i, star_i), conserved(j, star_j)]);
            bars.push([0, 1, 2].map(|n| {
                let (step, star_step) = (theirs[n] - own[n], stars[1][n] - stars[0][n]);
                let flux_step = flux(j, c)[n] - flux(i, c)[n];
                low[n] += scale
                    * (psi(row).max(psi(other)) * ((d - mu) * star_step + mu * step) - flux_step);
                -flux_step / (2.0 * d)
                    + 0.5 * (theirs[n] + own[n])
                    + (d - mu) / (2.0 * d) * (star_step - step)
            }));
        }
        let first_order = psi(row) == 1.0;
        if !first_order {
            bars.push(low);
        }
        let [least, most] =
            [f64::min, f64::max].map(|pick| bars.iter().map(|bar| bar[0]).reduce(pick).unwrap());
        assert!(
            least >= -1e-13 && (least - 1e-13..=most + 1e-13).contains(&new.h),
            "{least} {new:?} {most}"
        );

        // W is the update less its sources: W^L, and whatever the limiter added to U^L.
        let [_, dqx, dqy, max_speed] = arrays.low.row(row);
        let cut = new.speed_squared().sqrt() > max_speed + 1.999 * i.c || new.h <= 1e-6;
        let w =
            [new.h, low[1] + new.h * new.u - own[1] - dqx, low[2] + new.h * new.v - own[2] - dqy];
        let bound = bars.iter().map(|&bar| kinetic(bar)).fold(0.0, f64::max);
        assert!(cut || kinetic(w) <= bound * (1.0 + 1e-9) + 1e-18, "{} > {bound}", kinetic(w));
        let [incoming, outgoing, ..] = arrays.ratios.records()[row];
        limited +=
            usize::from([incoming, outgoing].iter().any(|ratio| *ratio > 0.0 && *ratio < 1.0));
    }
    limited
}

#[test]
fn the_limiter_keeps_the_unrelaxed_bounds() {
    let settings =
        ["scheme.relax=0", "scheme.cfl=0.5", "scheme.sills=false", "scheme.stepper=ssprk93"];
    let check = |seed, keys: &[&str]| check_bounds(&Random(seed).problem(8, seed % 3 == 0, keys));
    // With no entropy viscosity, the limiter has the most to do.
    let galerkin = [settings[0], settings[1], settings[2], settings[3], "scheme.residual=none"];
    let limited: usize = (0..200).map(|seed| check(seed, &settings) + check(seed, &galerkin)).sum();
    assert!(limited > 1000, "the limiter hardly acted: {limited}");
    (0..100).for_each(|seed| _ = check(seed, &["scheme.name=gms", settings[1], settings[2]]));
}

/// The problem turned, perhaps mirrored, and with its nodes in a new order: node n becomes
/// `order[n]`.
fn moved(
    problem: &Problem,
    random: &mut Random,
) -> (Problem, Vec<usize>, impl Fn([f64; 2]) -> [f64; 2] + use<>) {
    let ((sin, cos), mirror) = ((7.0 * random.unit()).sin_cos(), random.signed().signum());
    let turn = move |[x, y]: [f64; 2]| [cos * x - sin * mirror * y, sin * x + cos * mirror * y];
    let mut order: Vec<_> = (0..problem.bed.len()).collect();
    order.sort_by_cached_key(|_| random.unit().to_bits());
    let (mut other, mut points) = (problem.clone(), problem.mesh.points().to_vec());
    for (old, &new) in order.iter().enumerate() {
        let [h, qx, qy] = problem.initial[old];
        let [qx, qy] = turn([qx, qy]);
        (other.bed[new], other.initial[new]) = (problem.bed[old], [h, qx, qy]);
        points[new] = turn(problem.mesh.points()[old]);
    }
    let elements = problem.mesh.elements().iter().rev().map(|element| {
        let corner = |n: usize| order[element.nodes()[n] as usize] as u32;
        match element.nodes().len() {
            3 => Element::triangle([1, 2, 0].map(corner)),
            _ => Element::quad([1, 2, 3, 0].map(corner)),
        }
    });
    other.mesh = Mesh::new(points, elements.collect()).unwrap();
    (other, order, turn)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn depths_stay_positive_and_volume_is_conserved(seed: u64, variant in 0..VARIANTS.len(), double: bool) {
        prop_assume!(!VARIANTS[variant].contains(&"scheme.limiter=none"));
        let mut random = Random(seed);
        let mut problem = random.problem(9, false, VARIANTS[variant]);
        if seed % 2 == 0 {
            random.roughen(&mut problem);
        }
        let device_options = device_options(Backend::Cpu, if double { Precision::F64 } else { Precision::F32 });
        let flow = Flow::new(&problem, &device_options);
        prop_assert!(stayed_positive(&flow, &device_options));
        prop_assert!(flow.imbalance() < by_precision(&device_options, 2e-7, 1e-14), "{}", flow.imbalance());
    }

    #[test]
    fn momentum_is_conserved_on_a_flat_wet_bed(seed: u64, variant in 0..VARIANTS.len()) {
        let mut problem = Random(seed).problem(20, true, VARIANTS[variant]);
        problem.scheme.levels = 0;
        // The walls stand in still water, which one stage cannot reach.
        for (point, state) in problem.mesh.points().iter().zip(&mut problem.initial) {
            if point.iter().any(|x| (x - 10.0).abs() > 3.5) {
                *state = [1.0, 0.0, 0.0];
            }
        }
        let stage = Stage::new(&problem);
        for axis in 0..2 {
            let change = |row: usize| stage.after[row].discharge()[axis] - stage.before[row].discharge()[axis];
            let changes = || stage.passes.model.areas.iter().enumerate().map(|(row, area)| area * change(row));
            prop_assert!(changes().sum::<f64>().abs() < 1e-13 * changes().map(f64::abs).sum::<f64>());
        }
    }

    /// (3.11) of Azerad et al. (2017), on a flat bed.
    #[test]
    fn the_first_order_scheme_dissipates_entropy_at_every_node(seed: u64, wet: bool) {
        let mut problem = Random(seed).problem(8, wet, &["scheme.name=hydrostatic", "scheme.cfl=0.25"]);
        problem.bed.fill(0.0);
        // Films do not move, so the inequality is for water that is either absent or does.
        problem.initial.iter_mut().filter(|state| state[0] < 1e-5).for_each(|state| *state = [0.0; 3]);
        let stage = Stage::new(&problem);
        let entropy = |s: State<f64>| 0.5 * s.h * (G * s.h + s.speed_squared());
        let carried = |s: State<f64>, [cx, cy]: [f64; 2]| (entropy(s) + 0.5 * G * s.h * s.h) * (s.u * cx + s.v * cy);
        for (row, scale, links) in stage.inner_rows() {
            let i = stage.before[row];
            let gain = |&(j, c, edge, _): &Link| edge.d * (entropy(j) - entropy(i)) - (carried(j, c) - carried(i, c));
            let most = entropy(i) + scale * links.iter().map(gain).sum::<f64>();
            prop_assert!(entropy(stage.after[row]) <= most + 1e-12, "row {row}");
        }
    }

    #[test]
    fn turning_mirroring_and_renumbering_change_nothing(seed: u64, variant in 0..VARIANTS.len()) {
        prop_assume!(!VARIANTS[variant].contains(&"scheme.limiter=none"));
        let mut random = Random(seed);
        let mut problem = random.problem(7, seed % 4 == 0, VARIANTS[variant]);
        // Levels belong to slices, so they depend on how the nodes are grouped.
        (problem.end, problem.scheme.levels) = (0.15, 0);
        let (other, order, turn) = moved(&problem, &mut random);
        let device_options = device_options(Backend::Cpu, Precision::F64);
        let (flow, other) = (Flow::new(&problem, &device_options), Flow::new(&other, &device_options));
        for (&[h, qx, qy], &new) in flow.end.state.iter().zip(&order) {
            let ([qx, qy], there) = (turn([qx, qy]), other.end.state[new]);
            let gap = (h - there[0]).abs() + (qx - there[1]).abs() + (qy - there[2]).abs();
            prop_assert!(gap < 1e-12, "{gap}");
        }
    }
}
