// Chooses the step's stage length, and evaluates the boundaries' series. One workgroup runs it.
// Twin of src/scheme/fe/cpu/clock.rs.

@group(0) @binding(2) var<storage, read_write> clock: Clock;
@group(0) @binding(3) var<storage, read> stages: array<Stage>;
@group(0) @binding(4) var<storage, read> openings: array<Opening>;
@group(0) @binding(5) var<storage, read> knots: array<Knot>;
@group(0) @binding(6) var<storage, read_write> rim: Rim;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;

@compute @workgroup_size(SMALL_GROUP)
fn main(@builtin(local_invocation_index) local: u32) {
    let before = clock;
    storageBarrier();
    if !running(before) {
        return;
    }
    let rate = real(bitcast<f32>(atomicLoad(&marks.rate)));
    let stable = min(params.cfl / max(rate, TINY), before.cap);
    let left = (apart(params.goal_high, before.now_high) + (params.goal_low - before.now_low)) / params.span;
    let tau = select(min(stable, 0.5 * left), left, stable >= left);
    if local == 0u {
        clock.landing = u32(stable >= left);
        clock.tau = tau;
        clock.stalled = u32(stable < left && stable < params.shortest);
    }
    for (var number = local; number < OPENINGS; number += SMALL_GROUP) {
        force(number, tau);
    }
}

// The range of its knots, with times counted from the two parts of `origin`.
struct Series {
    first: u32,
    end: u32,
    origin: vec2<real>,
}

fn force(number: u32, tau: real) {
    let opening = openings[number];
    let now = vec2(clock.now_high, clock.now_low);
    let first = Series(opening.first, opening.second, now);
    var mean: real = 0.0;
    if opening.kind == RATING {
        mean = -rated(opening, Series(opening.first, opening.second, vec2<real>()));
    } else if is_discharge(opening.kind) {
        mean = series_mean(first, tau * params.span);
    }
    if opening.kind == TOTAL_DISCHARGE || opening.kind == RATING {
        spread(opening, select(abs(mean), 0.0, opening.kind == RATING));
    }
    let count = stages[0].count;
    for (var n = 0u; n < count; n++) {
        let time = stages[n].start_time * tau;
        rim.forcing[number * count + n] = Forcing(
            select(series_at(first, time), mean, is_discharge(opening.kind)),
            series_at(Series(opening.second, opening.third, now), time),
            series_at(Series(opening.third, opening.end, now), time),
        );
    }
}

fn knot_time(series: Series, knot: Knot) -> real {
    return apart(knot.time_high, series.origin.x) + (knot.time_low - series.origin.y);
}

fn knot_after(series: Series, time: real) -> u32 {
    var range = vec2(series.first, series.end);
    while range.x < range.y {
        let middle = range.x + (range.y - range.x) / 2u;
        let passed = knot_time(series, knots[middle]) <= time;
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), passed);
    }
    return range.x;
}

fn value_before(series: Series, next: u32, time: real) -> real {
    let early = knots[max(next, series.first + 1u) - 1u];
    if next == series.first || next >= series.end {
        return early.value;
    }
    let late = knots[next];
    let gap = max(apart(late.time_high, early.time_high) + (late.time_low - early.time_low), TINY);
    return early.value + (late.value - early.value) * ((time - knot_time(series, early)) / gap);
}

fn series_at(series: Series, time: real) -> real {
    return value_before(series, knot_after(series, time), time);
}

fn series_mean(series: Series, span: real) -> real {
    let first = knot_after(series, 0.0);
    let last = knot_after(series, span);
    if first == last {
        return value_before(series, first, 0.5 * span);
    }
    let early = knots[first];
    let late = knots[last - 1u];
    let head = knot_time(series, early);
    let tail = knot_time(series, late);
    var area = apart(late.area_high, early.area_high) + (late.area_low - early.area_low);
    area += head * value_before(series, first, 0.5 * head);
    area += (span - tail) * value_before(series, last, 0.5 * (tail + span));
    return area / span;
}

fn mean_level(opening: Opening) -> real {
    var area: real = 0.0;
    var moment: real = 0.0;
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        let depth = state[rim.ports[n].row].x;
        area += rim.ports[n].length * depth;
        moment += rim.ports[n].length * (depth * (depth + rim.ports[n].bed));
    }
    return max(moment / max(area, TINY), params.dry);
}

fn rated(opening: Opening, curve: Series) -> real {
    let level = mean_level(opening);
    var present: real = 0.0;
    var admittance: real = 0.0;
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        let water = from_record(state[rim.ports[n].row]);
        present += water.h * inner(water.velocity, vec2(rim.ports[n].normal_x, rim.ports[n].normal_y));
        admittance += rim.ports[n].length * water.c;
    }
    let reach = (present - series_at(curve, level)) / max(admittance, params.dry);
    var rise = vec2(min(reach, 0.0), max(reach, 0.0));
    for (var halving = 0u; halving < 16u; halving++) {
        let middle = 0.5 * (rise.x + rise.y);
        let too_low = present - admittance * middle > series_at(curve, level + middle);
        rise = select(vec2(rise.x, middle), vec2(middle, rise.y), too_low);
    }
    return max(present - admittance * (0.5 * (rise.x + rise.y)), 0.0);
}

// The critical discharge of an opening at a level.
fn capacity(opening: Opening, level: real) -> real {
    var sum: real = 0.0;
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        let depth = max(level - rim.ports[n].bed, 0.0);
        sum += rim.ports[n].length * (depth * sqrt(params.gravity * depth));
    }
    return sum;
}

fn conveyance(port: u32, level: real) -> real {
    let depth = max(level - rim.ports[port].bed, 0.0);
    return rim.ports[port].smoothness * (depth * depth * inverse_cbrt(max(depth, TINY)));
}

fn spread(opening: Opening, total: real) {
    var level = mean_level(opening);
    if capacity(opening, level) < total {
        let unit = total / opening.sill_length;
        var low = level;
        level = max(level, 1.0 / inverse_cbrt(max(unit * unit / params.gravity, TINY)));
        for (var halving = 0u; halving < 16u; halving++) {
            let middle = 0.5 * (low + level);
            if capacity(opening, middle) < total {
                low = middle;
            } else {
                level = middle;
            }
        }
    }
    var whole: real = 0.0;
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        whole += rim.ports[n].length * conveyance(n, level);
    }
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        rim.ports[n].share = conveyance(n, level) / max(whole, TINY);
    }
}
