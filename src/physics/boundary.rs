//! The state at an open boundary. Velocities here are along the outward normal and across it.

use super::friction::inverse_cbrt;
use super::{Constants, Side, State};
use crate::simd::Real;

/// Imposes a depth, and keeps the Riemann invariant u + 2c that the outgoing wave carries.
pub fn with_depth<T: Real>(k: &Constants<T>, inside: State<T>, depth: T) -> State<T> {
    let c = (k.g * inside.h).sqrt();
    if inside.u > c {
        // Supercritical flow leaves untouched, unless the tailwater can push a jump upstream.
        let froude = inside.u / inside.c;
        let conjugate = inside.h * ((k.of(0.25) + k.of(2.0) * froude * froude).sqrt() - k.half);
        if depth <= conjugate {
            return inside;
        }
    }
    // Below the critical depth the water outside has no effect: the flow leaves as over a free
    // fall.
    let critical = (inside.u + k.of(2.0) * c) * k.of(1.0 / 3.0);
    let imposed = (k.g * depth).sqrt();
    let (h, celerity) = match critical > imposed {
        true => (critical * critical / k.g, critical),
        false => (depth, imposed),
    };
    // A depth alone cannot drive water in faster than critically.
    let u = (inside.u + k.of(2.0) * (c - celerity)).max(-celerity);
    moving(k, h, u, if u < k.zero { k.zero } else { inside.v })
}

/// Takes the incoming invariant u − 2c from the water outside, and lets the outgoing wave pass.
/// Where the outside is dry or low, this is a free fall.
pub fn with_outside<T: Real>(k: &Constants<T>, inside: State<T>, outside: Side<T>) -> State<T> {
    let c = (k.g * inside.h).sqrt();
    if inside.u > c {
        return inside;
    }
    // As a change of celerity, so that still water stays exactly as it is.
    let wanted = k.of(0.25) * (inside.u - outside.u) + k.half * (outside.c - c);
    let change = wanted.max((inside.u - c) * k.of(1.0 / 3.0)).max(-c);
    let h = (inside.h + change * (c + (c + change)) / k.g).max(k.zero);
    moving(k, h, (inside.u - k.of(2.0) * change).max(-(c + change)), inside.v)
}

/// The water outside, when a simple wave raises it from `rest` to `depth`.
pub fn incoming_wave<T: Real>(k: &Constants<T>, rest: Side<T>, depth: T) -> Side<T> {
    let c = (k.g * depth).sqrt();
    Side { u: (rest.u - k.of(2.0) * (c - rest.c)).max(-c), c }
}

/// Lets subcritical water out at Manning's speed; `slope_over_n` is √S / n.
pub fn with_normal_flow<T: Real>(k: &Constants<T>, inside: State<T>, slope_over_n: T) -> State<T> {
    if inside.u > inside.c {
        return inside;
    }
    let speed = slope_over_n * (inside.h * inverse_cbrt(k, inside.h.max(k.tiny)));
    moving(k, inside.h, speed.min(inside.c), inside.v)
}

/// What can pass of a discharge (positive inward): no more is drawn out than critical flow brings.
pub fn feasible_inflow<T: Real>(inside: State<T>, inflow: T) -> T {
    inflow.max(-(inside.h * inside.c))
}

/// Imposes a discharge (positive inward), at no more than the critical velocity.
pub fn with_inflow<T: Real>(k: &Constants<T>, inside: State<T>, inflow: T) -> State<T> {
    let inflow = feasible_inflow(inside, inflow);
    let critical = k.one / inverse_cbrt(k, (inflow * inflow / k.g).max(k.tiny));
    let across = if inflow > k.zero { k.zero } else { inside.v };
    moving(k, inside.h, -inflow / inside.h.max(critical), across)
}

fn moving<T: Real>(k: &Constants<T>, h: T, u: T, v: T) -> State<T> {
    let (u, v) = if h > k.dry { (u, v) } else { (k.zero, k.zero) };
    State { h, u, v, c: k.celerity(h) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constants() -> Constants<f64> {
        Constants::new((), 9.81, 1e-6)
    }

    fn flow(h: f64, u: f64) -> State<f64> {
        moving(&constants(), h, u, 0.0)
    }

    #[test]
    fn a_depth_keeps_the_outgoing_invariant() {
        let (inside, k) = (flow(2.0, 1.0), constants());
        assert_eq!(with_depth(&k, inside, 2.0), inside);
        let state = with_depth(&k, inside, 2.3);
        assert_eq!(state.h, 2.3);
        assert!((state.u + 2.0 * state.c - inside.u - 2.0 * inside.c).abs() < 1e-14);
    }

    #[test]
    fn a_low_tailwater_gives_a_free_fall() {
        let state = with_depth(&constants(), flow(0.9, 0.0), 0.0);
        assert!((state.h - 0.4).abs() < 1e-14 && (state.u - state.c).abs() < 1e-14);
    }

    #[test]
    fn supercritical_outflow_feels_only_a_tailwater_above_its_conjugate_depth() {
        // At a Froude number of √3 the conjugate depth is twice the depth.
        let inside = flow(1.0, (3.0 * 9.81f64).sqrt());
        assert_eq!(with_depth(&constants(), inside, 1.99), inside);
        assert_eq!(with_depth(&constants(), inside, 2.01).h, 2.01);
    }

    #[test]
    fn water_enters_a_dry_bed_critically() {
        let state = with_depth(&constants(), flow(0.0, 0.0), 1.0);
        assert_eq!((state.h, state.u), (1.0, -state.c));
        let state = with_inflow(&constants(), flow(0.01, 0.0), 2.0);
        assert!((state.u + (9.81f64 * 2.0).cbrt()).abs() < 1e-14);
    }

    #[test]
    fn an_open_boundary_passes_an_outgoing_wave_and_a_flood() {
        let (k, rest) = (constants(), Side { u: 0.0, c: 9.81f64.sqrt() });
        assert_eq!(with_outside(&k, flow(1.0, 0.0), rest), flow(1.0, 0.0));
        let leaving = flow(1.2, 2.0 * ((9.81f64 * 1.2).sqrt() - rest.c));
        let passed = with_outside(&k, leaving, rest);
        assert!((passed.h - leaving.h).abs() + (passed.u - leaving.u).abs() < 1e-14);
        let falling = with_outside(&k, flow(0.9, 0.0), Side { u: 0.0, c: 0.0 });
        assert!((falling.h - 0.4).abs() + (falling.u - falling.c).abs() < 1e-14);
        let raised = with_outside(&k, flow(1.0, 0.0), incoming_wave(&k, rest, 1.2));
        assert!((raised.h - 1.2).abs() + (raised.u + leaving.u).abs() < 1e-14);
    }

    #[test]
    fn a_discharge_is_met_where_it_can_be() {
        assert_eq!(with_inflow(&constants(), flow(2.0, 0.0), 3.0).u, -1.5);
        let shallow = flow(0.01, 0.0);
        assert!((with_inflow(&constants(), shallow, -3.0).u - shallow.c).abs() < 1e-14);
    }
}
