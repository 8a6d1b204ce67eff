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
    let left = ((params.goal_high - before.now_high) + (params.goal_low - before.now_low)) / params.span;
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

fn force(number: u32, tau: real) {
    let opening = openings[number];
    let first = vec2(opening.first, opening.second);
    let flowing = opening.kind == UNIT_DISCHARGE || opening.kind == TOTAL_DISCHARGE;
    let mean = series_mean(first, tau * params.span);
    let count = 2u * stages[0].count;
    for (var n = 0u; n < count; n++) {
        let time = select(stages[n / 2u].end_time, stages[n / 2u].euler_time, n % 2u == 0u) * tau;
        rim.forcing[number * count + n] = Forcing(
            select(series_at(first, time), mean, flowing),
            series_at(vec2(opening.second, opening.third), time),
            series_at(vec2(opening.third, opening.end), time),
        );
    }
    if opening.kind == TOTAL_DISCHARGE {
        spread(opening, abs(mean));
    }
}

// A series is the range of its knots. Times are counted from the start of the step.
fn knot_time(knot: Knot) -> real {
    return (knot.time_high - clock.now_high) + (knot.time_low - clock.now_low);
}

fn knot_after(series: vec2<u32>, time: real) -> u32 {
    var range = series;
    while range.x < range.y {
        let middle = range.x + (range.y - range.x) / 2u;
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), knot_time(knots[middle]) <= time);
    }
    return range.x;
}

fn value_before(series: vec2<u32>, next: u32, time: real) -> real {
    let early = knots[max(next, series.x + 1u) - 1u];
    if next == series.x || next >= series.y {
        return early.value;
    }
    let late = knots[next];
    let gap = (late.time_high - early.time_high) + (late.time_low - early.time_low);
    return early.value + (late.value - early.value) * ((time - knot_time(early)) / max(gap, TINY));
}

fn series_at(series: vec2<u32>, time: real) -> real {
    return value_before(series, knot_after(series, time), time);
}

fn series_mean(series: vec2<u32>, span: real) -> real {
    var mean: real = 0.0;
    var early: real = 0.0;
    for (var next = knot_after(series, early); early < span; next++) {
        var late = span;
        if next < series.y {
            late = min(knot_time(knots[next]), span);
        }
        mean += (late - early) / span * value_before(series, next, 0.5 * (early + late));
        early = late;
    }
    return mean;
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
    var area: real = 0.0;
    var moment: real = 0.0;
    for (var n = opening.first_port; n != NONE; n = rim.ports[n].next) {
        let depth = state[rim.ports[n].row].x;
        area += rim.ports[n].length * depth;
        moment += rim.ports[n].length * (depth * (depth + rim.ports[n].bed));
    }
    var level = max(moment / max(area, TINY), params.dry);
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
        rim.ports[n].share = conveyance(n, level) / whole;
    }
}
