//! Reads dates and times of day, as loggers and spreadsheets write them.

pub const DAY: f64 = 86400.0;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// A time stamp. One of its two parts may be missing.
#[derive(Debug, PartialEq)]
pub struct Stamp {
    /// The seconds from 1970 to its midnight: if 01/02/2024 has the day first, and if it has the
    /// month first. NaN where that gives no date.
    pub date: Option<[f64; 2]>,
    /// The seconds from midnight, in UTC if the stamp names its offset.
    pub time: Option<f64>,
}

impl Stamp {
    pub fn read(cell: &[u8]) -> Option<Self> {
        let text = str::from_utf8(cell).ok()?.trim().trim_matches(['"', '\'', '=', '[', ']']);
        let Some(colon) = text.find(':') else {
            return compact(text).or_else(|| Some(Self { date: Some(date(text)?), time: None }));
        };
        let (day, clock) = text.split_at(text[..colon].trim_end_matches(is_digit).len());
        let date = if day.is_empty() { None } else { Some(date(day)?) };
        Some(Self { date, time: Some(time(clock)?) })
    }
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// The number at the start of a text, and the rest.
fn leading(text: &str) -> Option<(f64, &str)> {
    let rest = text.trim_start_matches(is_digit);
    Some((text[..text.len() - rest.len()].parse::<u32>().ok()?.into(), rest))
}

/// As 20240301T120000, with or without the T.
fn compact(text: &str) -> Option<Stamp> {
    let clock = text.get(8..)?.trim_start_matches(['T', ' ', '_', '-']).trim_end_matches('Z');
    let part = |text: &str, from, to| text.get(from..to)?.parse::<u32>().ok();
    let day = midnight(part(text, 0, 4)?, part(text, 4, 6)?, part(text, 6, 8)?);
    let time = 3600 * part(clock, 0, 2)? + 60 * part(clock, 2, 4)? + part(clock, 4, 6)?;
    (clock.len() == 6 && !day.is_nan())
        .then_some(Stamp { date: Some([day; 2]), time: Some(time.into()) })
}

fn date(text: &str) -> Option<[f64; 2]> {
    let mut numbers = text.split(|c| !is_digit(c)).filter(|part| !part.is_empty());
    let mut next = || numbers.next().and_then(|part| part.parse::<u32>().ok());
    let month = text.split(|c: char| !c.is_alphabetic()).find_map(|word| {
        let start = word.get(..3)?;
        (1..).zip(MONTHS).find(|(_, month)| start.eq_ignore_ascii_case(month))
    });
    let both = match ([next(), next(), next(), next()], month) {
        ([Some(year @ 32..), Some(day), None, _], Some((month, _)))
        | ([Some(day), Some(year), None, _], Some((month, _))) => [midnight(year, month, day); 2],
        ([Some(year @ 32..), Some(month), Some(day), None], None) => {
            [midnight(year, month, day); 2]
        }
        ([Some(first), Some(second), Some(year), None], None) => {
            [midnight(year, second, first), midnight(year, first, second)]
        }
        ([Some(days), None, ..], None) if text.contains("day") => [f64::from(days) * DAY; 2],
        _ => return None,
    };
    both.iter().any(|seconds| !seconds.is_nan()).then_some(both)
}

/// In the Gregorian calendar. NaN if there is no such month or day.
fn midnight(year: u32, month: u32, day: u32) -> f64 {
    /// The days from 1 March of the year 0 to 1970.
    const EPOCH: i64 = 719_468;
    let year = if year < 100 { year + 2000 } else { year };
    if !((1900..2200).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day)) {
        return f64::NAN;
    }
    // A year that starts in March has its leap day at the end.
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1;
    (i64::from(days) - EPOCH) as f64 * DAY
}

fn time(text: &str) -> Option<f64> {
    let (hours, rest) = leading(text)?;
    let (minutes, rest) = leading(rest.strip_prefix(':')?)?;
    let seconds = rest.strip_prefix(':').and_then(leading);
    let rest = seconds.map_or(rest, |(_, rest)| rest);
    let (fraction, rest) = match rest.strip_prefix(['.', ',', ':']) {
        Some(digits) => {
            let rest = digits.trim_start_matches(is_digit);
            let digits = digits[..digits.len() - rest.len()].bytes().rev();
            (Some(digits.fold(0.0, |sum, digit| (sum + f64::from(digit - b'0')) / 10.0)), rest)
        }
        None => (None, rest),
    };
    // Only minutes and seconds are written as 12:30.5.
    if let (None, Some(fraction)) = (seconds, fraction) {
        return Some(60.0 * hours + minutes + fraction);
    }
    let hours = match rest.trim_start().as_bytes() {
        [b'a' | b'A', b'm' | b'M' | b'.', ..] => hours % 12.0,
        [b'p' | b'P', b'm' | b'M' | b'.', ..] => hours % 12.0 + 12.0,
        _ => hours,
    };
    let seconds = seconds.map_or(0.0, |(seconds, _)| seconds) + fraction.unwrap_or(0.0);
    (minutes < 60.0).then(|| 3600.0 * hours + 60.0 * minutes + seconds - offset(rest))
}

/// The seconds of +01:00, -0530 or +01.
fn offset(text: &str) -> f64 {
    let Some((place, (number, rest))) =
        text.find(['+', '-']).and_then(|place| Some((place, leading(&text[place + 1..])?)))
    else {
        return 0.0;
    };
    let minutes = match rest.strip_prefix(':').and_then(leading) {
        Some((minutes, _)) => 60.0 * number + minutes,
        None if text.len() - rest.len() - place > 3 => {
            60.0 * (number / 100.0).floor() + number % 100.0
        }
        None => 60.0 * number,
    };
    60.0 * minutes * if text[place..].starts_with('-') { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str) -> Option<[f64; 2]> {
        let Stamp { date, time } = Stamp::read(text.as_bytes())?;
        Some(date.unwrap_or_default().map(|day| day + time.unwrap_or_default()))
    }

    /// The seconds are those of `date -u +%s -d '2024-02-29 13:05:09'`.
    #[test]
    fn every_spelling_gives_the_same_moment() {
        for text in [
            "2024-02-29 13:05:09",
            "2024-02-29T13:05:09.000Z",
            "2024-02-29T14:05:09+01:00",
            "2024/2/29 07:35:09 -0530",
            "29.02.2024 13:05:09,0",
            "2/29/24 1:05:09 PM",
            "29-Feb-2024 13:05:09",
            "Thursday, February 29, 2024 01:05:09 p.m.",
            "20240229T130509",
        ] {
            let both = seconds(text).unwrap();
            assert_eq!(both[0].max(both[1]), 1_709_211_909.0, "{text}");
        }
    }

    #[test]
    fn a_date_may_have_two_readings_and_a_stamp_may_lack_a_part() {
        assert_eq!(seconds("01/02/1970"), Some([31.0 * DAY, DAY]));
        let times = ["12:00:01.25 AM", "26:30", "02:30.5", "1 days 00:00:02"];
        assert_eq!(times.map(|text| seconds(text).unwrap()[0]), [1.25, 95400.0, 150.5, 86402.0]);
        for text in ["", "12.5", "1e5", "Good", "13/13/2024", "a:b", "1709211909", "1.234.567"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }
}
