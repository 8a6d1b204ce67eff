// Twin of src/physics/infiltration.rs and of src/scheme/fe/cpu/infiltration.rs.

fn soil_capacity(row: Row, length: real, infiltrated: real, theta: real) -> real {
    let seepage = plane(row, SOIL, SOIL_CONDUCTIVITY) * length;
    let half_b = 0.5 * (infiltrated + theta * seepage);
    let pull = seepage * plane(row, SOIL, SOIL_SUCTION);
    return seepage + pull / max(half_b + sqrt(half_b * half_b + theta * pull), TINY);
}

struct Infiltration {
    water: State,
    carry: real,
    depth: real,
}

fn infiltrate(row: Row, water: State, carry: real, length: real, infiltrated: real, absorbed: real, film: real) -> Infiltration {
    let most = select(real(0.0), max(soil_capacity(row, length, infiltrated, 0.5) - absorbed, 0.0), water.h > film);
    let drained = most > 0.0 && water.h - most <= params.dry;
    let taken = select(most, water.h + carry, drained);
    let left = select(vec4(accumulate(water.h, carry - most), water.velocity), vec4<real>(), drained);
    return Infiltration(State(left.x, left.zw, celerity(left.x)), left.y, absorbed + taken);
}
