//! Notices that the gradient has moved.
//!
//! Under a right model the filter's corrections of the gradient are independent. So over a short and
//! a long memory, their squared sum is compared with the sum of their variances. The ratio is χ²
//! with n degrees of freedom, unless the corrections push one way.

use crate::control::Serializer;
use crate::control::tuning::FilterTuning;

#[derive(Clone)]
pub struct ChangeDetector {
    tuning: &'static FilterTuning,
    /// For each input and memory: the sum of the corrections, and that sum's variance.
    sums: Vec<[[f64; 2]; 2]>,
}

impl ChangeDetector {
    pub fn new(tuning: &'static FilterTuning, n: usize) -> Self {
        Self { tuning, sums: vec![[[0.0; 2]; 2]; n] }
    }

    pub fn restart(&mut self) {
        self.sums.fill([[0.0; 2]; 2]);
    }

    /// Takes in the corrections, `gains` times the `normalized` innovation. Returns the share by which
    /// the gradient's variance should grow.
    #[inline]
    pub fn observe(&mut self, gains: &[f64], normalized: f64) -> f64 {
        let kept = [self.tuning.short_memory, self.tuning.long_memory]
            .map(|memory| 1.0 - 1.0 / memory.max(1.0));
        let mut ratios = [0.0; 2];
        for (sums, gain) in self.sums.iter_mut().zip(gains) {
            for (([sum, variance], kept), ratio) in sums.iter_mut().zip(kept).zip(&mut ratios) {
                *sum = kept * *sum + gain * normalized;
                *variance = kept * kept * *variance + gain * gain + f64::MIN_POSITIVE;
                *ratio += *sum * *sum / *variance;
            }
        }
        let n = self.sums.len() as f64;
        let critical = n + self.tuning.change_margin * (n.sqrt() + 1.0);
        let [short, long] =
            ratios.map(|ratio| (ratio / critical).clamp(1.0, self.tuning.strongest_change) - 1.0);
        self.tuning.short_growth * short + self.tuning.long_growth * long
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(self.sums.as_flattened_mut().as_flattened_mut());
    }
}
