// The low-order increment with every source. Twin of `added` in src/scheme/fe/cpu/sources.rs.

fn with_sources(row: Row, h: real, sourceless: vec3<real>) -> vec3<real> {
    var low = sourceless;
    if HAS_SOURCES {
        low.x += tau() * plane(row, MASS_SOURCES, MASS_SOURCES_RATE);
    }
    if HAS_TERMS {
        let terms = vec2(plane(row, SOURCE_TERMS, SOURCE_TERMS_DQX), plane(row, SOURCE_TERMS, SOURCE_TERMS_DQY));
        low = vec3(low.x, no_regroup_pair(low.yz) + terms);
    }
    if HAS_FORCED {
        let dh = no_regroup(low.x);
        low.x = max(dh + plane(row, SOURCE_TERMS, SOURCE_TERMS_DH), select(dh, -h, h + dh > params.dry));
        let before = four_planes(row, STEP_FORCED);
        let added = add_volume(stage, before.xz, max(low.x - dh, 0.0));
        let removed = add_volume(stage, before.yw, max(dh - low.x, 0.0));
        put_four_planes(row, STEP_FORCED, vec4(added.x, removed.x, added.y, removed.y));
    }
    return low;
}
