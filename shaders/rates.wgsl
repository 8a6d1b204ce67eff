// Each row's rate before a cycle of local steps, and which slices are awake.
// Twin of src/scheme/fe/cpu/rates.rs.

@group(0) @binding(6) var<storage, read> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;

fn update(row: Row) {
    let i = from_record(state[row.index]);
    var sum_d: real = 0.0;
    var max_depth = i.h;
    var above_bed: real = 0.0;
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let j = from_record(state[entry.column]);
        let edge = new_edge(i, j, entry.numbers);
        sum_d += edge.d;
        above_bed = max(above_bed, edge.star.y);
        max_depth = max(max_depth, j.h);
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }
    if max_depth > params.dry {
        activate(row.slice);
    }
    report(row, NOT_FINITE, magnitude_bits(i.h + (abs(i.velocity.x) + abs(i.velocity.y))) >= bitcast<u32>(f32(1e15)));
    let rate = report_rate(row, sum_d, i.c);
    let front = select(real(0.0), FRONT * rate, i.h <= params.dry && above_bed > params.dry);
    own[place(row, PACE, PACE_RATE)] = rate;
    own[place(row, PACE, PACE_WARNING)] = max(plane(row, WARNINGS, 0u), front);
    put_step(row, LocalStep());
}
