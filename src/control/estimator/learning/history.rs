//! The inputs of the recent past, to be read at any delay.

use super::transform::Transform;
use crate::control::tuning::TimingTuning;
use crate::control::{Serializer, Values};

#[derive(Clone)]
pub struct History {
    n: usize,
    /// A ring of records: the time since the record before, then the n inputs.
    records: Vec<f64>,
    /// Where the newest starts.
    newest: usize,
}

impl History {
    /// With room for a `delay`, in records about a `tick` apart. All are zero.
    pub fn new(tuning: &TimingTuning, n: usize, delay: f64, tick: f64) -> Self {
        let count = (tuning.history_room * (delay + tuning.delay_margin) / tick)
            .clamp(4.0, tuning.most_records) as usize;
        let mut records = vec![0.0; count * (n + 1)];
        records.iter_mut().step_by(n + 1).for_each(|interval| *interval = 1.0);
        Self { n, records, newest: 0 }
    }

    pub fn push(&mut self, interval: f64, x: &Values) {
        self.newest += self.n + 1;
        if self.newest >= self.records.len() {
            self.newest = 0;
        }
        self.records[self.newest] = interval;
        self.records[self.newest + 1..][..self.n].copy_from_slice(&x[..self.n]);
    }

    /// The inputs a time `age` before the newest record, by linear interpolation.
    #[inline]
    pub fn read(&self, mut age: f64, out: &mut [f64]) {
        let (width, length) = (self.n + 1, self.records.len());
        let before = |at: usize| if at == 0 { length - width } else { at - width };
        let mut later = self.newest;
        while age > self.records[later] && before(before(later)) != self.newest {
            (age, later) = (age - self.records[later], before(later));
        }
        let share = (age / self.records[later]).min(1.0);
        let [new, old] = [later, before(later)].map(|at| &self.records[at + 1..][..self.n]);
        for ((out, new), old) in out.iter_mut().zip(new).zip(old) {
            *out = new + share * (old - new);
        }
    }

    pub fn transform(&mut self, transform: &Transform) {
        self.records
            .chunks_exact_mut(self.n + 1)
            .for_each(|record| transform.place(&mut record[1..]));
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let width = self.n + 1;
        let mut index = self.newest / width;
        serializer.reals(&mut self.records);
        serializer.count(&mut index, self.records.len() / width - 1);
        self.newest = index * width;
    }
}
