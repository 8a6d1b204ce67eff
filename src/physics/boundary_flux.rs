//! The flux through a metre of open boundary. Velocities and momentum here are along the outward
//! normal and across it.

use super::friction::inverse_cbrt;
use super::{Constants, State};
use crate::simd::Real;

/// From this Froude number on, a boundary treats water as moving.
pub const MOVING: f64 = 0.1;

/// The speed from which a boundary treats this water as moving.
#[inline(always)]
pub fn moving_speed<T: Real>(water: State<T>) -> T {
    T::of(MOVING) * water.c
}

/// From zero in still water to one in moving water.
fn motion<T: Real>(k: &Constants<T>, water: State<T>) -> T {
    let threshold = moving_speed(water).max(k.dry);
    (water.speed_squared() / (threshold * threshold)).min(k.one)
}

#[derive(Debug, Clone, Copy)]
pub struct BoundaryFlux<T> {
    /// Outward, in m²/s.
    pub volume: T,
    /// Outward, less the flux of the water inside, which the node's own sums already include.
    pub momentum: [T; 2],
    /// The water on the boundary.
    pub water: State<T>,
}

/// The flux of `water`. Where that enters, it has the velocity `across` along the boundary.
pub fn of_state<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    water: State<T>,
    across: T,
) -> BoundaryFlux<T> {
    let water = State { v: if water.u < k.zero { across } else { water.v }, ..water };
    let (volume, own) = (water.h * water.u, inside.h * inside.u);
    let pressure = k.half * (k.g * ((water.h - inside.h) * (water.h + inside.h)));
    let momentum =
        [(volume * water.u - own * inside.u) + pressure, volume * water.v - own * inside.v];
    BoundaryFlux { volume, momentum, water }
}

/// The flux of water at an imposed depth. `inward` is how much the outward velocity grows from the
/// node to its neighbours: water enters with their velocity, since with the node's own an inflow
/// would amplify itself.
pub fn of_depth<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    depth: T,
    inward: T,
) -> BoundaryFlux<T> {
    let mut water = super::boundary::with_depth(k, inside, depth.max(k.zero));
    if inside.u > inside.c && water.h > inside.h {
        // No more leaves behind a jump than comes up to it.
        water.u = water.u.min(inside.h * inside.u / water.h);
    }
    let mut flux = of_state(k, inside, water, k.zero);
    flux.momentum[0] += flux.volume.min(k.zero) * inward;
    flux
}

/// A drag on nearly still water, for a node of imposed depth at a shore. Nothing else damps an
/// oscillation in and out of a small pool there, and the viscosity's part in ΔH would amplify it.
pub fn with_shore_drag<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    flux: BoundaryFlux<T>,
) -> BoundaryFlux<T> {
    let drag = (k.of(0.25) * (inside.c * inside.h)) * (k.one - motion(k, inside));
    let [x, y] = flux.momentum;
    BoundaryFlux { momentum: [x + drag * inside.u, y + drag * inside.v], ..flux }
}

/// The flux of a given outflow, at the depth inside. No more is drawn than critical flow or the
/// water's own speed brings, and none enters faster than critically.
fn at_discharge<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    outflow: T,
    across: T,
) -> BoundaryFlux<T> {
    let volume = outflow.min(inside.h * inside.c.max(inside.u));
    let critical = k.one / inverse_cbrt(k, (volume * volume / k.g).max(k.tiny));
    let h = if volume < k.zero { inside.h.max(critical) } else { inside.h };
    let water = State { h, u: volume / h.max(k.tiny), v: inside.v, c: k.celerity(h) };
    BoundaryFlux { volume, ..of_state(k, inside, water, across) }
}

/// The same, with the pressure of the wave that brings the node's discharge to the given one.
pub fn of_discharge<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    outflow: T,
    across: T,
) -> BoundaryFlux<T> {
    with_wave_pressure(inside, at_discharge(k, inside, outflow, across))
}

fn with_wave_pressure<T: Real>(inside: State<T>, mut flux: BoundaryFlux<T>) -> BoundaryFlux<T> {
    flux.momentum[0] += inside.c * (inside.h * inside.u - flux.volume);
    flux
}

/// The flux of a whole given state, whose discharge is `outflow`. Its depth counts only where it
/// enters supercritically and no tailwater drowns it, since elsewhere a wave leaves.
pub fn of_given<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    given: State<T>,
    outflow: T,
) -> BoundaryFlux<T> {
    let jet = State { u: outflow / given.h.max(k.dry), ..given };
    let subcritical = at_discharge(k, inside, outflow, given.v);
    if given.h > k.dry && -jet.u > given.c {
        let free = BoundaryFlux { volume: outflow, ..of_state(k, inside, jet, given.v) };
        let drowned = subcritical.momentum[0] > free.momentum[0];
        if !drowned {
            return free;
        }
    }
    with_wave_pressure(inside, subcritical)
}

/// The flux where nothing is imposed.
///
/// The flux of the water inside would difference each entering wave downwind, and so make it grow.
/// In moving water those waves take their value from `steps`, which are the changes of depth, of
/// outward discharge and of velocity across, from the node half way to its neighbours. Over an
/// uneven bed that too lets still water grow, so there no wave enters: `rates` are those of the
/// depth and the outward discharge with the inside's flux, times the node's area over its length.
pub fn natural<T: Real>(
    k: &Constants<T>,
    inside: State<T>,
    steps: [T; 3],
    rates: [T; 2],
) -> BoundaryFlux<T> {
    let (State { h, u, v, c }, [dh, dq, dv]) = (inside, steps);
    let (behind, ahead, per_wave) = (u - c, u + c, k.half / c.max(k.tiny));
    let moving = motion(k, inside);
    let upwind = behind.min(k.zero) * (ahead * dh - dq);
    let cancelling = ahead * rates[0] - rates[1];
    let slow = per_wave * (cancelling + moving * (upwind - cancelling));
    let fast = per_wave * (ahead.min(k.zero) * (dq - behind * dh));
    let [slow, fast] = if c > k.zero { [slow, fast] } else { [k.zero; 2] };
    let momentum = [slow * behind + fast * ahead, (slow + fast) * v + u.min(k.zero) * (h * dv)];
    BoundaryFlux { volume: h * u + (slow + fast), momentum, water: inside }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constants() -> Constants<f64> {
        Constants::new((), 9.81, 1e-6)
    }

    fn flow(h: f64, u: f64) -> State<f64> {
        State { h, u, v: 0.0, c: constants().celerity(h) }
    }

    #[test]
    fn water_that_agrees_with_its_boundary_feels_no_force() {
        let k = &constants();
        for water in [flow(2.0, 0.0), flow(2.0, 1.0), flow(2.0, -1.0)] {
            let outflow = water.h * water.u;
            for flux in [
                of_depth(k, water, water.h, 0.0),
                of_discharge(k, water, outflow, 0.0),
                of_given(k, water, water, outflow),
                natural(k, water, [0.0; 3], [0.0; 2]),
            ] {
                assert_eq!((flux.volume, flux.momentum), (outflow, [0.0; 2]), "{water:?}");
            }
        }
    }

    #[test]
    fn a_jet_keeps_its_discharge_and_is_drowned_past_its_conjugate_depth() {
        // At a Froude number of √3 the conjugate depth is twice the depth.
        let (k, jet) = (&constants(), flow(1.0, -(3.0 * 9.81_f64).sqrt()));
        for (tailwater, depth) in [(0.0, 1.0), (1.99, 1.0), (2.01, 2.01)] {
            let flux = of_given(k, flow(tailwater, 0.0), jet, jet.u);
            assert_eq!((flux.volume, flux.water.h), (jet.u, depth));
        }
    }

    #[test]
    fn a_jump_that_a_tailwater_pushes_upstream_draws_no_more_water() {
        let flux = of_depth(&constants(), flow(0.1, 5.0), 0.7, 0.0);
        assert!(flux.water.h == 0.7 && (flux.volume - 0.5).abs() < 1e-15, "{flux:?}");
    }
}
