//! The filter, the model and the bank against known answers.

use super::bank::Bank;
use super::candidate::Observation;
use super::history::History;
use super::kalman::Kalman;
use super::model::{Model, Structure, Subject};
use super::transform::Transform;
use super::window::{Reading, Tick};
use crate::control::tuning::{ADAPTIVE, AUTO};
use crate::control::{Values, ZEROS, values};
use crate::design::{Matrix, Vector};

fn subject(n: usize) -> Subject {
    Subject { n, curvature: 1.0, disturbances: 0, prior_share: 1.0, has_any_shape: false }
}

#[test]
fn the_filter_gives_the_least_squares_line_and_its_covariance() {
    let (times, samples) = ([0.0, 1.0, 2.0, 3.0], [1.0, 3.0, 2.0, 6.0]);
    let mut filter = Kalman::new(2);
    filter.restart(&[1e9; 2]);
    for (time, sample) in times.into_iter().zip(samples) {
        filter.regressor.copy_from_slice(&[1.0, time]);
        let variance = filter.innovation_variance() + 1.0;
        filter.update(sample - filter.state[0] - time * filter.state[1], variance);
    }
    let all =
        |f: &Kalman| [f.state[0], f.state[1], f.variance(0), f.covariance(0, 1), f.variance(1)];
    let is_near = |a: [f64; 5], b: [f64; 5]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-5);
    // (XᵀX)⁻¹ is [14 −6; −6 4] / 20, and Xᵀy is [12, 25].
    assert!(is_near(all(&filter), [0.9, 1.4, 0.7, -0.3, 0.2]));

    // At the mean time, the line's value has the variance 1/4 and is independent of its slope.
    let mut mapped = filter.clone();
    filter.predict(0, 1, 1.5);
    mapped.transform(|state| state[0] += 1.5 * state[1]);
    assert!([filter, mapped].iter().all(|f| is_near(all(f), [3.0, 1.4, 0.25, 0.0, 0.2])));
}

/// y = 5 + 3 x₁ − 2 x₂ + ½ xᵀ [1.5 0.25; 0.25 0.75] x.
fn known_model() -> Model {
    let mut model =
        Model::new(&AUTO.model, subject(2), Structure { lag: 0.0, delay: 0.0, is_flexible: false });
    model
        .filter
        .state
        .copy_from_slice(&[5.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0, -2.0, 0.5, 0.25, -0.25]);
    model
}

#[test]
fn a_model_stays_the_same_function_in_another_centre_and_frame() {
    let (mut model, point) = (known_model(), values(&[2.0, 4.0]));
    assert_eq!(
        [model.value(&point), model.gradient(0, &point), model.gradient(1, &point)],
        [14.0, 7.0, 1.5]
    );
    assert_eq!((model.hessian(0, 1).0, model.scale().0), (0.25, 1.125));

    model.recentre(&values(&[1.0, -1.0]));
    let point = values(&[1.0, 5.0]);
    assert_eq!([model.value(&point), model.gradient(0, &point)], [14.0, 7.0]);

    // x′ = [2 1; 0 0.5] x, and costs count ten times.
    let places = Matrix::from_row_slice(2, 2, &[2.0, 1.0, 0.0, 0.5]);
    model.transform(&Transform::new(
        places.clone(),
        places.try_inverse().unwrap().transpose(),
        10.0,
    ));
    assert!((model.value(&values(&[7.0, 2.5])) - 140.0).abs() < 1e-12);
}

#[test]
fn the_bank_finds_the_lag_the_gradient_and_the_curvature_of_a_known_plant() {
    let (tick, lag) = (Tick { length: 0.3, interval: 0.3, step_share: 1.0 }, 5.0);
    let mut bank = Bank::new(&ADAPTIVE, subject(2), 0.0, 0.0);
    let mut history = History::new(&ADAPTIVE.timing, 2, bank.longest_delay(), tick.length);
    let (mut felt, slope) = (Vector::zeros(2), Vector::from(vec![4.0, -7.0]));
    for k in 1..=1500 {
        let wave =
            |omega: f64| (0.3 * omega * f64::from(k)).sin() + (0.11 * omega * f64::from(k)).sin();
        let inputs: Values = values(&[wave(0.8), wave(1.2)]);
        felt = Vector::from_column_slice(&inputs[..2]).lerp(&felt, (-tick.interval / lag).exp());
        history.push(tick.interval, &inputs);
        let cost = 20.0 + slope.dot(&felt) + 0.75 * felt.norm_squared();
        let reading = Reading { value: Some(cost), follows_gap: false };
        bank.step(
            &Observation { history: &history, age: 0.0, centre: &ZEROS, tick, reading, terms: &[] },
            1.0,
        );
    }
    let (model, gradient) = (bank.model(), bank.gradient(&ZEROS));
    assert!(!model.structure.is_flexible && (model.response_time() - lag).abs() < 0.05);
    assert!((Vector::from_column_slice(&gradient[..2]) - slope).amax() < 0.05);
    assert!((model.scale().0 - 1.5).abs() < 0.05);
}
