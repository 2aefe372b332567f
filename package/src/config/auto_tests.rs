//! What a configuration means with `auto`.

use esfmu_fmu::NO_BOUND;

use super::tests::{accepted, assert_refused, values};
use super::*;

#[test]
fn without_hessians_it_is_auto_and_the_rest_is_left_to_the_fmu() {
    let least = accepted(LEAST_CONFIGURATION);
    assert_eq!((least.n(), least.max_vertices()), (2, DEFAULT_MAX_VERTICES));
    let scalars = [Id::Estimator, Id::NVertices, Id::Seek, Id::LimitIncludesDither, Id::Eta];
    assert_eq!(scalars.map(|id| least.number(id)), [5.0, 0.0, 2.0, 1.0, 0.0]);
    let vectors = [Id::Theta0, Id::Amplitude, Id::UMax].map(|id| &least[id]);
    assert_eq!(vectors, [[NO_BOUND; 2], [0.0; 2], [0.0; 2]]);
    assert_eq!(accepted(&LEAST_CONFIGURATION.replace(r#""maximum""#, "2")), least);
}

#[test]
fn with_hessians_auto_leaves_out_the_same_and_the_others_nothing() {
    let auto = accepted(r#"{"estimator": "auto", "hessians": -2}"#);
    let ids = [Id::NVertices, Id::LimitIncludesDither, Id::Theta0, Id::Amplitude, Id::Eta];
    assert_eq!(ids.map(|id| auto.number(id)), [1.0, 1.0, NO_BOUND, 0.0, 0.0]);

    let mut released = Parameters::new(1, DEFAULT_MAX_VERTICES).unwrap();
    (released[Id::H][0], released[Id::UMax][0]) = (-2.0, 3.0);
    assert_eq!(accepted(r#"{"hessians": -2, "uMax": 3}"#).to_bytes(), released.to_bytes());
}

#[test]
fn a_null_is_left_out_too() {
    let text = r#"{"theta0": [null, 1], "amplitude": [2, null], "uMax": null, "eta": null,
        "limitIncludesDither": false}"#;
    assert_eq!(values(text, "theta0"), [NO_BOUND, 1.0]);
    assert_eq!(values(text, "amplitude"), [2.0, 0.0]);
    assert_eq!(values(text, "uMax"), [0.0; 2]);
    assert_eq!([values(text, "eta"), values(text, "limitIncludesDither")], [[0.0]; 2]);
    assert_refused(r#"{"hessians": 1, "uMax": null}"#, "uMax holds null");
}

#[test]
fn the_lists_give_the_number_of_inputs() {
    for (text, n) in [
        (r#"{"thetaMin": 0, "thetaMax": 1}"#, 1),
        (r#"{"thetaMin": 0, "thetaMax": [1, 2, 3]}"#, 3),
        (r#"{"zMax": [1, 2, 3], "amplitude": [[1, 2]]}"#, 2),
        (r#"{"hessians": [], "uMax": [[1], [2]]}"#, 2),
    ] {
        assert_eq!(accepted(text).n(), n, "{text}");
    }
    assert_refused(
        r#"{"thetaMin": [0, 0], "thetaMax": [1, 2, 3]}"#,
        "thetaMax is a list of 3, but thetaMin is a list of 2",
    );
    assert_refused(&format!(r#"{{"thetaMin": {:?}}}"#, [0; 25]), "thetaMin is a list of 25");
    assert_refused(r#"{"thetaMin": [[]]}"#, "thetaMin is a list of 0");
    assert_refused(
        r#"{"maxVertices": 0}"#,
        "maxVertices is 0; it must be a whole number from 1 to",
    );
}

#[test]
fn seek_must_agree_with_the_hessians() {
    let text = |hessian, seek| format!(r#"{{"hessians": {hessian}, "uMax": 1, "seek": {seek}}}"#);
    assert_refused(&text(-1, r#""minimum""#), "seek is minimum, but hessians has a negative");
    assert_refused(&text(1, "2"), "seek is maximum, but hessians has a positive");
    assert_eq!(values(&text(-1, r#""Maximum""#), "seek"), [2.0]);
    assert_eq!(values(&text(1, "1"), "seek"), [1.0]);
}

#[test]
fn the_other_estimators_are_shown_the_least_configuration() {
    for estimator in 1..=4 {
        let text = format!(r#"{{"estimator": {estimator}, "uMax": 1}}"#);
        assert_refused(&text, "hessians is missing");
        assert_refused(&text, LEAST_CONFIGURATION);
    }
    assert_refused(r#"{"hessians": 1}"#, LEAST_CONFIGURATION);
}

#[test]
fn a_tolerance_without_hessians_gets_a_note() {
    let notes = from_object(r#"{"hessianTolerance": 0.1}"#).unwrap().notes;
    assert_eq!(notes, ["hessianTolerance has no effect without hessians"]);
}
