// Moves the clock on and enters the step, or shortens the next attempt. One workgroup runs it.
// Twin of src/scheme/fe/cpu/end_step.rs.

@group(0) @binding(2) var<storage, read_write> clock: Clock;
@group(0) @binding(3) var<storage, read> gauge_rows: array<u32>;
@group(0) @binding(4) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(5) var<storage, read> boundary: BoundaryData;
@group(0) @binding(6) var<storage, read> crossing_volumes: array<vec2<real>>;
// A ring of the entries of the last LOGGED steps. src/scheme/fe/setup/monitors.rs says what an entry holds.
@group(0) @binding(7) var<storage, read_write> journal: array<real>;

@compute @workgroup_size(SMALL_GROUP)
fn main(@builtin(local_invocation_index) local: u32) {
    var next = clock;
    let fault = first_fault();
    storageBarrier();
    if !running(next) {
        return;
    }
    if fault.y == 0u {
        let now = after_step(next);
        log_step(next.steps % LOGGED, now, local);
        next.now_high = now.x;
        next.now_low = now.y;
        next.cap = min(1.25 * next.cap, NO_CAP);
        next.steps += 1u;
    } else {
        next.cap = 0.5 * next.tau;
    }
    next.fault = fault.x;
    next.fault_row = fault.y;
    next.attempts += 1u;
    if local == 0u {
        clock = next;
        atomicStore(&flags.rate, 0u);
    }
    if local < 3u {
        atomicStore(&flags.faults[local], 0u);
    }
}

fn log_step(place: u32, now: vec2<real>, local: u32) {
    let first = place * (2u + 3u * GAUGE_ROWS + BOUNDARY_NODES + CROSSINGS);
    if local == 0u {
        journal[first] = now.x;
        journal[first + 1u] = now.y;
    }
    for (var n = local; n < 3u * GAUGE_ROWS; n += SMALL_GROUP) {
        journal[first + 2u + n] = state[gauge_rows[n / 3u]][n % 3u];
    }
    let volumes = first + 2u + 3u * GAUGE_ROWS;
    for (var n = local; n < BOUNDARY_NODES; n += SMALL_GROUP) {
        journal[volumes + n] = boundary.nodes[n].pending;
    }
    for (var n = local; n < CROSSINGS; n += SMALL_GROUP) {
        journal[volumes + BOUNDARY_NODES + n] = crossing_volumes[n].x;
    }
}
