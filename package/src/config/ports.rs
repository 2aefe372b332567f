//! The keys that give the FMU more inputs.

use esfmu_fmu::{MAX_SIGNALS, Ports};
use jsonc_parser::ast::Value;

use super::values::{finite, items, only, switch};
use super::{Key, Remark};

/// `given` has the value of a key.
pub fn read<'a>(given: impl Fn(&str) -> Option<&'a Value<'a>>) -> Result<Ports, Remark> {
    let mut ports = Ports::default();
    for (name, value) in ["zMin", "zMax"].into_iter().filter_map(|name| Some((name, given(name)?)))
    {
        // A plain null is no limit at all, and a plain number is one for every output.
        let count = if value.as_null_keyword().is_some() { 0 } else { items(only(value)).len() };
        let other = ports.limits;
        if count > MAX_SIGNALS {
            return Err(Remark::at(
                value,
                format!("{name} is a list of {count}; give at most {MAX_SIGNALS} limits"),
            ));
        }
        let is_list = |name| given(name).is_some_and(|value| value.as_array().is_some());
        if count != other && is_list("zMin") && name == "zMax" && is_list(name) {
            let message = format!(
                "zMax is a list of {count}, but zMin one of {other}. Give both a value for each output; null is no limit"
            );
            return Err(Remark::at(value, message));
        }
        ports.limits = count.max(other);
    }
    if let Some(value) = given(Key::Disturbances.name()) {
        let count = finite(only(value), Key::Disturbances.name())?;
        if count.fract() != 0.0 || !(0.0..=MAX_SIGNALS as f64).contains(&count) {
            return Err(Remark::at(
                value,
                format!("disturbances is {count}; give a whole number from 0 to {MAX_SIGNALS}"),
            ));
        }
        ports.disturbances = count as usize;
    }
    if let Some(value) = given(Key::UseMeasuredTheta.name()) {
        ports.measured_theta = switch(only(value), Key::UseMeasuredTheta.name())? != 0.0;
    }
    Ok(ports)
}
