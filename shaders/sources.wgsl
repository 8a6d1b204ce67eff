// What rain and inflows add to each row in this step. Twin of src/scheme/fe/cpu/sources.rs.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> source_starts: array<u32>;
@group(0) @binding(8) var<storage, read> source_weights: array<SourceWeight>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if running(clock) {
        for (var number = id.x; number < window.slices * SLICE; number += window.stride) {
            update(row_at(number));
        }
    }
}

fn update(row: Row) {
    var rate: real = 0.0;
    for (var n = source_starts[row.index]; n < source_starts[row.index + 1u]; n++) {
        rate += source_weights[n].weight * boundary.values[source_weights[n].condition * stage.count].first;
    }
    if rate > 0.0 {
        activate(row.slice);
    }
    var absorbed: real = 0.0;
    if HAS_SOIL {
        let dt = clock.tau * params.dt_over_tau;
        let most = soil_capacity(row, 1.0);
        absorbed = min(rate * dt, most);
        rate = max(rate - most / dt, 0.0);
    }
    own[place(row, MASS_SOURCES, 0u)] = rate;
    own[place(row, MASS_SOURCES, 1u)] = absorbed;
}
