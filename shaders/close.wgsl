// Moves the clock on and reads the gauges, or shortens the next attempt. One workgroup runs it.
// Twin of src/scheme/fe/cpu/close.rs.

@group(0) @binding(2) var<storage, read_write> clock: Clock;
@group(0) @binding(3) var<storage, read> taps: array<Tap>;
@group(0) @binding(4) var<storage, read> state: array<vec4<real>>;
// A ring of the last LOGGED steps: for each, its time and then the gauges and sections.
@group(0) @binding(5) var<storage, read_write> journal: array<vec4<real>>;
@group(0) @binding(6) var<storage, read> probes: array<u32>;

@compute @workgroup_size(SMALL_GROUP)
fn main(@builtin(local_invocation_index) local: u32) {
    var next = clock;
    let fault = first_fault();
    storageBarrier();
    if !running(next) {
        return;
    }
    if fault.y == 0u {
        let now = after_step(next);
        let entry = (next.steps % LOGGED) * (PROBES + 1u);
        if local == 0u {
            journal[entry] = vec4(now, 0.0, 0.0);
        }
        for (var probe = local; probe < PROBES; probe += SMALL_GROUP) {
            journal[entry + 1u + probe] = vec4(reading(probe), 0.0);
        }
        next.now_high = now.x;
        next.now_low = now.y;
        next.cap = min(1.25 * next.cap, NO_CAP);
        next.steps += 1u;
    } else {
        next.cap = 0.5 * next.tau;
    }
    next.fault = fault.x;
    next.fault_row = fault.y;
    next.attempts += 1u;
    if local == 0u {
        clock = next;
        atomicStore(&marks.rate, 0u);
    }
    if local < 3u {
        atomicStore(&marks.faults[local], 0u);
    }
}

fn reading(probe: u32) -> vec3<real> {
    var sum = vec3<real>();
    for (var n = probes[probe]; n < probes[probe + 1u]; n++) {
        let tap = taps[n];
        let water = state[tap.row];
        sum += vec3(tap.depth * water.x, vec2(tap.qx, tap.qy) * water.x * water.yz);
    }
    return sum;
}
