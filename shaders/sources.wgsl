// What rain and inflows add to each row in this step. Twin of src/scheme/fe/cpu/sources.rs.

@group(0) @binding(6) var<storage, read_write> rim: Rim;
@group(0) @binding(7) var<storage, read> feed_starts: array<u32>;
@group(0) @binding(8) var<storage, read> feeds: array<Feed>;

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
    for (var n = feed_starts[row.index]; n < feed_starts[row.index + 1u]; n++) {
        rate += feeds[n].weight * rim.forcing[feeds[n].opening * stage.count].first;
    }
    if rate > 0.0 {
        wake(row.slice);
    }
    var absorbed: real = 0.0;
    if HAS_SOIL {
        let span = clock.tau * params.span;
        let most = soil_capacity(row, 1.0);
        absorbed = min(rate * span, most);
        rate = max(rate - most / span, 0.0);
    }
    own[place(row, SUPPLY, 0u)] = rate;
    own[place(row, SUPPLY, 1u)] = absorbed;
}
