// What an open boundary does to one of its nodes. Twin of src/scheme/fe/cpu/ports.rs.

@group(0) @binding(6) var<storage, read_write> rim: Rim;

// The two times of a stage at which the openings' series are evaluated.
const AT_EULER = 0u;
const AT_END = 1u;

fn forcing_at(port: Port, time: u32) -> Forcing {
    return rim.forcing[(port.opening * stage.count + stage.number) * 2u + time];
}

fn inflow(port: Port, forcing: Forcing, water: State) -> real {
    if is_discharge(port.kind) {
        return feasible_inflow(water, forcing.first * port.share) * port.length;
    }
    return -(water.h * inner(water.velocity, vec2(port.normal_x, port.normal_y)));
}

fn impose(row: Row, port: Port, forcing: Forcing, water: State) -> State {
    if port.kind == NATURAL {
        return water;
    }
    if port.kind == STATE {
        let discharge = along_wall(row, vec2(forcing.second, forcing.third));
        return from_discharge(max(forcing.first, 0.0), discharge);
    }
    let n = vec2(port.unit_x, port.unit_y);
    let v = water.velocity;
    let inside = State(water.h, vec2(inner(v, n), v.y * n.x - v.x * n.y), water.c);
    let rest = vec2(port.rest_u, port.rest_c);
    var held: State;
    if is_discharge(port.kind) {
        held = with_inflow(inside, forcing.first * port.share);
    } else if port.kind == OPEN {
        held = with_outside(inside, rest);
    } else if port.kind == WAVE {
        held = with_outside(inside, incoming_wave(rest, max(forcing.first - port.bed, 0.0)));
    } else if port.kind == NORMAL_DEPTH {
        held = with_normal_flow(inside, forcing.first * port.smoothness);
    } else {
        let depth = select(forcing.first, forcing.first - port.bed, port.kind == LEVEL);
        held = with_depth(inside, max(depth, 0.0));
    }
    let w = held.velocity;
    held.velocity = along_wall(row, vec2(w.x * n.x - w.y * n.y, w.x * n.y + w.y * n.x));
    return held;
}
