// The rows of a pass. Twin of src/scheme/fe/cpu/rows.rs.

@group(0) @binding(2) var<uniform> clock: Clock;
@group(0) @binding(3) var<uniform> stage: Stage;
@group(0) @binding(4) var<uniform> window: Window;
// The arrays of planes for this window, end to end. TERRAIN, LOW and their like give each one's
// first plane and its count of planes. The array `viscous` follows them.
@group(0) @binding(5) var<storage, read_write> own: array<real>;

struct Row {
    is_active: bool,
    // In the whole mesh.
    index: u32,
    slice: u32,
    lane: u32,
    // Its first edge in the window's edge arrays, and the end of its edges. They are SLICE apart,
    // and there is always one, so loops test last: a software driver runs a loop's body once more
    // after a test at its top.
    first: u32,
    end: u32,
    shape: u32,
}

// The ticks in the step of the row that is being updated.
var<private> span: u32 = 1u;

// The length of that step, or of the stage.
fn tau() -> real {
    if LOCAL {
        return no_regroup(clock.tau * real(span));
    }
    return clock.tau;
}

// The index of a condition's values at the time that the fluxes are evaluated.
fn values_of(condition: u32) -> u32 {
    return condition * stage.count + select(stage.number, 2u * stage.number + span, LOCAL);
}

// The row with this number in the window, with only the members that address its planes.
fn row_at(number: u32) -> Row {
    var row: Row;
    row.index = window.first_slice * SLICE + number;
    row.slice = row.index / SLICE;
    row.lane = number % SLICE;
    return row;
}

fn is_awake(slice: u32) -> bool {
    return atomicLoad(&flags.slices[slice].active_until) > clock.attempts;
}

fn starts_now(step: LocalStep) -> bool {
    return step.span != 0u && step.end == stage.number + step.span;
}

fn put_step(row: Row, step: LocalStep) {
    if row.lane == 0u {
        atomicStore(&flags.slices[row.slice].step, step.end | (step.span << 8u) | (step.count << 16u));
    }
}

// Twin of `is_visited` in src/scheme/fe/state/flags.rs.
fn is_inactive(number: u32) -> bool {
    let slice = window.first_slice + number / SLICE;
    if VISITS == STARTED {
        return !starts_now(step_of(slice));
    }
    if VISITS == ENDING {
        return step_of(slice).end != stage.number + 1u;
    }
    let active_until = atomicLoad(&flags.slices[slice].active_until);
    if VISITS == DUE {
        let step = step_of(slice);
        return active_until < clock.attempts + u32(stage.number > 0u) || (step.end > stage.number && !starts_now(step));
    }
    return active_until < clock.attempts;
}

// The first row that is active, of every `window.stride`-th from `number` on. An invocation takes
// several rows of a large mesh, so that dry land costs a load, and no invocation.
fn find_row(number: u32) -> Row {
    let end = select(0u, window.slices * SLICE, running(clock));
    var found = number;
    if STRIDED {
        while found < end && is_inactive(found) {
            found += window.stride;
        }
    } else if found < end && is_inactive(found) {
        found = end;
    }
    var row = row_at(found);
    row.is_active = found < end;
    if row.is_active {
        row.shape = flags.slices[row.slice].shape;
        row.first = flags.slices[row.slice].first_slot * SLICE + row.lane;
        row.end = row.first + (row.shape & 0x7fffu) * SLICE;
        if VISITS == STARTED || VISITS == ENDING {
            span = step_of(row.slice).span;
        }
    }
    return row;
}

fn next_row(row: Row) -> Row {
    return find_row(row.index - window.first_slice * SLICE + window.stride);
}

fn place(row: Row, planes: vec2<u32>, field: u32) -> u32 {
    let tile = planes.x * window.slices + (row.slice - window.first_slice) * planes.y;
    return (tile + field) * SLICE + row.lane;
}

fn plane(row: Row, planes: vec2<u32>, field: u32) -> real {
    return own[place(row, planes, field)];
}

fn four_planes(row: Row, planes: vec2<u32>) -> vec4<real> {
    let at = place(row, planes, 0u);
    return vec4(own[at], own[at + SLICE], own[at + 2u * SLICE], own[at + 3u * SLICE]);
}

fn put_four_planes(row: Row, planes: vec2<u32>, fields: vec4<real>) {
    let at = place(row, planes, 0u);
    own[at] = fields.x;
    own[at + SLICE] = fields.y;
    own[at + 2u * SLICE] = fields.z;
    own[at + 3u * SLICE] = fields.w;
}

fn viscous_place(row: Row, slot: u32) -> u32 {
    return PLANES * SLICE * window.slices + 2u * slot - row.lane;
}

fn viscous_at(row: Row, slot: u32) -> vec2<real> {
    let at = viscous_place(row, slot);
    return vec2(own[at], own[at + SLICE]);
}

fn skew_of(row: Row) -> vec2<real> {
    return vec2(plane(row, SKEWS, 0u), plane(row, SKEWS, 1u));
}

fn along_wall(row: Row, discharge: vec2<real>) -> vec2<real> {
    if (row.shape & 0x8000u) == 0u {
        return discharge;
    }
    let normal = vec2(plane(row, WALLS, 0u), plane(row, WALLS, 1u));
    return discharge - inner(discharge, normal) * normal;
}

fn is_boundary_node(row: Row) -> bool {
    return HAS_BOUNDARY_NODES && ((row.shape >> (16u + row.lane)) & 1u) == 1u;
}

fn boundary_node_index(row: Row) -> u32 {
    let before = (row.shape >> 16u) & ((1u << row.lane) - 1u);
    return flags.slices[row.slice].first_node + countOneBits(before);
}

// Twin of `viscosity` in src/scheme/fe/cpu/open_boundary.rs.
fn boundary_viscosity(size: real, celerity: real) -> real {
    return 0.5 * (size * celerity);
}

// Keeps a slice active through the attempt after this one.
fn activate(slice: u32) {
    if atomicLoad(&flags.slices[slice].active_until) <= clock.attempts {
        atomicStore(&flags.slices[slice].active_until, clock.attempts + 1u);
    }
}

fn report(row: Row, fault: u32, happened: bool) {
    if happened {
        atomicMax(&flags.faults[fault], (~min(stage.number + STAGE_OF_FAULTS, LAST_FLAGGED_STAGE) << ROW_BITS) | (row.index + 1u));
    }
}
