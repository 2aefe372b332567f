//! Takes the cost's unit from its response to the dither.
//!
//! The unit is such that the median change of y between ticks is that of a usual gradient. A median
//! ignores a spike or a jump. The latest ticks are kept, so that the filters can start from them.

use super::window::Tick;
use crate::control::tuning::AutoTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

/// The ticks that are kept, and the changes that the median is taken of.
pub const KEPT_TICKS: usize = 24;
const KEPT_CHANGES: usize = 15;
/// So many changes make a median. After the whole longest look, one must do.
const LEAST_CHANGES: usize = 5;

#[derive(Clone)]
pub struct Look {
    tuning: &'static AutoTuning,
    /// The unit is known, from Hessians or from an earlier look.
    pub has_unit: bool,
    /// The latest ticks with their readings or NaN, oldest first.
    ticks: [(Tick, f64); KEPT_TICKS],
    tick_count: usize,
    /// The latest changes of the reading, each with the inputs' squared change.
    changes: [[f64; 2]; KEPT_CHANGES],
    change_count: usize,
    last: f64,
    last_inputs: Values,
    /// In radians of the dither as it is now.
    time: f64,
}

fn push<T: Copy>(items: &mut [T], count: &mut usize, item: T) {
    if *count == items.len() {
        items.copy_within(1.., 0);
    }
    *count = (*count + 1).min(items.len());
    items[*count - 1] = item;
}

impl Look {
    pub fn new(tuning: &'static AutoTuning, has_unit: bool) -> Self {
        Self {
            tuning,
            has_unit,
            ticks: [(Tick { length: 1.0, interval: 1.0, step_share: 1.0 }, f64::NAN); _],
            tick_count: 0,
            changes: [[0.0; 2]; _],
            change_count: 0,
            last: f64::NAN,
            last_inputs: ZEROS,
            time: 0.0,
        }
    }

    /// Forgets the readings, whose unit or frame has changed.
    pub fn clear(&mut self) {
        (self.tick_count, self.change_count, self.last, self.time) = (0, 0, f64::NAN, 0.0);
    }

    /// Takes in a tick of an `angle` of the dither, with its reading and the `n` inputs.
    pub fn add(&mut self, tick: Tick, angle: f64, reading: Option<f64>, n: usize, inputs: &Values) {
        push(&mut self.ticks, &mut self.tick_count, (tick, reading.unwrap_or(f64::NAN)));
        self.time += if self.last.is_nan() && reading.is_none() { 0.0 } else { angle };
        let Some(reading) = reading else { return };
        let mut moved = std::mem::replace(&mut self.last_inputs, *inputs);
        (0..n).for_each(|i| moved[i] -= inputs[i]);
        let change = (reading - std::mem::replace(&mut self.last, reading)).abs();
        if change > 0.0 {
            push(&mut self.changes, &mut self.change_count, [change, dot(n, &moved, &moved)]);
        }
    }

    /// Whether the look has lasted so long that it will tell nothing more.
    pub fn is_overdue(&self) -> bool {
        self.time >= self.tuning.longest_look
    }

    /// The unit that the latest response suggests, as a multiple of the present one.
    pub fn unit(&self) -> Option<f64> {
        let count = self.change_count;
        let is_ready = self.time >= self.tuning.look && count >= LEAST_CHANGES;
        (is_ready || self.is_overdue() && count > 0).then_some(())?;
        let mut changes = self.changes.map(|[change, _]| change);
        let median = *changes[..count].select_nth_unstable_by(count / 2, f64::total_cmp).1;
        let square: f64 = self.changes[..count].iter().map(|[_, square]| square).sum();
        let unit = median / (self.tuning.usual_gradient * (square / count as f64).sqrt());
        unit.is_normal().then_some(unit)
    }

    /// The ticks that are kept, each with its reading and with its age at the newest.
    pub fn ticks(&self) -> impl Iterator<Item = (Tick, Option<f64>, f64)> {
        let ticks = &self.ticks[..self.tick_count];
        ticks.iter().enumerate().map(|(k, &(tick, reading))| {
            let age = ticks[k + 1..].iter().map(|(later, _)| later.interval).sum();
            (tick, Some(reading).filter(|reading| !reading.is_nan()), age)
        })
    }

    /// The last reading.
    pub fn level(&self) -> f64 {
        self.last
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.flag(&mut self.has_unit);
        for (Tick { length, interval, step_share }, reading) in &mut self.ticks {
            serializer.each([length, interval, step_share, reading]);
        }
        serializer.reals(self.changes.as_flattened_mut());
        serializer.count(&mut self.tick_count, KEPT_TICKS);
        serializer.count(&mut self.change_count, KEPT_CHANGES);
        serializer.each([&mut self.last, &mut self.time]);
        serializer.reals(&mut self.last_inputs[..n]);
    }
}
