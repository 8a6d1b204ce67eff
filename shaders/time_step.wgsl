// Chooses the step's stage length, and evaluates the boundaries' series. One workgroup runs it.
// Twin of src/scheme/fe/cpu/time_step.rs.

@group(0) @binding(2) var<storage, read_write> clock: Clock;
@group(0) @binding(3) var<storage, read> stages: array<Stage>;
@group(0) @binding(4) var<storage, read> conditions: array<OpenCondition>;
@group(0) @binding(5) var<storage, read> series_points: array<SeriesPoint>;
@group(0) @binding(6) var<storage, read_write> boundary: BoundaryData;
@group(0) @binding(7) var<storage, read> state: array<vec4<real>>;

@compute @workgroup_size(SMALL_GROUP)
fn main(@builtin(local_invocation_index) local: u32) {
    let before = clock;
    storageBarrier();
    if !running(before) {
        return;
    }
    let rate = real(bitcast<f32>(atomicLoad(&flags.rate)));
    let stable = min(params.cfl / max(rate, TINY), before.cap);
    let left = (exact_sub(params.stop_high, before.now_high) + (params.stop_low - before.now_low)) / params.dt_over_tau;
    let tau = select(min(stable, 0.5 * left), left, stable >= left);
    if local == 0u {
        clock.reaches_stop = u32(stable >= left);
        clock.tau = tau;
        clock.stalled = u32(stable < left && stable < params.shortest);
    }
    for (var number = local; number < CONDITIONS; number += SMALL_GROUP) {
        evaluate_series(number, tau);
    }
}

// The range of its points, with times counted from the two parts of `origin`.
struct Series {
    first: u32,
    end: u32,
    origin: vec2<real>,
}

fn evaluate_series(number: u32, tau: real) {
    let condition = conditions[number];
    let now = vec2(clock.now_high, clock.now_low);
    let first = Series(condition.first, condition.second, now);
    var mean: real = 0.0;
    if condition.kind == RATING {
        mean = -rated_outflow(condition, Series(condition.first, condition.second, vec2<real>()));
    } else if is_discharge(condition.kind) {
        mean = series_mean(first, tau * params.dt_over_tau);
    }
    if is_shared(condition.kind) {
        set_shares(condition, select(abs(mean), 0.0, condition.kind == RATING));
    }
    let count = stages[0].count;
    let needed = select(count, 1u, is_discharge(condition.kind) && condition.first_node == NONE);
    for (var n = 0u; n < needed; n++) {
        var time = 0.5 * real(n) * tau;
        var held = mean;
        if !LOCAL {
            time = stages[n].start_time * tau;
        } else if n > 0u && condition.kind != RATING && is_discharge(condition.kind) {
            let span = 1u << countTrailingZeros(n);
            let origin = vec2(now.x, no_regroup(now.y + real((n - span) / 2u) * tau));
            held = series_mean(Series(first.first, first.end, origin), real(span) * tau);
        }
        boundary.values[number * count + n] = BoundaryValues(
            select(series_at(first, time), held, is_discharge(condition.kind)),
            series_at(Series(condition.second, condition.third, now), time),
            series_at(Series(condition.third, condition.end, now), time),
        );
    }
}

fn point_time(series: Series, point: SeriesPoint) -> real {
    return exact_sub(point.time_high, series.origin.x) + (point.time_low - series.origin.y);
}

fn point_after(series: Series, time: real) -> u32 {
    var range = vec2(series.first, series.end);
    while range.x < range.y {
        let middle = range.x + (range.y - range.x) / 2u;
        let passed = point_time(series, series_points[middle]) <= time;
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), passed);
    }
    return range.x;
}

fn value_before(series: Series, next: u32, time: real) -> real {
    let early = series_points[max(next, series.first + 1u) - 1u];
    if next == series.first || next >= series.end {
        return early.value;
    }
    let late = series_points[next];
    let gap = max(exact_sub(late.time_high, early.time_high) + (late.time_low - early.time_low), TINY);
    return early.value + (late.value - early.value) * ((time - point_time(series, early)) / gap);
}

fn series_at(series: Series, time: real) -> real {
    return value_before(series, point_after(series, time), time);
}

fn series_mean(series: Series, dt: real) -> real {
    let first = point_after(series, 0.0);
    let last = point_after(series, dt);
    if first == last {
        return value_before(series, first, 0.5 * dt);
    }
    let early = series_points[first];
    let late = series_points[last - 1u];
    let head = point_time(series, early);
    let tail = point_time(series, late);
    var area = exact_sub(late.area_high, early.area_high) + (late.area_low - early.area_low);
    area += head * value_before(series, first, 0.5 * head);
    area += (dt - tail) * value_before(series, last, 0.5 * (tail + dt));
    return area / dt;
}

// From here on, the twin of src/physics/boundary_section.rs.
fn mean_level(condition: OpenCondition) -> real {
    var area: real = 0.0;
    var moment: real = 0.0;
    for (var n = condition.first_node; n != NONE; n = boundary.nodes[n].next) {
        let depth = state[boundary.nodes[n].row].x;
        area += boundary.nodes[n].length * depth;
        moment += boundary.nodes[n].length * (depth * (depth + boundary.nodes[n].bed));
    }
    return max(moment / max(area, TINY), params.dry);
}

fn rated_outflow(condition: OpenCondition, curve: Series) -> real {
    let level = mean_level(condition);
    var present: real = 0.0;
    var admittance: real = 0.0;
    for (var n = condition.first_node; n != NONE; n = boundary.nodes[n].next) {
        let water = from_record(state[boundary.nodes[n].row]);
        present += water.h * inner(water.velocity, vec2(boundary.nodes[n].normal_x, boundary.nodes[n].normal_y));
        admittance += boundary.nodes[n].length * water.c;
    }
    let bracket = (present - series_at(curve, level)) / max(admittance, params.dry);
    var rise = vec2(min(bracket, 0.0), max(bracket, 0.0));
    for (var halving = 0u; halving < BISECTIONS; halving++) {
        let middle = 0.5 * (rise.x + rise.y);
        let too_low = present - admittance * middle > series_at(curve, level + middle);
        rise = select(vec2(rise.x, middle), vec2(middle, rise.y), too_low);
    }
    return max(present - admittance * (0.5 * (rise.x + rise.y)), 0.0);
}

// The critical discharge of a condition at a level.
fn capacity(condition: OpenCondition, level: real) -> real {
    var sum: real = 0.0;
    for (var n = condition.first_node; n != NONE; n = boundary.nodes[n].next) {
        let depth = max(level - boundary.nodes[n].bed, 0.0);
        sum += boundary.nodes[n].length * (depth * sqrt(params.gravity * depth));
    }
    return sum;
}

fn conveyance(node: u32, level: real) -> real {
    let depth = max(level - boundary.nodes[node].bed, 0.0);
    return boundary.nodes[node].strickler * (depth * depth * inverse_cbrt(max(depth, TINY)));
}

fn set_shares(condition: OpenCondition, total: real) {
    var level = mean_level(condition);
    if capacity(condition, level) < total {
        let unit = total / condition.sill_length;
        var low = level;
        level = max(level, 1.0 / inverse_cbrt(max(unit * unit / params.gravity, TINY)));
        for (var halving = 0u; halving < BISECTIONS; halving++) {
            let middle = 0.5 * (low + level);
            if capacity(condition, middle) < total {
                low = middle;
            } else {
                level = middle;
            }
        }
    }
    var whole: real = 0.0;
    for (var n = condition.first_node; n != NONE; n = boundary.nodes[n].next) {
        whole += boundary.nodes[n].length * conveyance(n, level);
    }
    for (var n = condition.first_node; n != NONE; n = boundary.nodes[n].next) {
        boundary.nodes[n].share = conveyance(n, level) / max(whole, TINY);
    }
}
