//! The sinusoids added to θ̂.
//!
//! Phases are kept in turns within [−½, ½], so that they are as precise after a year as at the start.

use std::f64::consts::TAU;

use crate::control::{Serializer, Settings, Values, ZEROS, values};

#[derive(Clone)]
pub struct Dither {
    amplitude: Values,
    /// In turns per second.
    frequency: Values,
    phase: Values,
}

impl Dither {
    pub fn new(settings: &Settings) -> Self {
        let (amplitude, frequency) =
            (values(&settings.amplitude), values(&(&settings.omega / TAU)));
        Self { amplitude, frequency, phase: ZEROS }
    }

    pub fn shortest_period(&self) -> f64 {
        self.frequency.into_iter().fold(0.0, f64::max).recip()
    }

    /// Moves the phases on by a time `h`, and sets the `value` S.
    #[inline(always)]
    pub fn advance(&mut self, n: usize, h: f64, held: bool, value: &mut Values) {
        for (i, value) in value[..n].iter_mut().enumerate() {
            self.phase[i] = advanced(self.phase[i], h * self.frequency[i], held);
            *value = self.amplitude[i] * sine(self.phase[i]);
        }
    }

    /// Shows the value a time `h` after the stored phases, and leaves those as they are.
    pub fn preview(&mut self, n: usize, h: f64, held: bool, value: &mut Values) {
        let phase = self.phase;
        self.advance(n, h, held, value);
        self.phase = phase;
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.within(&mut self.phase[..n], -0.5..=0.5);
    }
}

/// A held dither runs to its nearest zero and rests there. So θ comes to θ̂ within a quarter period,
/// no faster than the dither ever moves, and leaves it again without a jump.
#[inline(always)]
fn advanced(phase: f64, turns: f64, held: bool) -> f64 {
    if held {
        let rest = (2.0 * phase).round() / 2.0;
        let left = (rest - phase).abs();
        return if left <= turns { rest } else { phase + turns.max(0.0).copysign(rest - phase) };
    }
    let next = phase + turns;
    if next.abs() <= 0.5 { next } else { next - next.round() }
}

/// sin(2π `turns`) for turns within [−½, ½], by its Taylor series about the nearest zero. Unlike the
/// C library's, it need not reduce its argument, and gives the same bits on every platform.
#[inline(always)]
pub fn sine(turns: f64) -> f64 {
    const TERMS: [f64; 10] = {
        let (mut terms, mut k) = ([1.0; 10], 1);
        while k < terms.len() {
            terms[k] = -terms[k - 1] / (2 * k * (2 * k + 1)) as f64;
            k += 1;
        }
        terms
    };
    let x = TAU * turns.abs().min(0.5 - turns.abs()).copysign(turns);
    let (x2, c) = (x * x, TERMS);
    let x4 = x2 * x2;
    let pair = |k: usize| c[k] + c[k + 1] * x2;
    let x8 = x4 * x4;
    x * (pair(0) + x4 * pair(2) + x8 * (pair(4) + x4 * pair(6) + x8 * pair(8)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sine_is_the_library_sine_to_rounding() {
        for turns in (-5000..=5000).map(|k| f64::from(k) / 1e4) {
            assert!((sine(turns) - (TAU * turns).sin()).abs() < 1e-15, "{turns}");
        }
        assert_eq!([sine(0.0), sine(0.5), sine(-0.5)], [0.0; 3]);
    }
}
