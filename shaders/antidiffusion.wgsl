// The share of its antidiffusive fluxes that each row can take.
// Twin of src/scheme/fe/cpu/antidiffusion.rs, which cites the equations.

@group(0) @binding(7) var<storage, read> evaluated: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> links: array<StoredLink>;
@group(0) @binding(10) var<storage, read> high: array<vec4<real>>;
@group(0) @binding(11) var<storage, read_write> ratios: array<vec4<real>>;

fn update(row: Row) {
    let velocity = evaluated[row.index].yz;
    let own_high = high[row.index];
    let bounds = four_planes(row, BOUNDS);
    if bounds.y < 0.0 {
        ratios[row.index] = vec4(0.0, 0.0, velocity);
        return;
    }
    let w = vec2(bounds.w, plane(row, BOUNDS, 4u));
    var per_volume = own_high.w;
    if LOCAL {
        per_volume = tau() / (plane(row, TERRAIN, 0u) * max(evaluated[row.index].x + plane(row, LOW, 0u), params.dry));
    }

    var gains: real = 0.0;
    var losses: real = 0.0;
    var harm: real = 0.0;
    var kicks: real = 0.0;
    var slot = row.first;
    loop {
        let link = unpack_link(links[slot]);
        let sharpening = carried(viscous_at(row, slot), velocity, evaluated[link.column].yz);
        let flux = antidiffusive(sharpening, link.mass, own_high.xyz, high[link.column].xyz);
        gains += max(flux.x, 0.0);
        losses += max(-flux.x, 0.0);
        let kick = bounds.z * flux.yz;
        harm += max(2.0 * inner(w, kick) - per_volume * flux.x, 0.0);
        kicks += sqrt(inner(kick, kick));
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }

    var allowed = vec2<real>(1.0);
    if LIMIT_DEPTH {
        allowed = vec2(ratio(bounds.y, gains), ratio(bounds.x, losses));
    }
    if LIMIT_ENERGY {
        let slack = max(1.0 - inner(w, w), 0.0);
        let half_harm = 0.5 * harm;
        let divisor = half_harm + sqrt(half_harm * half_harm + kicks * kicks * slack);
        allowed = min(allowed, vec2(slack / max(max(slack, divisor), TINY)));
    }
    ratios[row.index] = vec4(allowed, velocity);
}

fn ratio(room: real, demand: real) -> real {
    return select(real(1.0), room / max(demand, TINY), demand > room);
}
