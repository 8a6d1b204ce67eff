// The source terms that change within a step. Twin of `given` and `with_forces` in
// src/scheme/fe/cpu/sources.rs. src/scheme/fe/gpu/terms.rs writes `add_forces` for each case.

fn with_set_source(row: Row, forced: vec3<real>) -> vec3<real> {
    var terms = forced;
    if HAS_SET_SOURCE {
        terms.x += tau() * plane(row, SET_SOURCE, 0u);
    }
    return terms;
}

fn with_forces(water: State, terms: vec3<real>) -> vec3<real> {
    return vec3(terms.x, add_forces(terms.yz, water));
}

fn put_terms(row: Row, terms: vec3<real>) {
    own[place(row, SOURCE_TERMS, SOURCE_TERMS_DH)] = terms.x;
    own[place(row, SOURCE_TERMS, SOURCE_TERMS_DQX)] = terms.y;
    own[place(row, SOURCE_TERMS, SOURCE_TERMS_DQY)] = terms.z;
}

fn force_values(condition: u32) -> vec3<real> {
    let values = boundary.values[values_of(condition)];
    return vec3(values.first, values.second, values.third);
}

fn add_force(sum: vec2<real>, rates: vec2<real>) -> vec2<real> {
    return no_regroup_pair(sum) + no_regroup_pair(tau() * no_regroup_pair(rates));
}
