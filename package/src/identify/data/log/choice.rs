//! The rows that `--where` chooses.
//!
//! A formula knows only numbers. So each word that a column of text holds is given a number of its own,
//! and is a name for that number: `mode == auto` then compares text.

use std::io::Read;

use anyhow::{Context, Result};

use crate::expression::{Expression, truth};
use crate::table::{Column, Decimal, Row, Table};
use crate::text;

/// The words are numbered from here, above any number that a cell can hold.
const FIRST_WORD: f64 = 1e31;

#[derive(Clone, Copy)]
enum Meaning {
    Column(usize),
    Word(usize),
}

pub struct Choice {
    expression: Expression,
    /// For each of its variables.
    meanings: Vec<(Meaning, Decimal)>,
    words: Vec<String>,
    /// For each column, whether it has no numbers. In the others a word is a missing value.
    is_text: Vec<bool>,
    values: Vec<f64>,
}

/// The value of a cell that says true or false.
fn switch(cell: &str) -> Option<f64> {
    (0..)
        .zip(["false", "true"])
        .find(|(_, word)| cell.eq_ignore_ascii_case(word))
        .map(|(k, _)| k.into())
}

fn number_of(word: usize) -> f64 {
    FIRST_WORD * (word + 1) as f64
}

impl Choice {
    /// Besides the titles, the formula may use the `names` that other flags gave to columns.
    pub fn new(
        formula: &str,
        table: &Table<impl Read>,
        columns: &[Column],
        names: &[&str],
    ) -> Result<Self> {
        let mut known = Vec::new();
        for name in names {
            known.push((name.to_string(), Meaning::Column(table.find(name)?)));
        }
        let spellings: [fn(&str) -> String; 3] = [
            str::to_owned,
            |title| without_unit(title).to_owned(),
            |title| without_unit(title).to_lowercase(),
        ];
        for spelling in spellings {
            let titles = Vec::from_iter(columns.iter().map(|column| spelling(&column.title)));
            let is_unique = |title: &String| titles.iter().filter(|&own| own == title).count() == 1;
            let unique = titles.iter().enumerate().filter(|(_, title)| is_unique(title));
            known.extend(unique.map(|(k, title)| (title.clone(), Meaning::Column(k))));
        }
        let is_text = Vec::from_iter(columns.iter().map(|column| !column.has_numbers()));
        let cells =
            columns.iter().filter(|column| !column.has_numbers()).flat_map(|column| &column.cells);
        let mut words = Vec::from_iter(cells.filter(|cell| switch(cell).is_none()).cloned());
        words.sort();
        words.dedup();
        known.extend(words.iter().enumerate().map(|(k, word)| (word.clone(), Meaning::Word(k))));

        let all = Vec::from_iter(known.iter().map(|(name, _)| name.as_str()));
        let expression = Expression::parse(formula, &all).context("--where")?;
        let meaning = |&variable: &usize| match known[variable].1 {
            column @ Meaning::Column(k) => Ok((column, table.mark(k)?)),
            word => Ok((word, Decimal::Point)),
        };
        let meanings = expression.variables().iter().map(meaning).collect::<Result<_>>()?;
        Ok(Self { expression, meanings, words, is_text, values: Vec::new() })
    }

    pub fn uses(&self, column: usize) -> bool {
        self.meanings
            .iter()
            .any(|(meaning, _)| matches!(*meaning, Meaning::Column(k) if k == column))
    }

    /// A row is not chosen if the answer depends on a cell that has no value.
    pub fn chooses(&mut self, row: &Row) -> bool {
        let word = |column: usize| {
            let cell = text::characters(row.cell(column));
            let place = self.words.binary_search_by(|word| word.as_str().cmp(&cell));
            switch(&cell)
                .or(self.is_text[column].then(|| number_of(place.unwrap_or(self.words.len()))))
        };
        self.values.clear();
        self.values.extend(self.meanings.iter().map(|&(meaning, mark)| match meaning {
            Meaning::Column(k) => row.number(k, mark).or_else(|| word(k)).unwrap_or(f64::NAN),
            Meaning::Word(k) => number_of(k),
        }));
        truth(self.expression.value(&self.values)) == Some(true)
    }
}

fn without_unit(title: &str) -> &str {
    let name = title.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '(']));
    name.map_or(title, |(name, _)| name.trim_end())
}
