// The pressure on a row. Twin of src/scheme/fe/cpu/pressure.rs.

// p_ij / g, and the bank's part of it.
fn push(h: real, step: real, rise: real) -> vec2<real> {
    let bank = max(rise - h, 0.0) * min(step, 0.0);
    return vec2(h * (step + rise) + bank, bank);
}

// An edge's terms in the sums of D_i.
fn bank_terms(bank: real, h_i: real, h_j: real, numbers: vec3<real>) -> vec3<real> {
    let c = numbers.xy;
    let weight = -bank / max(max(max(numbers.z - h_i, 0.0), h_j) * h_i * sqrt(inner(c, c)), TINY);
    return vec3(weight * c.x * c.x, weight * c.x * c.y, weight * c.y * c.y);
}

fn restored(row: Row, banks: vec3<real>, perimeter: real, pressure: vec2<real>) -> vec2<real> {
    if is_boundary_node(row) {
        return pressure;
    }
    let lost = vec2(inner(banks.xy, pressure), inner(banks.yz, pressure));
    return pressure + (BANK_GAIN / max(perimeter, TINY)) * lost;
}
