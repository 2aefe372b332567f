//! A bounded list of warnings, in which a repeat only raises a count.

use std::fmt;

const MAX_WARNINGS: usize = 20;

/// Which warnings count as the same.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Repeats {
    Exact,
    /// Many plants put the time or a value into a warning that they give at every step.
    #[default]
    ButForNumbers,
}

/// The first of those that count as the same.
pub struct Warning {
    pub text: String,
    pub count: u64,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.count {
            1 => write!(f, "{}", self.text),
            count => write!(f, "{} ({count} times, of which this was the first)", self.text),
        }
    }
}

#[derive(Default)]
pub struct Warnings {
    repeats: Repeats,
    /// Each with what it has in common with its repeats.
    kept: Vec<(String, Warning)>,
    taken: usize,
}

impl Warnings {
    pub fn new(repeats: Repeats) -> Self {
        Self { repeats, ..Self::default() }
    }

    pub fn add(&mut self, text: String, count: u64) {
        let key =
            if self.repeats == Repeats::Exact { text.clone() } else { without_numbers(&text) };
        let has_room = self.kept.len() < MAX_WARNINGS;
        match self.kept.iter_mut().find(|(known, _)| *known == key) {
            Some((_, first)) => first.count += count,
            None if has_room => self.kept.push((key, Warning { text, count })),
            None => {}
        }
    }

    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// Those that have not been taken before.
    pub fn take(&mut self) -> Vec<Warning> {
        let taken = std::mem::replace(&mut self.taken, self.kept.len());
        let copy = |(_, first): &(_, Warning)| Warning { text: first.text.clone(), ..*first };
        self.kept[taken..].iter().map(copy).collect()
    }
}

/// The words of a text. Digits that end a name, as in `T2`, are a part of it.
fn without_numbers(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let is_number =
        |word: &&str| word.starts_with(|c: char| c.is_ascii_digit()) || word.parse::<f64>().is_ok();
    words.filter(|word| !is_number(word)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_do_not_tell_warnings_apart_but_names_do() {
        let mut warnings = Warnings::default();
        for value in ["0.5", "-12", "  1e-05", "2.5E+3", "-inf", "nan"] {
            warnings.add(format!("T1 is {value} at t=3s"), 1);
        }
        warnings.add("T2 is 0.5 at t=3s".into(), 1);
        let shown = Vec::from_iter(warnings.take().iter().map(Warning::to_string));
        let first = "T1 is 0.5 at t=3s (6 times, of which this was the first)";
        assert_eq!(shown, [first, "T2 is 0.5 at t=3s"]);
        assert!(warnings.take().is_empty());
    }
}
