//! No silent stall and no false confidence: `uncertainty`, `inPolytope`, status 5 and the warnings.

use std::f64::consts::TAU;

use crate::support::kiln::*;
use crate::support::*;

fn plain(estimator: f64, guess: Matrix) -> Setup {
    setup(estimator, guess, (0, 0, false))
}

/// Whether, over three runs, the error is beyond three `uncertainty` for at most 5% of the time, while
/// the median of that is within two amplitudes. `plant` gives the optimum, and what is added to y.
fn judge(
    verdicts: &mut Verdicts,
    setup: &Setup,
    variant: impl std::fmt::Debug,
    plant: impl Fn(&mut Kiln) -> (Vector, f64),
) {
    let (mut beyond, mut sigmas) = ([0.0; 2], vec![]);
    let kilns = [0, 1, 2].map(|seed| {
        let mut kiln = Kiln::new(setup, seed);
        kiln.run(1500.0, |kiln, sample| {
            let (optimum, load) = plant(kiln);
            sample.y += load + fuel(&kiln.x, &optimum) - fuel(&kiln.x, &best());
            if kiln.time >= 400.0 && kiln.count % 8 == 0 {
                let (error, sigma) =
                    (kiln.fmu.vector("thetaHat") - optimum, kiln.fmu.vector("uncertainty"));
                (0..2).for_each(|i| beyond[i] += f64::from(error[i].abs() > 3.0 * sigma[i]));
                sigmas.push(sigma.max());
            }
        });
        kiln
    });
    sigmas.sort_by(f64::total_cmp);
    let (share, median) =
        (beyond[0].max(beyond[1]) / sigmas.len() as f64, sigmas[sigmas.len() / 2]);
    verdicts.expect(
        share <= 0.05 && median <= 2.0 * AMPLITUDE,
        &kilns[0],
        (variant, share, median),
    );
}

#[test]
fn the_uncertainty_covers_a_cycling_load() {
    type Wave = fn(f64) -> f64;
    let square: Wave = |turns| f64::from(turns.fract() < 0.5);
    let waves: [(&str, Wave, f64); 3] = [
        ("square", square, 45.0),
        ("saw", f64::fract, 33.0),
        ("sine", |turns| 0.5 * (TAU * turns).sin(), 19.0),
    ];
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for (name, wave, period) in waves {
            let plant = |kiln: &mut Kiln| (best(), 0.06 * wave(kiln.time / period));
            judge(&mut verdicts, &plain(estimator, hessian()), (name, period), plant);
        }
    }
    verdicts.assert();
}

#[test]
fn the_uncertainty_covers_a_drifting_optimum() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for (speed, noise) in [([6e-4, -6e-4], 0.1), ([0.0, 1e-3], 0.03), ([3e-4, 3e-4], 0.0)] {
            let plant = |kiln: &mut Kiln| {
                (best() + vector(&speed) * kiln.time, noise * kiln.random.normal())
            };
            judge(&mut verdicts, &plain(estimator, hessian()), (speed, noise), plant);
        }
    }
    verdicts.assert();
}

#[test]
fn the_uncertainty_covers_a_wrong_guess() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for guess in [hessian() * 5.0, hessian() / 5.0, matrix(&[1.5, 0.0, 0.0, 3.0])] {
            let plant = |kiln: &mut Kiln| (best(), 0.02 * kiln.random.normal());
            judge(&mut verdicts, &plain(estimator, guess.clone()), guess.as_slice(), plant);
        }
    }
    verdicts.assert();
}

#[test]
fn a_guess_that_is_far_off_finds_the_optimum_or_is_blamed() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for (factor, noise) in [1e-3, 1e3].into_iter().flat_map(|f| [(f, 0.0), (f, 0.01)]) {
            let mut kiln = Kiln::new(&plain(estimator, hessian() * factor), 0);
            kiln.run(700.0, |kiln, sample| {
                sample.y = fuel(&kiln.x, &best()) + noise * kiln.random.normal();
            });
            let is_right = kiln.miss(&best()) < 0.5 * AMPLITUDE || kiln.has_warned(&["hessians"]);
            verdicts.expect(is_right, &kiln, (factor, noise));
        }
    }
    verdicts.assert();
}

#[test]
fn in_polytope_is_not_true_for_a_guess_26_times_off() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for factor in [26.0, 1.0 / 26.0, 1.0] {
            for noise in [0.0, 0.05] {
                let (mut kiln, mut steps) =
                    (Kiln::new(&plain(estimator, hessian() * factor), 0), 0);
                kiln.run(600.0, |kiln, sample| {
                    sample.y += noise * kiln.random.normal();
                    // Until the first review, `hessian` is the guess itself.
                    steps += usize::from(kiln.time > 10.0 && kiln.fmu.get("inPolytope") == 1.0);
                });
                let is_right =
                    if factor == 1.0 { kiln.fmu.get("inPolytope") == 1.0 } else { steps == 0 };
                verdicts.expect(is_right, &kiln, (factor, noise, steps));
            }
        }
    }
    verdicts.assert();
}

#[test]
fn status_5_is_not_raised_while_y_responds() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for (factor, seed) in [(10.0, 0), (10.0, 1), (10.0, 2), (4.0, 3)] {
            let (mut kiln, mut steps) = (Kiln::new(&plain(estimator, hessian() * factor), seed), 0);
            kiln.run(900.0, |kiln, _| steps += usize::from(kiln.fmu.get("status") == 5.0));
            let is_right = steps == 0 && kiln.miss(&best()) < AMPLITUDE;
            verdicts.expect(is_right, &kiln, (factor, seed, steps));
        }
    }
    verdicts.assert();
}

#[test]
fn a_steep_slope_is_followed() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for start in [[500.0, 7.0], [-3000.0, 2000.0], [4.0, 3e4]] {
            let setup = plain(estimator, hessian()).with("thetaMin", -1e30).with("thetaMax", 1e30);
            let mut kiln = Kiln::new(&setup.with_all("theta0", &start), 0);
            kiln.run(400.0, |_, _| {});
            // At least a quarter of what the rate limit allows.
            let gained = (vector(&start) - best()).amax() - kiln.miss(&best());
            verdicts.expect(gained >= 0.25 * U_MAX * 400.0, &kiln, (start, gained));
        }
    }
    verdicts.assert();
}

fn assert_valleys_are_followed_or_give_a_warning(estimator: f64) {
    let mut verdicts = Verdicts::default();
    for (wall, bend) in [(5.0, 0.7), (5.0, -0.7), (3.0, 1.0), (8.0, 0.4), (10.0, 0.6), (20.0, 0.3)]
    {
        // The floor is θ₂ = bend · θ₁², and the optimum is at θ₁ = 2.5, where its slope is s.
        let cost = |x: &Vector| (x[0] - 2.5).powi(2) + wall * (x[1] - bend * x[0] * x[0]).powi(2);
        let s = 5.0 * bend;
        let guess = matrix(&[1.0 + wall * s * s, -wall * s, -wall * s, wall]) * 2.0;
        let setup = plain(estimator, guess).with("theta0", 0.0).with("thetaMin", -6.0);
        let (mut kiln, mut peak) = (Kiln::new(&setup, 0), 0.0f64);
        kiln.run(700.0, |kiln, sample| {
            sample.y = cost(&kiln.x);
            peak = peak.max(sample.y / 6.25);
        });
        let is_followed = peak <= 3.0 && kiln.miss(&vector(&[2.5, 6.25 * bend])) < AMPLITUDE;
        verdicts.expect(is_followed || kiln.has_warned(&["hessians"]), &kiln, (wall, bend, peak));
    }
    verdicts.assert();
}

#[test]
fn a_curved_valley_is_followed_or_gives_a_warning() {
    assert_valleys_are_followed_or_give_a_warning(4.0);
}

#[test]
fn a_curved_valley_is_followed_by_auto_with_a_guess_or_gives_a_warning() {
    assert_valleys_are_followed_or_give_a_warning(5.0);
}
