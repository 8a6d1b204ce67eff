// The functions of expressions. WGSL's own exist only in f32, and may be wrong from the fourth digit,
// so these sum series or refine them. They are good to a few roundings, within the range of f32.

// `clock.stalled` is zero while a pass runs. It keeps these from being constants, which WGSL forbids.
fn infinity() -> real {
    return real(bitcast<f32>(0x7f800000u | clock.stalled));
}

fn not_a_number() -> real {
    return real(bitcast<f32>(0x7fc00000u | clock.stalled));
}

fn is_finite(x: real) -> bool {
    return magnitude_bits(x) < 0x7f800000u;
}

// The value, unless an input that it came from is NaN.
fn or_nan(value: real, input: real) -> real {
    return select(value, input, magnitude_bits(input) > 0x7f800000u);
}

fn real_sqrt(x: real) -> real {
    return select(sqrt(max(x, 0.0)), not_a_number(), x < 0.0);
}

// 2^n e^r, with ln 2 in two parts so that r keeps its digits.
fn real_exp(x: real) -> real {
    let within = clamp(x, -87.0, 88.0);
    let n = floor(within * 1.4426950408889634 + 0.5);
    let r = exact_sub(within, n * 0.693359375) + n * 2.1219444005469058e-4;
    var sum: real = 1.0 + r * (1.0 / 13.0);
    sum = 1.0 + r * (1.0 / 11.0) * (1.0 + r * (1.0 / 12.0) * sum);
    sum = 1.0 + r * (1.0 / 9.0) * (1.0 + r * (1.0 / 10.0) * sum);
    sum = 1.0 + r * (1.0 / 7.0) * (1.0 + r * (1.0 / 8.0) * sum);
    sum = 1.0 + r * (1.0 / 5.0) * (1.0 + r * (1.0 / 6.0) * sum);
    sum = 1.0 + r * (1.0 / 3.0) * (1.0 + r * (1.0 / 4.0) * sum);
    sum = 1.0 + r * (1.0 + r * 0.5 * sum);
    let power = real(bitcast<f32>(u32(i32(n) + 127) << 23u));
    return or_nan(select(select(power * sum, infinity(), x > 88.0), 0.0, x < -87.0), x);
}

fn real_ln(x: real) -> real {
    let guess = clamp(real(log(f32(x))), -87.0, 87.0);
    let d = x * real_exp(-guess) - 1.0;
    let refined = select(x, guess + d * (1.0 - 0.5 * d), is_finite(x));
    return select(select(refined, -infinity(), x == 0.0), not_a_number(), x < 0.0);
}

fn real_pow(a: real, b: real) -> real {
    if b == 2.0 {
        return a * a;
    }
    let size = select(real_exp(b * real_ln(abs(a))), 1.0, b == 0.0);
    let parity = b - 2.0 * floor(0.5 * b);
    let of_negative = select(select(not_a_number(), -size, parity == 1.0), size, parity == 0.0);
    return select(size, of_negative, a < 0.0);
}

// From the nearest multiple of π/2, which is in three parts so that r keeps its digits.
fn sin_cos(x: real) -> vec2<real> {
    let n = floor(x * 0.6366197723675814 + 0.5);
    let r = exact_sub(exact_sub(x, n * 1.5703125), n * 4.837512969970703125e-4) - n * 7.549789954891882e-8;
    let square = r * r;
    // The series of sin r / r and of cos r, side by side.
    var sum = 1.0 - square / vec2<real>(272.0, 240.0);
    sum = 1.0 - square * (1.0 / vec2<real>(210.0, 182.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(156.0, 132.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(110.0, 90.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(72.0, 56.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(42.0, 30.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(20.0, 12.0)) * sum;
    sum = 1.0 - square * (1.0 / vec2<real>(6.0, 2.0)) * sum;
    let quadrant = n - 4.0 * floor(0.25 * n);
    let turned = select(vec2(r * sum.x, sum.y), vec2(sum.y, -r * sum.x), quadrant == 1.0 || quadrant == 3.0);
    return select(select(turned, -turned, quadrant >= 2.0), vec2(not_a_number()), !is_finite(x));
}

fn real_tan(x: real) -> real {
    let both = sin_cos(x);
    return both.x / both.y;
}

fn real_atan2(y: real, x: real) -> real {
    let guess = real(atan2(f32(y), f32(x)));
    let unit = sin_cos(guess);
    // The tangent of the angle that is left.
    let d = (y * unit.y - x * unit.x) / (x * unit.y + y * unit.x);
    let refined = select(guess, guess + d * (1.0 - d * d / 3.0), is_finite(d));
    return or_nan(or_nan(select(refined, 0.0, x == 0.0 && y == 0.0), x), y);
}
