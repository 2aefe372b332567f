//! What configurations mean, and how faulty ones are refused.

use esfmu_fmu::NO_BOUND;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use esfmu_fmu::Variable;

use super::*;

fn variable(name: &str) -> &'static Variable {
    Variable::named(name).unwrap()
}

pub(super) fn accepted(text: &str) -> Parameters {
    parse(text.as_bytes(), "c.json").unwrap().parameters
}

pub(super) fn values(text: &str, name: &str) -> Vec<f64> {
    accepted(text).values(variable(name)).to_vec()
}

fn with_hessians(hessians: &str) -> String {
    format!(r#"{{"hessians": {hessians}, "uMax": 2}}"#)
}

/// A configuration for two inputs, with `more` on its third line.
fn with(more: &str) -> String {
    format!("{{\"hessians\": [[4, 1], [1, 3]],\r\n\"uMax\": 2,\r\n{more}}}")
}

#[track_caller]
pub(super) fn assert_refused(text: &str, words: &str) {
    let message = format!("{:#}", parse(text.as_bytes(), "c.json").unwrap_err());
    assert!(message.starts_with("c.json") && message.contains(words), "{message}");
}

#[test]
fn the_default_is_the_papers_example() {
    let paper = load(None).unwrap().parameters;
    let given = |name| paper.values(variable(name));
    assert_eq!(given("H")[..8], [90.0, 27.0, 27.0, 18.0, 110.0, 33.0, 33.0, 22.0]);
    assert_eq!(
        [given("uMax"), given("omega"), given("theta0")],
        [[2.0; 2], [50.0, 70.0], [2.5, 6.0]]
    );
    assert_eq!((given("nVertices")[0], paper.max_vertices()), (2.0, 8));
}

#[test]
fn limits_and_switches_give_the_fmu_its_further_inputs() {
    let text =
        with(r#""zMax": [1, null, 3], "zMin": 0, "disturbances": 2, "useMeasuredTheta": true"#);
    let ports = accepted(&text).ports();
    assert_eq!((ports.limits, ports.disturbances, ports.measured_theta), (3, 2, true));
    assert_eq!([values(&text, "zMin"), values(&text, "zMax")], [[0.0; 3], [1.0, NO_BOUND, 3.0]]);
    assert_eq!(values(&with(r#""zMax": 5"#), "zMin"), [-NO_BOUND]);
    assert_eq!(accepted(&with(r#""zMax": null"#)).ports(), Default::default());
    assert_refused(
        &with(r#""zMin": [1, 2], "zMax": [3]"#),
        "zMax is a list of 1, but zMin one of 2",
    );
    assert_refused(&with(r#""zMin": [1, 2, 3, 4, 5, 6, 7, 8, 9]"#), "at most 8");
    assert_refused(&with(r#""disturbances": 1.5"#), "disturbances is 1.5");
}

#[test]
fn every_key_changes_its_parameter_and_no_other() {
    let plain = accepted(r#"{"hessians": 5, "uMax": 2}"#);
    for key in Key::all() {
        let Key::Parameter(variable) = key else { continue };
        if variable.per == esfmu_fmu::Per::Limit {
            continue;
        }
        let value = if variable.default == 1.0 { 3.0 } else { 1.0 };
        let required = if key.is_required() { "" } else { r#""uMax": 2,"# };
        let mut expected = plain.clone();
        expected.values_mut(variable).fill(value);
        let text = format!(r#"{{"hessians": 5, {required} "{}": {value}}}"#, key.name());
        assert_eq!(accepted(&text), expected, "{text}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    let clean = accepted(&with(r#""design": 2, "theta0": [1, 0.5], "limitIncludesDither": true"#));
    for spelling in [
        r#""DESIGN": "Paper", "Theta0": [1.0, 5E-1,], "limitincludesdither": 1,"#,
        "design: 'paper', /* a */ theta0: [[+1], [.5]], limitIncludesDither: 'TRUE' // b\n",
        r#""design": [2.0], "theta0": [["1", " 0.5"]], "limitIncludesDither": true, "omega": []"#,
    ] {
        assert_eq!(accepted(&with(spelling)), clean, "{spelling}");
    }
}

#[test]
fn no_bound_has_several_spellings() {
    for none in ["null", "Infinity", r#""Inf""#, "1e300", "1e999"] {
        assert_eq!(
            values(&with(&format!(r#""thetaMax": [7, {none}]"#)), "thetaMax"),
            [7.0, NO_BOUND]
        );
    }
    for none in ["null", "-Infinity", "[]", "[null, -1e30]"] {
        assert_eq!(accepted(&with(&format!(r#""thetaMin": {none}"#))), accepted(&with("")));
    }
}

#[test]
fn hessians_have_several_forms() {
    let two = "[[[4, 1], [1, 3]], [[8, 2], [2, 5]]]";
    let three = "[[[4, 1], [1, 3]], [[8, 2], [2, 5]], [[9, 0], [0, 7]]]";
    for (form, full) in [
        ("2", "[[[2]]]"),
        ("[2]", "[[[2]]]"),
        ("[[2]]", "[[[2]]]"),
        ("[2, 8]", "[[[2]], [[8]]]"),
        ("[[2], [8]]", "[[[2]], [[8]]]"),
        ("[[[2, 8]]]", "[[[2]], [[8]]]"),
        ("[[4, 1], [1, 3]]", "[[[4, 1], [1, 3]]]"),
        // MATLAB's cat(3, H1, H2) and cat(3, H1, H2, H3).
        ("[[[4, 8], [1, 2]], [[1, 2], [3, 5]]]", two),
        ("[[[4, 8, 9], [1, 2, 0]], [[1, 2, 0], [3, 5, 7]]]", three),
    ] {
        assert_eq!(accepted(&with_hessians(form)), accepted(&with_hessians(full)), "{form}");
    }
    assert_eq!(
        values(&with_hessians(two), "H")[..9],
        [4.0, 1.0, 1.0, 3.0, 8.0, 2.0, 2.0, 5.0, 0.0]
    );
    assert_eq!(values(&with(r#""manualK": [[1, 2], [3, 4]]"#), "manualK"), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn what_may_not_have_been_meant_gets_a_note() {
    let notes = |text: &str| from_object(text).unwrap().notes;
    assert!(notes(&with_hessians("[100, 20]"))[0].contains("2 vertices for one input"));
    assert!(notes(&with(r#""target": 3"#))[0].contains("useTarget"));
    assert!(notes(&with(r#""manualK": [[1, 0], [0, 1]]"#))[0].contains("no effect"));
    assert!(notes(&with_hessians("[[[100]], [[20]]]")).is_empty());
    assert!(notes(&with(r#""target": 3, "useTarget": true"#)).is_empty());
}

#[test]
fn there_is_room_for_all_vertices() {
    let room = |text: &str| accepted(text).max_vertices();
    assert_eq!(room(&with_hessians(&format!("{:?}", [[[1]]; 11]))), 11);
    assert_eq!(room(&with(r#""maxVertices": 1"#)), 1);
    assert_eq!(room(&with_hessians(&format!("{:?}", vec![[[1; 24]; 24]; 64]))), 64);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (fault, words) in [
        (r#""UMAX": 3"#, r#"duplicate key "UMAX", first given on line 2"#),
        (r#""amplitudes": 3"#, r#"unknown key "amplitudes"; did you mean "amplitude"?"#),
        (r#""H1[1,1]": 3"#, r#"unknown key "H1[1,1]"; give the vertices"#),
        (r#""<%s>\n": 3"#, "unknown key \"<%s>\"; the keys are hessians, maxVertices, "),
        (r#""theta0": [2,5, 6,0]"#, "theta0 is a list of 4, but the hessians are 2 by 2"),
        (r#""theta0": [1]"#, "theta0 is a list of 1"),
        (r#""theta0": [1 -2]"#, "expected comma"),
        (r#""theta0": [1, null]"#, "theta0 holds null"),
        (r#""theta0": {"a": 1}"#, "theta0 holds an object"),
        (r#""thetaMin": NaN"#, "thetaMin holds NaN"),
        (r#""thetaMin": Infinity"#, "thetaMin holds Infinity"),
        (r#""eta": 1e999"#, "eta holds 1e999; give a finite number"),
        (r#""eta": "0,5""#, r#"eta holds "0,5""#),
        (r#""eta": [1, 2]"#, "eta holds a list"),
        (r#""eta": true"#, "eta holds true"),
        (r#""design": "papr""#, r#"design holds "papr"; give one of direct, paper, manual"#),
        (r#""loopDelay": 1.5"#, "loopDelay holds 1.5; give a whole number"),
        (r#""loopDelay": 1e10"#, "loopDelay holds 1e10"),
        (r#""useTarget": 2"#, "useTarget holds 2; give true or false"),
        (r#""manualK": -0.02"#, "manualK must be 2 by 2"),
        (r#""maxVertices": 65"#, "maxVertices is 65"),
    ] {
        assert_refused(&with(fault), &format!("line 3: {words}"));
    }
}

#[test]
fn bad_syntax_is_given_its_likely_cause() {
    for (fault, words) in [
        (r#""eta": 0,5, "design": 1"#, "decimal point"),
        ("“eta”: 1", "straight quotes"),
        (r#""theta0": −1"#, "minus sign"),
        ("```", "Markdown fence"),
        ("# why\n", "comments start with //"),
        (r#""manualK": [1, 0; 0, 1]"#, "write a matrix as"),
        (r#""useTarget": True"#, "true, false and null"),
        (r#""design": paper"#, "words need quotes"),
    ] {
        assert_refused(&with(fault), words);
    }
}

#[test]
fn what_is_missing_or_misshapen_is_refused() {
    assert_refused(" // nothing", "the file is empty");
    assert_refused("[1]", "one JSON object");
    assert_refused(r#"{"estimator": 1, "uMax": 1, "hessians": []}"#, "hessians is missing");
    assert_refused(r#"{"hessians": 1}"#, "uMax is missing");
    for (hessians, words) in [
        ("[[]]", "empty list"),
        ("[[1, 2], [3]]", "a list of 1 here, after one of 2"),
        ("[[1, 2, 3], [4, 5, 6]]", "a 2 by 3 matrix"),
        ("[[[1, 2, 3], [4, 5, 6]]]", "a 2 by 3 matrix"),
        ("[[1, null], [null, 1]]", "MATLAB writes NaN"),
        ("[[[[1, 2]]]]", "hessians holds a list"),
        (&format!("{:?}", [[1; 25]; 25]), "25 inputs"),
        (&format!("{:?}", [1; 65]), "65 vertices"),
        (&"[".repeat(8), "nested more than 8 deep"),
        (&format!("{:?}", vec![1; 100_000]), "more than 100000 values"),
        (&" ".repeat(MAX_BYTES), "larger than 8 MiB"),
    ] {
        assert_refused(&with_hessians(hessians), words);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn numbers_are_read_bit_for_bit(x in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        let text = with(&format!(r#""theta0": [{x}, {x:E}]"#));
        prop_assert_eq!(values(&text, "theta0"), [x, x]);
    }

    #[test]
    fn a_damaged_file_gives_finite_values_or_a_place(at in 0..PAPER.len(), cut in 0..6usize, put in r#"[\[\]{},:"0-9e.µ/*\\ -]{0,4}"#) {
        let mut text = PAPER.to_owned();
        text.replace_range(at..PAPER.len().min(at + cut), &put);
        match read(&text, &|note| note.message) {
            Ok(Configuration { parameters, .. }) => {
                let mut all = esfmu_fmu::VARIABLES.iter().flat_map(|v| parameters.values(v));
                prop_assert!(all.all(|value| value.is_finite()));
            }
            Err(fault) => prop_assert!(fault.offset <= text.len()),
        }
    }
}
