// Each row's smoothness, its entropy residual, and the time step it allows.
// Twin of src/scheme/fe/cpu/viscosity.rs, which cites the equations.

@group(0) @binding(6) var<storage, read> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;
@group(0) @binding(9) var<storage, read_write> indicators: array<vec2<real>>;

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

fn update(row: Row) {
    var sum_d = indicate(row);
    if stage.number == 0u {
        if is_boundary_node(row) {
            sum_d += boundary_viscosity(boundary.nodes[boundary_node_index(row)].size, state[row.index].w);
        }
        let rate = sum_d / plane(row, TERRAIN, 0u);
        own[place(row, RATES, 0u)] = max(plane(row, RATES, 0u), rate);
        own_rate = max(own_rate, f32(rate));
    }
}

// Writes the row's indicators, and returns the sum of its viscosities.
fn indicate(row: Row) -> real {
    let g = params.gravity;
    let i = from_record(state[row.index]);
    var sum_d: real = 0.0;
    var sure: real = 0.0;
    var supply: real = 0.0;
    var net: real = 0.0;
    var variation: real = 0.0;
    var residual: real = 0.0;
    var convergence: real = 0.0;
    var unit = real(!WEIGHTED);
    var max_depth = i.h;
    var entropy_low = i.h * (g * i.h + speed_squared(i));
    var entropy_high = entropy_low;
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let j = from_record(state[entry.column]);
        var edge = new_edge(i, j, entry.numbers);
        if HYDROSTATIC {
            edge.d = hydrostatic_viscosity(edge, i, j);
        }
        let step = j.h - i.h;
        let flux_j = j.h * edge.along.y;
        let flux_i = i.h * edge.along.x;
        let relief = new_relief(edge, i, j, entry.numbers.z, entry.crest);
        let optional = select(max(relief.diffused, 0.0), 0.0, relief.held > 0.0);
        let least = (1.0 - relief.held) * ((relief.diffused - optional) - relief.advected);
        sum_d += edge.d;
        convergence += edge.along.x - edge.along.y;
        sure += no_regroup(least) + 2.0 * flux_i;
        supply += optional;
        max_depth = max(max_depth, j.h);

        var weighted = step;
        if WEIGHTED {
            weighted = step * edge_weight(edge, skew_of(row), entry.numbers.xy);
            unit = max(unit, edge.size);
        }
        net += weighted;
        variation += abs(weighted);

        let shear = j.velocity - i.velocity;
        residual += flux_j * inner(shear, shear);
        residual += (g * step) * ((flux_j + flux_j) - edge.along.x * (i.h + j.h));
        var energy = g * j.h + speed_squared(j);
        if BED_RESIDUAL {
            let potential = (g + g) * entry.numbers.z;
            residual += potential * (flux_j - flux_i);
            energy += potential;
        }
        entropy_low = min(entropy_low, j.h * energy);
        entropy_high = max(entropy_high, j.h * energy);
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }

    let alpha = abs(net) / max(variation + 1e-4 * unit * max_depth, TINY);
    let base = max(alpha - params.alpha_floor, 0.0) * params.alpha_scale;
    var smoothness = base;
    for (var n = 1u; n < POWER; n++) {
        smoothness = smoothness * base;
    }
    if is_boundary_node(row) && boundary.nodes[boundary_node_index(row)].kind == NATURAL {
        smoothness = 0.0;
    }
    let held = i.h * sum_d;
    let deficit = -(held + sure) - max(ROUND_OFF * held, TINY);
    let guard = max(deficit, 0.0) / max(max(deficit, supply), TINY);
    let psi = select(max(smoothness, guard), 1.0, FIRST_ORDER);
    let spread = max(max(entropy_high - entropy_low, ENTROPY_FLOOR * entropy_high), TINY);
    let full = max(BORE_CONVERGENCE * sum_d, TINY);
    let scale = SMOOTH_SCALE + (BORE_SCALE - SMOOTH_SCALE) * (min(max(convergence, 0.0), full) / full);
    indicators[row.index] = vec2(psi, select(scale * abs(residual) / spread, 0.0, GALERKIN));

    if max_depth > params.dry {
        activate(row.slice);
    }
    return sum_d;
}
