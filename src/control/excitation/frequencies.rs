//! Dither frequencies that do not resonate, and the estimator bandwidth that they allow.
//!
//! The paper asks that no ωᵢ be another ωⱼ, a mean (ωⱼ + ωₖ)/2, or a sum or difference ωⱼ ± ωₖ.
//! An estimator of bandwidth b needs room about each: 2b from ωⱼ, b from a sum or difference, b/2
//! from a mean, and 5b from zero.

use std::fmt;

const FROM_ZERO: f64 = 5.0;
const FROM_OTHERS: f64 = 2.0;

/// ωᵢ at or near a combination of ωⱼ and ωₖ. A difference is a sum read the other way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resonance {
    Sum { i: usize, j: usize, k: usize },
    Mean { i: usize, j: usize, k: usize },
}

impl fmt::Display for Resonance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Sum { i, j, k } => {
                write!(f, "omega[{}] = omega[{}] + omega[{}]", i + 1, j + 1, k + 1)
            }
            Self::Mean { i, j, k } => {
                write!(f, "omega[{}] = (omega[{}] + omega[{}]) / 2", i + 1, j + 1, k + 1)
            }
        }
    }
}

/// The combinations that lack the room for a `bandwidth`.
pub fn resonances(omega: &[f64], bandwidth: f64) -> impl Iterator<Item = Resonance> {
    let n = omega.len();
    let triples =
        (0..n).flat_map(move |i| (0..n).flat_map(move |k| (0..=k).map(move |j| (i, j, k))));
    triples.filter(|&(i, j, k)| i != j && i != k).filter_map(move |(i, j, k)| {
        let sum = omega[j] + omega[k];
        if (omega[i] - sum).abs() < bandwidth {
            Some(Resonance::Sum { i, j, k })
        } else {
            (j != k && (2.0 * omega[i] - sum).abs() < bandwidth).then_some(Resonance::Mean {
                i,
                j,
                k,
            })
        }
    })
}

/// The gradient bandwidth that the frequencies' distance from zero and from each other allows.
pub fn bandwidth(omega: &[f64]) -> f64 {
    let room = omega.iter().enumerate().flat_map(|(i, a)| {
        omega[..i].iter().map(move |b| (a - b).abs() / FROM_OTHERS).chain([a / FROM_ZERO])
    });
    room.fold(f64::INFINITY, f64::min)
}

/// `n` ascending frequencies for a bandwidth of one; multiply by any other. They lie within an
/// octave, clear of all sums and differences, so that one loop delay or lag turns them all alike.
pub fn pattern(n: usize) -> Vec<f64> {
    // Far from zero only the means matter, and they shift with the frequencies.
    const FAR: f64 = 1e4;
    let spread = extend(Vec::new(), n, FAR, 1.0);
    let lowest = FROM_ZERO.max(spread[n - 1] - FAR + FROM_OTHERS);
    spread.iter().map(|omega| omega - FAR + lowest).collect()
}

/// Replaces each zero by a frequency that fits the others, of which there is at least one.
pub fn complete(omega: &[f64]) -> Vec<f64> {
    let given: Vec<f64> = omega.iter().copied().filter(|&omega| omega > 0.0).collect();
    let (count, bandwidth) = (given.len(), bandwidth(&given));
    let lowest = given.iter().copied().fold(f64::INFINITY, f64::min);
    let mut chosen = extend(given, omega.len(), lowest, bandwidth).into_iter().skip(count);
    omega
        .iter()
        .map(|&omega| if omega > 0.0 { omega } else { chosen.next().unwrap_or(omega) })
        .collect()
}

/// Adds the lowest frequencies from `lowest` up, in steps of the bandwidth, that have room, to `n` in all.
fn extend(mut omega: Vec<f64>, n: usize, lowest: f64, bandwidth: f64) -> Vec<f64> {
    let room = 0.999 * bandwidth;
    // Each frequency, sum, difference and mean rules out a few steps, so this many always suffice.
    for step in 0..20 * n * n {
        if omega.len() == n {
            break;
        }
        let w = lowest + step as f64 * bandwidth;
        let clear = omega.iter().enumerate().all(|(j, &a)| {
            let clear_of = |&b: &f64| {
                let gaps = [
                    w - a - b,
                    w - (a - b).abs(),
                    2.0 * w - a - b,
                    w + a - 2.0 * b,
                    w + b - 2.0 * a,
                ];
                gaps.iter().all(|gap| gap.abs() >= room)
            };
            (w - a).abs() >= FROM_OTHERS * room
                && (2.0 * w - a).abs() >= room
                && omega[..=j].iter().all(clear_of)
        });
        if clear {
            omega.push(w);
        }
    }
    omega
}
