use proptest::prelude::*;

use super::*;

const NAMES: [&str; 9] =
    ["x", "y", "der(x)", "a.b[1,2]", "Fan power (kW)", "'q r'", "notes", "6\" pipe", "missing"];
const VALUES: [f64; 9] = [3.0, -2.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0, f64::NAN];

fn value(text: &str) -> f64 {
    let formula = Expression::parse(text, &NAMES).unwrap_or_else(|error| panic!("{error}"));
    formula.value(&Vec::from_iter(formula.variables().iter().map(|&k| VALUES[k])))
}

fn refusal(text: &str) -> String {
    Expression::parse(text, &NAMES).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("1 + 2*x", 7.0),
        ("x - y - 1", 4.0),
        ("12/x/2", 2.0),
        ("-x^2", -9.0),
        ("2^3**2", 512.0),
        ("2^-1*4", 2.0),
        ("x*-y + 1", 7.0),
        (" ( x+y ) * 1.5e1 + .5 ", 15.5),
        ("x + 0.25*abs(y - 2)", 4.0),
        ("max(y, 1, x) + min (x, y) + sign(0)", 1.0),
        ("log(exp(2)) + cos(pi) + hypot(x, 4)", 6.0),
        ("x > 2 and y > 0 or x == 3", 1.0),
        ("x <> 3 || y >= -2 && x < 3", 0.0),
        ("not x > 5 AND !(y != -2)", 1.0),
        ("if(x <= 3, y, 1/0)", -2.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn names_are_found_with_and_without_quotes() {
    let cases = [
        ("der(x) + \"der(x)\" + 'der(x)' + `der(x)`", 20.0),
        ("2*a.b[1, 2]", 14.0),
        ("Fan power (kW)", 11.0),
        ("-\"Fan power (kW)\"", -11.0),
        ("'q r' + notes", 30.0),
        ("1*\"6\"\" pipe\"", 19.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
    }
    assert_eq!(Expression::parse("y*x + y", &NAMES).unwrap().variables(), [1, 0]);
}

#[test]
fn an_unknown_value_spreads_unless_the_result_does_not_depend_on_it() {
    let unknown =
        ["missing != 0", "not missing", "max(missing, 1)", "min(1, missing)", "missing^0"];
    for text in unknown.into_iter().chain(["x and missing", "0 or missing", "if(missing, 1, 1)"]) {
        assert!(value(text).is_nan(), "{text}");
    }
    assert_eq!(["0 and missing", "missing or x", "if(x, 2, missing)"].map(value), [0.0, 1.0, 2.0]);
}

#[test]
fn an_error_marks_its_place() {
    assert_eq!(
        refusal("x − notse*2"),
        "there is no `notse`; did you mean `notes`?\n    x − notse*2\n        ^^^^^"
    );
    let cases = [
        ("", 0, "expected a number"),
        ("x + * y", 4, "expected a number"),
        ("max(x,)", 6, "expected a number"),
        ("2 x", 2, "expected an operator"),
        ("0,5*x", 1, "decimals with a point"),
        ("2*(x + y", 2, "( is not closed"),
        ("x + \"y", 4, "\" is not closed"),
        ("x)", 1, "closes nothing"),
        ("(0 < x < 1)", 7, "with `and`"),
        ("1e999", 0, "too large"),
        ("1 + sqr(x)", 4, "did you mean `sqrt`?"),
        ("der(z)", 0, "did you mean `\"der(x)\"`?"),
        ("Fan + 1", 0, "did you mean `\"Fan power (kW)\"`?"),
        ("y*abs(x, y)", 2, "takes one argument"),
    ];
    for (text, place, words) in cases {
        let message = refusal(text);
        assert!(message.contains(words), "{message}");
        assert_eq!(message.lines().last().unwrap().find('^'), Some(4 + place), "{message}");
    }
}

#[test]
fn no_formula_overflows_the_stack() {
    for piece in ["(", "-", "x^", "x+", "abs("] {
        assert!(refusal(&piece.repeat(100_000)).contains("at most 500"), "{piece}");
    }
    assert_eq!(value(&["x"; 500].join("+")), 1500.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn parentheses_change_nothing(text in r#"(x|y|2|abs\(|der|not | or |[-+*/^<=(),"' é\[\].]){0,9}"#) {
        match Expression::parse(&text, &NAMES) {
            Ok(_) => prop_assert_eq!(value(&text).to_bits(), value(&format!("({text})")).to_bits()),
            Err(error) => prop_assert!(error.to_string().ends_with('^')),
        }
    }
}
