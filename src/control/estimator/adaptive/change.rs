//! Notices that the gradient has moved.
//!
//! Under a right model the filter's corrections of the gradient are independent. So over a short and
//! a long memory, their squared sum is compared with the sum of their variances. The ratio is χ²
//! with n degrees of freedom, unless the corrections push one way.

use crate::control::Serializer;

/// The two memories, in samples.
const SHORT_MEMORY: f64 = 12.0;
const LONG_MEMORY: f64 = 260.0;
/// The share by which the gradient's variance grows in a sample, at twice the critical ratio.
const SHORT_GROWTH: f64 = 0.29;
const LONG_GROWTH: f64 = 0.045;
/// The critical ratio is n + this · (√n + 1), which chance passes about once in a thousand.
const MARGIN: f64 = 4.0;
/// Evidence beyond this many times the critical ratio counts no more.
const STRONGEST: f64 = 3.0;

#[derive(Clone)]
pub struct ChangeDetector {
    /// For each input and memory: the sum of the corrections, and that sum's variance.
    sums: Vec<[[f64; 2]; 2]>,
}

impl ChangeDetector {
    pub fn new(n: usize) -> Self {
        Self { sums: vec![[[0.0; 2]; 2]; n] }
    }

    pub fn restart(&mut self) {
        self.sums.fill([[0.0; 2]; 2]);
    }

    /// Takes in the corrections, `gains` times the `normalized` innovation. Returns the share by which
    /// the gradient's variance should grow.
    #[inline]
    pub fn observe(&mut self, gains: &[f64], normalized: f64) -> f64 {
        let kept = [1.0 - 1.0 / SHORT_MEMORY, 1.0 - 1.0 / LONG_MEMORY];
        let mut ratios = [0.0; 2];
        for (sums, gain) in self.sums.iter_mut().zip(gains) {
            for (([sum, variance], kept), ratio) in sums.iter_mut().zip(kept).zip(&mut ratios) {
                *sum = kept * *sum + gain * normalized;
                *variance = kept * kept * *variance + gain * gain + f64::MIN_POSITIVE;
                *ratio += *sum * *sum / *variance;
            }
        }
        let n = self.sums.len() as f64;
        let critical = n + MARGIN * (n.sqrt() + 1.0);
        let [short, long] = ratios.map(|ratio| (ratio / critical).clamp(1.0, STRONGEST) - 1.0);
        SHORT_GROWTH * short + LONG_GROWTH * long
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(self.sums.as_flattened_mut().as_flattened_mut());
    }
}
