//! The usual ways in which a loop goes wrong, each reported once.

use std::f64::consts::FRAC_PI_2;

use crate::control::{MAX_INPUTS, MAX_SIGNALS, Serializer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    /// Fewer than four steps to a period of the dither.
    CoarseStep,
    /// The cost bends against what the Hessians say.
    WrongSign,
    /// The raw estimator's carrier is beyond the rate limit.
    ClippedCarrier,
    /// y does not respond to the dither.
    Unresponsive,
    /// The curvature at the optimum is not in the polytope.
    LeftPolytope,
    /// The limits of z cannot all be met.
    ConflictingLimits,
    /// The response to the dither is far too weak for the Hessians, so θ̂ creeps.
    WeakResponse,
    /// y varies so much more than the Hessians allow for that nothing is learnt of the gradient.
    HiddenGradient,
    /// θ̂'s own move has made the cost much worse.
    Uphill,
    /// It has done so at every try to go on.
    Cliff,
    Signal(Fault, Source),
}

/// What is wrong with a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missing,
    Outlier,
    /// It stands still although it should move.
    Frozen,
    /// An input has no effect on y.
    Idle,
}

/// A signal, with its index from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Y,
    Z(usize),
    W(usize),
    Position(usize),
}

/// The alarms of the first word, by bit. The first eight bits are those of state versions 1 and 2.
const GENERAL: [Option<Alarm>; 12] = [
    Some(Alarm::Signal(Fault::Missing, Source::Y)),
    Some(Alarm::CoarseStep),
    Some(Alarm::WrongSign),
    Some(Alarm::ClippedCarrier),
    Some(Alarm::Unresponsive),
    Some(Alarm::LeftPolytope),
    Some(Alarm::ConflictingLimits),
    None,
    Some(Alarm::WeakResponse),
    Some(Alarm::HiddenGradient),
    Some(Alarm::Uphill),
    Some(Alarm::Cliff),
];
/// The bit with which version 2 notes that any z was missing.
const ANY_MISSING_Z: usize = 7;
/// Each has a word, with a bit for each source.
const FAULTS: [Fault; 4] = [Fault::Missing, Fault::Outlier, Fault::Frozen, Fault::Idle];
const WORDS: usize = 1 + FAULTS.len();
const SOURCES: usize = 1 + 2 * MAX_SIGNALS + MAX_INPUTS;

impl Source {
    fn bit(self) -> usize {
        match self {
            Self::Y => 0,
            Self::Z(k) => 1 + k,
            Self::W(k) => 1 + MAX_SIGNALS + k,
            Self::Position(i) => 1 + 2 * MAX_SIGNALS + i,
        }
    }

    fn of_bit(bit: usize) -> Self {
        match bit.checked_sub(1).map(|k| (k / MAX_SIGNALS, k)) {
            None => Self::Y,
            Some((0, k)) => Self::Z(k),
            Some((1, k)) => Self::W(k - MAX_SIGNALS),
            Some((_, k)) => Self::Position(k - 2 * MAX_SIGNALS),
        }
    }
}

#[derive(Clone)]
pub struct Alarms {
    coarse_step: f64,
    raised: [usize; WORDS],
    reported: [usize; WORDS],
    has_news: bool,
}

impl Alarms {
    /// For a dither whose highest frequency is `omega`.
    pub fn new(omega: f64) -> Self {
        Self { coarse_step: FRAC_PI_2 / omega, raised: [0; _], reported: [0; _], has_news: false }
    }

    #[cold]
    pub fn raise(&mut self, alarm: Alarm) {
        let (word, bit) = match (GENERAL.iter().position(|known| *known == Some(alarm)), alarm) {
            (None, Alarm::Signal(fault, source)) => (1 + fault as usize, source.bit()),
            (bit, _) => (0, bit.expect("every other alarm is in the table")),
        };
        self.raised[word] |= 1 << bit;
        self.has_news |= self.raised[word] != self.reported[word];
    }

    /// The next alarm that has not been reported.
    #[inline(always)]
    pub fn take(&mut self) -> Option<Alarm> {
        while self.has_news {
            let new = |word: usize| self.raised[word] & !self.reported[word];
            let Some(word) = (0..WORDS).find(|&word| new(word) != 0) else { break };
            let bit = new(word).trailing_zeros() as usize;
            self.reported[word] |= 1 << bit;
            match word {
                0 if GENERAL[bit].is_some() => return GENERAL[bit],
                0 => {}
                _ => return Some(Alarm::Signal(FAULTS[word - 1], Source::of_bit(bit))),
            }
        }
        self.has_news = false;
        None
    }

    #[inline(always)]
    pub fn check_step(&mut self, h: f64) {
        if h > self.coarse_step {
            self.raise(Alarm::CoarseStep);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for words in [&mut self.raised, &mut self.reported] {
            serializer.count(&mut words[0], (1 << GENERAL.len()) - 1);
            if serializer.version >= 3 {
                words[1..].iter_mut().for_each(|word| serializer.count(word, (1 << SOURCES) - 1));
            }
        }
        if serializer.version < 3 && self.reported[0] >> ANY_MISSING_Z & 1 == 1 {
            let outputs = ((1 << MAX_SIGNALS) - 1) << Source::Z(0).bit();
            (self.raised[1], self.reported[1]) = (outputs, outputs);
        }
        self.has_news = true;
    }
}
