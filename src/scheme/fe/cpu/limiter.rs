//! The last pass: the limited update, then walls, friction, the speed bound and the stepper's blend.

use super::edge::{antidiffusive, carried, limiter};
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::case::Method;
use crate::physics::State;
use crate::scheme::fe::gpu_types::{BLEND_KEPT, BLEND_START, Fault, accumulate};
use crate::scheme::fe::setup::model::ROUND_OFF;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, SLICE, Tile, Tiles};

outputs! { state: Tile<T, 4>, carry: Tile<T, 1>, kept: Tile<T, 4> }

struct Update<'a, T> {
    low: &'a Tiles<T, 4>,
    high: &'a Tiles<T, 4>,
    ratios: &'a Tiles<T, 4>,
    viscous: &'a Tiles<T, 2>,
    start: &'a Tiles<T, 4>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { low, high, ratios, viscous, start, flags, .. } = arrays;
    let outputs = Outputs {
        state: Part::by_slice(&mut arrays.state),
        carry: Part::by_slice(&mut arrays.carry),
        kept: Part::by_slice(&mut arrays.kept),
    };
    context.run(flags, &Update { low, high, ratios, viscous, start, flags }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Update<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, stage) = (&rows.k, rows.context, &rows.context.stage);
        let old = State::from_record(rows.records(&outputs.state[rows.slice]));
        let [mass, roughness] = rows.planes(&context.model.fixed.terrain[rows.slice]);
        let [low_rise, mut dqx, mut dqy, max_speed] = rows.planes(&self.low[rows.slice]);
        let mut rise = low_rise;
        if context.model.settings.name == Method::Ev {
            let (per_mass, [volume, x, y]) = (k.one / mass, self.limited(rows));
            rise += per_mass * volume;
            dqx += per_mass * x;
            dqy += per_mass * y;
        }
        let depth = old.h + rise;
        let [qx, qy] = old.discharge();
        let [mut qx, mut qy] = rows.along_wall([qx + dqx, qy + dqy]);
        let size = (qx * qx + qy * qy).sqrt();

        let slack = k.of(ROUND_OFF * L::Real::EPSILON) * (old.h + low_rise.abs());
        let negative = ((old.h + low_rise).min(k.zero) - slack).above(depth);
        let finite = k.of(1e15).above(rise.abs() + size);
        self.flags.report(Fault::NegativeDepth, rows.first(), L::bits(negative));
        self.flags.report(Fault::NotFinite, rows.first(), L::bits(!finite));

        // The speed is bounded by that of a front over a dry bed, max |V_j| + 2c.
        let most = depth.max(k.zero) * (max_speed + k.of(2.0) * (k.g * old.h.max(k.dry)).sqrt());
        let drag = k.splat(context.tau) * roughness;
        let left = context.model.friction.implicit_factor(k, drag, depth, size);
        let left = left.min(most / size.max(most).max(k.tiny));
        let left = L::select(depth.above(k.dry), left, k.zero);
        (qx, qy) = (left * qx, left * qy);

        let (mut base, mut change) = (old.h, rise + rows.planes(&outputs.carry[rows.slice])[0]);
        let anchor = match stage.blend {
            BLEND_START => Some(&self.start[rows.slice]),
            BLEND_KEPT => Some(&outputs.kept[rows.slice]),
            _ => None,
        };
        if let Some(anchor) = anchor {
            let ([h, u, v, carry], w) = (rows.planes(anchor), k.splat(stage.weight));
            (base, change) = (h, carry + w * ((old.h - h) + (change - carry)));
            (qx, qy) = (h * u + w * (qx - h * u), h * v + w * (qy - h * v));
        }
        let [h, carry] = accumulate(base, change, k.zero);
        let new = State::from_discharge(k, h, [qx, qy]);

        rows.put_records(&mut outputs.state[rows.slice], new.record());
        rows.put_planes(&mut outputs.carry[rows.slice], [carry]);
        if stage.keep == 1 {
            rows.put_planes(&mut outputs.kept[rows.slice], [new.h, new.u, new.v, carry]);
        }
        let wetted = L::bits(new.h.above(k.dry) & !old.h.above(k.dry));
        if wetted != 0 {
            self.activate_neighbours(rows, wetted);
        }
    }
}

impl<T: Real> Update<'_, T> {
    /// Σ ℓ_ij A_ij, (6.18).
    #[inline(always)]
    fn limited<L: Lanes<Real = T>>(&self, rows: &Rows<L>) -> [L; 3] {
        let k = &rows.k;
        let [incoming, outgoing, u, v] = rows.records(&self.ratios[rows.slice]);
        let high = rows.records(&self.high[rows.slice]);
        let mut sums = [k.zero; 3];
        if L::bits((incoming + outgoing).above(k.zero)) == 0 {
            return sums;
        }
        let (ratios, highs) = (self.ratios.table(), self.high.table());
        let edges = rows.edges(&rows.context.model.graph.masses);
        for ((picks, mass), viscous) in edges.zip(&self.viscous[rows.slots()]) {
            let [incoming_j, outgoing_j, u_j, v_j] = rows.gather(ratios, picks);
            let viscous = carried(rows.planes(viscous), [u, v], [u_j, v_j]);
            let [mass] = rows.planes(mass);
            let flux = antidiffusive(viscous, mass, high, rows.gather(highs, picks));
            let limiter = limiter(k, flux[0], [incoming, outgoing], [incoming_j, outgoing_j]);
            for (sum, part) in sums.iter_mut().zip(flux) {
                *sum += limiter * part;
            }
        }
        sums
    }

    #[inline(always)]
    fn activate_neighbours<L: Lanes<Real = T>>(&self, rows: &Rows<L>, lanes: u32) {
        let (attempt, columns) = (rows.context.attempt, &rows.context.model.graph.columns);
        self.flags.activate(rows.slice, attempt);
        for lane in (0..L::WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
            for slot in rows.slots() {
                self.flags.activate(columns.row(slot, rows.lane + lane) / SLICE, attempt);
            }
        }
    }
}
