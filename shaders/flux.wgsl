// The low-order increment and, for `ev`, its bounds and the high-order increment.
// Twin of src/scheme/fe/cpu/flux.rs, which cites the equations.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> evaluated: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;
@group(0) @binding(9) var<storage, read> indicators: array<vec4<real>>;
@group(0) @binding(10) var<storage, read_write> registers: array<vec4<real>>;
@group(0) @binding(11) var<storage, read_write> high: array<vec4<real>>;

struct Sums {
    transport: vec3<real>,
    pressure: vec2<real>,
    d: real,
    max_depth: real,
    max_speed2: real,
    // The rest are for `ev`.
    sharpening: vec3<real>,
    curvatures: vec4<real>,
    flat_pressure: vec2<real>,
    bar_low: real,
    bar_high: real,
    bar_energy: real,
    min_depth: real,
    pace: real,
    bank: real,
}

fn water_at(row: u32) -> State {
    return from_record(evaluated[row]);
}

fn update(row: Row) {
    let i = water_at(row.index);
    var sums = sum_edges(row, i);
    let q = i.h * i.velocity;
    var start = vec3(i.h, q);
    if LOCAL {
        start = four_planes(row, LOW).xyz;
    }
    if is_boundary_node(row) {
        let number = boundary_node_index(row);
        let node = boundary.nodes[number];
        let rates = vec3(sums.transport.x, sums.transport.yz - sums.pressure);
        let added = inflow(row, node, boundary.values[values_of(node.condition)], i, start.x, rates);
        let passed = add_volume(stage, vec2(node.pending, node.kept), tau() * added.volume);
        boundary.nodes[number].pending = passed.x;
        boundary.nodes[number].kept = passed.y;
        sums.transport.x += added.volume;
        sums.pressure -= added.force;
        sums.d += added.d;
        sums.max_speed2 = max(sums.max_speed2, added.speed_squared);
        sums.bar_high = max(sums.bar_high, -sums.bar_low);
        sums.bar_low = -sums.bar_high;
        sums.min_depth = select(sums.min_depth, LOW_ORDER, is_low_order(node, i));
    }

    let mass = plane(row, TERRAIN, 0u);
    let scale = tau() / mass;
    let drag = tau() * plane(row, TERRAIN, 1u);
    let moved = scale * sums.transport.x;
    let pushed = scale * (sums.transport.yz - sums.pressure) - explicit_loss(drag, i) * q;
    let low = with_sources(row, start.x, vec3(moved, pushed));
    let max_speed = sqrt(sums.max_speed2);
    put_four_planes(row, LOW, vec4(low.x, select(low.yz, start.yz + no_regroup_pair(low.yz), LOCAL), max_speed));

    let depth = start.x + low.x;
    let courant = scale * sums.d;
    report(row, COURANT, courant > params.cfl_limit);
    report(row, NEGATIVE_DEPTH, -ROUND_OFF * sums.max_depth > depth);
    if !EV {
        return;
    }

    let may_lose = mass * max(min(moved - max(sums.bar_low, -i.h), depth), 0.0);
    let may_gain = mass * max(sums.bar_high - moved, 0.0);
    let deep = depth > max(SHORE_SHARE * (sums.max_depth - sums.min_depth), params.dry);
    let floored = max(i.h + low.x, params.dry);
    let inverse = 1.0 / max(sqrt(params.relax * sums.bar_energy * floored), 1e-12);
    let sourceless = inverse * (q + scale * (sums.transport.yz - sums.flat_pressure));
    let per_length = select(real(1.0), 1.0 / tau(), LOCAL);
    let room = per_length * no_regroup_pair(vec2(may_lose, may_gain));
    let per_discharge = select(inverse / mass, inverse * scale, LOCAL);
    put_four_planes(row, BOUNDS, vec4(room.x, select(real(-1.0), room.y, deep), per_discharge, sourceless.x));
    own[place(row, BOUNDS, 4u)] = sourceless.y;

    var increment = vec3<real>();
    if CONSISTENT {
        let bends = sums.curvatures;
        let jump = max(min(bends.x, bends.y), min(max(bends.x, bends.y), 0.0));
        let damped = vec3(jump, jump * i.velocity + i.h * bends.zw);
        let share = DAMPING * scale * (max_speed + i.c);
        let sharpened = no_regroup_triple(low) + select(1.0 / mass, scale, LOCAL) * sums.sharpening;
        if LOCAL {
            let ratio = no_regroup(max(sums.min_depth, 0.0) / max(sums.max_depth, params.dry));
            let evenness = no_regroup((1.0 - sums.bank) * no_regroup(ratio * ratio));
            let slowest = no_regroup(BANK_STILL * no_regroup(params.gravity * max(sums.max_depth, params.dry)));
            let least = no_regroup(LEAST_SHARE * min(sums.max_speed2 / slowest, 1.0));
            let gain = no_regroup(evenness + least * exact_sub(1.0, evenness)) * min(STABILISER_RISE * no_regroup(courant * courant), STABILISER);
            increment = stabilised(row, start, vec3(i.h, q), drag, gain, no_regroup_triple(sharpened), share * damped);
        } else {
            increment = constrained(row, start, drag, sharpened + share * damped).xyz;
        }
    }
    if LOCAL {
        high[row.index] = vec4(per_length * increment, real(span));
        let rate = no_regroup(per_length * no_regroup(courant));
        let front = select(real(0.0), FRONT * rate, i.h <= params.dry && moved > 0.0);
        own[place(row, PACE, PACE_RATE)] = rate;
        own[place(row, PACE, PACE_WARNING)] = select(real(0.0), max(WARNING * sums.pace, front), is_awake(row.slice));
    } else {
        high[row.index] = vec4(increment, 1.0 / (mass * floored));
    }
}

fn sum_edges(row: Row, i: State) -> Sums {
    let g = params.gravity;
    let own_indicators = indicators[row.index];
    let skew = skew_of(row);
    var sums: Sums;
    sums.max_depth = i.h;
    sums.min_depth = i.h;
    sums.max_speed2 = speed_squared(i);
    sums.bar_energy = i.h * speed_squared(i);
    var banks = vec3<real>();
    var perimeter: real = 0.0;
    var own_flux: real = 0.0;
    var register_number = 0u;
    if LOCAL {
        register_number = first_register(row);
    }
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let c = entry.numbers.xy;
        let rise = entry.numbers.z;
        let j = water_at(entry.column);
        let edge = new_edge(i, j, entry.numbers);
        sums.max_depth = max(sums.max_depth, j.h);
        sums.max_speed2 = max(sums.max_speed2, speed_squared(j));
        if HYDROSTATIC {
            let d = hydrostatic_viscosity(edge, i, j);
            sums.transport -= hydrostatic_loss(edge, i, j, d);
            sums.pressure += hydrostatic_push(edge) * c;
            sums.d += d;
        } else {
            let step = j.h - i.h;
            let shear = j.velocity - i.velocity;
            let pushes = push(i.h, step, rise);
            banks += bank_terms(pushes.y, i.h, j.h, entry.numbers);
            perimeter += edge.size;

            let far = indicators[entry.column];
            let larger = larger_of(i, j, own_indicators, far);
            let relief = new_relief(edge, i, j, rise, entry.crest);
            let fluxes = new_fluxes(edge, i, j, larger, relief);
            sums.pressure += select(pushes.x, (1.0 - relief.held) * pushes.x, rise > 0.0) * c;
            sums.transport += vec3(fluxes.low.x, fluxes.low.y * shear);
            if LOCAL && far.z > real(span) {
                let back = select(real(0.0), push(j.h, -step, -rise).x, j.h > params.dry);
                let force = no_regroup_pair(no_regroup(g * select(back, (1.0 - relief.held) * back, rise < 0.0)) * c);
                let brought = no_regroup_pair(fluxes.low.x * i.velocity + fluxes.low.y * shear);
                add_to_register(register_number, far.z, vec3(-fluxes.low.x, force - brought), true);
            }
            register_number += u32(entry.column / SLICE != row.slice);
            sums.pace = max(sums.pace, far.w);
            sums.bank = max(sums.bank, relief.bank);
            let outflow = i.h * edge.along.x;
            own_flux += outflow;
            sums.d += edge.d;
            if EV {
                let less = fluxes.sharpening;
                own[viscous_place(row, slot)] = less.x;
                own[viscous_place(row, slot) + SLICE] = less.y;
                sums.sharpening += vec3(less.y - less.x, less.y * shear);
                let beta = edge_weight(edge, skew, c);
                let kept = beta * (1.0 - BANK_UNDAMPED * relief.bank);
                sums.curvatures += vec4(beta * vec2(step, edge.star.y - edge.star.x), kept * shear);

                let flat = (0.5 * g * step * (i.h + j.h)) * c;
                let bar = inverse_2d(edge) * (fluxes.full.x + 2.0 * outflow);
                let depth = i.h + bar;
                let bar_q = depth * i.velocity + inverse_2d(edge) * (fluxes.full.y * shear - flat);
                sums.flat_pressure += flat;
                sums.bar_low = min(sums.bar_low, bar);
                sums.bar_high = max(sums.bar_high, bar);
                sums.bar_energy = max(sums.bar_energy, inner(bar_q, bar_q) / max(depth, params.dry));
                let on_sill = relief.held > 0.0 && rise < 0.0;
                sums.min_depth = select(min(sums.min_depth, j.h), LOW_ORDER, on_sill);
            }
        }
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }
    if !HYDROSTATIC {
        sums.transport += vec3(0.0, (sums.transport.x + (own_flux + own_flux)) * i.velocity);
        sums.sharpening += vec3(0.0, sums.sharpening.x * i.velocity);
        sums.pressure *= g;
    }
    if LOCAL {
        perimeter = plane(row, STENCIL, STENCIL_PERIMETER);
    }
    sums.pressure = restored(row, banks, perimeter, sums.pressure);
    return sums;
}

// From here on, the twin of src/scheme/fe/cpu/increment.rs.
// An increment as walls and friction leave it, and the share of the discharge that is left.
fn constrained(row: Row, start: vec3<real>, drag: real, increment: vec3<real>) -> vec4<real> {
    let depth = start.x + increment.x;
    let turned = along_wall(row, start.yz + increment.yz);
    let left = select(real(0.0), implicit_factor(drag, depth, sqrt(inner(turned, turned))), depth > params.dry);
    return vec4(increment.x, left * turned - start.yz, left);
}

fn stabilised(row: Row, start: vec3<real>, half: vec3<real>, drag: real, gain: real, free: vec3<real>, damped: vec3<real>) -> vec3<real> {
    let bound = constrained(row, start, drag, free);
    let increment = no_regroup_triple(bound.xyz);
    let predicted = no_regroup_triple(no_regroup_triple(half) - start);
    let damping = no_regroup_triple(vec3(damped.x, bound.w * along_wall(row, no_regroup_pair(damped.yz))));
    return increment + no_regroup_triple(damping + gain * (increment - (predicted + predicted)));
}
