//! Whether an actuator follows, judged over a period of the dither.
//!
//! It does not if it moves by a small share of what was wanted. Noise on the position looks like travel.
//! So where the position p is hardly more than white noise, its least-squares slope against the wanted
//! position s decides, and the time is extended until that is clear:
//!
//! ```text
//! slope = cov(s, p) / var(s)        error² = var(p) / (count · var(s))
//! ```

use crate::control::Serializer;
use crate::control::sensors::Span;
use crate::control::tuning::ActuatorTuning;

/// The position is hardly more than noise if its variance is below this multiple of the noise's.
const NOISY: f64 = 2.0;
/// A slope is clear by so many standard errors.
const CLEAR: f64 = 3.0;
/// An actuator has not followed if its slope is clearly below this.
const LEAST_SLOPE: f64 = 0.4;
/// White noise leaves so many standard deviations once in 500 million samples.
const REST_BAND: f64 = 6.0;

#[derive(Clone)]
pub struct Travel {
    /// The wanted position and the measured, through a lag of a radian that takes out most noise.
    smooth: [f64; 2],
    period: Period,
    /// In how many periods in a row it has not followed, up to two.
    misses: usize,
    /// Where a noisy position stays while the actuator rests, after a miss. Otherwise empty.
    rest: Span,
}

/// What is summed over one period.
#[derive(Clone)]
struct Period {
    time: f64,
    spans: [Span; 2],
    count: f64,
    /// Of s and p: the means, the sums of squares about them, and the sum of products.
    means: [f64; 2],
    squares: [f64; 2],
    product: f64,
    /// Half the sum of p's squared changes. For white noise that equals its sum of squares.
    noise: f64,
}

impl Period {
    const EMPTY: Self = Self {
        time: 0.0,
        spans: [Span::EMPTY; 2],
        count: 0.0,
        means: [0.0; 2],
        squares: [0.0; 2],
        product: 0.0,
        noise: 0.0,
    };

    /// Welford's update, with s and p, and p's `change`.
    fn add(&mut self, pair: [f64; 2], change: f64) {
        self.count += 1.0;
        let (gaps, share) = ([0, 1].map(|k| pair[k] - self.means[k]), self.count.recip());
        for (k, gap) in gaps.into_iter().enumerate() {
            self.means[k] += share * gap;
            self.squares[k] += (1.0 - share) * gap * gap;
        }
        self.product += (1.0 - share) * gaps[0] * gaps[1];
        self.noise += if change.is_nan() { 0.0 } else { 0.5 * change * change };
    }

    fn is_noisy(&self) -> bool {
        self.squares[1] < NOISY * self.noise
    }

    /// Whether the actuator moved by less than a `share` of what was wanted, if that is clear yet.
    fn has_missed(&self, share: f64) -> Option<bool> {
        let [wanted, moved] = self.spans.map(|span| span.width());
        if moved < share * wanted || !self.is_noisy() {
            return Some(moved < share * wanted);
        }
        let slope = self.product / self.squares[0];
        let doubt = CLEAR * (self.squares[1] / (self.count * self.squares[0])).sqrt();
        let follows = slope - doubt > share;
        (follows || slope + doubt < LEAST_SLOPE).then_some(!follows)
    }
}

impl Travel {
    pub const NONE: Self =
        Self { smooth: [f64::NAN; 2], period: Period::EMPTY, misses: 0, rest: Span::EMPTY };

    /// Takes in an `angle` of the dither, in which the `position` made a `change`, or NaN.
    pub fn watch(
        &mut self,
        tuning: &ActuatorTuning,
        angle: f64,
        wanted: f64,
        position: f64,
        change: f64,
    ) {
        if self.is_resting() && self.rest.distance(position) > 0.0 {
            *self = Self::NONE;
        }
        let period = &mut self.period;
        for ((smooth, span), x) in
            self.smooth.iter_mut().zip(&mut period.spans).zip([wanted, position])
        {
            *smooth = if smooth.is_nan() { x } else { *smooth + (x - *smooth) * angle.min(1.0) };
            span.add(*smooth);
        }
        period.add([self.smooth[0], position], change);
        period.time += angle;
        if period.time >= tuning.stuck_time
            && let Some(has_missed) = period.has_missed(tuning.stuck_share)
        {
            self.misses = if has_missed { (self.misses + 1).min(2) } else { 0 };
            self.rest = Span::EMPTY;
            if has_missed && period.is_noisy() {
                let band = REST_BAND * (period.noise / period.count).sqrt();
                self.rest = Span { low: period.means[1] - band, high: period.means[1] + band };
            }
            *period = Period::EMPTY;
        }
    }

    /// Whether it is known to stand still, although its position is noisy.
    pub fn is_resting(&self) -> bool {
        !self.rest.is_empty()
    }

    pub fn is_stuck(&self) -> bool {
        self.misses == 2
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Period { time, spans, count, means, squares, product, noise } = &mut self.period;
        for pair in [&mut self.smooth, means, squares] {
            serializer.reals(pair);
        }
        spans.iter_mut().chain([&mut self.rest]).for_each(|span| span.serialize(serializer));
        serializer.each([time, count, product, noise]);
        serializer.count(&mut self.misses, 2);
    }
}
