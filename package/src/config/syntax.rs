//! JSON with comments and trailing commas, within limits that keep a refusal cheap.

use jsonc_parser::ast::{Object, Value};
use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::tokens::Token;
use jsonc_parser::{CollectOptions, ParseOptions, Scanner, ScannerOptions, parse_to_ast};

use super::Remark;

/// The deepest nesting of brackets and braces. A list of matrices needs four.
const MAX_DEPTH: usize = 8;
/// The most keys, values and lists. The largest polytope needs about 38,500.
const MAX_ITEMS: usize = 100_000;

/// The one object that the text holds.
pub fn object(text: &str) -> Result<Object<'_>, Remark> {
    check_limits(text)?;
    // With commas optional, `[1 -2]` and `[1 000]` would be guesses.
    let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
    let parsed = parse_to_ast(text, &CollectOptions::default(), &options);
    let example = r#"a configuration is one JSON object, such as {"hessians": 2, "uMax": 1}"#;
    match parsed.map_err(|error| explain(&error, text))?.value {
        Some(Value::Object(object)) => Ok(object),
        Some(other) => Err(Remark::at(&other, example)),
        None => Err(Remark { offset: 0, message: format!("the file is empty; {example}") }),
    }
}

/// Runs before the parser, which keeps everything in memory.
fn check_limits(text: &str) -> Result<(), Remark> {
    let mut scanner = Scanner::new(text, &ScannerOptions::default());
    let (mut depth, mut items) = (0usize, 0);
    // The parser reports a bad token, unless it finds an earlier fault.
    while let Ok(Some(token)) = scanner.scan() {
        match token {
            Token::OpenBrace | Token::OpenBracket => (depth, items) = (depth + 1, items + 1),
            Token::CloseBrace | Token::CloseBracket => depth = depth.saturating_sub(1),
            Token::Comma | Token::Colon | Token::CommentLine(_) | Token::CommentBlock(_) => {}
            _ => items += 1,
        }
        let message = if depth > MAX_DEPTH {
            format!("brackets are nested more than {MAX_DEPTH} deep, the limit")
        } else if items > MAX_ITEMS {
            format!("there are more than {MAX_ITEMS} values, the limit")
        } else {
            continue;
        };
        return Err(Remark { offset: scanner.token_start(), message });
    }
    Ok(())
}

/// The parser's complaint, with the likely cause where the text shows one.
fn explain(error: &ParseError, text: &str) -> Remark {
    let offset = error.range().start;
    let (before, rest) = text.split_at_checked(offset).unwrap_or((text, ""));
    let rest = rest.lines().next().unwrap_or_default();
    let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
    let after_digit = before.trim_end().ends_with(|c: char| c.is_ascii_digit());
    let hint = match error.kind() {
        _ if starts(&["“", "”", "„", "‘", "’"]) => "; use straight quotes",
        _ if starts(&["−", "–"]) => "; use a plain - as the minus sign",
        _ if starts(&["#", "%"]) => "; comments start with //",
        _ if starts(&["```"]) => "; remove the Markdown fence around the JSON",
        _ if starts(&[";"]) => "; write a matrix as [[1, 2], [3, 4]]",
        _ if starts(&["True", "False", "None"]) => "; JSON spells these true, false and null",
        ParseErrorKind::ExpectedColonAfterObjectKey if after_digit => {
            "; numbers take a decimal point, and no comma"
        }
        ParseErrorKind::UnexpectedWord | ParseErrorKind::UnexpectedToken
            if rest.starts_with(char::is_alphabetic) =>
        {
            "; words need quotes, and no bound is null"
        }
        _ => "",
    };
    let place =
        if rest.is_empty() { String::new() } else { format!(" at `{}`", excerpt(rest.trim())) };
    Remark { offset, message: format!("{}{place}{hint}", error.kind().to_string().to_lowercase()) }
}

/// The start of a piece of the user's text, safe to print.
pub fn excerpt(text: &str) -> String {
    let shown = text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    shown.chain(text.chars().nth(40).map(|_| '…')).collect()
}

/// The line, from 1, of a byte of the text.
pub fn line(text: &str, offset: usize) -> usize {
    let bytes = text.as_bytes();
    let ends_line =
        |&i: &usize| bytes[i] == b'\n' || bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n');
    1 + (0..offset.min(bytes.len())).filter(ends_line).count()
}
