// Reads the monitors within a cycle. Twin of src/scheme/fe/cpu/sample.rs.

@group(0) @binding(2) var<uniform> clock: Clock;
@group(0) @binding(9) var<uniform> stage: Stage;

@compute @workgroup_size(SMALL_GROUP)
fn main(@builtin(local_invocation_index) local: u32) {
    if running(clock) {
        let time = vec2(clock.now_high, clock.now_low + clock.tau * stage.start_time);
        put_sample(clock.steps, stage.number / SAMPLE_TICKS, stage.number, time, local);
    }
}
