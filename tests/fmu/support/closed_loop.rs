//! A master that closes the loop round a map, with a delay and an input lag.

use std::collections::VecDeque;

use esfmu_fmu::fmi2::fmi2Warning;

use super::{Fmu, Matrix, Vector};

/// Q* + ½ (θ − θ*)ᵀ H (θ − θ*).
pub fn quadratic(
    hessian: Matrix,
    optimum: Vector,
    level: f64,
) -> impl Fn(f64, &Vector) -> f64 + Clone {
    move |_, theta| level + 0.5 * (theta - &optimum).dot(&(&hessian * (theta - &optimum)))
}

pub struct Loop<'a> {
    fmu: &'a Fmu,
    steps: Box<dyn FnMut() -> f64>,
    lag: f64,
    /// The input of the map, after the lag.
    input: Vector,
    /// Measurements on their way.
    line: VecDeque<f64>,
}

/// The outputs after each step.
#[derive(Default, PartialEq, Debug)]
pub struct Trace {
    pub time: Vec<f64>,
    pub theta: Vec<Vector>,
    pub theta_hat: Vec<Vector>,
}

impl<'a> Loop<'a> {
    /// Steps of 1 ms, one step of delay, and no lag.
    pub fn new(fmu: &'a Fmu) -> Self {
        Self {
            fmu,
            steps: Box::new(|| 1e-3),
            lag: 0.0,
            input: fmu.vector("theta"),
            line: [0.0].into(),
        }
    }

    pub fn step(self, h: f64) -> Self {
        self.steps(move || h)
    }

    pub fn steps(self, steps: impl FnMut() -> f64 + 'static) -> Self {
        Self { steps: Box::new(steps), ..self }
    }

    /// Until the first measurement arrives, y is zero.
    pub fn delay(self, steps: usize) -> Self {
        Self { line: vec![0.0; steps].into(), ..self }
    }

    pub fn lag(self, lag: f64) -> Self {
        Self { lag, ..self }
    }

    /// Goes on for a `duration`.
    pub fn run(&mut self, duration: f64, mut map: impl FnMut(f64, &Vector) -> f64) -> Trace {
        let (fmu, mut trace) = (self.fmu, Trace::default());
        let (mut time, mut theta) = (fmu.time(), fmu.vector("theta"));
        let stop = time + duration * (1.0 - 1e-9);
        while time < stop {
            let h = (self.steps)();
            self.input = &theta + (&self.input - &theta) * (-h / self.lag).exp();
            self.line.push_back(map(time, &self.input));
            let status = fmu.step(self.line.pop_front().unwrap(), h);
            assert!(status <= fmi2Warning, "{:?}", fmu.errors());
            trace.record(time + h, fmu);
            (time, theta) = (time + h, fmu.vector("theta"));
        }
        trace
    }
}

impl Trace {
    pub fn record(&mut self, time: f64, fmu: &Fmu) {
        self.time.push(time);
        self.theta.push(fmu.vector("theta"));
        self.theta_hat.push(fmu.vector("thetaHat"));
    }

    /// The time after which θ̂ stays within 0.1 of the optimum.
    pub fn settled(&self, optimum: &Vector) -> f64 {
        self.settled_by(|theta_hat| (theta_hat - optimum).norm() <= 0.1)
    }

    pub fn settled_by(&self, is_near: impl Fn(&Vector) -> bool) -> f64 {
        let outside = self.theta_hat.iter().rposition(|theta_hat| !is_near(theta_hat));
        self.time.get(outside.map_or(0, |k| k + 1)).copied().unwrap_or(f64::INFINITY)
    }

    /// The RMS distance of θ̂ from the optimum over the last fifth.
    pub fn error(&self, optimum: &Vector) -> f64 {
        self.error_from(|_| optimum.clone())
    }

    pub fn error_from(&self, optimum: impl Fn(f64) -> Vector) -> f64 {
        let tail = self.time.len() * 4 / 5..self.time.len();
        let squares =
            tail.clone().map(|k| (&self.theta_hat[k] - optimum(self.time[k])).norm_squared());
        (squares.sum::<f64>() / tail.len() as f64).sqrt()
    }

    /// The greatest distance of θ̂ from a point.
    pub fn excursion(&self, point: &Vector) -> f64 {
        self.theta_hat.iter().map(|theta_hat| (theta_hat - point).norm()).fold(0.0, f64::max)
    }

    /// The greatest speed of each element of a signal of this trace.
    pub fn peak_speed(&self, signal: &[Vector]) -> Vector {
        let speeds = (1..signal.len())
            .map(|k| (&signal[k] - &signal[k - 1]).abs() / (self.time[k] - self.time[k - 1]));
        speeds.reduce(|a, b| a.sup(&b)).unwrap()
    }
}
