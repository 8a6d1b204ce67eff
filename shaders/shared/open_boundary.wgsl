// The flux through an open boundary at one of its nodes. Twin of src/scheme/fe/cpu/open_boundary.rs.
// The pass gives `water_at`.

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

// `depth` is that at the stage's start. `rates` are the volume and the momentum that the row's edges bring.
fn inflow(row: Row, node: BoundaryNode, values: BoundaryValues, water: State, depth: real, rates: vec3<real>) -> Inflow {
    let flux = boundary_node_flux(row, node, values, water, rates);
    let available = max(plane(row, TERRAIN, 0u) * depth / tau() + rates.x, 0.0);
    let volume = -min(node.size * flux.volume, available);
    let n = vec2(node.unit_x, node.unit_y);
    let m = flux.momentum;
    let force = -node.size * vec2(m.x * n.x - m.y * n.y, m.x * n.y + m.y * n.x);
    let d = boundary_viscosity(node.size, max(flux.water.c, water.c));
    return Inflow(volume, force, d, speed_squared(flux.water));
}

fn is_low_order(node: BoundaryNode, water: State) -> bool {
    let min_speed = max(MOVING * water.c, 0.0);
    let leaves = speed_squared(water) > min_speed * min_speed && turned(node, water).velocity.x > -min_speed;
    return node.kind == NATURAL && !leaves;
}

fn turned(node: BoundaryNode, water: State) -> State {
    let n = vec2(node.unit_x, node.unit_y);
    let v = water.velocity;
    return State(water.h, vec2(inner(v, n), v.y * n.x - v.x * n.y), water.c);
}

// The dispatch on the type of boundary: also the twin of src/physics/boundary_kind.rs.
fn boundary_node_flux(row: Row, node: BoundaryNode, values: BoundaryValues, water: State, rates: vec3<real>) -> BoundaryFlux {
    let inside = turned(node, water);
    if node.kind == OPEN || node.kind == WAVE {
        let rest = vec2(node.rest_u, node.rest_c);
        let wave = incoming_wave(rest, max(values.first - node.bed, 0.0));
        return of_state(inside, with_outside(inside, select(rest, wave, node.kind == WAVE)), node.rest_v);
    }
    if node.kind == NORMAL_DEPTH {
        let normal = with_normal_flow(inside, values.first * node.strickler);
        return of_discharge(inside, normal.h * normal.velocity.x, 0.0);
    }
    if node.kind == STATE {
        let discharge = vec2(values.second, values.third);
        let given = turned(node, from_discharge(max(values.first, 0.0), discharge));
        return of_given(inside, given, inner(discharge, vec2(node.normal_x, node.normal_y)) / node.size);
    }
    if is_discharge(node.kind) {
        return of_discharge(inside, -(values.first * node.share * node.length) / node.size, 0.0);
    }
    let steps = steps_inward(row, node, water, inside);
    if node.kind == NATURAL {
        let depth = select(steps.level, steps.depth, abs(steps.depth) < abs(steps.level));
        let free = free_rates(row, node, water, inside, rates);
        return natural(inside, vec3(depth, steps.discharge, steps.across), free);
    }
    let depth = select(values.first, values.first - node.bed, node.kind == LEVEL);
    let flux = of_depth(inside, depth, steps.outward + steps.outward);
    if steps.at_shore {
        return with_shore_drag(inside, flux);
    }
    return flux;
}

fn steps_inward(row: Row, node: BoundaryNode, water: State, inside: State) -> Steps {
    var steps: Steps;
    for (var slot = row.first; slot < row.end; slot += SLICE) {
        let entry = unpack_geometry(geometry[slot]);
        let other = water_at(entry.column);
        let edge = new_edge(water, other, entry.numbers);
        let j = turned(node, other);
        let weight = -inner(entry.numbers.xy, vec2(node.unit_x, node.unit_y)) / node.size;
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

fn free_rates(row: Row, node: BoundaryNode, water: State, inside: State, rates: vec3<real>) -> vec2<real> {
    let scale = tau() / plane(row, TERRAIN, 0u);
    let drag = tau() * plane(row, TERRAIN, 1u);
    let outflow = inside.h * inside.velocity.x;
    let gain = rates.x - node.size * outflow;
    let kept = (1.0 - explicit_loss(drag, water)) * water.h;
    let q = kept * water.velocity + scale * rates.yz;
    let left = implicit_factor(drag, water.h + scale * gain, sqrt(inner(q, q)));
    let change = left * inner(q, vec2(node.unit_x, node.unit_y)) - outflow;
    return vec2(gain / node.size, change / (scale * node.size));
}
