// The flux registers. Twin of src/scheme/fe/cpu/registers.rs. The pass binds `registers`.

fn first_register(row: Row) -> u32 {
    return flags.slices[row.slice].first_register + u32(plane(row, STENCIL, STENCIL_FIRST_REGISTER));
}

fn end_of_registers(row: Row) -> u32 {
    if row.lane == SLICE - 1u {
        return flags.slices[row.slice + 1u].first_register;
    }
    return flags.slices[row.slice].first_register + u32(own[place(row, STENCIL, STENCIL_FIRST_REGISTER) + 1u]);
}

// Adds this step's share of what a coarser neighbour gains each second. `opens` is for the first pass.
fn add_to_register(number: u32, far_span: real, rates: vec3<real>, opens: bool) {
    let time = no_regroup(clock.tau * select(real(span) - far_span, real(span), waits(stage, far_span)));
    let before = select(vec3<real>(), registers[number].xyz, waits(stage, far_span) || !opens);
    registers[number] = vec4(before + no_regroup_triple(time * no_regroup_triple(rates)), real(stage.number + span));
}
