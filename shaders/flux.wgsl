// The low-order increment and, for `ev`, its bounds and the high-order increment.
// Twin of src/scheme/fe/cpu/flux.rs, which cites the equations.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;
@group(0) @binding(9) var<storage, read> indicators: array<vec2<real>>;
@group(0) @binding(10) var<storage, read_write> viscous: array<vec2<real>>;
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
}

fn update(row: Row) {
    let i = from_record(state[row.index]);
    var sums = sum_edges(row, i);
    if is_boundary_node(row) {
        let added = inflow(row, i, vec3(sums.transport.x, sums.transport.yz - sums.pressure));
        sums.transport.x += added.volume;
        sums.pressure -= added.force;
        sums.d += added.d;
        sums.max_speed2 = max(sums.max_speed2, added.speed_squared);
        sums.bar_high = max(sums.bar_high, -sums.bar_low);
        sums.bar_low = -sums.bar_high;
        sums.min_depth = select(sums.min_depth, LOW_ORDER, is_low_order(boundary.nodes[boundary_node_index(row)], i));
    }

    let mass = plane(row, TERRAIN, 0u);
    let q = i.h * i.velocity;
    let scale = clock.tau / mass;
    let drag = clock.tau * plane(row, TERRAIN, 1u);
    let moved = scale * sums.transport.x;
    let pushed = scale * (sums.transport.yz - sums.pressure) - explicit_loss(drag, i) * q;
    let low = with_sources(row, i.h, vec3(moved, pushed));
    let max_speed = sqrt(sums.max_speed2);
    put_four_planes(row, LOW, vec4(low, max_speed));

    let depth = i.h + low.x;
    report(row, COURANT, scale * sums.d > params.cfl_limit);
    report(row, NEGATIVE_DEPTH, -ROUND_OFF * sums.max_depth > depth);
    if !EV {
        return;
    }

    let may_lose = mass * max(min(moved - max(sums.bar_low, -i.h), depth), 0.0);
    let may_gain = mass * max(sums.bar_high - moved, 0.0);
    let deep = depth > max(SHORE_SHARE * (sums.max_depth - sums.min_depth), params.dry);
    let floored = max(depth, params.dry);
    let inverse = 1.0 / max(sqrt(params.relax * sums.bar_energy * floored), 1e-12);
    let sourceless = inverse * (q + scale * (sums.transport.yz - sums.flat_pressure));
    put_four_planes(row, BOUNDS, vec4(may_lose, select(real(-1.0), may_gain, deep), inverse / mass, sourceless.x));
    own[place(row, BOUNDS, 4u)] = sourceless.y;

    var increment = vec3<real>();
    if CONSISTENT {
        let bends = sums.curvatures;
        let jump = max(min(bends.x, bends.y), min(max(bends.x, bends.y), 0.0));
        let damped = vec3(jump, jump * i.velocity + i.h * bends.zw);
        let share = DAMPING * scale * (max_speed + i.c);
        let sharpened = low + (1.0 / mass) * sums.sharpening;
        increment = constrained(row, i, drag, sharpened + share * damped);
    }
    high[row.index] = vec4(increment, 1.0 / (mass * floored));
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
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let c = entry.numbers.xy;
        let rise = entry.numbers.z;
        let j = from_record(state[entry.column]);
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
            let above = max(rise - i.h, 0.0);
            let bank = above * min(step, 0.0);
            let push = i.h * (step + rise) + bank;
            perimeter += edge.size;
            let weight = -bank / max(max(above, j.h) * i.h * edge.size, TINY);
            banks += vec3(weight * c.x * c.x, weight * c.x * c.y, weight * c.y * c.y);

            let larger = max(own_indicators, indicators[entry.column]);
            let relief = new_relief(edge, i, j, rise, entry.crest);
            let fluxes = new_fluxes(edge, i, j, larger, relief);
            sums.pressure += select(push, (1.0 - relief.held) * push, rise > 0.0) * c;
            sums.transport += vec3(fluxes.low.x, fluxes.low.y * shear);
            let own = i.h * edge.along.x;
            own_flux += own;
            sums.d += edge.d;
            if EV {
                let less = fluxes.sharpening;
                viscous[slot] = less;
                sums.sharpening += vec3(less.y - less.x, less.y * shear);
                let beta = edge_weight(edge, skew, c);
                let kept = beta * (1.0 - BANK_UNDAMPED * relief.bank);
                sums.curvatures += vec4(beta * vec2(step, edge.star.y - edge.star.x), kept * shear);

                let flat = (0.5 * g * step * (i.h + j.h)) * c;
                let bar = inverse_2d(edge) * (fluxes.full.x + 2.0 * own);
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
    let lost = vec2(inner(banks.xy, sums.pressure), inner(banks.yz, sums.pressure));
    if !is_boundary_node(row) {
        sums.pressure += (BANK_GAIN / max(perimeter, TINY)) * lost;
    }
    return sums;
}

// An increment as walls and friction leave it.
fn constrained(row: Row, i: State, drag: real, increment: vec3<real>) -> vec3<real> {
    let old = i.h * i.velocity;
    let depth = i.h + increment.x;
    let turned = along_wall(row, old + increment.yz);
    let left = implicit_factor(drag, depth, sqrt(inner(turned, turned)));
    let q = select(real(0.0), left, depth > params.dry) * turned;
    return vec3(increment.x, q - old);
}
