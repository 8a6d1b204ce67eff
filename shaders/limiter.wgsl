// The limited update, then walls, friction, the speed bound and the blend.
// Twin of src/scheme/fe/cpu/limiter.rs, which cites the equations.

@group(0) @binding(7) var<storage, read_write> state: array<vec4<real>>;
@group(0) @binding(8) var<storage, read> links: array<StoredLink>;
@group(0) @binding(9) var<storage, read> viscous: array<vec2<real>>;
@group(0) @binding(10) var<storage, read> high: array<vec4<real>>;
@group(0) @binding(11) var<storage, read> ratios: array<vec4<real>>;

fn update(row: Row) {
    let old = from_record(state[row.index]);
    let mass = plane(row, TERRAIN, 0u);
    let low = four_planes(row, LOW);
    var increment = low.xyz;
    if EV {
        increment += (1.0 / mass) * limited(row);
    }
    let depth = old.h + increment.x;
    var q = along_wall(row, old.h * old.velocity + increment.yz);
    let size = sqrt(inner(q, q));

    report(row, NEGATIVE_DEPTH, min(old.h + low.x, 0.0) - ROUND_OFF * (old.h + abs(low.x)) > depth);
    // A compiler may assume that there is no NaN, so the test is on the bits.
    let magnitude = bitcast<u32>(f32(abs(increment.x) + size)) & 0x7fffffffu;
    report(row, NOT_FINITE, magnitude >= bitcast<u32>(f32(1e15)));

    let most = max(depth, 0.0) * (low.w + 2.0 * sqrt(params.gravity * max(old.h, params.dry)));
    let drag = clock.tau * plane(row, TERRAIN, 1u);
    let left = min(implicit_factor(drag, depth, size), most / max(max(size, most), TINY));
    q = select(real(0.0), left, depth > params.dry) * q;

    var base = old.h;
    var change = increment.x + plane(row, CARRY, 0u);
    if stage.blend != NO_BLEND {
        let anchor = four_planes(row, select(KEPT, START, stage.blend == BLEND_START));
        base = anchor.x;
        change = anchor.w + stage.weight * (exact_sub(old.h, anchor.x) + (change - anchor.w));
        q = anchor.x * anchor.yz + stage.weight * (q - anchor.x * anchor.yz);
    }
    let sum = accumulate(base, change);
    let water = from_discharge(sum.x, q);

    state[row.index] = to_record(water);
    own[place(row, CARRY, 0u)] = sum.y;
    if stage.keep == 1u {
        put_four_planes(row, KEPT, vec4(water.h, water.velocity, sum.y));
    }
    if water.h > params.dry && old.h <= params.dry {
        activate(row.slice);
        for (var slot = row.first; slot < row.end; slot += SLICE) {
            activate(unpack_link(links[slot]).column / SLICE);
        }
    }
}

fn limited(row: Row) -> vec3<real> {
    let i = ratios[row.index];
    var sum = vec3<real>();
    if i.x + i.y == 0.0 {
        return sum;
    }
    let own_high = high[row.index].xyz;
    var slot = row.first;
    loop {
        let link = unpack_link(links[slot]);
        let j = ratios[link.column];
        let sharpening = carried(viscous[slot], i.zw, j.zw);
        let flux = antidiffusive(sharpening, link.mass, own_high, high[link.column].xyz);
        sum += limiter(flux.x, i.xy, j.xy) * flux;
        continuing {
            slot += SLICE;
            break if slot >= row.end;
        }
    }
    return sum;
}
