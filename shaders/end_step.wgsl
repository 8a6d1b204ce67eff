// Advances the clock and logs the step, or shortens the next attempt. One workgroup runs it.
// Twin of src/scheme/fe/cpu/end_step.rs.

@group(0) @binding(2) var<storage, read_write> clock: Clock;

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
        put_sample(next.steps, SAMPLES, NONE, now, local);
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
        atomicStore(&flags.rate, 0u);
    }
    if local < 3u {
        atomicStore(&flags.faults[local], 0u);
    }
}
