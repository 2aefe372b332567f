//! Moves the optimum to the best point that keeps the limited outputs.

use anyhow::{Context, Result, bail};
use nalgebra::DVector;

use super::survey::Survey;
use super::{Fitted, series};
use crate::constrained::{self, Limited};
use crate::identify::map;
use crate::number::short;
use crate::quadratic::Quadratic;

/// A limit counts as met, and as reached, within this share of the output's range in the log.
const MET: f64 = 0.005;

/// `ranges` has the lower and the upper limit of each limited column.
pub fn keep(survey: &Survey, ranges: &[[f64; 2]], fitted: &mut Fitted) -> Result<()> {
    let Fitted { map, quadratic, remarks, .. } = fitted;
    let (first, n, sign) = (survey.columns.disturbance_places().end, map.inputs.len(), map.sign());
    let columns = &survey.ranges[first..];
    // The solver takes its scales from the slopes at the centres.
    let about = |own: &Quadratic, factor: f64| Quadratic {
        centre: map.optimum.clone(),
        value: factor * own.at(&map.optimum),
        gradient: own.slope(&map.optimum) * factor,
        hessian: &own.hessian * factor,
    };
    let limited = |(k, &limits): (usize, &[f64; 2])| {
        let output = series::quadratic(survey, first + k)
            .with_context(|| format!("cannot fit {}", columns[k].name))?;
        Ok(Limited { output: about(&output, 1.0), limits })
    };
    let limited = ranges.iter().enumerate().map(limited).collect::<Result<Vec<_>>>()?;
    let excess = |k: usize, point: &DVector<f64>| {
        let (value, [low, high]) = (limited[k].output.at(point), limited[k].limits);
        (low - value).max(value - high) / columns[k].width()
    };
    if (0..limited.len()).any(|k| excess(k, &map.optimum) > 0.0) {
        let point = constrained::lowest(
            &about(quadratic, sign),
            &limited,
            &DVector::zeros(n),
            &DVector::repeat(n, 1.0),
        )
        .point;
        if let Some(k) = (0..limited.len()).find(|&k| excess(k, &point) > MET) {
            bail!(
                "no point in the range of the log keeps the limits: at {}, {} is {}. Widen --limit, or log a wider range",
                map::point(&map.inputs, &point),
                columns[k].name,
                short(limited[k].output.at(&point))
            );
        }
        (map.value, map.optimum) = (quadratic.at(&point), point);
    }
    for (k, Limited { output, .. }) in limited.iter().enumerate() {
        let state =
            if excess(k, &map.optimum) > -MET { "at its limit" } else { "within its limits" };
        *remarks +=
            &format!("There {} is {}, {state}\n", columns[k].name, short(output.at(&map.optimum)));
    }
    Ok(())
}
