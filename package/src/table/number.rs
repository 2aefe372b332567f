//! Reads numbers with either decimal mark, and works out which one a column uses.

use esfmu_fmu::NO_BOUND;

use crate::text;

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    /// 1234.5 or 1,234.5
    Point,
    /// 1234,5 or 1.234,5
    Comma,
}

impl Decimal {
    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The number in a cell. The huge values with which instruments mark an overload are none.
    pub fn read(self, cell: &[u8]) -> Option<f64> {
        let plain = match self {
            Self::Point => str::from_utf8(cell).ok().and_then(|cell| cell.parse().ok()),
            Self::Comma => None,
        };
        plain.or_else(|| self.read_dressed(cell)).filter(|number: &f64| number.abs() < NO_BOUND)
    }

    fn read_dressed(self, cell: &[u8]) -> Option<f64> {
        let cell: String = text::characters(cell).chars().map(narrow).collect();
        let padding = |c: char| c.is_whitespace() || "\"'=\u{200b}\u{feff}".contains(c);
        let cell = cell.trim_matches(padding);
        let (sign, digits) = match cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
            Some(bracketed) => (-1.0, bracketed),
            None => match cell.strip_prefix(['-', '−', '–']).or_else(|| cell.strip_suffix('-'))
            {
                Some(negative) => (-1.0, negative),
                None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
            },
        };
        let end = digits.find([self.mark(), 'e', 'E', 'd', 'D']).unwrap_or(digits.len());
        let (whole, rest) = digits.split_at(end);
        let mut plain = self.ungrouped(whole)?;
        plain.extend(rest.chars().map(|c| match c {
            'd' | 'D' => 'e',
            '−' => '-',
            '.' | ',' if c == self.mark() => '.',
            '.' => '?',
            _ => c,
        }));
        plain.parse().ok().map(|size: f64| sign * size)
    }

    /// The digits of a whole number, which may be grouped in thousands.
    fn ungrouped(self, whole: &str) -> Option<String> {
        let separates = |c| c == self.other().mark() || " '’\u{a0}\u{202f}\u{2009}".contains(c);
        let (first, groups) = whole.split_once(separates).unwrap_or((whole, "000"));
        let in_thousands = (first == whole
            || (1..=3).contains(&first.len()) && !first.starts_with('0'))
            && groups.split(separates).all(|group| group.len() == 3);
        let digits = whole.replace(separates, "");
        (in_thousands && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
    }
}

/// The ASCII character for a full-width one, as East Asian keyboards type them.
pub fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c }
}

/// What the cells of a column have shown of its decimal mark.
#[derive(Clone, Default)]
pub struct Evidence {
    /// The mark of the first cell that can be read in one way only.
    pub certain: Option<Decimal>,
    /// The first cell that can be read in two, as 1,234 can, with its line.
    pub doubtful: Option<(u64, Vec<u8>)>,
    /// Some cell has no mark.
    whole_numbers: bool,
}

impl Evidence {
    pub fn add(&mut self, cell: &[u8], line: u64) {
        match (Decimal::Point.read(cell), Decimal::Comma.read(cell)) {
            (Some(_), None) => _ = self.certain.get_or_insert(Decimal::Point),
            (None, Some(_)) => _ = self.certain.get_or_insert(Decimal::Comma),
            (Some(point), Some(comma)) if point == comma => self.whole_numbers = true,
            (Some(_), Some(_)) => _ = self.doubtful.get_or_insert_with(|| (line, cell.to_vec())),
            (None, None) => {}
        }
    }

    /// The mark that goes with the delimiter, unless the doubtful cells may well be thousands.
    pub fn customary(&self, delimiter: u8) -> Option<Decimal> {
        let usual = if delimiter == b';' { Decimal::Comma } else { Decimal::Point };
        let Some((_, cell)) = &self.doubtful else { return Some(usual) };
        let as_usual = cell.contains(&(usual.mark() as u8));
        (as_usual && (delimiter == b',' || !self.whole_numbers)).then_some(usual)
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};

    #[test]
    fn each_spelling_has_its_value_under_each_mark() {
        for (cell, point, comma) in [
            (" 12 ", Some(12.0), Some(12.0)),
            ("－１．５", Some(-1.5), None),
            ("+1.5", Some(1.5), None),
            ("−1,5e−3", None, Some(-1.5e-3)),
            ("1.5D+02", Some(150.0), None),
            (",5", None, Some(0.5)),
            ("0,125", None, Some(0.125)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1,234.5", Some(1234.5), None),
            ("1.234.567,5", None, Some(1_234_567.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("(2.5)", Some(-2.5), None),
            ("2,5-", None, Some(-2.5)),
            ("=\"7\"", Some(7.0), Some(7.0)),
        ] {
            let read = (Point.read(cell.as_bytes()), Comma.read(cell.as_bytes()));
            assert_eq!(read, (point, comma), "{cell}");
        }
    }

    #[test]
    fn what_only_resembles_a_number_is_none() {
        for cell in
            ["", "-", "--1", "NaN", "inf", "9.9E37", "1 2", "1.2.2024", "12:30", "5%", "3 V"]
        {
            assert_eq!(Point.read(cell.as_bytes()).or(Comma.read(cell.as_bytes())), None, "{cell}");
        }
    }
}
