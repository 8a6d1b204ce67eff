// One edge, seen from its end i. Twin of src/scheme/fe/cpu/edge.rs. Pairs are (i, j).

struct Edge {
    size: real,
    along: vec2<real>,
    star: vec2<real>,
    mu: real,
    d: real,
}

fn new_edge(i: State, j: State, geometry: vec3<real>) -> Edge {
    let size = sqrt(inner(geometry.xy, geometry.xy));
    let along = vec2(inner(i.velocity, geometry.xy), inner(j.velocity, geometry.xy));
    let d = wave_speed(vec2(along.x, i.c * size), vec2(along.y, j.c * size));
    let star = vec2(max(i.h - max(geometry.z, 0.0), 0.0), max(j.h + min(geometry.z, 0.0), 0.0));
    let mu = max(max(-along.x, along.y), 0.0);
    return Edge(size, along, star, mu, d);
}

fn inverse_2d(edge: Edge) -> real {
    return select(real(0.0), 0.5 / max(edge.d, TINY), edge.d > 0.0);
}

fn edge_weight(edge: Edge, skew: vec2<real>, c: vec2<real>) -> real {
    return edge.size - inner(skew, c);
}

fn viscous_weights(edge: Edge, i: State, j: State, d: real, mu: real) -> vec2<real> {
    return (d - mu) * edge.star + mu * vec2(i.h, j.h);
}

fn limiter(volume: real, i: vec2<real>, j: vec2<real>) -> real {
    let inward = min(i.x, j.y);
    let outward = min(i.y, j.x);
    let otherwise = select(max(inward, outward), outward, volume < 0.0);
    return select(otherwise, inward, volume > 0.0);
}

fn carried(weights: vec2<real>, velocity_i: vec2<real>, velocity_j: vec2<real>) -> vec3<real> {
    return vec3(weights.y - weights.x, weights.y * velocity_j - weights.x * velocity_i);
}

fn antidiffusive(viscous: vec3<real>, mass: real, i: vec3<real>, j: vec3<real>) -> vec3<real> {
    return viscous - mass * (j - i);
}
