// Turns every source into rates at the rows. Twin of src/scheme/fe/cpu/sources.rs.
// src/scheme/fe/gpu/terms.rs writes `forcing_at` for each case.

@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> source_starts: array<u32>;
@group(0) @binding(8) var<storage, read> source_weights: array<SourceWeight>;
@group(0) @binding(9) var<storage, read> state: array<vec4<real>>;
@group(0) @binding(10) var<storage, read> forcing_inputs: array<real>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if running(clock) {
        for (var number = id.x; number < window.slices * SLICE; number += window.stride) {
            update(row_at(number));
        }
    }
}

fn update(row: Row) {
    if HAS_SOURCES && stage.number == 0u {
        put_mass_sources(row);
    }
    if HAS_SOURCE_TERMS && !(LOCAL && HAS_FORCING) {
        put_source_terms(row);
    } else if HAS_SOURCE_TERMS && !is_inactive(row.index - window.first_slice * SLICE) {
        start_step(row);
        put_terms(row, forcing(row));
    }
}

fn put_mass_sources(row: Row) {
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
        let most = soil_capacity(row, dt, plane(row, INFILTRATED, 0u), 1.0);
        absorbed = min(rate * dt, most);
        rate = max(rate - most / dt, 0.0);
    }
    own[place(row, MASS_SOURCES, MASS_SOURCES_RATE)] = rate;
    own[place(row, MASS_SOURCES, MASS_SOURCES_ABSORBED)] = absorbed;
}

fn put_source_terms(row: Row) {
    var terms = vec3<real>();
    if HAS_FORCING {
        terms = forcing(row);
    }
    terms = with_set_source(row, terms);
    if terms.x > 0.0 {
        activate(row.slice);
    }
    if !LOCAL {
        put_terms(row, with_forces(from_record(state[row.index]), terms));
    }
}

fn forcing(row: Row) -> vec3<real> {
    let inputs = (row.slice - window.first_slice) * FORCING_INPUTS + row.lane;
    let delay = select(real(0.0), 0.5 * real(span), LOCAL);
    let time = START_TIME + (clock.now_high + (clock.now_low + clock.tau * (stage.start_time + delay)));
    let rates = forcing_at(inputs, time);
    let is_node = forcing_inputs[inputs] > 0.0;
    let finite = is_finite(rates.x) && is_finite(rates.y) && is_finite(rates.z);
    report(row, NOT_FINITE, is_node && !finite);
    return select(vec3<real>(), tau() * rates, is_node && finite);
}
