//! Numbers as people read and write them.

/// The nearest number with this many significant digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// With at most this many significant digits, and an exponent only if very large or small.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = significant(value, digits) + 0.0;
    let is_plain = value == 0.0 || (1e-4..10f64.powi(digits.max(6) as i32)).contains(&value.abs());
    let (plain, scientific) = (value.to_string(), format!("{value:e}"));
    if is_plain || plain.len() < scientific.len() { plain } else { scientific }
}

/// With all its digits. It is valid JSON, if it is finite.
pub fn exact(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-4..1e7).contains(&value.abs());
    if is_plain { (value + 0.0).to_string() } else { format!("{value:e}") }
}

/// With at most four significant digits.
pub fn short(value: f64) -> String {
    rounded(value, 4)
}

/// With enough digits to show a difference of `resolution`, and at least four.
pub fn resolved(value: f64, resolution: f64) -> String {
    let needed = (value / resolution).abs().log10() + 2.0;
    rounded(value, if needed.is_finite() { needed.clamp(4.0, 12.0) as usize } else { 4 })
}

/// A share in per cent, with two digits.
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, 2))
}

/// The unit in which a time is easiest to read, and its seconds.
pub fn time_unit(seconds: f64) -> (&'static str, f64) {
    let units = [("days", 86400.0, 3.0), ("h", 3600.0, 3.0), ("min", 60.0, 5.0)];
    let found = units.into_iter().find(|(_, unit, fewest)| seconds >= fewest * unit);
    found.map_or(("s", 1.0), |(name, unit, _)| (name, unit))
}

/// A time with that unit.
pub fn duration(seconds: f64, digits: usize) -> String {
    let (name, unit) = time_unit(seconds);
    format!("{} {name}", rounded(seconds / unit, digits))
}

/// Parses a flag's value that must be a finite number.
pub fn finite(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("expected a number, such as 2.5 or 1e-3")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_what_must_be_told_apart() {
        assert_eq!(
            [0.1 + 0.2, -0.0, 2.5e-7, 123456.0].map(short),
            ["0.3", "0", "2.5e-7", "123500"]
        );
        assert_eq!(resolved(1_000_082.54, 82.0), "1000080");
        assert_eq!(resolved(2.000_04, 0.0), "2");
    }

    #[test]
    fn times_get_the_unit_that_suits_them() {
        let texts = [0.0123, 170.0, 1800.0, 16200.0, 5.4e6].map(|seconds| duration(seconds, 2));
        assert_eq!(texts, ["0.012 s", "170 s", "30 min", "4.5 h", "62 days"]);
    }
}
