// The rates of change of the discharge by each force, given the values of its series.
// Twin of src/physics/forces.rs. Each function has the name of its key in the case.

fn coriolis(values: vec3<real>, water: State) -> vec2<real> {
    let q = no_regroup_pair(water.h * water.velocity);
    return vec2(values.x * q.y, -values.x * q.x);
}
