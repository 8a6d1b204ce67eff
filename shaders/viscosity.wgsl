// Each row's smoothness, its entropy residual, and the time step it allows.
// Twin of src/scheme/fe/cpu/viscosity.rs, which cites the equations.

@group(0) @binding(6) var<storage, read> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> evaluated: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;
@group(0) @binding(9) var<storage, read_write> indicators: array<vec4<real>>;

fn update(row: Row) {
    let g = params.gravity;
    let i = from_record(evaluated[row.index]);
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
        let j = from_record(evaluated[entry.column]);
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
    let found = vec2(psi, select(scale * abs(residual) / spread, 0.0, GALERKIN));
    if LOCAL {
        let pace = max(sum_d / plane(row, TERRAIN, 0u), plane(row, PACE, PACE_WARNING));
        indicators[row.index] = vec4(found, real(span), select(real(0.0), pace, is_awake(row.slice)));
        return;
    }
    indicators[row.index] = vec4(found, 0.0, 0.0);
    if max_depth > params.dry {
        activate(row.slice);
    }
    if stage.number == 0u {
        report_rate(row, sum_d, i.c);
    }
}
