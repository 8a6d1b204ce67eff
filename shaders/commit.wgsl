// Keeps a step's result and updates the extremes, or puts its start back.
// Twin of src/scheme/fe/cpu/commit.rs.

@group(0) @binding(6) var<storage, read_write> rim: Rim;
@group(0) @binding(7) var<storage, read_write> state: array<vec4<real>>;

fn update(row: Row) {
    let kept = first_fault().y == 0u;
    if is_port(row) {
        settle(port_number(row), kept);
    }
    if !kept {
        wake(row.slice);
        let start = four_planes(row, START);
        state[row.index] = vec4(start.xyz, celerity(start.x));
        own[place(row, CARRY, 0u)] = start.w;
        return;
    }
    if HAS_SOIL {
        infiltrate(row);
    }
    let water = from_record(state[row.index]);
    put_four_planes(row, START, vec4(water.h, water.velocity, plane(row, CARRY, 0u)));

    let before = four_planes(row, EXTREMES);
    let wet = water.h > params.wet_depth;
    let extremes = vec4(
        max(before.x, water.h),
        select(before.y, max(before.y, speed_squared(water)), wet),
        select(before.z, after_step(clock).x, wet && before.z < 0.0),
        min(before.w, water.h),
    );
    put_four_planes(row, EXTREMES, extremes);
    if wet {
        let strongest = max(plane(row, EXTREMES, 4u), water.h * water.h * speed_squared(water));
        own[place(row, EXTREMES, 4u)] = strongest;
    }
}

fn infiltrate(row: Row) {
    let water = from_record(state[row.index]);
    let carry = plane(row, CARRY, 0u);
    let absorbed = plane(row, SUPPLY, 1u);
    let thirst = select(real(0.0), max(soil_capacity(row, 0.5) - absorbed, 0.0), water.h > params.dry);
    let drained = thirst > 0.0 && water.h - thirst <= params.dry;
    let taken = select(thirst, water.h + carry, drained);
    let left = select(vec4(accumulate(water.h, carry - thirst), water.velocity), vec4<real>(), drained);
    state[row.index] = vec4(left.x, left.zw, celerity(left.x));
    own[place(row, CARRY, 0u)] = left.y;
    let soaked = accumulate(plane(row, SOAKED, 0u), (absorbed + taken) + plane(row, SOAKED, 1u));
    own[place(row, SOAKED, 0u)] = soaked.x;
    own[place(row, SOAKED, 1u)] = soaked.y;
}

fn settle(number: u32, kept: bool) {
    var port = rim.ports[number];
    let volume = select(real(0.0), port.pending, kept);
    let entered = accumulate(port.in_high, max(volume, 0.0) + port.in_low);
    let left = accumulate(port.out_high, max(-volume, 0.0) + port.out_low);
    port.in_high = entered.x;
    port.in_low = entered.y;
    port.out_high = left.x;
    port.out_low = left.y;
    rim.ports[number] = port;
}
