//! Measures the learning estimators on simulated plants, searches their constants, and ablates them.
//!
//! ```text
//! cargo bench --bench tuning -- COMMAND CONTROLLER [SUITE | CONSTANT=VALUE | WORD=VALUE]…
//! ```
//!
//! | Part | Values |
//! | --- | --- |
//! | COMMAND | `table` of every case; `search` of the fitted constants; `ablate` each mechanism; `list` the constants; `trace` one run |
//! | CONTROLLER | `adaptive` or `auto-told`, with the true Hessian; `auto`, with none |
//! | SUITE | `plants`, `hints`, `maps`, `bowls`, `inputs`, `faults`; all if none is named |
//! | WORD | `seeds` for each case; the `first` seed; `only` cases with this text; `minutes` to search; `vary` only constants with one of these texts |
//!
//! A search uses seeds from a million on, so the tables' seeds are never among its own.

#![allow(non_snake_case)]

mod ablation;
mod cases;
mod maps;
mod plants;
mod search;
#[allow(dead_code, unused_imports)]
#[path = "../../tests/fmu/support/mod.rs"]
mod support;

use std::collections::BTreeMap;

use cases::{Case, Controller, Score};
use esfmu_fmu::unstable::tuning::{ADAPTIVE, AUTO, CONSTANTS, Constant, Origin, Tuning};

fn constant(name: &str) -> &'static Constant {
    let found = CONSTANTS.iter().find(|constant| constant.name == name);
    found.unwrap_or_else(|| panic!("there is no constant {name}; `list` shows them"))
}

/// The fitted constants that a tuning uses. Zero leaves one out.
fn fitted(tuning: &Tuning) -> impl Iterator<Item = &'static Constant> {
    let mut tuning = tuning.clone();
    CONSTANTS.iter().filter(move |c| c.origin == Origin::Fitted && *(c.place)(&mut tuning) != 0.0)
}

/// The results of `work` on all `items`, in their order, from every core.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = std::sync::atomic::AtomicUsize::new(0);
    let take = || {
        let k = next.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        items.get(k).map(|item| (k, work(item)))
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let results: BTreeMap<usize, R> = std::thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| Vec::from_iter(std::iter::from_fn(&take)));
        let threads = Vec::from_iter((0..cores).map(spawn));
        threads.into_iter().flat_map(|thread| thread.join().expect("a run panicked")).collect()
    });
    results.into_values().collect()
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn median_and_worst(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    let count = values.len();
    [(values[(count - 1) / 2] + values[count / 2]) / 2.0, values[count - 1]]
}

/// For each case, its scores over the `seeds`.
fn measure(
    cases: &[Case],
    controller: Controller,
    tuning: Tuning,
    seeds: &std::ops::Range<u64>,
) -> Vec<Vec<Score>> {
    let tuning = &*Box::leak(Box::new(tuning));
    let runs = cases.iter().flat_map(|case| seeds.clone().map(move |seed| (case, seed)));
    let scores = in_parallel(&Vec::from_iter(runs), |(case, seed)| {
        case.run(controller, tuning, *seed, false)
    });
    scores.chunks(seeds.clone().count()).map(<[Score]>::to_vec).collect()
}

fn table(cases: &[Case], scores: &[Vec<Score>]) {
    println!(
        "| Case | Lost or regret: median / worst | Missed or error | Peak | Failed | Certified | Warned |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let mut suites = BTreeMap::<&str, (Vec<f64>, Vec<Score>)>::new();
    for (case, scores) in cases.iter().zip(scores) {
        let [lost, most_lost] = median_and_worst(scores.iter().map(|s| s.lost).collect());
        let [missed, most_missed] = median_and_worst(scores.iter().map(|s| s.missed).collect());
        let peak = scores.iter().map(|score| score.peak).fold(0.0, f64::max);
        let count = |holds: fn(&Score) -> bool| scores.iter().filter(|score| holds(score)).count();
        println!(
            "| {} | {lost:.2} / {most_lost:.1} | {missed:.2} / {most_missed:.2} | {peak:.1} | {} | {} | {} |",
            case.name,
            count(|score| score.excess > 1.0),
            count(|score| score.is_certified),
            count(|score| score.has_warned),
        );
        let (medians, all) = suites.entry(case.suite).or_default();
        medians.push(lost);
        all.extend(scores);
    }
    for (suite, (medians, all)) in suites {
        let sum = |of: fn(&Score) -> usize| all.iter().map(of).sum::<usize>();
        println!(
            "{suite}: geometric mean of the medians {:.2}. Of {} runs, {} fail and {} end certified. \
             {} of {} claims miss the Hessian. Objective {:.3}.",
            geometric_mean(&medians),
            all.len(),
            sum(|score| usize::from(score.excess > 1.0)),
            sum(|score| usize::from(score.is_certified)),
            sum(|score| score.claims[1]),
            sum(|score| score.claims[0]),
            all.iter().map(Score::objective).sum::<f64>() / all.len() as f64,
        );
    }
}

fn main() {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    let word = |k: usize, default: &'static str| words.get(k).map_or(default, String::as_str);
    let (controller, mut tuning) = match word(1, "auto") {
        "adaptive" => (Controller::Adaptive, ADAPTIVE.clone()),
        "auto" => (Controller::Auto, AUTO.clone()),
        "auto-told" => (Controller::AutoTold, AUTO.clone()),
        other => panic!("there is no controller {other}; give adaptive, auto or auto-told"),
    };
    let (mut options, mut suites) = (BTreeMap::new(), Vec::new());
    for word in words.iter().skip(2) {
        match word.split_once('=') {
            Some((name, value)) if name.contains('.') => {
                *(constant(name).place)(&mut tuning) = value.parse().expect("a number");
            }
            Some((name, value)) => drop(options.insert(name, value)),
            None => suites.push(word.as_str()),
        }
    }
    let number = |name, default| options.get(name).map_or(default, |x| x.parse().expect("a count"));
    let text = |name| options.get(name).copied().unwrap_or("");
    let is_chosen = |case: &Case| {
        (suites.is_empty() || suites.contains(&case.suite)) && case.name.contains(text("only"))
    };
    let cases = Vec::from_iter(cases::all().filter(is_chosen));
    assert!(!cases.is_empty(), "no case matches {words:?}");
    let seeds = number("first", 0)..number("first", 0) + number("seeds", 8);

    match word(0, "table") {
        "table" => table(&cases, &measure(&cases, controller, tuning, &seeds)),
        "trace" => drop(cases[0].run(controller, Box::leak(Box::new(tuning)), seeds.start, true)),
        "search" => search::search(&cases, controller, tuning, text("vary"), number("minutes", 10)),
        "ablate" => ablation::ablate(&cases, controller, &tuning, &seeds),
        "list" => {
            for Constant { name, unit, origin, place } in CONSTANTS {
                println!("| {name} | {} | {unit} | {origin:?} |", place(&mut tuning));
            }
            println!("{} fitted constants are in use.", fitted(&tuning).count());
        }
        other => panic!("there is no command {other}; give table, search, ablate, list or trace"),
    }
}
