// The volume that passes along each edge that a section cuts. Twin of src/scheme/fe/cpu/sections.rs.

@group(0) @binding(2) var<uniform> clock: Clock;
@group(0) @binding(3) var<uniform> stage: Stage;
@group(0) @binding(4) var<storage, read> crossings: array<Crossing>;
@group(0) @binding(5) var<storage, read_write> crossing_volumes: array<vec2<real>>;
@group(0) @binding(6) var<storage, read> evaluated: array<vec4<real>>;
@group(0) @binding(7) var<storage, read> indicators: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> high: array<vec4<real>>;
@group(0) @binding(9) var<storage, read> ratios: array<vec4<real>>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if running(clock) {
        for (var number = id.x; number < CROSSINGS; number += CROSSING_GROUPS * GROUP) {
            crossing_volumes[number] = add_volume(stage, crossing_volumes[number], volume_along(crossings[number]));
        }
    }
}

fn volume_along(crossing: Crossing) -> real {
    let span = max(min(indicators[crossing.row].z, indicators[crossing.column].z), 1.0);
    if LOCAL && stage.number % u32(span) != 0u {
        return 0.0;
    }
    let i = from_record(evaluated[crossing.row]);
    let j = from_record(evaluated[crossing.column]);
    let edge = new_edge(i, j, vec3(crossing.cx, crossing.cy, crossing.rise));
    if HYDROSTATIC {
        let flows = hydrostatic_flows(edge, hydrostatic_viscosity(edge, i, j));
        return clock.tau * exact_sub(flows.y, flows.x);
    }
    // The finer end may be either.
    let near = indicators[crossing.row];
    let far = indicators[crossing.column];
    let larger = max(larger_of(i, j, near, far), larger_of(j, i, far, near));
    let fluxes = new_fluxes(edge, i, j, larger, new_relief(edge, i, j, crossing.rise, crossing.crest == 1u));
    // The sums must be grouped as in the flux and limiter passes, which this one repeats.
    let low = no_regroup(select(clock.tau, 1.0, LOCAL) * no_regroup(fluxes.low.x));
    if !EV {
        return low;
    }
    let rises = exact_sub(high[crossing.column].x, high[crossing.row].x);
    let less = no_regroup_pair(fluxes.sharpening);
    let volume = exact_sub(exact_sub(less.y, less.x), crossing.mass * rises);
    let length = select(real(1.0), no_regroup(clock.tau * span), LOCAL);
    return length * no_regroup(low + limiter(volume, ratios[crossing.row].xy, ratios[crossing.column].xy) * volume);
}
