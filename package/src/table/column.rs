//! A column as the opening of the file shows it, and its cells in later rows.

use csv::ByteRecord;

use super::number::Decimal;

/// What the opening of a table has in one column.
pub struct Column {
    pub title: String,
    /// Its first different cells that are not empty, [`Column::SHOWN`] at most.
    pub cells: Vec<String>,
    /// It is one of those that were asked for by name.
    pub is_named: bool,
}

impl Column {
    pub const SHOWN: usize = 64;

    pub fn has_numbers(&self) -> bool {
        let is_number =
            |cell: &[u8]| Decimal::Point.read(cell).or(Decimal::Comma.read(cell)).is_some();
        self.cells.iter().any(|cell| is_number(cell.as_bytes()))
    }

    /// The words of its title, in lower case. `StatusCode` has two, and `kW` one.
    pub fn words(&self) -> Vec<String> {
        let (mut spaced, mut small) = (String::new(), 0);
        for letter in self.title.chars() {
            spaced.extend((small > 1 && letter.is_uppercase()).then_some(' '));
            spaced.push(letter);
            small = if letter.is_lowercase() { small + 1 } else { 0 };
        }
        let words = spaced.split(|c: char| !c.is_alphanumeric());
        words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    }
}

/// A row that has a number in each named column.
pub struct Row<'a> {
    pub line: u64,
    /// The numbers in the named columns.
    pub values: &'a [f64],
    pub(super) cells: &'a ByteRecord,
    /// Where each column of the first header is now. A later header may have moved or dropped it.
    pub(super) places: &'a [Option<usize>],
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &[u8] {
        self.places[column].and_then(|place| self.cells.get(place)).unwrap_or_default().trim_ascii()
    }

    /// With the column's decimal `mark`, or with the other if only that gives a number.
    pub fn number(&self, column: usize, mark: Decimal) -> Option<f64> {
        mark.read(self.cell(column)).or_else(|| mark.other().read(self.cell(column)))
    }
}
