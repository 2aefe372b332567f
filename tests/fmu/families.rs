//! The learning estimators on plants that it is not told about. With `ESFMU_SEEDS` this is the benchmark.

use crate::support::families::{Case, FAMILIES, FURTHER};

/// The estimator was tuned on other seeds than those from here on.
const FIRST_SEED: u64 = 500;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// The median regret, the greatest, and the number of runs lost.
fn judge(family: &str) -> (f64, f64, usize) {
    let run = |seed| {
        let mut case = Case::new(family, seed);
        case.setup = case.setup.with("estimator", setting("ESFMU_ESTIMATOR", 4) as f64);
        case.run(60.0)
    };
    let outcomes = Vec::from_iter((FIRST_SEED..FIRST_SEED + setting("ESFMU_SEEDS", 4)).map(run));
    let mut regrets = Vec::from_iter(outcomes.iter().map(|outcome| outcome.regret));
    regrets.sort_by(f64::total_cmp);
    let count = regrets.len();
    let median = (regrets[(count - 1) / 2] + regrets[count / 2]) / 2.0;
    let lost = outcomes.iter().filter(|outcome| outcome.is_lost()).count();
    println!("| {family} | {median:.2} | {:.1} | {lost} |", regrets[count - 1]);
    (median, regrets[count - 1], lost)
}

#[test]
fn every_family_is_near_the_limit() {
    let results = FAMILIES.map(judge);
    let logarithms: f64 = results.iter().map(|(median, ..)| median.ln()).sum();
    let mean = (logarithms / results.len() as f64).exp();
    println!("Geometric mean of the medians: {mean:.2}");
    for (family, (median, worst, lost)) in FAMILIES.iter().zip(results) {
        assert!(median <= 3.0 && lost == 0, "{family}: {median}, at worst {worst}; {lost} lost");
    }
    assert!(mean <= 2.0);
}

/// In the default mode, with no Hessian.
#[test]
fn auto_is_near_the_limit_and_ends_within_an_amplitude() {
    let mut logarithms = 0.0;
    for family in FAMILIES {
        let outcomes = [1, 2].map(|k| {
            let mut case = Case::new(family, FIRST_SEED + k);
            case.setup = case.setup.untold().with("limitIncludesDither", 1.0);
            case.run(30.0)
        });
        assert!(outcomes.iter().all(|outcome| !outcome.is_lost()), "{family}");
        assert!(outcomes[0].error + outcomes[1].error < 2.0, "{family}");
        logarithms += outcomes.iter().map(|outcome| outcome.regret.ln() / 2.0).sum::<f64>();
    }
    assert!((logarithms / FAMILIES.len() as f64).exp() <= 2.5);
}

#[test]
fn harder_plants_are_not_lost() {
    assert_eq!(FURTHER.map(|family| judge(family).2), [0; 2]);
}

#[test]
fn no_estimator_blames_the_sign_for_a_wandering_level() {
    for (family, estimator) in
        ["level wanders", "scale wanders"].into_iter().flat_map(|f| [1.0, 2.0, 4.0].map(|e| (f, e)))
    {
        for seed in FIRST_SEED..FIRST_SEED + 4 {
            let mut case = Case::new(family, seed);
            case.setup = case.setup.with("estimator", estimator);
            let warnings = case.run(30.0).warnings;
            assert!(!warnings.concat().contains("sign"), "{family}, {estimator}, {seed}");
        }
    }
}
