//! Writes a case's `forcing` and its list of forces as WGSL, for the passes that add them.

use crate::case::Batch;
use crate::case::expression::{Binary, Instruction, Operation, Unary};
use crate::scheme::fe::setup::sources::Terms;
use crate::simd::Real;
use crate::{Error, Result};

/// Every function is inlined, and drivers take very long over shaders that are much larger.
const MOST_INSTRUCTIONS: usize = 1000;

/// Refuses a `forcing` that is too long for a shader.
pub fn check_forcing(terms: &Terms) -> Result<()> {
    match terms.forcing.as_ref().map_or(0, |batch| batch.program().len()) {
        ..=MOST_INSTRUCTIONS => Ok(()),
        count => Err(Error::Input(format!(
            "\"forcing\" takes {count} operations that depend on t, and a GPU can take \
             {MOST_INSTRUCTIONS}. Name its repeated parts in \"define\", or use --backend cpu"
        ))),
    }
}

/// The function `forcing_at`, and the constants that go with it.
pub fn forcing_source<T: Real>(terms: &Terms) -> String {
    let body = terms.forcing.as_ref().map_or("    return vec3<real>();\n".into(), forcing::<T>);
    format!(
        "const FORCING_INPUTS = {}u;\nconst START_TIME: real = {:e};\n\
         fn forcing_at(inputs: u32, time: real) -> vec3<real> {{\n{body}}}\n",
        terms.inputs_per_slice(),
        terms.start,
    )
}

/// The function `add_forces`.
pub fn forces_source(terms: &Terms) -> String {
    let forces = terms.forces.iter().map(|(kind, condition)| {
        format!("    sum = add_force(sum, {}(force_values({condition}u), water));\n", kind.name())
    });
    format!(
        "fn add_forces(before: vec2<real>, water: State) -> vec2<real> {{\n    \
         var sum = before;\n{}    return sum;\n}}\n",
        forces.collect::<String>(),
    )
}

fn forcing<T: Real>(batch: &Batch) -> String {
    let lines = batch.program().into_iter().map(|(number, instruction)| {
        let value = match instruction {
            Instruction::Load(plane) => format!("forcing_inputs[inputs + {}u * SLICE]", 1 + plane),
            Instruction::Compute(Operation::Number(value)) => literal(T::of(value).wide()),
            Instruction::Compute(Operation::Variable(_)) => "time".into(),
            Instruction::Compute(Operation::Call(function, a)) => unary(function, &format!("v{a}")),
            Instruction::Compute(Operation::Apply(op, [a, b])) => {
                binary(op, &format!("v{a}"), &format!("v{b}"))
            }
            Instruction::Compute(Operation::If([condition, yes, no])) => {
                format!("or_nan(select(v{yes}, v{no}, v{condition} == 0.0), v{condition})")
            }
        };
        format!("    let v{number}: real = {value};\n")
    });
    let results: Vec<_> = batch.results().iter().map(|number| format!("v{number}")).collect();
    lines.chain([format!("    return vec3({});\n", results.join(", "))]).collect()
}

/// WGSL has no literal that is not finite.
fn literal(value: f64) -> String {
    match value {
        _ if value.is_finite() => format!("{value:e}"),
        f64::INFINITY => "infinity()".into(),
        f64::NEG_INFINITY => "-infinity()".into(),
        _ => "not_a_number()".into(),
    }
}

/// As [`Unary::apply`]. The functions are those of `shaders/shared/functions.wgsl`.
fn unary(function: Unary, a: &str) -> String {
    let value = match function {
        Unary::Negate => format!("-{a}"),
        Unary::Not => format!("real({a} == 0.0)"),
        Unary::Abs => format!("abs({a})"),
        Unary::Floor => format!("floor({a})"),
        Unary::Sqrt => format!("real_sqrt({a})"),
        Unary::Cbrt => format!("sign({a}) * real_exp(real_ln(abs({a})) / 3.0)"),
        Unary::Exp => format!("real_exp({a})"),
        Unary::Ln => format!("real_ln({a})"),
        Unary::Log10 => format!("real_ln({a}) * {:e}", std::f64::consts::LOG10_E),
        Unary::Sin => format!("sin_cos({a}).x"),
        Unary::Cos => format!("sin_cos({a}).y"),
        Unary::Tan => format!("real_tan({a})"),
        Unary::Asin => format!("real_atan2({a}, real_sqrt((1.0 - {a}) * (1.0 + {a})))"),
        Unary::Acos => format!("real_atan2(real_sqrt((1.0 - {a}) * (1.0 + {a})), {a})"),
        Unary::Atan => format!("real_atan2({a}, 1.0)"),
        Unary::Sinh => format!("0.5 * (real_exp({a}) - real_exp(-{a}))"),
        Unary::Cosh => format!("0.5 * (real_exp({a}) + real_exp(-{a}))"),
        Unary::Tanh => format!("1.0 - 2.0 / (real_exp(min(2.0 * {a}, 80.0)) + 1.0)"),
    };
    format!("or_nan({value}, {a})")
}

/// As [`Binary::apply`].
fn binary(op: Binary, a: &str, b: &str) -> String {
    let compared = |sign: &str| format!("real({a} {sign} {b})");
    let value = match op {
        Binary::Add => return format!("{a} + {b}"),
        Binary::Subtract => return format!("{a} - {b}"),
        Binary::Multiply => return format!("{a} * {b}"),
        Binary::Divide => return format!("{a} / {b}"),
        Binary::And => {
            return format!("or_nan(select(or_nan(real({b} != 0.0), {b}), 0.0, {a} == 0.0), {a})");
        }
        Binary::Or => {
            return format!("or_nan(select(1.0, or_nan(real({b} != 0.0), {b}), {a} == 0.0), {a})");
        }
        Binary::Less => compared("<"),
        Binary::LessOrEqual => compared("<="),
        Binary::Greater => compared(">"),
        Binary::GreaterOrEqual => compared(">="),
        Binary::Equal => compared("=="),
        Binary::Unequal => compared("!="),
        Binary::Power => format!("real_pow({a}, {b})"),
        Binary::Min => format!("min({a}, {b})"),
        Binary::Max => format!("max({a}, {b})"),
        Binary::Hypot => format!("sqrt({a} * {a} + {b} * {b})"),
        Binary::Atan2 => format!("real_atan2({a}, {b})"),
    };
    format!("or_nan(or_nan({value}, {a}), {b})")
}
