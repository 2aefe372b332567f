//! A configuration as the commands write it: a key or a vertex on each line.

use serde_json::Value;

use crate::number::exact;

/// For a JSON object.
pub fn text(configuration: &Value) -> String {
    let line = |(key, value): (&String, &Value)| match value {
        Value::Array(vertices) if value[0][0].is_array() => {
            let lines = Vec::from_iter(vertices.iter().map(on_one_line));
            format!("  \"{key}\": [\n    {}\n  ]", lines.join(",\n    "))
        }
        _ => format!("  \"{key}\": {}", on_one_line(value)),
    };
    let lines = Vec::from_iter(configuration.as_object().into_iter().flatten().map(line));
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

fn on_one_line(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(on_one_line)).join(", "))
        }
        _ => value.as_f64().map_or_else(|| value.to_string(), exact),
    }
}
