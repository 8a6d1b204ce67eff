// Accepts a step, applies infiltration and updates the extremes, or restores the step's start.
// Twin of src/scheme/fe/cpu/accept.rs.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read_write> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read_write> registers: array<vec4<real>>;

fn update(row: Row) {
    let kept = first_fault().y == 0u;
    if is_boundary_node(row) {
        add_to_totals(boundary_node_index(row), kept);
    }
    var cycle: Cycle;
    if LOCAL {
        cycle = end_cycle(row);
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
        add_infiltration(row, cycle.infiltrated);
    }
    let water = from_record(state[row.index]);
    let carry = plane(row, CARRY, 0u);
    put_four_planes(row, START, vec4(water.h, water.velocity, carry));

    var taken = select(0u, TICKS, is_awake(row.slice));
    var reached = vec4(water.h, 0.0, 0.0, 0.0);
    if LOCAL {
        taken = step_of(row.slice).count;
        reached = cycle.extremes;
        own[place(row, WARNINGS, 0u)] = plane(row, PACE, PACE_WARNING);
    } else if water.h > params.wet_depth {
        reached = vec4(water.h, speed_squared(water), after_step(clock).x, water.h * water.h * speed_squared(water));
    }
    let before = four_planes(row, EXTREMES);
    let extremes = vec4(
        max(before.xy, reached.xy),
        select(before.z, reached.z, reached.z > 0.0 && before.z < 0.0),
        min(before.w, select(water.h, carry, water.h <= 0.0 && carry < 0.0)),
    );
    put_four_planes(row, EXTREMES, extremes);
    own[place(row, EXTREMES, EXTREMES_MAX_Q2)] = max(plane(row, EXTREMES, EXTREMES_MAX_Q2), reached.w);
    add_to_planes(row, STAGES, real(taken));
}

struct Cycle {
    extremes: vec4<real>,
    infiltrated: real,
}

fn end_cycle(row: Row) -> Cycle {
    put_step(row, LocalStep(0u, 0u, step_of(row.slice).count));
    let end = end_of_registers(row);
    for (var number = first_register(row); number < end; number++) {
        registers[number] = vec4<real>();
    }
    var cycle = Cycle(four_planes(row, CYCLE_EXTREMES), 0.0);
    put_four_planes(row, CYCLE_EXTREMES, vec4<real>());
    if HAS_SOIL {
        cycle.infiltrated = plane(row, CYCLE_INFILTRATED, 0u);
        own[place(row, CYCLE_INFILTRATED, 0u)] = 0.0;
    }
    return cycle;
}

fn add_infiltration(row: Row, in_cycle: real) {
    var taken = in_cycle;
    if !LOCAL {
        let absorbed = plane(row, MASS_SOURCES, MASS_SOURCES_ABSORBED);
        let length = clock.tau * params.dt_over_tau;
        let left = infiltrate(row, from_record(state[row.index]), plane(row, CARRY, 0u), length, plane(row, INFILTRATED, 0u), absorbed, params.dry);
        state[row.index] = to_record(left.water);
        own[place(row, CARRY, 0u)] = left.carry;
        taken = left.depth;
    }
    add_to_planes(row, INFILTRATED, taken);
}

// Adds to a split number.
fn add_to_planes(row: Row, planes: vec2<u32>, term: real) {
    let sum = accumulate(plane(row, planes, 0u), term + plane(row, planes, 1u));
    own[place(row, planes, 0u)] = sum.x;
    own[place(row, planes, 1u)] = sum.y;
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
