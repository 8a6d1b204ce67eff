//! Before a cycle of local steps: each row's Σ d_ij / m_i, and which slices are awake.

use super::edge::Edge;
use super::open_boundary;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::physics::State;
use crate::scheme::fe::gpu_types::Fault;
use crate::scheme::fe::setup::model::FRONT;
use crate::scheme::fe::state::arrays::{Arrays, Flags, LocalStep};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! { rates: Tile<T, 1>, pace: Tile<T, 2> }

struct Rates<'a, T> {
    state: &'a Tiles<T, 4>,
    warnings: &'a Tiles<T, 1>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, warnings, flags, rates, pace, .. } = arrays;
    let outputs = Outputs { rates: Part::by_slice(rates), pace: Part::by_slice(pace) };
    context.run(flags, &Rates { state, warnings, flags }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Rates<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, state) = (&rows.k, self.state.table());
        let i = State::from_record(rows.records(&self.state[rows.slice]));
        let (mut sum_d, mut max_depth, mut above_bed) = (k.zero, i.h, k.zero);
        for (picks, geometry) in rows.edges(&rows.context.model.graph.geometry) {
            let j = State::from_record(rows.gather(state, picks));
            let edge = Edge::new(k, i, j, rows.slot(geometry));
            sum_d += edge.d;
            above_bed = above_bed.quick_max(edge.star_j);
            max_depth = max_depth.quick_max(j.h);
        }
        if L::bits(max_depth.above(k.dry)) != 0 {
            self.flags.activate(rows.slice, rows.context.attempt);
        }
        // The first step would spread such a fault over several edges before it is found.
        let finite = k.of(1e15).above(i.h + (i.u.abs() + i.v.abs()));
        self.flags.report(Fault::NotFinite, rows.first(), L::bits(!finite));
        let rate = report(rows, self.flags, &mut outputs.rates[rows.slice], sum_d, i.c);
        let [warning] = rows.planes(&self.warnings[rows.slice]);
        let is_front = !i.h.above(k.dry) & above_bed.above(k.dry);
        let warning = warning.max(L::select(is_front, k.of(FRONT) * rate, k.zero));
        rows.put_planes(&mut outputs.pace[rows.slice], [rate, warning]);
        self.flags.set_step(rows.slice, LocalStep::default());
    }
}

/// The rate at a step's start, with an open boundary's part. It joins the greatest of its row, and
/// that of the mesh.
#[inline(always)]
pub fn report<L: Lanes>(
    rows: &Rows<L>,
    flags: &Flags,
    greatest: &mut Tile<L::Real, 1>,
    mut sum_d: L,
    celerity: L,
) -> L {
    let model = rows.context.model;
    let [mass, _] = rows.planes(&model.fixed.terrain[rows.slice]);
    if rows.has_boundary_nodes() {
        [sum_d, _] = rows.at_boundary_nodes([sum_d, celerity], |node, [sum, c]| {
            [sum + open_boundary::viscosity(&model.boundary.nodes[node], c), c]
        });
    }
    let (rate, [before]) = (sum_d / mass, rows.planes(greatest));
    rows.put_planes(greatest, [before.max(rate)]);
    flags.report_rate(rate.greatest().wide());
    rate
}
