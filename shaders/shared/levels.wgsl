// The level of a slice's next local step. Twin of src/scheme/fe/cpu/levels.rs.

// Every row of the slice finds the same span, whether or not the first has stored it yet.
fn start_step(row: Row) {
    let last = step_of(row.slice);
    if starts_now(last) {
        span = last.span;
        return;
    }
    span = 1u;
    let awake = is_awake(row.slice);
    if awake && last.end == stage.number {
        let first = place(row, PACE, 0u) - row.lane;
        var rate: real = 0.0;
        for (var n = first; n < first + 2u * SLICE; n += 4u) {
            rate = max(rate, max(max(own[n], own[n + 1u]), max(own[n + 2u], own[n + 3u])));
        }
        let courant = min(params.cfl, clock.cap * real(bitcast<f32>(atomicLoad(&flags.rate))));
        span = select(1u << countTrailingZeros(stage.number | TICKS), 1u, HAS_FORCING && rate == 0.0);
        while span > 1u && tau() * rate > courant {
            span /= 2u;
        }
    }
    put_step(row, LocalStep(stage.number + span, span, last.count + u32(awake)));
}
