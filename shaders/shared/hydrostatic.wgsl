// The edges of the first-order hydrostatic scheme. Twin of src/scheme/fe/cpu/hydrostatic.rs.

fn hydrostatic_viscosity(edge: Edge, i: State, j: State) -> real {
    let left = vec2(edge.along.x, i.c * edge.size);
    let right = vec2(edge.along.y, j.c * edge.size);
    let star_left = vec2(edge.along.x, celerity(edge.star.x) * edge.size);
    let star_right = vec2(edge.along.y, celerity(edge.star.y) * edge.size);
    let from_i = max(wave_speed(left, star_right), wave_speed(left, star_left));
    let from_j = max(wave_speed(star_left, right), wave_speed(star_right, right));
    return max(from_i, from_j);
}

fn hydrostatic_flows(edge: Edge, d: real) -> vec2<real> {
    return edge.star * vec2(d + edge.along.x, d - edge.along.y);
}

// Minus the transport. If it were added, a compiler would regroup the sum with the products inside.
fn hydrostatic_loss(edge: Edge, i: State, j: State, d: real) -> vec3<real> {
    let moved = carried(hydrostatic_flows(edge, d).yx, j.velocity, i.velocity);
    return vec3(moved.x, moved.yz - (2.0 * i.h * edge.along.x) * i.velocity);
}

fn hydrostatic_push(edge: Edge) -> real {
    return 0.5 * params.gravity * (edge.star.y - edge.star.x) * (edge.star.y + edge.star.x);
}
