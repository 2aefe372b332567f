//! The figures that go with the verdict: what was gained, what the dither costs, and what was learnt.

use serde::Serialize;

use crate::number::{duration, percent, resolved, rounded, short};
use crate::outcome::{Input, Learning, Motion, Setup, Signal, Tail, mean};

/// With more designs, only the first few and the last have their times listed.
const MOST_LISTED: usize = 8;
/// With more inputs, only the Hessian's diagonal is listed.
const MOST_IN_FULL: usize = 4;

/// A sentence for each figure that is known.
pub fn figures(tail: &Tail) -> Vec<String> {
    let Tail { setup, evidence, .. } = tail;
    let (name, achieved) = (setup.cost_name(), mean(tail.of(Signal::Cost)));
    let mut figures = Vec::new();
    let gain = evidence.baseline.as_ref().map(|(held, _)| setup.design.sign() * (held - achieved));
    if let Some(gain) = gain.filter(|gain| gain.is_finite()) {
        let side = if gain < 0.0 { "worse" } else { "better" };
        figures.push(format!(
            "Over the last fifth, {name} is {} {side} than with the inputs held at their start.",
            short(gain.abs())
        ));
    }
    if let Some(cost) =
        evidence.at_end.map(|held| (setup.design.sign() * (achieved - held)).max(0.0))
    {
        let share = gain
            .filter(|&gain| gain > 0.0)
            .map(|gain| format!(", or {} of the improvement", percent(cost / (gain + cost))));
        figures.push(format!(
            "The dither and the inputs' other motion cost {}{}.",
            rounded(cost, 2),
            share.unwrap_or_default()
        ));
    }
    if let Some(expected) = &setup.expected {
        let gap = |((input, motion), expected): ((&Input, &Motion), &f64)| {
            format!("{} {}", input.name, rounded(motion.value - expected, 2))
        };
        figures.push(format!(
            "The gap to the expected optimum is: {}.",
            Vec::from_iter(tail.inputs().zip(expected).map(gap)).join(", ")
        ));
    }
    for (k, (limit, [low, high])) in setup.limits.iter().zip(tail.history.peaks(setup)).enumerate()
    {
        let [margin, multiplier] = [
            (low - limit.range[0]).min(limit.range[1] - high),
            mean(tail.of(Signal::Extra(setup.of_limit("multiplier", k)))),
        ];
        figures.push(format!(
            "{} {} {} {} its limit, dither included. Its multiplier is {}.",
            limit.variable.name,
            if margin < 0.0 { "peaks at" } else { "keeps a margin of" },
            rounded(margin.abs(), 2),
            if margin < 0.0 { "beyond" } else { "to" },
            rounded(multiplier, 3)
        ));
    }
    figures.extend(certificate(tail));
    figures
}

/// What `auto` says at the end of the gain that it then has.
fn certificate(tail: &Tail) -> Option<String> {
    let (is_certified, tolerance) =
        (tail.last("certifiedNow")? != 0.0, tail.last("toleranceUsed")?);
    let is_replaced = tail.setup.design.parameters.has_polytope() && !tail.keeps_gain();
    let replaced = if is_replaced {
        "The plant did not agree with hessians, so the gain was designed again. "
    } else {
        ""
    };
    Some(if is_certified {
        format!(
            "{replaced}The last gain is certified for the learnt Hessian, with a tolerance of {}.",
            percent(tolerance)
        )
    } else if tolerance < 1.0 {
        format!(
            "{replaced}The last gain has no certificate for the learnt Hessian, whose tolerance is {}.",
            percent(tolerance)
        )
    } else {
        format!(
            "{replaced}No definite Hessian is learnt at the end, so the last gain has no certificate for one."
        )
    })
}

/// When the gain was designed again. `None` unless the estimator can do that.
pub fn designs(tail: &Tail) -> Option<String> {
    tail.last_matrix("KUsed")?;
    let Learning { designs, count, last, .. } = &tail.history.learning;
    let first =
        Vec::from_iter(designs.iter().take(MOST_LISTED).map(|&time| duration(time, 3))).join(", ");
    Some(match *count as usize {
        0 => "The gain was not designed again during the run.".to_owned(),
        1 => format!("The gain was designed again once, after {first}."),
        count @ ..=MOST_LISTED => {
            format!("The gain was designed again {count} times, after {first}.")
        }
        count => format!(
            "The gain was designed again {count} times: first after {first}, and last after {}.",
            duration(*last, 3)
        ),
    })
}

/// An element of the Hessian as it was learnt, and its range over the polytope if there is one.
#[derive(Serialize)]
pub struct Curvature {
    inputs: String,
    learnt: String,
    range: Option<[String; 2]>,
}

/// None unless the estimator learns the curvature.
pub fn curvatures(tail: &Tail) -> Vec<Curvature> {
    let Some(hessian) = tail.last_matrix("hessian") else { return Vec::new() };
    let (Setup { inputs, design, .. }, n) = (tail.setup, hessian.nrows());
    let shown = |value: f64| resolved(value, value);
    let element = |(i, j): (usize, usize)| Curvature {
        inputs: format!("{}, {}", inputs[i].name, inputs[j].name),
        learnt: shown(hessian[(i, j)]),
        range: design.parameters.has_polytope().then(|| design.element_range(i, j).map(shown)),
    };
    let pairs = (0..n).flat_map(|i| (i..n).map(move |j| (i, j)));
    pairs.filter(|(i, j)| i == j || n <= MOST_IN_FULL).map(element).collect()
}
