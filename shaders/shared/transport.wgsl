// What an edge carries in a stage, before the limiter. Twin of src/scheme/fe/cpu/transport.rs.

struct Relief {
    bank: real,
    held: real,
    // The first-order fluxes of volume, before the sill.
    advected: real,
    diffused: real,
}

struct Transport {
    advected: vec2<real>,
    diffused: vec2<real>,
}

struct Fluxes {
    low: vec2<real>,
    full: vec2<real>,
    sharpening: vec2<real>,
}

fn new_relief(edge: Edge, i: State, j: State, rise: real, crest: bool) -> Relief {
    let plain = plain_transport(edge, i, j);
    let advected = plain.advected.x;
    let uphill = rise > 0.0;
    let height = abs(rise);
    let low = select(j.h, i.h, uphill);
    let excess = STEEP * height - low;
    if !(SILLS && excess > 0.0 && low > params.dry) {
        return Relief(0.0, 0.0, advected, plain.diffused.x);
    }
    let high = select(i.h, j.h, uphill);
    let per_low = 1.0 / max(low, TINY);
    let speeds = vec2(speed_squared(i), speed_squared(j));
    let still = low - height;

    let level = excess - STEEP_TILT * abs(still - high);
    let room = max(min(level, BANK_SUBMERGENCE * still), 0.0);
    let faster = max(max(speeds.x, speeds.y), BANK_STILL * (params.gravity * low));
    let together = BANK_ALIGNMENT * (inner(i.velocity, j.velocity) / max(faster, TINY));
    let bank = min(min(room * per_low, max(together, 0.0)), 1.0);
    let diffused = plain.diffused.x + bank * (levelling(edge, i, j) - plain.diffused.x);

    // A compiler must not cancel the square against the root.
    let square = edge.size * no_regroup(edge.size);
    let towards = max(select(-edge.along.y, edge.along.x, uphill), 0.0);
    let speed = select(speeds.y, speeds.x, uphill);
    let kinetic = (0.5 * (1.0 / params.gravity)) * select(square * speed, towards * towards, crest);
    let climb = min(kinetic, MOST_HEAD * (square * low));
    let sheet = min(max(4.0 * (high * per_low) - 1.0, 0.0), 1.0);
    let head = max(square * max(still, sheet * (high + height) - height) + climb, 0.0);
    let froude = ((1.0 / params.gravity) * speed) * per_low;
    let rush = min(max(exact_sub(froude, RUSH_FROM) * RUSH_GAIN, 0.0), 1.0);
    let most = (WEIR + BEYOND_WEIR * select(real(1.0), rush, crest)) * head * sqrt(params.gravity * head);
    let flux = select(diffused - advected, advected - diffused, uphill);
    let surplus = max(1.0 - most / max(square * flux, TINY), 0.0);
    let held = select(real(0.0), min(excess * per_low, 1.0) * surplus, flux > 0.0);
    return Relief(bank, held, advected, diffused);
}

fn levelling(edge: Edge, i: State, j: State) -> real {
    let least = max(edge.d * edge.star, edge.mu * vec2(i.h, j.h));
    return least.y - least.x;
}

// These sums must be grouped alike in every pass that calls this.
fn plain_transport(edge: Edge, i: State, j: State) -> Transport {
    let weights = no_regroup_pair(viscous_weights(edge, i, j, edge.d, edge.mu));
    let fluxes = no_regroup_pair(vec2(i.h, j.h) * edge.along);
    let advected = no_regroup(fluxes.x + fluxes.y);
    return Transport(vec2(advected, fluxes.y), vec2(exact_sub(weights.y, weights.x), weights.y));
}

fn brought(transport: Transport, psi: real) -> vec2<real> {
    return psi * transport.diffused - transport.advected;
}

fn across_bank(plain: Transport, bank: real, least: real) -> Transport {
    let advected = plain.advected.y + bank * (0.5 * plain.advected.x - plain.advected.y);
    let diffused = plain.diffused + bank * (vec2(least, 0.5 * least) - plain.diffused);
    return Transport(vec2(plain.advected.x, advected), diffused);
}

// The larger smoothness and entropy residual of an edge's ends, from their records of `indicators`.
fn larger_of(i: State, j: State, near: vec4<real>, far: vec4<real>) -> vec2<real> {
    let larger = max(near.xy, far.xy);
    let is_stale = LOCAL && waits(stage, far.z) && SHORE_SHARE * i.h > j.h;
    return vec2(select(larger.x, 1.0, is_stale), larger.y);
}

// `larger` has the larger smoothness and entropy residual of the two ends.
fn new_fluxes(edge: Edge, i: State, j: State, larger: vec2<real>, relief: Relief) -> Fluxes {
    let psi = larger.x;
    // The fluxes of a local step are rates.
    let length = select(clock.tau, 1.0, LOCAL);
    let less_d = length * min(larger.y - psi * edge.d, 0.0);
    let less_mu = length * min(larger.y - psi * edge.mu, 0.0);
    let rest = (1.0 - relief.bank) * viscous_weights(edge, i, j, less_d, less_mu);
    let least = levelling(edge, i, j);
    let transport = across_bank(plain_transport(edge, i, j), relief.bank, least);
    let full = (1.0 - relief.held) * brought(transport, 1.0);
    if relief.held > 0.0 {
        return Fluxes(full, full, vec2<real>());
    }
    let half = relief.bank * (less_d * inverse_2d(edge)) * least;
    return Fluxes(brought(transport, psi), full, vec2(rest.x - half, rest.y + half));
}
