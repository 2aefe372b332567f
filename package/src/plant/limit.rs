//! A limit on one of the plant's variables.

use super::description::Variable;
use crate::number::finite;

/// A name, and its lower and upper limit. One that is left out is infinite.
pub type Named = (String, [f64; 2]);

#[derive(Clone)]
pub struct Limit {
    pub variable: Variable,
    pub range: [f64; 2],
}

/// Parses the value of `--limit`.
pub fn parse(text: &str) -> Result<Named, &'static str> {
    const EXPECTED: &str =
        "expected NAME=LOW:HIGH with LOW below HIGH; one may be empty, as in XG=:0.08";
    let (name, ends) = text.rsplit_once('=').ok_or(EXPECTED)?;
    let (low, high) = ends.split_once(':').ok_or(EXPECTED)?;
    let end = |text: &str, none: f64| if text.trim().is_empty() { Ok(none) } else { finite(text) };
    let [low, high] = [end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?];
    let is_usable = low < high && (low.is_finite() || high.is_finite());
    is_usable.then(|| (name.trim().to_owned(), [low, high])).ok_or(EXPECTED)
}

impl Limit {
    /// By what share of the limit a value exceeds it; below zero inside. For a limit at zero that is
    /// a share of the range, or else of one.
    pub fn excess(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        let size = |end: f64| {
            [end.abs(), high - low, 1.0].into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
        };
        ((low - value) / size(low)).max((value - high) / size(high))
    }
}
