// Keeps a step's result and updates the extremes, or puts its start back.
// Twin of src/scheme/fe/cpu/accept.rs.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read_write> state: array<vec4<real>>;

fn update(row: Row) {
    let kept = first_fault().y == 0u;
    if is_boundary_node(row) {
        add_to_totals(boundary_node_index(row), kept);
    }
    if !kept {
        activate(row.slice);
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
        let max_q2 = max(plane(row, EXTREMES, 4u), water.h * water.h * speed_squared(water));
        own[place(row, EXTREMES, 4u)] = max_q2;
    }
}

fn infiltrate(row: Row) {
    let water = from_record(state[row.index]);
    let carry = plane(row, CARRY, 0u);
    let absorbed = plane(row, MASS_SOURCES, 1u);
    let infiltration_capacity = select(real(0.0), max(soil_capacity(row, 0.5) - absorbed, 0.0), water.h > params.dry);
    let drained = infiltration_capacity > 0.0 && water.h - infiltration_capacity <= params.dry;
    let taken = select(infiltration_capacity, water.h + carry, drained);
    let left = select(vec4(accumulate(water.h, carry - infiltration_capacity), water.velocity), vec4<real>(), drained);
    state[row.index] = vec4(left.x, left.zw, celerity(left.x));
    own[place(row, CARRY, 0u)] = left.y;
    let infiltrated = accumulate(plane(row, INFILTRATED, 0u), (absorbed + taken) + plane(row, INFILTRATED, 1u));
    own[place(row, INFILTRATED, 0u)] = infiltrated.x;
    own[place(row, INFILTRATED, 1u)] = infiltrated.y;
}

fn add_to_totals(number: u32, kept: bool) {
    var node = boundary.nodes[number];
    let volume = select(real(0.0), node.pending, kept);
    let entered = accumulate(node.in_high, max(volume, 0.0) + node.in_low);
    let left = accumulate(node.out_high, max(-volume, 0.0) + node.out_low);
    node.in_high = entered.x;
    node.in_low = entered.y;
    node.out_high = left.x;
    node.out_low = left.y;
    boundary.nodes[number] = node;
}
