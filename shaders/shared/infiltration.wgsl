// How much water the soil under a row can take in this step. Twin of src/physics/infiltration.rs.

fn soil_capacity(row: Row, theta: real) -> real {
    let seepage = plane(row, SOIL, 0u) * (clock.tau * params.dt_over_tau);
    let half_b = 0.5 * (plane(row, INFILTRATED, 0u) + theta * seepage);
    let pull = seepage * plane(row, SOIL, 1u);
    return seepage + pull / max(half_b + sqrt(half_b * half_b + theta * pull), TINY);
}
