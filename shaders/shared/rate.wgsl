// The rate at a step's start. Twin of `report` in src/scheme/fe/cpu/rates.rs.

// Positive floats order as their bits do.
var<workgroup> group_rate: atomic<u32>;
var<private> own_rate: f32;

// A step's first stage also finds the greatest rate, with one global atomic a workgroup.
@compute @workgroup_size(GROUP)
fn first(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    each_row(id.x);
    atomicMax(&group_rate, bitcast<u32>(own_rate));
    workgroupBarrier();
    if local == 0u {
        atomicMax(&flags.rate, atomicLoad(&group_rate));
    }
}

fn report_rate(row: Row, of_edges: real, celerity: real) -> real {
    var sum_d = of_edges;
    if is_boundary_node(row) {
        sum_d += boundary_viscosity(boundary.nodes[boundary_node_index(row)].size, celerity);
    }
    let rate = sum_d / plane(row, TERRAIN, 0u);
    own[place(row, RATES, 0u)] = max(plane(row, RATES, 0u), rate);
    own_rate = max(own_rate, f32(rate));
    return rate;
}
