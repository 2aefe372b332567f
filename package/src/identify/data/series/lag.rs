//! Finds the response that makes an excerpt most likely: on a grid, and then by Gauss-Newton steps.
//!
//! It begins with one time constant, before the map or after it. More times are freed only if the
//! log asks for them.

use nalgebra::DVector;

use super::model::Trial;
use super::regression::Solution;
use super::response::{AFTER, Changes, DEAD, Filter, OWN, Response, SHARED};
use super::scales::Gathering;
use super::terms::Terms;

/// By how much a lag must lower the deviance to be believed, and each further time by how much more.
/// Chance gives about 1 for each.
const FIRST_PRICE: f64 = 25.0;
const PRICE: f64 = 8.0;
/// The search ends when a step lowers it by less than this, or after so many steps.
const PROGRESS: f64 = 1.0;
const STEPS: usize = 25;
/// The shortest response on the grid, in rows, and the longest as a share of the excerpt.
const SHORTEST: f64 = 0.5;
const LONGEST: f64 = 0.125;
/// On the grid, the dead time has one of these shares of the whole time.
const DEAD_SHARES: [f64; 2] = [0.0, 0.7];
/// A second lag is first tried with this share of the time.
const SECOND: f64 = 0.35;
/// A slope is taken over this share of the whole time. A lag that is far shorter than a row does nothing,
/// so a time that is zero is tried at this many rows or more.
const NUDGE: f64 = 0.02;
const FIRST_NUDGE: f64 = 0.4;

/// A response, and the sets of its times that may change together.
#[derive(Clone)]
pub struct Guess {
    pub response: Response,
    free: Vec<Vec<usize>>,
}

impl Guess {
    /// No lag, for so many variables.
    pub fn none(variables: usize) -> Self {
        Self { response: Response::none(variables), free: Vec::new() }
    }

    fn price(&self) -> f64 {
        self.free.len().checked_sub(1).map_or(0.0, |further| FIRST_PRICE + PRICE * further as f64)
    }

    /// The responses in which one free time is a little longer. A row lasts for an `interval`.
    pub fn nudged(&self, interval: f64) -> Vec<Response> {
        let Response(times) = &self.response;
        let nudged = |places: &Vec<usize>| {
            let least = if times[places[0]] < FIRST_NUDGE * interval {
                FIRST_NUDGE * interval
            } else {
                0.0
            };
            let by = least.max(NUDGE * times.max());
            Response(
                times.map_with_location(|k, _, time| time + by * f64::from(places.contains(&k))),
            )
        };
        self.free.iter().map(nudged).collect()
    }
}

pub struct Search<'a> {
    pub trial: &'a Trial<'a>,
    pub terms: &'a Terms,
    /// The usual length of a step.
    pub interval: f64,
}

/// A guess, and the fit with it.
#[derive(Clone)]
struct Tried {
    guess: Guess,
    coefficients: DVector<f64>,
    deviance: f64,
}

/// The one with the least deviance and price.
fn cheapest(all: impl IntoIterator<Item = Tried>) -> Option<Tried> {
    let score = |tried: &Tried| tried.deviance + tried.guess.price();
    all.into_iter().min_by(|a, b| score(a).total_cmp(&score(b)))
}

impl Search<'_> {
    pub fn longest(&self) -> f64 {
        LONGEST * self.trial.steps.iter().map(|step| step.length - step.gap).sum::<f64>()
    }

    fn tried(&self, guess: Guess) -> Option<Tried> {
        let Solution { coefficients, deviance, .. } =
            self.trial.fit(&guess.response, self.terms)?;
        Some(Tried { guess, coefficients, deviance })
    }

    /// The best guess near the `last` one, and with `is_open` anywhere else too.
    pub fn best(&self, last: &Guess, is_open: bool) -> Option<Guess> {
        let variables = last.response.0.len() - OWN;
        let (none, before) =
            (self.tried(Guess::none(variables))?, Vec::from_iter(OWN..OWN + variables));
        // A lag before the map and one after it lie in separate valleys.
        let places = [before.clone(), vec![AFTER[0]]].into_iter().filter(|_| is_open);
        let starts = places.filter_map(|places| self.on_grid(variables, &places));
        let starts =
            starts.chain((!last.free.is_empty()).then(|| self.tried(last.clone())).flatten());
        let hopeful = starts.filter(|start| start.deviance < none.deviance - FIRST_PRICE / 4.0);
        let Some(simple) = cheapest(hopeful.map(|start| self.refined(start))) else {
            return Some(none.guess);
        };

        // A short second lag acts alike wherever it is, so the search would not find its place from zero.
        let Response(times) = &simple.guess.response;
        let (lag, after) = (times[AFTER[0]] + times[OWN], |k: usize| vec![AFTER[k]]);
        let shares = [
            (&before, after(0)),
            (&after(0), before.clone()),
            (&before, vec![SHARED]),
            (&after(0), after(1)),
        ];
        let split = |(first, second): (&Vec<usize>, Vec<usize>)| {
            let mut guess = Guess::none(variables);
            first.iter().for_each(|&k| guess.response.0[k] = lag * (1.0 - SECOND));
            second.iter().for_each(|&k| guess.response.0[k] = lag * SECOND);
            guess.response.0[DEAD] = times[DEAD];
            guess.free = vec![first.clone(), second, vec![DEAD]];
            self.tried(guess)
        };
        let mut all =
            Vec::from_iter(shares.into_iter().filter_map(split).map(|start| self.refined(start)));
        let freed = |start: &Tried, free: Vec<Vec<usize>>| {
            self.refined(Tried { guess: Guess { free, ..start.guess.clone() }, ..start.clone() })
        };
        let common = [vec![DEAD], vec![SHARED], after(0), after(1)];
        all.push(simple.clone());
        let likeliest = all.iter().min_by(|a, b| a.deviance.total_cmp(&b.deviance))?;
        all.push(freed(likeliest, [&common[..], std::slice::from_ref(&before)].concat()));
        if variables > 1 {
            let own = before.chunks(1).map(Vec::from);
            all.extend(
                [&simple, &all[all.len() - 1]]
                    .map(|start| freed(start, common.iter().cloned().chain(own.clone()).collect())),
            );
        }
        all.push(none);
        Some(cheapest(all)?.guess)
    }

    /// The best with a lag at these places, and perhaps a dead time.
    fn on_grid(&self, variables: usize, places: &[usize]) -> Option<Tried> {
        let guess = |total: f64, dead: f64| {
            let mut guess = Guess::none(variables);
            places.iter().for_each(|&k| guess.response.0[k] = total * (1.0 - dead));
            guess.response.0[DEAD] = total * dead;
            guess.free =
                [places.to_vec()].into_iter().chain((dead > 0.0).then(|| vec![DEAD])).collect();
            guess
        };
        let (totals, longest) =
            ((0..).map(|k| SHORTEST * self.interval * 2f64.powi(k)), self.longest());
        let guesses = totals
            .take_while(|&total| total < longest)
            .flat_map(|total| DEAD_SHARES.map(|dead| guess(total, dead)));
        cheapest(guesses.filter_map(|guess| self.tried(guess)))
    }

    fn refined(&self, mut best: Tried) -> Tried {
        let longest = self.longest();
        for _ in 0..STEPS {
            let Some(step) = self.step(&best) else { break };
            let Response(times) = &best.guess.response;
            let whole = (times.max() / step.amax()).min(1.0);
            let at = |share: f64| {
                let response =
                    Response((times + &step * share).map(|time| time.max(0.0).min(longest)));
                self.tried(Guess { response, ..best.guess.clone() })
            };
            let mut shorter = [1.0, 0.4, 0.1].into_iter().filter_map(|share| at(share * whole));
            let Some(next) = shorter.find(|next| next.deviance < best.deviance) else { break };
            if std::mem::replace(&mut best, next).deviance - best.deviance < PROGRESS {
                break;
            }
        }
        best.guess.free.retain(|places| best.guess.response.0[places[0]] > 0.0);
        best
    }

    /// The change of the times that is best if the fit is linear in them.
    fn step(&self, Tried { guess, coefficients, .. }: &Tried) -> Option<DVector<f64>> {
        let (others, first) = (guess.nudged(self.interval), self.terms.count());
        let (mut filter, mut changes) = (
            Filter::new(&guess.response, self.terms),
            Changes::new(&others, self.terms, coefficients),
        );
        let mut gathering = Gathering::new(first + others.len() + 1);
        for (step, &is_used) in self.trial.steps.iter().zip(&self.trial.is_used) {
            filter.advance(step);
            changes.advance(step);
            if is_used {
                gathering.add(changes.extended(&filter.row));
            }
        }
        let (mut scales, Response(times)) = (gathering.finish(), &guess.response);
        // A time at zero that would go below it is held, and the step is found again.
        for _ in 0..=others.len() {
            let factors = Solution::generalized(&scales, 0)?
                .coefficients
                .rows(first, others.len())
                .into_owned();
            let is_held = |&k: &usize| factors[k] < 0.0 && times[guess.free[k][0]] == 0.0;
            match (0..others.len()).find(is_held) {
                Some(k) => scales.clear(first + k),
                None => {
                    return Some(
                        others
                            .iter()
                            .zip(&factors)
                            .map(|(other, &factor)| (&other.0 - times) * factor)
                            .sum(),
                    );
                }
            }
        }
        None
    }
}
