// Bed friction over one stage. Twin of src/physics/friction.rs.

fn inverse_cbrt(x: real) -> real {
    let third = x * (1.0 / 3.0);
    var root = real(bitcast<f32>(0x54a2fa8cu - bitcast<u32>(f32(x)) / 3u));
    root = root * (4.0 / 3.0 - (third * root) * (root * root));
    root = root * (4.0 / 3.0 - (third * root) * (root * root));
    root = root * (4.0 / 3.0 - (third * root) * (root * root));
    if DOUBLE {
        root = root * (4.0 / 3.0 - (third * root) * (root * root));
    }
    return root;
}

fn inverse_power(h: real) -> real {
    if FOUR_THIRDS {
        let root = inverse_cbrt(h);
        let square = root * root;
        return square * square;
    }
    let inverse = 1.0 / h;
    var root = inverse * inverse;
    var power: real = 1.0;
    for (var digits = EXPONENT; digits != 0u; digits <<= 1u) {
        if digits >> 31u == 1u {
            power = power * root;
        }
        root = sqrt(root);
    }
    return power;
}

fn explicit_loss(drag: real, old: State) -> real {
    if LINEAR_FRICTION {
        return min(drag, 0.5);
    }
    if EXPLICIT_MANNING {
        let loss = drag * sqrt(speed_squared(old)) * inverse_power(max(old.h, params.dry));
        return loss / (0.5 + max(loss, 0.5));
    }
    return 0.0;
}

fn implicit_factor(drag: real, depth: real, q: real) -> real {
    if LINEAR_FRICTION {
        return 1.0 / (0.5 + max(drag, 0.5));
    }
    if IMPLICIT_MANNING {
        let h = max(depth, params.dry);
        let load = (drag * q / h) * inverse_power(h);
        return 1.0 / (0.5 + sqrt(0.25 + load));
    }
    return 1.0;
}
