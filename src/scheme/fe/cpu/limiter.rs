//! The limited update. In a Runge-Kutta stage, walls, friction, the speed bound and the stepper's
//! blend follow. A local step leaves those to its end, and shows its neighbours Ũ until then.

use super::edge::{antidiffusive, carried, limiter};
use super::registers::RegisterWalk;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::case::Method;
use crate::physics::State;
use crate::scheme::fe::gpu_types::{BLEND_KEPT, BLEND_START, Fault, accumulate};
use crate::scheme::fe::setup::model::ROUND_OFF;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! {
    state: Tile<T, 4>,
    carry: Tile<T, 1>,
    kept: Tile<T, 4>,
    low: Tile<T, 4>,
    registers: [T; 4],
}

struct Update<'a, T, const LOCAL: bool> {
    predicted: &'a Tiles<T, 4>,
    high: &'a Tiles<T, 4>,
    ratios: &'a Tiles<T, 4>,
    viscous: &'a Tiles<T, 2>,
    start: &'a Tiles<T, 4>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { predicted, high, ratios, viscous, start, flags, .. } = arrays;
    let outputs = Outputs {
        state: Part::by_slice(&mut arrays.state),
        carry: Part::by_slice(&mut arrays.carry),
        kept: Part::by_slice(&mut arrays.kept),
        low: Part::by_slice(&mut arrays.low),
        registers: Part::by_register(arrays.registers.records_mut()),
    };
    if context.model.settings.is_local() {
        let kernel = Update::<_, true> { predicted, high, ratios, viscous, start, flags };
        context.run(flags, &kernel, outputs);
    } else {
        let kernel = Update::<_, false> { predicted, high, ratios, viscous, start, flags };
        context.run(flags, &kernel, outputs);
    }
}

impl<'a, L: Lanes, const LOCAL: bool> Kernel<L> for Update<'a, L::Real, LOCAL> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, stage) = (&rows.k, rows.context, &rows.context.stage);
        let old = State::from_record(rows.records(&outputs.state[rows.slice]));
        let [mass, roughness] = rows.planes(&context.model.fixed.terrain[rows.slice]);
        let [low_rise, mut qx, mut qy, max_speed] = rows.planes(&outputs.low[rows.slice]);
        let mut rise = low_rise;
        if context.model.settings.name == Method::Ev {
            let scale = if LOCAL { k.splat(rows.tau()) } else { k.one } / mass;
            let [volume, x, y] = self.limited(rows, &mut outputs.registers);
            rise += scale * volume;
            qx += scale * x;
            qy += scale * y;
        }
        if !LOCAL {
            let [old_x, old_y] = old.discharge();
            [qx, qy] = rows.along_wall([old_x + qx, old_y + qy]);
        }
        let depth = old.h + rise;
        let slack = k.of(ROUND_OFF * L::Real::EPSILON) * (old.h + low_rise.abs());
        let negative = ((old.h + low_rise).min(k.zero) - slack).above(depth);
        let finite = k.of(1e15).above(rise.abs() + (qx.abs() + qy.abs()));
        self.flags.report(Fault::NegativeDepth, rows.first(), L::bits(negative));
        self.flags.report(Fault::NotFinite, rows.first(), L::bits(!finite));

        // The speed is bounded by that of a front over a dry bed, max |V_j| + 2c.
        let most_speed = max_speed + k.of(2.0) * (k.g * old.h.max(k.dry)).sqrt();
        if LOCAL {
            let [carry] = rows.planes(&outputs.carry[rows.slice]);
            rows.put_planes(&mut outputs.carry[rows.slice], [rise + carry]);
            rows.put_planes(&mut outputs.low[rows.slice], [old.h, qx, qy, most_speed]);
            if rows.span > 1 {
                let own = 4 * rows.lane..4 * (rows.lane + L::WIDTH);
                outputs.state[rows.slice].as_flattened_mut()[own.clone()]
                    .copy_from_slice(&self.predicted[rows.slice].as_flattened()[own]);
            }
            return;
        }
        [qx, qy] = bounded(rows, depth, [qx, qy], k.splat(context.tau) * roughness, most_speed);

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
        rows.activate_neighbours(self.flags, L::bits(new.h.above(k.dry) & !old.h.above(k.dry)));
    }
}

/// A discharge at this depth, after implicit friction and within a bound on the speed.
#[inline(always)]
pub fn bounded<L: Lanes>(rows: &Rows<L>, depth: L, [qx, qy]: [L; 2], drag: L, speed: L) -> [L; 2] {
    let (k, size) = (&rows.k, (qx * qx + qy * qy).sqrt());
    let most = depth.max(k.zero) * speed;
    let left = rows.context.model.friction.implicit_factor(k, drag, depth, size);
    let left = left.min(most / size.max(most).max(k.tiny));
    let left = L::select(depth.above(k.dry), left, k.zero);
    [left * qx, left * qy]
}

impl<T: Real, const LOCAL: bool> Update<'_, T, LOCAL> {
    /// Σ ℓ_ij A_ij, (6.18).
    #[inline(always)]
    fn limited<L: Lanes<Real = T>>(&self, rows: &Rows<L>, registers: &mut Part<[T; 4]>) -> [L; 3] {
        let k = &rows.k;
        let [incoming, outgoing, u, v] = rows.records(&self.ratios[rows.slice]);
        let high = rows.records(&self.high[rows.slice]);
        let mut sums = [k.zero; 3];
        if L::bits((incoming + outgoing).above(k.zero)) == 0 {
            return sums;
        }
        let (ratios, highs) = (self.ratios.table(), self.high.table());
        let mut walk = if LOCAL { Some(RegisterWalk::new(rows, registers)) } else { None };
        let edges = rows.edges(&rows.context.model.graph.masses);
        for ((picks, mass), viscous) in edges.zip(&self.viscous[rows.slots()]) {
            let [incoming_j, outgoing_j, u_j, v_j] = rows.gather(ratios, picks);
            let viscous = carried(rows.slot(viscous), [u, v], [u_j, v_j]);
            let [mass] = rows.slot(mass);
            let high_j = rows.gather(highs, picks);
            let [volume, x, y] = antidiffusive(viscous, mass, high, high_j);
            let limiter = limiter(k, volume, [incoming, outgoing], [incoming_j, outgoing_j]);
            let [volume, x, y] = [limiter * volume, limiter * x, limiter * y];
            sums = [sums[0] + volume, sums[1] + x, sums[2] + y];
            if let Some(walk) = &mut walk {
                let lanes = walk.coarser(rows, high_j[3]);
                if lanes != 0 {
                    walk.add::<false>(rows, registers, (lanes, high_j[3]), [-volume, -x, -y]);
                }
            }
        }
        sums
    }
}
