//! Tells how far a long job is: a bar on a terminal, a line now and then in a log.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

const FIRST_WORD: Duration = Duration::from_secs(1);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);
/// Reading the clock costs about as much as a cheap step, so quick runs do it only this often.
const MAX_STRIDE: u64 = 64;

pub struct Progress {
    bar: ProgressBar,
    label: &'static str,
    /// `None` if nobody knows how many there will be.
    steps: Option<u64>,
    started: Instant,
    next_step: u64,
    next_word: Duration,
}

impl Progress {
    pub fn of(label: &'static str, steps: u64) -> Self {
        Self::new(label, Some(steps), "{msg} {wide_bar} {percent:>3}%, {eta} left")
    }

    pub fn open_ended(label: &'static str) -> Self {
        Self::new(label, None, "{spinner} {msg}: {human_pos} steps in {elapsed}")
    }

    fn new(label: &'static str, steps: Option<u64>, template: &str) -> Self {
        let bar = steps
            .map_or_else(ProgressBar::no_length, ProgressBar::new)
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
            .with_message(label)
            .with_finish(ProgressFinish::AndClear);
        Self { bar, label, steps, started: Instant::now(), next_step: 1, next_word: FIRST_WORD }
    }

    /// Says on a line of its own what comes next.
    pub fn tell(&self, stage: &str) {
        self.bar.suspend(|| eprintln!("{}: {stage}", self.label));
    }

    pub fn reach(&mut self, step: u64) {
        if step < self.next_step {
            return;
        }
        let elapsed = self.started.elapsed();
        let per_millisecond = step / (elapsed.as_millis() as u64).max(1);
        self.next_step = step + per_millisecond.clamp(1, MAX_STRIDE);
        if elapsed < self.next_word {
            return;
        }
        if !self.bar.is_hidden() {
            return self.bar.set_position(step);
        }
        self.next_word = elapsed + elapsed.min(LONGEST_SILENCE);
        let Some(steps) = self.steps else {
            return self.tell(&format!("{step} steps in {}", HumanDuration(elapsed)));
        };
        let done = (step as f64 / steps as f64).min(0.99);
        let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 / done - 1.0));
        let left = left.map(|left| format!(", about {} left", HumanDuration(left)));
        self.tell(&format!("{:.0}% done{}", 100.0 * done, left.unwrap_or_default()));
    }
}
