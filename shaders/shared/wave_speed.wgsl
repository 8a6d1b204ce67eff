// Twin of src/physics/wave_speed.rs, which has the proof. A side is its velocity and its celerity.

fn wave_speed(left: vec2<real>, right: vec2<real>) -> real {
    let rise = right.y - left.y;
    let leftward = max(left.y - left.x, (right.y - right.x) + rise);
    let rightward = max(right.y + right.x, (left.y + left.x) - rise);
    return max(leftward, rightward);
}
