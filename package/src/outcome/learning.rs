//! What `auto` did with its gain during a run.

use std::ops::Range;

use super::setup::Setup;

/// The times of so many designs are kept. Later ones are only counted.
const MAX_TIMES: usize = 200;

#[derive(Default)]
pub struct Learning {
    /// The places of `KUsed` and `certifiedNow` among a sample's extras.
    gain: Range<usize>,
    certified: Option<usize>,
    /// When the gain was designed again: the first times, the count, and the last time.
    pub designs: Vec<f64>,
    pub count: u64,
    pub last: f64,
    /// When the gain last lost its certificate, and the extras just before.
    pub lapse: Option<(f64, Vec<f64>)>,
}

impl Learning {
    pub fn new(setup: &Setup) -> Self {
        Self {
            gain: setup.matrix("KUsed"),
            certified: setup.extra("certifiedNow"),
            ..Self::default()
        }
    }

    /// Compares the extras of the sample at a `time` with those `before`, of which the first has none.
    pub fn watch(&mut self, time: f64, before: &[f64], now: &[f64]) {
        let Some(certified) = self.certified.filter(|_| !before.is_empty()) else { return };
        if before[self.gain.clone()] != now[self.gain.clone()] {
            (self.count, self.last) = (self.count + 1, time);
            self.designs.extend((self.designs.len() < MAX_TIMES).then_some(time));
        }
        if now[certified] < before[certified] {
            self.lapse = Some((time, before.to_vec()));
        }
    }
}
