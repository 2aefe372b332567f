//! The least and the greatest of some numbers.

use crate::control::Serializer;

#[derive(Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    #[inline]
    pub fn add(&mut self, x: f64) {
        (self.low, self.high) = (self.low.min(x), self.high.max(x));
    }

    pub fn is_empty(&self) -> bool {
        self.low > self.high
    }

    /// Zero if it is empty.
    #[inline]
    pub fn width(&self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// How far `x` is outside; negative inside, and infinite if it is empty.
    #[inline]
    pub fn distance(&self, x: f64) -> f64 {
        (self.low - x).max(x - self.high)
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.each([&mut self.low, &mut self.high]);
    }
}
