// Double precision.

enable wgpu_f64;

alias real = f64;
alias StoredLink = Link;

struct StoredGeometry {
    numbers: vec3<real>,
    word: u32,
}

fn unpack_geometry(stored: StoredGeometry) -> Geometry {
    return new_geometry(stored.numbers, stored.word);
}

fn unpack_link(stored: StoredLink) -> Link {
    return stored;
}
