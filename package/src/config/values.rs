//! Turns the value of a key into the numbers of a parameter.

use esfmu_fmu::{NO_BOUND, Per, Shape, Type, Variable};
use jsonc_parser::ast::Value;

use super::Remark;
use super::inputs::Inputs;
use super::syntax::excerpt;

/// Sets every scalar of a parameter, with `left_out` for each null if the FMU can choose it.
pub fn fill(
    scalars: &mut [f64],
    variable: &Variable,
    value: &Value,
    inputs: Inputs,
    left_out: Option<f64>,
) -> Result<(), Remark> {
    let name = variable.name;
    let leaves = match variable.shape {
        Shape::Matrix => matrix(value, name, inputs)?,
        Shape::Vector if variable.per == Per::Limit && items(only(value)).len() > 1 => {
            Vec::from_iter(items(only(value)).iter().map(only))
        }
        Shape::Vector if variable.per == Per::Input && value.as_array().is_some() => {
            vector(value, name, inputs)?
        }
        _ => vec![only(value); scalars.len()],
    };
    for (scalar, leaf) in scalars.iter_mut().zip(leaves) {
        if let Some(left_out) = left_out.filter(|_| leaf.as_null_keyword().is_some()) {
            *scalar = left_out;
            continue;
        }
        *scalar = match variable.kind {
            Type::Real if variable.default.abs() == NO_BOUND => bound(leaf, variable)?,
            Type::Real => finite(leaf, name)?,
            Type::Integer => whole(leaf, variable)?,
            Type::Boolean => switch(leaf, name)?,
        };
    }
    Ok(())
}

/// A finite number for each input.
pub fn point(value: &Value, name: &str, inputs: Inputs) -> Result<Vec<f64>, Remark> {
    let leaves = if value.as_array().is_some() {
        vector(value, name, inputs)?
    } else {
        vec![value; inputs.n]
    };
    leaves.into_iter().map(|leaf| finite(leaf, name)).collect()
}

/// The items of a list. Anything else is a list of itself, since MATLAB drops those brackets.
pub fn items<'a>(value: &'a Value<'a>) -> &'a [Value<'a>] {
    value.as_array().map_or(std::slice::from_ref(value), |list| &list.elements)
}

/// What is inside any lists of one item.
pub fn only<'a>(value: &'a Value<'a>) -> &'a Value<'a> {
    match value {
        Value::Array(list) if list.elements.len() == 1 => only(&list.elements[0]),
        _ => value,
    }
}

/// A list, a row `[[1, 2]]` or a column `[[1], [2]]`.
fn vector<'a>(
    value: &'a Value<'a>,
    name: &str,
    inputs: Inputs,
) -> Result<Vec<&'a Value<'a>>, Remark> {
    let leaves = items(only(value));
    if leaves.len() == inputs.n {
        return Ok(leaves.iter().map(only).collect());
    }
    let hint = match inputs.list {
        Some(_) => "",
        None => "; write a Hessian in full, such as [[100, 0], [0, 20]]",
    };
    let message = format!(
        "{name} is a list of {}, but {inputs}. Give one value for each input, or a plain number \
         for all{hint}",
        leaves.len()
    );
    Err(Remark::at(value, message))
}

/// An n by n matrix, row by row.
fn matrix<'a>(
    value: &'a Value<'a>,
    name: &str,
    inputs: Inputs,
) -> Result<Vec<&'a Value<'a>>, Remark> {
    let (rows, n) = (items(value), inputs.n);
    if rows.len() == n && rows.iter().all(|row| items(row).len() == n) {
        return Ok(rows.iter().flat_map(items).map(only).collect());
    }
    Err(Remark::at(
        value,
        format!("{name} must be {n} by {n}, as a list of rows, with one for each input"),
    ))
}

fn refuse(value: &Value, name: &str, remedy: &str) -> Remark {
    let shown = match value {
        Value::StringLit(text) => format!("{:?}", excerpt(&text.value)),
        Value::NumberLit(number) => excerpt(number.value),
        Value::BooleanLit(truth) => truth.value.to_string(),
        Value::NullKeyword(_) => "null".to_owned(),
        Value::Array(_) => "a list".to_owned(),
        Value::Object(_) => "an object".to_owned(),
    };
    Remark::at(value, format!("{name} holds {shown}; {remedy}"))
}

/// A number, with or without quotes.
fn number(value: &Value) -> Option<f64> {
    match value {
        Value::NumberLit(number) => number.value.parse().ok(),
        Value::StringLit(text) => text.value.trim().parse().ok(),
        _ => None,
    }
}

/// A finite number.
pub fn finite(value: &Value, name: &str) -> Result<f64, Remark> {
    let remedy = match (number(value), value) {
        (Some(number), _) if number.is_finite() => return Ok(number),
        (Some(_), _) => "give a finite number",
        (_, Value::NullKeyword(_)) => {
            "give a finite number. Only a bound may be null, which is also how MATLAB writes NaN \
             and Inf"
        }
        _ => "give a number, such as 2.5",
    };
    Err(refuse(value, name, remedy))
}

fn bound(value: &Value, variable: &Variable) -> Result<f64, Remark> {
    match number(value) {
        Some(number) if number.is_finite() => Ok(number.clamp(-NO_BOUND, NO_BOUND)),
        Some(number) if number == variable.default * f64::INFINITY => Ok(variable.default),
        None if value.as_null_keyword().is_some() => Ok(variable.default),
        _ => Err(refuse(value, variable.name, "give a number, or null for no bound")),
    }
}

/// The place in `words` of a string, in any letter case.
fn word(value: &Value, words: &[&str]) -> Option<f64> {
    let text = value.as_string_lit()?.value.trim();
    words.iter().position(|word| word.eq_ignore_ascii_case(text)).map(|place| place as f64)
}

fn whole(value: &Value, variable: &Variable) -> Result<f64, Remark> {
    let number = word(value, variable.words).map(|place| place + 1.0).or_else(|| number(value));
    let integer = number.and_then(|x| Some(f64::from(x as i32)).filter(|&integer| integer == x));
    integer.ok_or_else(|| match variable.words {
        [] => refuse(value, variable.name, "give a whole number"),
        words => refuse(value, variable.name, &format!("give one of {}", words.join(", "))),
    })
}

pub fn switch(value: &Value, name: &str) -> Result<f64, Remark> {
    let truth = value.as_boolean_lit().map(|truth| f64::from(truth.value));
    let truth = truth.or_else(|| word(value, &["false", "true"])).or_else(|| number(value));
    let truth = truth.filter(|&x| x == 0.0 || x == 1.0).map(f64::abs);
    truth.ok_or_else(|| refuse(value, name, "give true or false"))
}
