// The limited update. In a Runge-Kutta stage, walls, friction, the speed bound and the blend follow.
// Twin of src/scheme/fe/cpu/limiter.rs, which cites the equations.

@group(0) @binding(7) var<storage, read_write> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> links: array<StoredLink>;
@group(0) @binding(9) var<storage, read_write> registers: array<vec4<real>>;
@group(0) @binding(10) var<storage, read> high: array<vec4<real>>;
@group(0) @binding(11) var<storage, read> ratios: array<vec4<real>>;
@group(0) @binding(12) var<storage, read> predicted: array<vec4<real>>;

fn update(row: Row) {
    let old = from_record(state[row.index]);
    let mass = plane(row, TERRAIN, 0u);
    let low = four_planes(row, LOW);
    var increment = low.xyz;
    if EV {
        increment += (select(real(1.0), tau(), LOCAL) / mass) * limited(row);
    }
    var q = increment.yz;
    if !LOCAL {
        q = along_wall(row, old.h * old.velocity + increment.yz);
    }
    let depth = old.h + increment.x;
    report(row, NEGATIVE_DEPTH, min(old.h + low.x, 0.0) - ROUND_OFF * (old.h + abs(low.x)) > depth);
    report(row, NOT_FINITE, magnitude_bits(abs(increment.x) + (abs(q.x) + abs(q.y))) >= bitcast<u32>(f32(1e15)));

    let most_speed = low.w + 2.0 * sqrt(params.gravity * max(old.h, params.dry));
    if LOCAL {
        own[place(row, CARRY, 0u)] = no_regroup(increment.x) + plane(row, CARRY, 0u);
        put_four_planes(row, LOW, vec4(old.h, q, most_speed));
        if span > 1u {
            state[row.index] = predicted[row.index];
        }
        return;
    }
    q = bounded(row, depth, q, most_speed);

    var base = old.h;
    var change = increment.x + plane(row, CARRY, 0u);
    if stage.blend != NO_BLEND {
        let anchor = four_planes(row, select(KEPT, START, stage.blend == BLEND_START));
        base = anchor.x;
        change = anchor.w + stage.weight * (exact_sub(old.h, anchor.x) + (change - anchor.w));
        q = anchor.x * anchor.yz + stage.weight * (q - anchor.x * anchor.yz);
    }
    let sum = accumulate(base, change);
    let water = from_discharge(sum.x, q);

    state[row.index] = to_record(water);
    own[place(row, CARRY, 0u)] = sum.y;
    if stage.keep == 1u {
        put_four_planes(row, KEPT, vec4(water.h, water.velocity, sum.y));
    }
    if water.h > params.dry && old.h <= params.dry {
        activate_neighbours(row);
    }
}

fn limited(row: Row) -> vec3<real> {
    let i = ratios[row.index];
    var sum = vec3<real>();
    if i.x + i.y == 0.0 {
        return sum;
    }
    let own_high = high[row.index].xyz;
    var register_number = 0u;
    if LOCAL {
        register_number = first_register(row);
    }
    var slot = row.first;
    loop {
        let link = unpack_link(links[slot]);
        let j = ratios[link.column];
        let sharpening = carried(viscous_at(row, slot), i.zw, j.zw);
        let far = high[link.column];
        let flux = antidiffusive(sharpening, link.mass, own_high, far.xyz);
        let passed = limiter(flux.x, i.xy, j.xy) * flux;
        sum += passed;
        if LOCAL && far.w > real(span) {
            add_to_register(register_number, far.w, -passed, false);
        }
        register_number += u32(link.column / SLICE != row.slice);
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }
    return sum;
}
