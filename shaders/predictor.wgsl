// Chooses a local step's length, and predicts the water half way through it.
// Twin of src/scheme/fe/cpu/predictor.rs.

@group(0) @binding(6) var<storage, read> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> geometry: array<StoredGeometry>;
@group(0) @binding(9) var<storage, read_write> predicted: array<vec4<real>>;

fn water_at(row: u32) -> State {
    return from_record(state[row]);
}

fn update(row: Row) {
    start_step(row);
    let i = water_at(row.index);
    var increment = no_regroup_triple((tau() / plane(row, TERRAIN, 0u)) * rates(row, i));
    if HAS_SOURCES {
        increment.x += tau() * plane(row, MASS_SOURCES, MASS_SOURCES_RATE);
    }
    var terms = vec3<real>();
    if HAS_FORCING {
        terms = vec3(plane(row, SOURCE_TERMS, 0u), plane(row, SOURCE_TERMS, 1u), plane(row, SOURCE_TERMS, 2u));
    }
    if HAS_SOURCE_TERMS {
        terms = with_set_source(row, terms);
        increment = no_regroup_triple(increment) + no_regroup_triple(with_forces(i, terms));
    }
    let half = half_step(row, i, no_regroup_triple(increment));
    if HAS_SOURCE_TERMS {
        put_terms(row, with_forces(half, terms));
    }
    put_four_planes(row, LOW, vec4(i.h, i.h * i.velocity, i.c));
    predicted[row.index] = to_record(half);
}

fn rates(row: Row, i: State) -> vec3<real> {
    var away: real = 0.0;
    var shear = vec2<real>();
    var pressure = vec2<real>();
    var normal = vec2<real>();
    var banks = vec3<real>();
    var slot = row.first;
    loop {
        let entry = unpack_geometry(geometry[slot]);
        let c = entry.numbers.xy;
        let j = water_at(entry.column);
        let flux_j = j.h * inner(j.velocity, c);
        let pushes = push(i.h, j.h - i.h, entry.numbers.z);
        banks += bank_terms(pushes.y, i.h, j.h, entry.numbers);
        away += flux_j;
        shear += flux_j * (j.velocity - i.velocity);
        pressure += pushes.x * c;
        normal += c;
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }
    pressure = restored(row, banks, plane(row, STENCIL, STENCIL_PERIMETER), params.gravity * pressure);
    let own_flux = no_regroup(i.h * inner(i.velocity, normal));
    let carried = no_regroup_pair((own_flux - away) * i.velocity - shear);
    var rates = no_regroup_triple(vec3(-(away + own_flux), carried - no_regroup_pair(pressure)));
    if is_boundary_node(row) {
        let node = boundary.nodes[boundary_node_index(row)];
        let values = boundary.values[values_of(node.condition) - select(span, 0u, is_discharge(node.kind))];
        let added = inflow(row, node, values, i, i.h, rates);
        rates += no_regroup_triple(vec3(added.volume, added.force));
    }
    return rates;
}

fn half_step(row: Row, i: State, increment: vec3<real>) -> State {
    if i.h <= params.dry {
        return State(i.h, vec2<real>(), 0.0);
    }
    let rises = increment.x > 0.0;
    let courant = max(tau() * plane(row, PACE, PACE_RATE), 0.5);
    let room = no_regroup(select(real(0.5), max(1.0 - courant, 0.0), rises) * i.h);
    let change = select(real(1.0), courant, rises) * abs(increment.x);
    let share = select(real(0.5), room / max(change, TINY), change > room + room);
    let h = i.h + share * increment.x;
    let drag = share * no_regroup(tau() * plane(row, TERRAIN, 1u));
    let old = no_regroup_pair(i.h * i.velocity);
    let q = along_wall(row, old + no_regroup_pair(share * increment.yz - explicit_loss(drag, i) * old));
    var half = from_discharge(h, implicit_factor(drag, h, sqrt(inner(q, q))) * q);

    let change_of_velocity = half.velocity - i.velocity;
    let jump = inner(change_of_velocity, change_of_velocity);
    if jump > i.c * i.c && h > params.dry {
        half.velocity = i.velocity + (i.c / max(sqrt(jump), TINY)) * change_of_velocity;
    }
    return half;
}
