// The rates of change of the discharge by each force, given the values of its series.
// Twin of src/physics/forces.rs. Each function has the name of its key in the case.

fn coriolis(values: vec3<real>, water: State) -> vec2<real> {
    let q = no_regroup_pair(water.h * water.velocity);
    return vec2(values.x * q.y, -values.x * q.x);
}

fn wind(values: vec3<real>, water: State) -> vec2<real> {
    let speed = sqrt(inner(values.xy, values.xy));
    let drag = select(min(0.75e-3 + 0.067e-3 * speed, 3.5e-3), values.z, values.z > 0.0);
    let taper = min(water.h * 100.0, 1.0);
    return no_regroup(no_regroup(no_regroup(1.225e-3 * drag) * speed) * taper) * values.xy;
}
