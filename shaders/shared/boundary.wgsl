// The state at an open boundary. Twin of src/physics/boundary.rs.
// Velocities here are along the outward normal and across it.

fn moving(h: real, u: real, v: real) -> State {
    return State(h, select(vec2<real>(), vec2(u, v), h > params.dry), celerity(h));
}

fn with_depth(inside: State, depth: real) -> State {
    let c = sqrt(params.gravity * inside.h);
    if inside.velocity.x > c {
        let froude = inside.velocity.x / inside.c;
        let conjugate = inside.h * (sqrt(0.25 + 2.0 * froude * froude) - 0.5);
        if depth <= conjugate {
            return inside;
        }
    }
    let critical = (inside.velocity.x + 2.0 * c) * (1.0 / 3.0);
    let imposed = sqrt(params.gravity * depth);
    let h = select(depth, critical * critical / params.gravity, critical > imposed);
    let held = max(critical, imposed);
    let u = max(inside.velocity.x + 2.0 * (c - held), -held);
    return moving(h, u, select(inside.velocity.y, 0.0, u < 0.0));
}

// `outside` and `rest` are each a velocity and a celerity.
fn with_outside(inside: State, outside: vec2<real>) -> State {
    let c = sqrt(params.gravity * inside.h);
    let u = inside.velocity.x;
    if u > c {
        return inside;
    }
    let met = 0.25 * (u - outside.x) + 0.5 * (outside.y - c);
    let change = max(max(met, (u - c) * (1.0 / 3.0)), -c);
    let h = max(inside.h + change * (c + (c + change)) / params.gravity, 0.0);
    return moving(h, max(u - 2.0 * change, -(c + change)), inside.velocity.y);
}

fn incoming_wave(rest: vec2<real>, depth: real) -> vec2<real> {
    let c = sqrt(params.gravity * depth);
    return vec2(max(rest.x - 2.0 * (c - rest.y), -c), c);
}

fn with_normal_flow(inside: State, pull: real) -> State {
    if inside.velocity.x > inside.c {
        return inside;
    }
    let speed = pull * (inside.h * inverse_cbrt(max(inside.h, TINY)));
    return moving(inside.h, min(speed, inside.c), inside.velocity.y);
}
