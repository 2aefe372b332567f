//! One walk over a state that serves both to save and to restore it, so that the two cannot differ.

use std::ops::RangeInclusive;

/// A sequence of numbers being written or read. The order of the walk is the stored format.
pub struct Serializer<'a> {
    /// The format's version. Only the newest is ever written.
    pub version: u16,
    numbers: Numbers<'a>,
    /// No number so far was one that a run cannot reach.
    is_possible: bool,
}

enum Numbers<'a> {
    Written(&'a mut Vec<f64>),
    /// What is left to read; `None` once more was asked for than there is.
    Unread(Option<&'a [f64]>),
}

impl<'a> Serializer<'a> {
    pub fn saving(numbers: &'a mut Vec<f64>, version: u16) -> Self {
        Self { version, numbers: Numbers::Written(numbers), is_possible: true }
    }

    pub fn restoring(numbers: &'a [f64], version: u16) -> Self {
        Self { version, numbers: Numbers::Unread(Some(numbers)), is_possible: true }
    }

    pub fn real(&mut self, value: &mut f64) {
        match &mut self.numbers {
            Numbers::Written(numbers) => numbers.push(*value),
            Numbers::Unread(left) => {
                let next = left.and_then(<[f64]>::split_first);
                *value = next.map_or(0.0, |(first, _)| *first);
                *left = next.map(|(_, rest)| rest);
            }
        }
    }

    pub fn reals(&mut self, values: &mut [f64]) {
        values.iter_mut().for_each(|value| self.real(value));
    }

    pub fn each<const N: usize>(&mut self, values: [&mut f64; N]) {
        values.into_iter().for_each(|value| self.real(value));
    }

    /// Numbers that no run takes out of a `range`.
    pub fn within(&mut self, values: &mut [f64], range: RangeInclusive<f64>) {
        self.reals(values);
        self.require(values.iter().all(|value| range.contains(value)));
    }

    pub fn finite(&mut self, values: &mut [f64]) {
        self.within(values, f64::MIN..=f64::MAX);
    }

    /// Notes a condition that every state of a run meets.
    pub fn require(&mut self, condition: bool) {
        self.is_possible &= condition;
    }

    /// A whole number up to `most`.
    pub fn count(&mut self, count: &mut usize, most: usize) {
        let mut value = [*count as f64];
        self.within(&mut value, 0.0..=most as f64);
        *count = (value[0] as usize).min(most);
    }

    pub fn flag(&mut self, flag: &mut bool) {
        let mut count = usize::from(*flag);
        self.count(&mut count, 1);
        *flag = count == 1;
    }

    /// Whether all the numbers were read, and no more.
    pub fn is_exhausted(&self) -> bool {
        matches!(self.numbers, Numbers::Unread(Some([])))
    }

    pub fn is_possible(&self) -> bool {
        self.is_possible
    }
}
