//! A run of any length in bounded memory, with every extreme kept.

use esfmu_fmu::unstable::Id;

use super::learning::Learning;
use super::setup::Setup;

/// One communication point.
#[derive(Clone)]
pub struct Sample {
    pub time: f64,
    pub cost: f64,
    /// The scalars of [`Sample::REAL_OUTPUTS`], one after another.
    pub outputs: Vec<f64>,
    pub status: i32,
    /// The columns that follow `status`.
    pub extras: Vec<f64>,
}

impl Sample {
    pub const REAL_OUTPUTS: [Id; 5] =
        [Id::Theta, Id::ThetaHat, Id::Gradient, Id::Rate, Id::Lyapunov];

    pub fn new(n: usize) -> Self {
        Self { time: 0.0, cost: 0.0, outputs: vec![0.0; 4 * n + 1], status: 0, extras: Vec::new() }
    }

    pub fn theta(&self) -> &[f64] {
        &self.outputs[..self.outputs.len() / 4]
    }

    pub(super) fn theta_hat(&self) -> &[f64] {
        let n = self.theta().len();
        &self.outputs[n..2 * n]
    }
}

/// A recorded quantity. Indices count inputs.
#[derive(Clone, Copy)]
pub enum Signal {
    Time,
    Cost,
    /// 1 where the controller could not use the measurement, else 0.
    Unusable,
    /// Likewise where it found that y does not respond.
    Unresponsive,
    Theta(usize),
    ThetaHat(usize),
    Gradient(usize),
    Rate(usize),
    /// The rate of θ, dither included.
    Speed(usize),
    /// The index counts the sample's extras.
    Extra(usize),
}

/// The finite values of a signal over consecutive samples.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub min: f64,
    pub max: f64,
    sum: f64,
    count: f64,
}

impl Spread {
    const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, count: 0.0 };

    fn add(&mut self, value: f64) {
        if value.is_finite() {
            *self = self.join(Self { min: value, max: value, sum: value, count: 1.0 });
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            min: if other.min < self.min { other.min } else { self.min },
            max: if other.max > self.max { other.max } else { self.max },
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    pub fn over(spreads: &[Self]) -> Self {
        spreads.iter().copied().fold(Self::EMPTY, Self::join)
    }

    /// NaN if there was no finite value.
    pub fn mean(self) -> f64 {
        self.sum / self.count
    }
}

/// When this many stretches are full, neighbours are joined.
const MAX_STRETCHES: usize = 800;
const MAX_PATH_POINTS: usize = 1000;
const STATUS_UNUSABLE: i32 = 4;
const STATUS_UNRESPONSIVE: i32 = 5;

/// Every signal, as the spreads of equally long stretches of time. The last may be shorter.
pub struct History {
    /// Times in here count from this one.
    pub start: f64,
    pub last: Sample,
    /// By signal, in the order of [`History::of`].
    stretches: Vec<Vec<Spread>>,
    samples_per_stretch: u64,
    samples: u64,
    /// The run so far, each time before it was thinned, with only the signals up to θ̂.
    openings: Vec<History>,
    /// The smallest change of the cost from one sample to the next; 0 if there was none.
    pub resolution: f64,
    /// For two inputs, θ̂ thinned by distance: a quick start in a long run keeps its shape.
    pub path: Option<Path>,
    pub learning: Learning,
}

impl History {
    /// For inputs with these dither amplitudes.
    pub fn new(amplitudes: &[f64], extras: usize, learning: Learning, start: f64) -> Self {
        let n = amplitudes.len();
        let path = <[f64; 2]>::try_from(amplitudes)
            .map(|amplitudes| Path { points: Vec::new(), spacing: amplitudes.map(|a| a / 100.0) });
        let stretches = vec![Vec::new(); 4 + 5 * n + extras];
        Self {
            start,
            last: Sample::new(n),
            stretches,
            samples_per_stretch: 1,
            samples: 0,
            openings: Vec::new(),
            resolution: 0.0,
            path: path.ok(),
            learning,
        }
    }

    pub fn add(&mut self, sample: &Sample) {
        if self.samples & (self.samples_per_stretch - 1) == 0 {
            self.start_stretch();
        }
        self.samples += 1;
        let time = sample.time - self.start;
        let [unusable, unresponsive] =
            [STATUS_UNUSABLE, STATUS_UNRESPONSIVE].map(|status| f64::from(sample.status == status));
        let first = [time, sample.cost, unusable, unresponsive];
        let change = (sample.cost - self.last.cost).abs();
        if self.samples > 1
            && change > 0.0
            && (change < self.resolution || self.resolution == 0.0)
            && change.is_finite()
        {
            self.resolution = change;
        }
        let outputs = sample.outputs[..sample.outputs.len() - 1].iter().copied();
        // At time 0 these are not finite, and so are left out.
        let frequency = (time - self.last.time).recip();
        let thetas = sample.theta().iter().zip(self.last.theta());
        let speeds = thetas.map(|(now, before)| (now - before) * frequency);
        let mut stretches = self.stretches.iter_mut().filter_map(|all| all.last_mut());
        first
            .into_iter()
            .chain(outputs)
            .chain(speeds)
            .chain(sample.extras.iter().copied())
            .for_each(|value| {
                stretches.next().expect("every signal has a stretch").add(value);
            });
        (self.last.time, self.last.cost) = (time, sample.cost);
        self.learning.watch(time, &self.last.extras, &sample.extras);
        self.last.extras.clone_from(&sample.extras);
        self.last.outputs.copy_from_slice(&sample.outputs);
        if let Some(path) = &mut self.path {
            path.add([sample.theta_hat()[0], sample.theta_hat()[1]]);
        }
    }

    fn start_stretch(&mut self) {
        if self.stretches[0].len() == MAX_STRETCHES {
            let stretches = self.stretches[..4 + 2 * self.last.theta().len()].to_vec();
            self.openings.push(Self {
                last: self.last.clone(),
                stretches,
                openings: Vec::new(),
                path: None,
                learning: Learning::default(),
                ..*self
            });
            self.samples_per_stretch *= 2;
            for stretches in &mut self.stretches {
                *stretches = stretches.chunks(2).map(Spread::over).collect();
            }
        }
        self.stretches.iter_mut().for_each(|stretches| stretches.push(Spread::EMPTY));
    }

    pub fn of(&self, signal: Signal) -> &[Spread] {
        let n = self.last.theta().len();
        &self.stretches[match signal {
            Signal::Time => 0,
            Signal::Cost => 1,
            Signal::Unusable => 2,
            Signal::Unresponsive => 3,
            Signal::Theta(i) => 4 + i,
            Signal::ThetaHat(i) => 4 + n + i,
            Signal::Gradient(i) => 4 + 2 * n + i,
            Signal::Rate(i) => 4 + 3 * n + i,
            Signal::Speed(i) => 4 + 4 * n + i,
            Signal::Extra(k) => 4 + 5 * n + k,
        }]
    }

    /// The least and the greatest value of each limited output over the last fifth.
    pub fn peaks(&self, setup: &Setup) -> Vec<[f64; 2]> {
        let peaks = |k: usize| {
            let all = self.of(Signal::Extra(setup.of_limit("z", k)));
            let end = Spread::over(&all[all.len() * 4 / 5..]);
            [end.min, end.max]
        };
        (0..setup.limits.len()).map(peaks).collect()
    }

    /// The shortest opening of the run that lasts for a `time`, which shows it in the most detail.
    pub fn opening(&self, time: f64) -> &Self {
        self.openings.iter().find(|opening| opening.end() >= time).unwrap_or(self)
    }

    /// The time of the last sample.
    pub fn end(&self) -> f64 {
        self.last.time
    }

    pub fn steps(&self) -> u64 {
        self.samples - 1
    }

    /// The mean step; 0 if none was taken.
    pub fn step(&self) -> f64 {
        self.end() / self.steps().max(1) as f64
    }
}

/// Points that lie at least `spacing` apart on some axis.
pub struct Path {
    pub points: Vec<[f64; 2]>,
    spacing: [f64; 2],
}

impl Path {
    fn add(&mut self, point: [f64; 2]) {
        let near = |last: &[f64; 2]| (0..2).all(|i| (point[i] - last[i]).abs() < self.spacing[i]);
        if self.points.last().is_some_and(near) || !point.iter().all(|x| x.is_finite()) {
            return;
        }
        self.points.push(point);
        if self.points.len() > MAX_PATH_POINTS {
            self.spacing = self.spacing.map(|spacing| 2.0 * spacing.max(f64::MIN_POSITIVE));
            std::mem::take(&mut self.points).into_iter().for_each(|point| self.add(point));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_envelope_and_stays_small() {
        let (mut history, mut sample) =
            (History::new(&[0.1, 0.1], 0, Learning::default(), 0.0), Sample::new(2));
        for k in 0..=300_000 {
            sample.time = f64::from(k);
            sample.cost = if k == 123_457 { 9.0 } else { f64::NAN };
            sample.outputs.fill((sample.time * 0.7).sin());
            history.add(&sample);
        }
        let theta = history.of(Signal::Theta(1));
        assert!((MAX_STRETCHES / 2..=MAX_STRETCHES).contains(&theta.len()));
        assert!(theta.iter().all(|s| s.min < -0.99 && s.max > 0.99 && s.mean().abs() < 0.01));
        assert_eq!(Spread::over(history.of(Signal::Cost)).mean(), 9.0);
        assert_eq!((history.end(), history.steps()), (300_000.0, 300_000));
        assert!(history.path.unwrap().points.len() <= MAX_PATH_POINTS);
    }
}
