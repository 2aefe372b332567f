//! Whether it matters that the codes of a quality column are not understood.

use super::{Rough, Seen};
use crate::identify::data::confidence::chance_of_ratio;
use crate::identify::data::log::{Log, Verdict};
use crate::number::short;

/// Codes matter if all rows scatter so many times as much as those of one code, and if that comes
/// about by chance so seldom.
const RATIO: f64 = 1.2;
const CHANCE: f64 = 1e-3;

/// What to ask the user, if the rows of some code fit better than all rows do.
pub fn question(
    log: &Log,
    verdicts: &[Vec<Verdict>],
    rows: &[Seen],
    notes: &mut Vec<String>,
) -> Option<String> {
    let drivers = log.columns.drivers();
    for (k, (quality, verdicts)) in log.qualities.iter().zip(verdicts).enumerate() {
        let with = |code: usize| rows.iter().filter(move |row| row.codes[k] == code as f64);
        let is_open =
            |&code: &usize| verdicts[code] == Verdict::Unknown && with(code).next().is_some();
        let codes = Vec::from_iter((0..verdicts.len()).filter(is_open));
        if codes.len() < 2 {
            continue;
        }
        let (title, all) =
            (&quality.title, Rough::new(log.columns, &drivers, rows.iter())?.estimate);
        let cells = Vec::from_iter(codes.iter().map(|&code| quality.cell(code))).join(", ");
        let fitted = codes.iter().filter_map(|&code| {
            Some((code, Rough::new(log.columns, &drivers, with(code))?.estimate))
        });
        let better = fitted.filter(|(_, own)| {
            let ratio = all.noise / own.noise.max(1e-9 * own.quadratic.value.abs());
            ratio > RATIO && chance_of_ratio(ratio * ratio, all.freedom, own.freedom) < CHANCE
        });
        let Some((code, best)) = better.min_by(|a, b| a.1.noise.total_cmp(&b.1.noise)) else {
            notes.push(format!(
                "{title} has the codes {cells}. Their rows fit alike, so all are used; choose with --where"
            ));
            continue;
        };
        let cell = quality.cell(code);
        let bare = cell.trim_matches('"');
        return Some(format!(
            "the quality column {title} has the codes {cells}, and it is not known which are good. The rows \
             with {cell} scatter by {}, and all rows by {}. Choose the good ones, as in --where '\"{title}\" == {}'",
            short(best.noise),
            short(all.noise),
            if bare.parse::<f64>().is_ok() { bare } else { &cell }
        ));
    }
    None
}
