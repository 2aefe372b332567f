//! Says in a sentence whether a run worked. An input's dither amplitude is its yardstick.
//!
//! Only evidence from the plant can show an optimum. Without it, the controller's own estimate may
//! still show that there is none.

use std::f64::consts::PI;
use std::fmt;

use super::evidence::Finding;
use super::history::{Signal, Spread};
use super::tail::{Motion, Tail, mean};
use crate::config::is_auto;
use crate::number::{duration, resolved, rounded, short};

/// Why a run ended.
#[derive(PartialEq)]
pub enum Ending {
    Finished,
    Interrupted,
    /// Each with the plant's message.
    PlantFinished(String),
    PlantFailed(String),
}

/// It displays as one sentence, with any advice on a second line.
#[derive(serde::Serialize)]
pub struct Verdict {
    heading: &'static str,
    tone: &'static str,
    reason: String,
    /// What to do or bear in mind. May be empty.
    advice: String,
}

/// A heading, and its class in the page's style sheet.
type Outcome = (&'static str, &'static str);
const SETTLED: Outcome = ("Settled", "good");
const AT_A_BOUND: Outcome = ("At a bound", "open");
const LOCAL_OPTIMUM: Outcome = ("At a local optimum", "open");
const NOT_VERIFIED: Outcome = ("Not verified", "open");
const STILL_MOVING: Outcome = ("Still moving", "open");
const INTERRUPTED: Outcome = ("Interrupted", "open");
const NOT_CONVERGING: Outcome = ("Not converging", "bad");
const LIMIT_EXCEEDED: Outcome = ("Limit exceeded", "bad");
const PLANT_FAILED: Outcome = ("Plant failed", "bad");

/// A run needs so many periods of the dither to be judged: in general, and at a verified optimum.
const FEWEST_PERIODS: [f64; 2] = [10.0, 2.0];
/// An output exceeds its limit if its mean is beyond it by this share.
const EXCEEDED: f64 = 2e-3;
/// Motion within so many amplitudes is rest, if it costs too little to matter.
const HARMLESS_MOTION: f64 = 3.0;
/// An input has stalled if it covers less than this share of the way left in a tenth of the run.
const STALLED: f64 = 2e-3;

const RUN_LONGER: &str = "Run for longer with --stop.";
const MAY_TRACK: &str = "Unless the optimum moves with time, run for longer with --stop.";
const CHECK_LAG: &str =
    "Unless the plant itself changes with time, check plantTimeConstant and loopDelay.";
/// Each of these is for the other estimators, and then for `auto`.
const CHECK_SIGN: [&str; 2] = [
    "Check the sign of the Hessians: positive definite seeks a minimum. If it is right, the start \
     is far from any optimum: run for longer with --stop.",
    "Check seek, and the sign of any Hessians. If they are right, the start is far from any \
     optimum: run for longer with --stop.",
];
const CHECK_NOISE: [&str; 2] = [
    "If the measurement is noisy, raise amplitude. Otherwise check the Hessians, plantTimeConstant \
     and loopDelay.",
    "If the measurement is noisy, raise amplitude. Otherwise check plantTimeConstant, deadTime and \
     loopDelay.",
];
const CHECK_GAIN: [&str; 2] = [
    "Use the estimator auto, or check the gain, plantTimeConstant and deadTime.",
    "Check plantTimeConstant and deadTime, or raise amplitude.",
];
const CHECK_SENSOR: [&str; 2] = [
    "For a coarse sensor or backlash, raise amplitude. For a slow sensor, use the estimator auto \
     and set deadTime.",
    "For a coarse sensor or backlash, raise amplitude. For a slow sensor, set deadTime.",
];
const CHECK_STEP: &str = "Shorten --step, or give the step as stepSize and leave omega out.";
const CHECK_WIRING: &str =
    "Check --inputs, --output or --cost, and that the plant is not saturated.";
const CHECK_DOMAIN: &str = "Keep the inputs where the plant is valid, with thetaMin and thetaMax.";

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}.", self.heading, self.reason)?;
        if self.advice.is_empty() { Ok(()) } else { write!(f, "\n{}", self.advice) }
    }
}

fn verdict((heading, tone): Outcome, reason: String, advice: &str) -> Verdict {
    Verdict { heading, tone, reason, advice: advice.to_owned() }
}

impl Verdict {
    pub fn new(tail: &Tail, ending: &Ending) -> Self {
        let Tail { setup, history, .. } = tail;
        let (end, output) = (duration(history.end(), 9), &setup.output);
        let cost = Spread::over(tail.of(Signal::Cost));
        let fastest = setup.design.calculated.omega.max();
        let clock = rounded(history.start + history.end(), 9);
        let is_verified = tail.evidence.finding.as_ref().is_ok_and(|finding| finding.is_optimum);
        let periods = FEWEST_PERIODS[usize::from(is_verified)];
        let outputs =
            (0..setup.limits.len()).map(|k| mean(tail.of(Signal::Extra(setup.of_limit("z", k)))));
        let exceeded =
            setup.limits.iter().zip(outputs).find(|(limit, value)| limit.excess(*value) > EXCEEDED);
        if let Ending::PlantFailed(message) = ending {
            verdict(PLANT_FAILED, format!("at {clock} s, {message}"), "")
        } else if let Ending::Interrupted = ending {
            verdict(INTERRUPTED, format!("the run was stopped at {clock} s"), "")
        } else if history.end() < periods * setup.period() {
            verdict(STILL_MOVING, format!("{end} is too few dither periods to judge"), RUN_LONGER)
        } else if fastest * history.step() > 0.9 * PI {
            verdict(NOT_CONVERGING, "the step is too long to sample the dither".into(), CHECK_STEP)
        } else if mean(tail.of(Signal::Unusable)) > 0.5 {
            verdict(NOT_CONVERGING, format!("{output} ends up NaN or infinite"), CHECK_DOMAIN)
        } else if cost.min == cost.max && tail.evidence.finding.is_err() {
            verdict(NOT_CONVERGING, format!("{output} ends up ignoring the inputs"), CHECK_WIRING)
        } else if let Some((limit, value)) = exceeded {
            let reason =
                format!("{} ends at {}, beyond its limit", limit.variable.name, short(value));
            verdict(
                LIMIT_EXCEEDED,
                reason,
                "Check that the limits can be met within the bounds, or run for longer with --stop.",
            )
        } else {
            by_motion(tail)
        }
    }
}

/// What the cost came to, and whether that is worse than with the inputs held at their start.
fn change(tail: &Tail) -> (String, bool) {
    let (name, costs) = (tail.setup.cost_name(), tail.of(Signal::Cost));
    let (last, ripple) = (mean(costs), Spread::over(costs));
    let Some((held, _)) = &tail.evidence.baseline else {
        return (format!("{name} ends at {}", short(last)), false);
    };
    let [from, to] = [*held, last].map(|cost| resolved(cost, 0.1 * (last - held)));
    // A start outside the limits may well be better.
    let is_worse = tail.setup.limits.is_empty()
        && tail.setup.design.sign() * (last - held) > 0.5 * (ripple.max - ripple.min);
    (format!("{name} went from {from}, with the inputs held at their start, to {to}"), is_worse)
}

fn by_motion(tail: &Tail) -> Verdict {
    let ((change, worse), finding) = (change(tail), tail.evidence.finding.as_ref());
    let is_calm = |(i, (input, motion)): (usize, (&super::setup::Input, &Motion))| {
        let harmless = finding
            .map_or(0.0, |finding| finding.harmless[i].min(HARMLESS_MOTION * input.amplitude));
        motion.scatter.max(2.0 * motion.drift.abs()) <= input.amplitude
            || motion.scatter <= harmless
    };
    let moving = beyond(tail, 1.0, |motion| motion.scatter.max(2.0 * motion.drift.abs()));
    let moving = moving.filter(|_| !tail.inputs().enumerate().all(is_calm));
    let distant = match finding {
        Ok(finding) => beyond(tail, 0.0, |motion| motion.remaining).filter(|_| !finding.is_optimum),
        Err(_) => beyond(tail, 1.0, |motion| motion.remaining),
    };
    let (name, motion) = match (moving.or(distant), finding) {
        (Some(worst), _) => worst,
        (None, Ok(finding)) => return at_rest(tail, finding, &change, worse),
        (None, Err(doubt)) => {
            return verdict(
                NOT_VERIFIED,
                format!("the inputs are at rest, and {change}"),
                &format!("That may not be an optimum: {doubt}."),
            );
        }
    };
    let better = finding.map_or(String::new(), |finding| {
        format!(", which is about {} better", rounded(finding.improvement, 2))
    });
    // A steady motion drifts by √3 times its scatter, and an arrival dies down. An oscillation does neither.
    let oscillates = moving.is_some()
        && motion.drift.abs() < 1.3 * motion.scatter
        && motion.late_scatter > 0.5 * motion.scatter;
    // Behind a moving optimum, θ̂ moves much farther than it is from that optimum.
    let follows = distant.is_none() && (!oscillates || motion.lag < 0.3 * motion.scatter);
    let stalls = moving.is_none() && motion.drift / motion.remaining < STALLED;
    let advice =
        |both: [&'static str; 2]| both[usize::from(is_auto(&tail.setup.design.parameters))];

    if distant.is_some() && mean(tail.of(Signal::Unresponsive)) > 0.5 {
        let reason = format!(
            "{} does not respond to the dither, and {name} is not at an optimum",
            tail.setup.output
        );
        verdict(NOT_CONVERGING, reason, advice(CHECK_SENSOR))
    } else if moving.is_some() && follows {
        let near = if finding.is_ok() { "" } else { " by its own estimate (not verified)," };
        let reason = format!("{name} is near an optimum{near} but not at rest, and {change}");
        verdict(STILL_MOVING, reason, MAY_TRACK)
    } else if oscillates {
        let reason = format!("{name} keeps swinging, by {} RMS", rounded(motion.scatter, 2));
        verdict(NOT_CONVERGING, reason, advice(CHECK_NOISE))
    } else if worse {
        verdict(NOT_CONVERGING, format!("{name} is not at an optimum, and {change}"), CHECK_LAG)
    } else if moving.is_some() && tail.steepens() {
        let reason = format!("the slope only gets steeper as {name} moves, and {change}");
        verdict(NOT_CONVERGING, reason, advice(CHECK_SIGN))
    } else if stalls {
        let distance = rounded(motion.remaining.abs(), 2);
        let reason = format!("{name} has stalled about {distance} from the optimum{better}");
        verdict(NOT_CONVERGING, reason, advice(CHECK_GAIN))
    } else {
        verdict(STILL_MOVING, format!("{name} is not at an optimum yet, and {change}"), RUN_LONGER)
    }
}

/// The input for which `measure` is the most amplitudes, if that is more than `least`.
fn beyond<'a>(
    tail: &'a Tail,
    least: f64,
    measure: fn(&Motion) -> f64,
) -> Option<(&'a str, &'a Motion)> {
    let sizes = tail.inputs().map(|(input, m)| ((measure(m) / input.amplitude).abs(), input, m));
    let (size, input, motion) = sizes.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (size > least || size.is_nan()).then_some((&input.name, motion))
}

fn at_rest(tail: &Tail, finding: &Finding, change: &str, worse: bool) -> Verdict {
    if let Some(better) = finding.better_as_expected {
        let reason = format!("the expected optimum is {} better, and {change}", rounded(better, 2));
        return verdict(LOCAL_OPTIMUM, reason, "Move theta0 towards expectedOptimum.");
    }
    let caveat = format!("That is worse than at the start. {CHECK_LAG}");
    let bounded = tail.inputs().filter_map(|(input, motion)| {
        Some(format!("{} rests on its {} bound", input.name, motion.bound?))
    });
    let bounded = Vec::from_iter(bounded).join(", ");
    if !bounded.is_empty() {
        let advice = if worse { &caveat } else { "The optimum lies beyond the bounds." };
        return verdict(AT_A_BOUND, format!("{bounded}, and {change}"), advice);
    }
    let goal = if tail.setup.design.sign() > 0.0 { "minimum" } else { "maximum" };
    let held = tail.setup.limits.iter().zip(&finding.at_limits).filter(|(_, is_held)| **is_held);
    let goal = match &Vec::from_iter(held.map(|(limit, _)| limit.variable.name.as_str()))[..] {
        [] => goal.to_owned(),
        names => format!("{goal} at the limit of {}", names.join(" and ")),
    };
    let reason = match tail.settling_time() {
        0.0 => format!("the start was at a {goal} already, and {change}"),
        time => format!("a {goal} was reached after {}, and {change}", duration(time, 2)),
    };
    verdict(SETTLED, reason, if worse { &caveat } else { "" })
}
