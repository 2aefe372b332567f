//! Measures the slope and the curvature about a point, at distances that the sensor can resolve.

use anyhow::Result;
use nalgebra::{DMatrix, DVector};

use super::holds::{Blocks, Holds, error, mean, noise};
use crate::config::is_auto;
use crate::quadratic::Quadratic;
use crate::report::Setup;

/// The first distance and the largest, in amplitudes. It is at most this share of the range too.
const NEAREST: f64 = 0.25;
const FARTHEST: f64 = 128.0;
const RANGE_SHARE: f64 = 0.3;
/// A second difference is resolved at so many times the noise. So is a first difference that is this
/// many times the second, for then the optimum is far.
const RESOLVED: f64 = 16.0;
const STEEP: f64 = 4.0;
/// With more inputs than this, their coupling is taken from the configuration and not measured.
const MOST_COUPLED: usize = 6;

/// `sign` times the cost, and the standard errors of its gradient.
pub struct Survey {
    pub model: Quadratic,
    pub errors: DVector<f64>,
    /// Each limited output.
    pub outputs: Vec<Quadratic>,
    /// An input that changes nothing that can be measured.
    pub silent: Option<usize>,
}

/// `sign` times the Hessian that the configuration vouches for. That of `auto` is only a first guess.
fn guess(setup: &Setup) -> Option<DMatrix<f64>> {
    let given = setup.design.given_hessian().filter(|_| !is_auto(&setup.design.parameters));
    given.map(|hessian| hessian * setup.design.sign())
}

/// The Hessian whose coupling is taken, if the survey does not measure that.
pub fn assumed_coupling(setup: &Setup) -> Option<DMatrix<f64>> {
    guess(setup).filter(|_| setup.inputs.len() > MOST_COUPLED)
}

/// `resolution` is the smallest change that the sensor has shown.
pub fn survey(
    holds: &Holds,
    setup: &Setup,
    point: &DVector<f64>,
    resolution: f64,
) -> Result<Survey> {
    let (n, inputs, guess, coupling) =
        (point.len(), &setup.inputs, guess(setup), assumed_coupling(setup));
    let floor = resolution / 2.0 + 1e-13 * holds.blocks(point)?.amax();
    let differences =
        |signal: usize, centre: &DVector<f64>, along: DVector<f64>| -> Result<[Blocks; 2]> {
            let (at, sign) = (
                |point: &DVector<f64>| holds.signal(signal, point),
                if signal == 0 { setup.design.sign() } else { 1.0 },
            );
            let [ahead, behind] = [at(&(centre + &along))?, at(&(centre - &along))?];
            Ok([ahead - behind, ahead + behind - at(centre)? * 2.0].map(|blocks| blocks * sign))
        };
    let axis = |i: usize, length: f64| DVector::from_fn(n, |k, _| length * f64::from(k == i));
    let inside =
        |i: usize, spacing: f64| point[i].max(inputs[i].min + spacing).min(inputs[i].max - spacing);

    let (mut spacings, mut silent) = (DVector::zeros(n), None);
    for (i, input) in inputs.iter().enumerate() {
        let most = (FARTHEST * input.amplitude).min(RANGE_SHARE * (input.max - input.min));
        let resolved =
            guess.as_ref().map_or(0.0, |guess| (RESOLVED * floor / guess[(i, i)]).sqrt());
        let mut spacing = (NEAREST * input.amplitude).max(resolved / 2.0);
        loop {
            spacings[i] = spacing.min(most);
            let centre = point + axis(i, inside(i, spacings[i]) - point[i]);
            let [first, second] = differences(0, &centre, axis(i, spacings[i]))?;
            let (slope, curve, doubt) =
                (mean(&first).abs(), mean(&second).abs(), noise(&first) + floor);
            let is_far = slope > STEEP * (curve + 2.0 * doubt);
            if curve > RESOLVED * doubt || is_far || spacing >= most {
                silent = silent.or((slope.max(curve) < STEEP * doubt).then_some(i));
                break;
            }
            spacing *= 2.0;
        }
    }

    let centre = DVector::from_fn(n, |i, _| inside(i, spacings[i]));
    let fit = |signal: usize| {
        let (mut gradient, mut errors, mut hessian) =
            (DVector::zeros(n), DVector::zeros(n), DMatrix::zeros(n, n));
        for (i, &spacing) in spacings.iter().enumerate() {
            let ([mut first, second], mut floor) =
                (differences(signal, &centre, axis(i, spacing))?, floor / 2.0);
            if spacing > inputs[i].amplitude {
                // So far out, the third derivative would pass for a slope.
                first =
                    (differences(signal, &centre, axis(i, spacing / 2.0))?[0] * 8.0 - first) / 3.0;
                floor *= 3.0;
            }
            (gradient[i], errors[i]) =
                (mean(&first) / (2.0 * spacing), error(&first).hypot(floor) / (2.0 * spacing));
            hessian[(i, i)] = mean(&second) / spacing.powi(2);
            for j in 0..i {
                let own = [i, j].map(|k| hessian[(k, k)]);
                hessian[(i, j)] = if let Some(guess) = &coupling {
                    f64::from(signal == 0)
                        * guess[(i, j)]
                        * (own[0] * own[1] / (guess[(i, i)] * guess[(j, j)])).abs().sqrt()
                } else {
                    let both = mean(
                        &differences(signal, &centre, axis(i, spacing) + axis(j, spacings[j]))?[1],
                    );
                    (both - own[0] * spacing.powi(2) - own[1] * spacings[j].powi(2))
                        / (2.0 * spacing * spacings[j])
                };
                hessian[(j, i)] = hessian[(i, j)];
            }
        }
        let value = mean(&holds.signal(signal, &centre)?);
        anyhow::Ok((Quadratic { centre: centre.clone(), value, gradient, hessian }, errors))
    };
    let outputs =
        (1..=setup.limits.len()).map(|signal| Ok(fit(signal)?.0)).collect::<Result<_>>()?;
    let (model, errors) = fit(0)?;
    Ok(Survey { model: Quadratic { value: 0.0, ..model }, errors, outputs, silent })
}
