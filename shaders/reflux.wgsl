// Ends a local step: what finer neighbours have passed, then walls, friction, the speed bound and
// infiltration. Twin of src/scheme/fe/cpu/reflux.rs.

@group(0) @binding(6) var<storage, read_write> state: array<vec4<real>>;
@group(0) @binding(7) var<storage, read> links: array<StoredLink>;
@group(0) @binding(8) var<storage, read_write> registers: array<vec4<real>>;
@group(0) @binding(9) var<storage, read> opposite: array<u32>;

fn update(row: Row) {
    let mass = plane(row, TERRAIN, 0u);
    let low = four_planes(row, LOW);
    var changed = vec3(plane(row, CARRY, 0u), low.yz);
    if span > 1u {
        let least = min(low.x + changed.x, 0.0) - max(params.most_debt * (1.0 / mass), params.dry);
        changed += (1.0 / mass) * collected(row);
        report(row, NEGATIVE_DEPTH, least > low.x + no_regroup(changed.x));
    }
    let sum = accumulate(low.x, no_regroup(changed.x));
    var water = from_discharge(sum.x, bounded(row, sum.x, along_wall(row, changed.yz), low.w));
    var carry = sum.y;
    report(row, COURANT, (tau() * plane(row, STENCIL, STENCIL_PERIMETER)) * water.c > params.cfl_limit * mass);

    if HAS_SOIL {
        let in_cycle = plane(row, CYCLE_INFILTRATED, 0u);
        let absorbed = no_regroup((real(span) / real(TICKS)) * plane(row, MASS_SOURCES, MASS_SOURCES_ABSORBED));
        let film = select(params.dry, 0.0, step_of(row.slice).count > 0u);
        let left = infiltrate(row, water, carry, tau(), no_regroup(plane(row, INFILTRATED, 0u) + in_cycle), absorbed, film);
        water = left.water;
        carry = left.carry;
        own[place(row, CYCLE_INFILTRATED, 0u)] = in_cycle + no_regroup(left.depth);
    }
    state[row.index] = to_record(water);
    own[place(row, CARRY, 0u)] = carry;
    if water.h > params.dry && low.x <= params.dry {
        activate_neighbours(row);
    }

    let before = four_planes(row, CYCLE_EXTREMES);
    var extremes = vec4(max(before.x, water.h), before.yzw);
    if water.h > params.wet_depth {
        let time = clock.now_high + no_regroup(clock.tau * stage.end_time + clock.now_low);
        extremes.y = max(before.y, speed_squared(water));
        extremes.z = select(time, before.z, before.z > 0.0);
        extremes.w = max(before.w, water.h * water.h * speed_squared(water));
    }
    put_four_planes(row, CYCLE_EXTREMES, extremes);
}

fn collected(row: Row) -> vec3<real> {
    var sum = vec3<real>();
    let end = end_of_registers(row);
    for (var number = first_register(row); number < end; number++) {
        let record = registers[opposite[number]];
        sum += select(vec3<real>(), record.xyz, record.w == stage.end_time);
    }
    return sum;
}
