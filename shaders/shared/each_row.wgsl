// Calls the pass's `update` on each of an invocation's rows that is active.

fn each_row(invocation: u32) {
    var row = find_row(invocation);
    if row.is_active && !STRIDED {
        update(row);
    } else if row.is_active && STRIDED {
        loop {
            update(row);
            row = next_row(row);
            continuing {
                break if !row.is_active;
            }
        }
    }
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    each_row(id.x);
}
