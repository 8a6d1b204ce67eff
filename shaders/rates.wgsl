// Each row's rate before a cycle of local steps, and which slices are awake.
// Twin of src/scheme/fe/cpu/rates.rs.

@group(0) @binding(6) var<storage, read> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;

fn update(row: Row) {
    let i = from_record(state[row.index]);
    var sum_d: real = 0.0;
    var max_depth = i.h;
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let j = from_record(state[entry.column]);
        sum_d += new_edge(i, j, entry.numbers).d;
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
    own[place(row, PACE, PACE_RATE)] = report_rate(row, sum_d, i.c);
    own[place(row, PACE, PACE_WARNING)] = plane(row, WARNINGS, 0u);
    put_step(row, LocalStep());
}
