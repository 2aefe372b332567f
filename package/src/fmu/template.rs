//! Fills XML and HTML templates so that every value stays text.

use anyhow::Result;
use minijinja::{Environment, Value};

/// Fills a template. Its filter `real` writes a number as [`real`] does.
pub fn render(template: &str, context: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.set_keep_trailing_newline(true);
    environment.add_filter("real", real);
    environment.set_formatter(|out, _, value| Ok(out.write_str(&escape(&value.to_string()))?));
    Ok(environment.render_str(template, context)?)
}

/// The shortest text that reads back as the same number.
pub fn real(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

/// For content, and for attributes in double quotes, where a raw line break would become a space.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' | '\r' => escaped.push_str(&format!("&#{};", u32::from(c))),
            // XML 1.0 has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_survives_an_xml_parser() {
        let text = "=<a href=\"x\">&amp; 'b' %s {{ 1 }}\t\r\n]]> µ";
        let xml = render(r#"<a b="{{ text }}">{{ text }}</a>"#, minijinja::context! { text });
        let xml = xml.unwrap();
        let document = roxmltree::Document::parse(&xml).unwrap();
        assert_eq!(document.root_element().attribute("b"), Some(text));
        assert_eq!(document.root_element().text(), Some(text));
    }
}
