// What ends a stage or a local step. The pass binds `links`.

// Twin of `bounded` in src/scheme/fe/cpu/limiter.rs.
fn bounded(row: Row, depth: real, q: vec2<real>, speed: real) -> vec2<real> {
    let size = sqrt(inner(q, q));
    let most = max(depth, 0.0) * speed;
    let drag = tau() * plane(row, TERRAIN, 1u);
    let left = min(implicit_factor(drag, depth, size), most / max(max(size, most), TINY));
    return select(real(0.0), left, depth > params.dry) * q;
}

fn activate_neighbours(row: Row) {
    activate(row.slice);
    for (var slot = row.first; slot < row.end; slot += SLICE) {
        activate(unpack_link(links[slot]).column / SLICE);
    }
}
