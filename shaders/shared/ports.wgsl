// What passes an open boundary at one of its nodes. Twin of src/scheme/fe/cpu/ports.rs.

struct Inflow {
    volume: real,
    force: vec2<real>,
    d: real,
    speed_squared: real,
}

struct Steps {
    depth: real,
    level: real,
    discharge: real,
    outward: real,
    across: real,
    at_shore: bool,
}

// Books the volume too. `rates` are the volume and the momentum that the row's edges bring.
fn inflow(row: Row, water: State, rates: vec3<real>) -> Inflow {
    let number = port_number(row);
    let port = rim.ports[number];
    let flux = port_flux(row, port, water, rates);
    let available = max(plane(row, TERRAIN, 0u) * water.h / clock.tau + rates.x, 0.0);
    let volume = -min(port.size * flux.volume, available);
    let booked = book(stage, vec2(port.pending, port.kept), clock.tau * volume);
    rim.ports[number].pending = booked.x;
    rim.ports[number].kept = booked.y;
    let n = vec2(port.unit_x, port.unit_y);
    let m = flux.momentum;
    let force = -port.size * vec2(m.x * n.x - m.y * n.y, m.x * n.y + m.y * n.x);
    let d = port_viscosity(port.size, max(flux.water.c, water.c));
    return Inflow(volume, force, d, speed_squared(flux.water));
}

fn is_low_order(port: Port, water: State) -> bool {
    let brisk = max(MOVING * water.c, 0.0);
    let leaves = speed_squared(water) > brisk * brisk && turned(port, water).velocity.x > -brisk;
    return port.kind == NATURAL && !leaves;
}

fn turned(port: Port, water: State) -> State {
    let n = vec2(port.unit_x, port.unit_y);
    let v = water.velocity;
    return State(water.h, vec2(inner(v, n), v.y * n.x - v.x * n.y), water.c);
}

fn port_flux(row: Row, port: Port, water: State, rates: vec3<real>) -> Flux {
    let forcing = rim.forcing[port.opening * stage.count + stage.number];
    let inside = turned(port, water);
    if port.kind == OPEN || port.kind == WAVE {
        let rest = vec2(port.rest_u, port.rest_c);
        let wave = incoming_wave(rest, max(forcing.first - port.bed, 0.0));
        return of_state(inside, with_outside(inside, select(rest, wave, port.kind == WAVE)), port.rest_v);
    }
    if port.kind == NORMAL_DEPTH {
        let normal = with_normal_flow(inside, forcing.first * port.smoothness);
        return of_discharge(inside, normal.h * normal.velocity.x, 0.0);
    }
    if port.kind == STATE {
        let discharge = vec2(forcing.second, forcing.third);
        let given = turned(port, from_discharge(max(forcing.first, 0.0), discharge));
        return of_given(inside, given, inner(discharge, vec2(port.normal_x, port.normal_y)) / port.size);
    }
    if is_discharge(port.kind) {
        return of_discharge(inside, -(forcing.first * port.share * port.length) / port.size, 0.0);
    }
    let steps = steps_inward(row, port, water, inside);
    if port.kind == NATURAL {
        let depth = select(steps.level, steps.depth, abs(steps.depth) < abs(steps.level));
        let free = free_rates(row, port, water, inside, rates);
        return natural(inside, vec3(depth, steps.discharge, steps.across), free);
    }
    let depth = select(forcing.first, forcing.first - port.bed, port.kind == LEVEL);
    let flux = of_depth(inside, depth, steps.outward + steps.outward);
    if steps.at_shore {
        return with_shore_drag(inside, flux);
    }
    return flux;
}

fn steps_inward(row: Row, port: Port, water: State, inside: State) -> Steps {
    var steps: Steps;
    for (var slot = row.first; slot < row.end; slot += SLICE) {
        let entry = unpack_geometry(geometry[slot]);
        let other = from_record(state[entry.column]);
        let edge = new_edge(water, other, entry.numbers);
        let j = turned(port, other);
        let weight = -inner(entry.numbers.xy, vec2(port.unit_x, port.unit_y)) / port.size;
        let shear = j.velocity - inside.velocity;
        steps.depth += weight * (j.h - inside.h);
        steps.level += weight * (edge.star.y - edge.star.x);
        steps.discharge += weight * (j.h * j.velocity.x - inside.h * inside.velocity.x);
        steps.outward += weight * (min(j.h, inside.h) / max(inside.h, TINY) * shear.x);
        steps.at_shore = steps.at_shore || edge.star.x < 0.125 * inside.h;
        steps.across += weight * shear.y;
    }
    return steps;
}

fn free_rates(row: Row, port: Port, water: State, inside: State, rates: vec3<real>) -> vec2<real> {
    let scale = clock.tau / plane(row, TERRAIN, 0u);
    let drag = clock.tau * plane(row, TERRAIN, 1u);
    let outflow = inside.h * inside.velocity.x;
    let gain = rates.x - port.size * outflow;
    let kept = (1.0 - explicit_loss(drag, water)) * water.h;
    let q = kept * water.velocity + scale * rates.yz;
    let left = implicit_factor(drag, water.h + scale * gain, sqrt(inner(q, q)));
    let change = left * inner(q, vec2(port.unit_x, port.unit_y)) - outflow;
    return vec2(gain / port.size, change / (scale * port.size));
}
