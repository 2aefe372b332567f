//! Notices a measurement that stands still while the dither moves: held samples, a coarse sensor,
//! backlash or a flat region.

use std::f64::consts::TAU;

use crate::control::{Serializer, Settings};

/// A change below this share of the dither's ripple is none.
const RESOLUTION: f64 = 1e-4;
/// So many more of the longest periods standing still than moving make the verdict.
const PERIODS: f64 = 8.0;

#[derive(Clone)]
pub struct FlatCheck {
    resolution: f64,
    /// Half the shortest period. Samples that are held for longer alias the dither.
    longest_rest: f64,
    patience: f64,
    /// The last value that differed, and how long ago it came.
    last: f64,
    rest: f64,
    /// The time in long rests, less that in short ones; from 0 to `patience`.
    balance: f64,
    pub is_flat: bool,
}

impl FlatCheck {
    pub fn new(settings: &Settings, ripple: f64) -> Self {
        Self {
            resolution: RESOLUTION * ripple,
            longest_rest: 0.5 * TAU / settings.omega.max(),
            patience: PERIODS * TAU / settings.omega.min(),
            last: 0.0,
            rest: 0.0,
            balance: 0.0,
            is_flat: false,
        }
    }

    /// Takes in a sample, a time `h` after the last.
    #[inline(always)]
    pub fn observe(&mut self, h: f64, y: f64) {
        if (y - self.last).abs() <= self.resolution {
            self.rest += h;
            if self.rest + h >= self.longest_rest {
                let is_first = self.rest < self.longest_rest;
                self.balance =
                    (self.balance + if is_first { self.rest + h } else { h }).min(self.patience);
                self.is_flat |= self.balance == self.patience;
            }
        } else {
            if self.rest + h < self.longest_rest || self.rest == 0.0 {
                self.balance = (self.balance - self.rest - h).max(0.0);
                self.is_flat &= self.balance > 0.0;
            }
            (self.last, self.rest) = (y, 0.0);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for value in [&mut self.last, &mut self.rest, &mut self.balance] {
            serializer.real(value);
        }
        serializer.flag(&mut self.is_flat);
    }
}
