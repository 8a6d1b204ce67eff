// Double precision.

enable wgpu_f64;

alias real = f64;
alias StoredGeometry = Geometry;
alias StoredLink = Link;

fn unpack_geometry(stored: StoredGeometry) -> Geometry {
    return stored;
}

fn unpack_link(stored: StoredLink) -> Link {
    return stored;
}
