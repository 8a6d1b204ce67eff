// Accepts a step, applies infiltration and updates the extremes, or restores the step's start.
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
    if HAS_FORCED {
        let step = four_planes(row, STEP_FORCED);
        let sums = four_planes(row, FORCED);
        put_four_planes(row, FORCED, vec4(accumulate(sums.x, step.x + sums.y), accumulate(sums.z, step.y + sums.w)));
    }
    if HAS_SOIL {
        infiltrate(row);
    }
    let water = from_record(state[row.index]);
    let carry = plane(row, CARRY, 0u);
    put_four_planes(row, START, vec4(water.h, water.velocity, carry));

    let before = four_planes(row, EXTREMES);
    let wet = water.h > params.wet_depth;
    let extremes = vec4(
        max(before.x, water.h),
        select(before.y, max(before.y, speed_squared(water)), wet),
        select(before.z, after_step(clock).x, wet && before.z < 0.0),
        min(before.w, select(water.h, carry, water.h <= 0.0 && carry < 0.0)),
    );
    put_four_planes(row, EXTREMES, extremes);
    if wet {
        let max_q2 = max(plane(row, EXTREMES, EXTREMES_MAX_Q2), water.h * water.h * speed_squared(water));
        own[place(row, EXTREMES, EXTREMES_MAX_Q2)] = max_q2;
    }
}

fn infiltrate(row: Row) {
    let water = from_record(state[row.index]);
    let carry = plane(row, CARRY, 0u);
    let absorbed = plane(row, MASS_SOURCES, MASS_SOURCES_ABSORBED);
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
