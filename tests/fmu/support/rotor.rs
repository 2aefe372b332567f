//! A wind turbine in 10% turbulence, sampled every second.

use super::random::Random;
use super::{Setup, Trace, Vector, matrix};

/// It starts at the optimum.
pub fn setup() -> Setup {
    Setup::new(&[matrix(&[-30.0, -10.0, -10.0, -70.0])], &[0.02, 0.01])
        .with("hessianSpread", 0.3)
        .with("eta", 0.003)
        .with_all("amplitude", &[0.3, 0.2])
        .with_all("theta0", &[1.0, 7.5])
        .with_all("thetaMin", &[-4.0, 4.0])
        .with_all("thetaMax", &[12.0, 11.0])
        .with("stepSize", 1.0)
}

/// The next wind speed. The `gust` has a variance of one, and 30 s of memory.
pub fn wind(gust: &mut f64, random: &mut Random) -> f64 {
    let kept = (-1.0f64 / 30.0).exp();
    *gust = kept * *gust + (1.0 - kept * kept).sqrt() * random.normal();
    9.0 + 0.9 * *gust
}

pub fn power(theta: &Vector, wind: f64) -> f64 {
    let (a, b) = (theta[0] - 1.0, theta[1] - 7.5);
    1050.0 * (wind / 9.0).powi(3) * (-(3.0 * a * a + 2.0 * a * b + 7.0 * b * b) / 210.0).exp()
}

/// The mean share of the best power that a run's inputs give.
pub fn share(trace: &Trace) -> f64 {
    trace.theta.iter().map(|theta| power(theta, 9.0) / 1050.0).sum::<f64>()
        / trace.theta.len() as f64
}
