// Reads the monitors, with one workgroup. Twin of src/scheme/fe/cpu/sample.rs.

@group(0) @binding(3) var<storage, read> gauge_rows: array<u32>;
@group(0) @binding(4) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(5) var<storage, read> boundary: BoundaryData;
@group(0) @binding(6) var<storage, read> crossings: array<Crossing>;
@group(0) @binding(7) var<storage, read> crossing_volumes: array<vec2<real>>;
// A ring of the entries of the last LOGGED steps. src/scheme/fe/setup/monitors.rs says what an entry holds.
@group(0) @binding(8) var<storage, read_write> journal: array<real>;

// The sample of this step that comes before this tick.
fn put_sample(step: u32, sample: u32, tick: u32, time: vec2<real>, local: u32) {
    let first = ((step % LOGGED) * (SAMPLES + 1u) + sample) * (2u + 3u * GAUGE_ROWS + BOUNDARY_NODES + CROSSINGS);
    if local == 0u {
        journal[first] = time.x;
        journal[first + 1u] = time.y;
    }
    for (var n = local; n < 3u * GAUGE_ROWS; n += SMALL_GROUP) {
        let row = gauge_rows[n / 3u];
        var value: real = 0.0;
        if row != NONE {
            value = sampled(row, tick, state[row][n % 3u]);
        }
        journal[first + 2u + n] = value;
    }
    let volumes = first + 2u + 3u * GAUGE_ROWS;
    for (var n = local; n < BOUNDARY_NODES; n += SMALL_GROUP) {
        journal[volumes + n] = select(sampled(boundary.nodes[n].row, tick, boundary.nodes[n].pending), 0.0, tick == 0u);
    }
    for (var n = local; n < CROSSINGS; n += SMALL_GROUP) {
        journal[volumes + BOUNDARY_NODES + n] = select(sampled(crossings[n].row, tick, crossing_volumes[n].x), 0.0, tick == 0u);
    }
}

fn sampled(row: u32, tick: u32, value: real) -> real {
    return select(value, UNSAMPLED, LOCAL && step_of(row / SLICE).end > tick);
}
