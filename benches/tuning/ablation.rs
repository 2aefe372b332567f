//! What each mechanism is worth: the suites without it, over the suites with it.

use esfmu_fmu::unstable::tuning::Tuning;

use crate::cases::{Case, Controller};
use crate::{constant, measure};

const NEVER: f64 = 1e30;

/// Each mechanism, and the values that switch it off.
const MECHANISMS: &[(&str, &[(&str, f64)])] = &[
    (
        "the gate",
        &[
            ("law.least_critical", 0.0),
            ("law.white_margin", 0.0),
            ("law.steep_margin", 0.0),
            ("law.waiting_margin", 0.0),
        ],
    ),
    ("its margin for waiting", &[("law.waiting_margin", 0.0)]),
    ("its slow anchor", &[("law.anchor_pace", 0.0)]),
    ("caution with the curvature", &[("law.caution", 0.0)]),
    ("the limit on θ̂'s lead", &[("law.lead", NEVER)]),
    ("the choice of a colour", &[("colour.first_choice", NEVER)]),
    (
        "its preference for white",
        &[("colour.penalty", 0.0), ("colour.small_penalty", 0.0), ("colour.model_error", 0.0)],
    ),
    ("forgetting on a steeper colour", &[("bank.steepening", NEVER)]),
    ("the handicaps' growth", &[("bank.handicap_rate", 0.0), ("bank.disturbed_rate", 0.0)]),
    ("loyalty to a candidate", &[("bank.rival_rate", 0.0)]),
    ("discounting a faint response", &[("bank.faint_response", 0.0)]),
    ("the rivals' disagreement", &[("bank.disagreement_share", 0.0)]),
    ("the start-up transient", &[("bank.transient_margin", 0.0)]),
    ("the noise floor by activity", &[("bank.relative_noise", 0.0)]),
    ("the fast fall of the noise", &[("noise.fastest_fall", 0.0)]),
    ("Huber's weights", &[("filter.huber", NEVER)]),
    ("the change detector's short sum", &[("filter.short_growth", 0.0)]),
    ("its long sum", &[("filter.long_growth", 0.0)]),
    (
        "doubt of s and b after a change",
        &[("filter.scale_by_change", 0.0), ("filter.tap_by_change", 0.0)],
    ),
    ("doubt after a jump", &[("filter.gradient_by_jump", 0.0)]),
    (
        "doubt of s and b after a jump",
        &[("filter.scale_by_jump", 0.0), ("filter.tap_by_jump", 0.0)],
    ),
    ("the level's noise by travel", &[("model.level_by_travel", 0.0)]),
    ("the gradient's noise by travel", &[("model.gradient_by_travel", 0.0)]),
    (
        "the curvature's noise by travel",
        &[("model.scale_by_travel", 0.0), ("model.shape_by_travel", 0.0)],
    ),
    (
        "the dynamics' noise by travel",
        &[
            ("model.times_by_travel", 0.0),
            ("model.tap_by_travel", 0.0),
            ("model.tap_curvature_by_travel", 0.0),
        ],
    ),
    (
        "noise by time, but the gradient's",
        &[
            ("model.scale_by_time", 0.0),
            ("model.others_by_time", 0.0),
            ("model.times_by_time", 0.0),
        ],
    ),
    ("the fading dither", &[("schedule.fall", 0.0)]),
    ("its floor after silence", &[("schedule.floor_raise", 0.0)]),
    ("slowing for the plant", &[("schedule.response_angle", NEVER)]),
    ("slowing under a rate limit", &[("schedule.farthest_aim", 0.0)]),
    ("speeding up under coloured noise", &[("schedule.shortening", 0.0)]),
    ("the mix of the two sinusoids", &[("schedule.faster_in_noise", 0.0)]),
    ("slowing at rest", &[("schedule.slowing_at_rest", 0.0)]),
    ("the edges of a coarse sensor", &[("sensors.edge", 0.0)]),
    ("more noise along flat axes", &[("model.isotropy", 0.0)]),
    ("doubt of the shape", &[("model.shape_by_doubt", 0.0)]),
    ("the trust region", &[("auto.chance_error", NEVER)]),
    ("going back after a loss", &[("auto.loss_unit", NEVER)]),
    ("descent under saturation", &[("law.descent", 0.0)]),
    ("the amplitude's headroom", &[("plan.headroom", 1.0)]),
    ("firmer times for many inputs", &[("model.times_by_inputs", 0.0)]),
    ("surveys", &[("auto.survey_wait", NEVER)]),
    ("dither for a certificate", &[("auto.certifying_share", 0.0)]),
];

/// Prints, for each suite, the factor by which the objective's geometric mean grows.
pub fn ablate(
    cases: &[Case],
    controller: Controller,
    tuning: &Tuning,
    seeds: &std::ops::Range<u64>,
) {
    let mut suites = Vec::from_iter(cases.iter().map(|case| case.suite));
    suites.dedup();
    let objectives = |tuning: Tuning| {
        let scores = measure(cases, controller, tuning, seeds);
        Vec::from_iter(suites.iter().map(|suite| {
            let own = cases.iter().zip(&scores).filter(|(case, _)| case.suite == *suite);
            let all = Vec::from_iter(own.flat_map(|(_, scores)| scores).map(|s| s.objective()));
            all.iter().sum::<f64>() / all.len() as f64
        }))
    };
    let whole = objectives(tuning.clone());
    println!("| Without | {} |\n|{}", suites.join(" | "), " --- |".repeat(suites.len() + 1));
    for (mechanism, values) in MECHANISMS {
        let mut without = tuning.clone();
        values.iter().for_each(|(name, value)| *(constant(name).place)(&mut without) = *value);
        if without != *tuning {
            let factors = objectives(without).into_iter().zip(&whole).map(|(a, b)| (a - b).exp());
            let cells = Vec::from_iter(factors.map(|factor| format!("{factor:.2}")));
            println!("| {mechanism} | {} |", cells.join(" | "));
        }
    }
}
