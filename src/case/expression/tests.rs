use super::*;
use proptest::prelude::*;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

fn compile(text: &str) -> Result<Expression> {
    Scope::new(10.0).compile(text, &VARIABLES)
}

fn value(text: &str) -> f64 {
    compile(text).unwrap().at([3.0, 4.0], 5.0, 6.0)
}

fn message(text: &str) -> String {
    compile(text).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("1/2", 0.5),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-1 * 4", 2.0),
        ("1 - 2 - 3", -4.0),
        ("24 / 4 / 2", 3.0),
        ("x + y * z - t", 17.0),
        ("1.5e2 + .5 - 1E-1 * g", 149.5),
        ("1 || 0 && 0", 1.0),
        ("x + 1 == y && x != y && x <= 3 && !(y >= z)", 1.0),
        ("if(x > y, 1, 2)", 2.0),
        ("max(1, y, 2) - min(x, 7)", 1.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn functions_have_their_known_values() {
    for (text, expected) in [
        ("hypot(x, y) + abs(-1) + sqrt(y) + cbrt(-8)", 6.0),
        ("ln(exp(2)) + log10(1000) + floor(-0.5)", 4.0),
        ("sin(pi / 6) + cos(pi) + tan(pi / 4)", 0.5),
        ("asin(1) + acos(1)", FRAC_PI_2),
        ("atan(1)", FRAC_PI_4),
        ("atan2(1, 0)", FRAC_PI_2),
        ("sinh(ln(2)) + 10 * cosh(ln(2)) + 100 * tanh(ln(2))", 73.25),
    ] {
        assert!((value(text) - expected).abs() < 1e-13, "{text}");
    }
}

#[test]
fn nan_spreads_unless_it_is_guarded() {
    for text in ["max(0, sqrt(-1))", "if(ln(-1) > 0, 1, 2)", "1 && 0/0"] {
        assert!(value(text).is_nan(), "{text}");
    }
    assert_eq!(value("if(x < 0, sqrt(-x), 2)"), 2.0);
    assert_eq!(value("x < 0 && sqrt(-x) > 1"), 0.0);
    assert_eq!(value("x > 0 || sqrt(-x) > 1"), 1.0);
}

#[test]
fn errors_point_at_the_fault() {
    assert_eq!(
        message("1 + sqr(x)"),
        "unknown function \"sqr\"; did you mean \"sqrt\"?\n    1 + sqr(x)\n        ^"
    );
    for (text, start) in [
        ("", "expected a number, a name or \"(\", but the expression ends"),
        ("(x", "expected an operator or \")\", but the expression ends"),
        ("2x", "expected an operator\n"),
        ("x = 1", "expected an operator; a test for equality is =="),
        ("x ** 2", "expected a number, a name or \"(\"; a power is a^b"),
        ("0 < x < 1", "write a < b < c as a < b && b < c"),
        ("if(x, 1)", "if takes 3 arguments, not 2"),
        ("log(x)", "write ln for the natural logarithm"),
        ("1.2.3", "\"1.2.3\" is not a number"),
        ("X", "unknown name \"X\"; did you mean \"x\"?"),
    ] {
        assert!(message(text).starts_with(start), "{}", message(text));
    }
}

#[test]
fn depth_is_limited_but_length_is_not() {
    for opening in ["(", "-", "2^", "abs("] {
        assert!(message(&opening.repeat(100_000)).starts_with("nested more than 64 deep"));
    }
    assert_eq!(value(&format!("{}x{}", "abs(".repeat(64), ")".repeat(64))), 3.0);
    assert_eq!(value(&["x"; 100_000].join("+")), 300_000.0);
}

#[test]
fn a_definition_is_worked_out_once() {
    let mut scope = Scope::new(9.81);
    scope.define("a0", compile("x").unwrap()).unwrap();
    for k in 0..200 {
        let twice = scope.compile(&format!("a{k} + a{k}"), &VARIABLES).unwrap();
        scope.define(&format!("a{}", k + 1), twice).unwrap();
    }
    let last = scope.compile("a200", &["x"]).unwrap();
    assert_eq!(last.at([0.5_f64.powi(200), 0.0], 0.0, 0.0), 1.0);
    let error = scope.compile("a200", &["t"]).unwrap_err().to_string();
    assert!(error.starts_with("a200 depends on x, which has no meaning here; use t"));
}

fn expression_in_time() -> impl Strategy<Value = String> {
    use prop::sample::select;
    let operators = vec!["+", "-", "*", "/", "^", "<", ">=", "==", "!=", "&&", "||"];
    let leaf = select(vec!["t", "t", "2", "3", "(-1)", "(-2)", "0.5"]).prop_map(String::from);
    leaf.prop_recursive(3, 12, 3, move |part| {
        let functions = select(functions::names().collect::<Vec<_>>());
        prop_oneof![
            (part.clone(), select(operators.clone()), part.clone())
                .prop_map(|(a, op, b)| format!("({a} {op} {b})")),
            (functions, [part.clone(), part.clone(), part]).prop_map(|(name, parts)| {
                let count = match functions::named(name) {
                    Some(functions::Function::One(_)) => 1,
                    Some(functions::Function::If) => 3,
                    _ => 2,
                };
                format!("{name}({})", parts[..count].join(", "))
            }),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_panics(text in "[-+*/^()<>=!&|,. 0-9extπ²]{0,12}") {
        let _ = compile(&text).map(|expression| expression.at_time(1.0));
    }

    #[test]
    fn bounds_hold_every_value(
        text in expression_in_time(),
        from in -4.0..4.0,
        width in 0.0..3.0,
        share in 0.0..1.0,
    ) {
        let expression = compile(&text).unwrap();
        let [low, high] = expression.bounds(from, from + width);
        let value = expression.at_time(from + share * width);
        let slack = 1e-9 * (1.0 + value.abs());
        prop_assert!(!value.is_finite() || (low - slack..=high + slack).contains(&value));
    }
}
