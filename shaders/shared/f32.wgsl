// Single precision. An edge's numbers and its column are stored as words, so one load gets them all.

alias real = f32;
alias StoredGeometry = vec4<u32>;
alias StoredLink = vec2<u32>;

fn unpack_geometry(words: StoredGeometry) -> Geometry {
    return new_geometry(bitcast<vec3<f32>>(words.xyz), words.w);
}

fn unpack_link(words: StoredLink) -> Link {
    return Link(bitcast<f32>(words.x), words.y);
}
