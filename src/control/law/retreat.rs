//! The way back after a loss.
//!
//! Each of the last few legs leaves a mark: where θ̂ was, and the cost that followed. That cost is the
//! measured one, so a wrong model cannot excuse a rise. A loss is clear if it undoes all these legs: the
//! cost is above the oldest mark's, as in the nonmonotone search of Grippo, Lampariello and Lucidi. θ̂ then
//! goes back to the best mark that it has left. If that restores the cost, the loss was θ̂'s own doing. Then
//! it waits there for a time, which doubles with each such loss in a row.

use crate::control::estimator::Frame;
use crate::control::tuning::AutoTuning;
use crate::control::{Serializer, Values, ZEROS};

const MARKS: usize = 6;

/// In the user's units, with a cost such that less is better. The cost is NaN if there is no mark.
#[derive(Clone, Copy)]
struct Mark {
    place: Values,
    /// The cost at the end of the leg, and the greatest in it, which includes the dither's ripple.
    cost: f64,
    peak: f64,
}

const NO_MARK: Mark = Mark { place: ZEROS, cost: f64::NAN, peak: f64::NAN };

#[derive(Clone)]
pub struct Retreat {
    tuning: &'static AutoTuning,
    /// The present leg's comes first.
    marks: [Mark; MARKS],
    refuge: Values,
    /// The cost halfway from the refuge's to that after the loss. It is NaN once the cost is below it.
    halfway: f64,
    /// For how much longer θ̂ stays at the refuge, and that time after the last loss.
    wait: f64,
    patience: f64,
}

impl Retreat {
    pub fn new(tuning: &'static AutoTuning) -> Self {
        let marks = [NO_MARK; _];
        Self { tuning, marks, refuge: ZEROS, halfway: f64::NAN, wait: 0.0, patience: 0.0 }
    }

    /// Where θ̂ must go, if anywhere.
    pub fn target(&self) -> Option<&Values> {
        (self.wait > 0.0).then_some(&self.refuge)
    }

    /// Whether every try to go on has been a loss, for as long as patience lasts.
    pub fn is_blocked(&self) -> bool {
        self.patience >= self.tuning.longest_patience / 4.0
    }

    /// The cost cannot be compared with what it was.
    pub fn note_gap(&mut self) {
        (self.marks, self.halfway) = ([NO_MARK; _], f64::NAN);
    }

    /// Takes in the `cost` at a `place`. Returns whether θ̂ now goes back. In a leg, chance changes the cost
    /// by the `usual` amount, and a rise within the `margin` is none.
    pub fn watch(
        &mut self,
        frame: &Frame,
        place: &Values,
        cost: f64,
        [usual, margin]: [f64; 2],
    ) -> bool {
        let target = self.target().copied();
        let present = &mut self.marks[0];
        if present.cost.is_nan() {
            present.place = target.unwrap_or(*place);
        }
        // The way back is no move to be judged.
        (present.cost, present.peak) =
            (cost, if self.halfway.is_nan() { present.peak.max(cost) } else { cost });
        let Some(age) = self.marks.iter().rposition(|mark| !mark.cost.is_nan()) else {
            return false;
        };
        let most = self.marks[age].peak + self.tuning.wander * usual * age as f64 + margin;
        if !(cost > most && target.is_none()) {
            return false;
        }
        let way = |mark: &Mark| frame.in_amplitudes(place, &mark.place);
        let left = self.marks[1..]
            .iter()
            .filter(|mark| mark.cost < most && way(mark) > self.tuning.travelling);
        let Some(mut refuge) = left.min_by(|a, b| a.cost.total_cmp(&b.cost)).copied() else {
            return false;
        };
        if self.patience > 0.0 {
            // An amplitude further keeps the dither, too, away from where the losses are.
            let further = way(&refuge).recip();
            refuge.place.iter_mut().zip(place).for_each(|(x, lost)| *x += further * (*x - lost));
        }
        (self.refuge, self.halfway) = (refuge.place, (cost + refuge.cost) / 2.0);
        (self.marks, self.wait) = ([NO_MARK; _], self.tuning.return_time);
        true
    }

    /// Takes in the `cost` at the end of a `leg`.
    pub fn end_leg(&mut self, cost: f64, leg: f64) {
        self.marks.rotate_right(1);
        self.marks[0] = NO_MARK;
        if self.target().is_none() {
            self.patience = (self.patience * (1.0 - self.tuning.error_pace) - 0.1 * leg).max(0.0);
        } else if cost < self.halfway {
            (self.halfway, self.wait) = (f64::NAN, self.patience);
            self.patience = (2.0 * self.patience + leg).min(self.tuning.longest_patience);
        } else {
            self.wait -= leg;
        }
        if self.wait <= 0.0 {
            self.halfway = f64::NAN;
        }
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        for Mark { place, cost, peak } in &mut self.marks {
            serializer.finite(&mut place[..n]);
            serializer.each([cost, peak]);
        }
        serializer.finite(&mut self.refuge[..n]);
        serializer.each([&mut self.halfway, &mut self.wait, &mut self.patience]);
    }
}
