// The flux through a metre of open boundary. Twin of src/physics/boundary_flux.rs.
// Velocities and momentum here are along the outward normal and across it.

struct BoundaryFlux {
    volume: real,
    momentum: vec2<real>,
    water: State,
}

fn motion(water: State) -> real {
    let brisk = max(MOVING * water.c, params.dry);
    return min(speed_squared(water) / (brisk * brisk), 1.0);
}

fn of_state(inside: State, given: State, across: real) -> BoundaryFlux {
    var water = given;
    water.velocity.y = select(given.velocity.y, across, given.velocity.x < 0.0);
    let volume = water.h * water.velocity.x;
    let own = inside.h * inside.velocity.x;
    let pressure = 0.5 * (params.gravity * ((water.h - inside.h) * (water.h + inside.h)));
    let carried = volume * water.velocity - own * inside.velocity;
    return BoundaryFlux(volume, vec2(carried.x + pressure, carried.y), water);
}

fn of_depth(inside: State, depth: real, inward: real) -> BoundaryFlux {
    var water = with_depth(inside, max(depth, 0.0));
    if inside.velocity.x > inside.c && water.h > inside.h {
        water.velocity.x = min(water.velocity.x, inside.h * inside.velocity.x / water.h);
    }
    var flux = of_state(inside, water, 0.0);
    flux.momentum.x += min(flux.volume, 0.0) * inward;
    return flux;
}

fn with_shore_drag(inside: State, flux: BoundaryFlux) -> BoundaryFlux {
    let drag = (0.25 * (inside.c * inside.h)) * (1.0 - motion(inside));
    return BoundaryFlux(flux.volume, no_regroup_pair(flux.momentum) + drag * inside.velocity, flux.water);
}

fn at_discharge(inside: State, outflow: real, across: real) -> BoundaryFlux {
    let volume = min(outflow, inside.h * max(inside.c, inside.velocity.x));
    let critical = 1.0 / inverse_cbrt(max(volume * volume / params.gravity, TINY));
    let h = select(inside.h, max(inside.h, critical), volume < 0.0);
    let water = State(h, vec2(volume / max(h, TINY), inside.velocity.y), celerity(h));
    var flux = of_state(inside, water, across);
    flux.volume = volume;
    return flux;
}

fn of_discharge(inside: State, outflow: real, across: real) -> BoundaryFlux {
    return with_wave_pressure(inside, at_discharge(inside, outflow, across));
}

fn with_wave_pressure(inside: State, given: BoundaryFlux) -> BoundaryFlux {
    var flux = given;
    flux.momentum.x += inside.c * (inside.h * inside.velocity.x - flux.volume);
    return flux;
}

fn of_given(inside: State, given: State, outflow: real) -> BoundaryFlux {
    let across = given.velocity.y;
    let jet = State(given.h, vec2(outflow / max(given.h, params.dry), across), given.c);
    let subcritical = at_discharge(inside, outflow, across);
    if given.h > params.dry && -jet.velocity.x > given.c {
        var free = of_state(inside, jet, across);
        free.volume = outflow;
        let drowned = subcritical.momentum.x > free.momentum.x;
        if !drowned {
            return free;
        }
    }
    return with_wave_pressure(inside, subcritical);
}

fn natural(inside: State, steps: vec3<real>, rates: vec2<real>) -> BoundaryFlux {
    let u = inside.velocity.x;
    let behind = u - inside.c;
    let ahead = u + inside.c;
    let per_wave = 0.5 / max(inside.c, TINY);
    let moving = motion(inside);
    let upwind = min(behind, 0.0) * (ahead * steps.x - steps.y);
    let cancelling = ahead * rates.x - rates.y;
    let both = per_wave * vec2(
        cancelling + moving * (upwind - cancelling),
        min(ahead, 0.0) * (steps.y - behind * steps.x),
    );
    let waves = select(vec2<real>(), both, inside.c > 0.0);
    let sum = waves.x + waves.y;
    let across = sum * inside.velocity.y + min(u, 0.0) * (inside.h * steps.z);
    return BoundaryFlux(inside.h * u + sum, vec2(waves.x * behind + waves.y * ahead, across), inside);
}
