//! The best point of a quadratic cost within quadratic limits and a box.
//!
//! It is found by the method of multipliers: each round minimizes the cost plus a penalty on the limits
//! that are broken, and then moves each multiplier by its penalty's slope.

use nalgebra::DVector;

use crate::quadratic::Quadratic;

const ROUNDS: usize = 40;
/// The Newton steps in a round, and how often one may be halved. Full steps could cycle, because a
/// penalty acts on one side of its limit only.
const STEPS: usize = 6;
const HALVINGS: i32 = 30;
/// A penalty is so many times as stiff as the cost.
const STIFFNESS: f64 = 10.0;

/// An output and its lower and upper limit, which are infinite where there is none.
pub struct Limited {
    pub output: Quadratic,
    pub limits: [f64; 2],
}

pub struct Solution {
    pub point: DVector<f64>,
    /// For each output: above zero at its upper limit, below at its lower.
    pub multipliers: Vec<f64>,
    /// The cost plus each output times its multiplier, about that point.
    pub lagrangian: Quadratic,
}

pub fn lowest(
    cost: &Quadratic,
    limited: &[Limited],
    low: &DVector<f64>,
    high: &DVector<f64>,
) -> Solution {
    let n = low.len();
    let about = |point: &DVector<f64>, multipliers: &[f64]| {
        let mut sum = Quadratic {
            centre: point.clone(),
            value: 0.0,
            gradient: cost.slope(point),
            hessian: cost.hessian.clone(),
        };
        for (Limited { output, .. }, &multiplier) in limited.iter().zip(multipliers) {
            sum.gradient += output.slope(point) * multiplier;
            sum.hessian += &output.hessian * multiplier;
        }
        sum
    };
    let mut multipliers = vec![0.0; limited.len()];
    if limited.is_empty() {
        let point = cost.lowest_between(1.0, low, high);
        return Solution { lagrangian: about(&point, &[]), point, multipliers };
    }
    let firmness = DVector::from_fn(n, |i, _| {
        cost.hessian[(i, i)]
            .abs()
            .max(cost.gradient[i].abs() / (high[i] - low[i]))
            .max(f64::MIN_POSITIVE)
    });
    let stiffness = |Limited { output, .. }: &Limited| {
        let give = output.gradient.component_div(&firmness).dot(&output.gradient);
        if give > 0.0 { STIFFNESS / give } else { 0.0 }
    };
    let stiffnesses = Vec::from_iter(limited.iter().map(stiffness));
    let pushes = |point: &DVector<f64>, multipliers: &[f64]| {
        let push = |k: usize| {
            let (Limited { output, limits: [lower, upper] }, stiffness) =
                (&limited[k], stiffnesses[k]);
            let value = output.at(point) + multipliers[k] / stiffness;
            if stiffness > 0.0 { stiffness * (value - value.max(*lower).min(*upper)) } else { 0.0 }
        };
        Vec::from_iter((0..limited.len()).map(push))
    };
    let penalized_cost = |point: &DVector<f64>, multipliers: &[f64]| {
        let pushed = pushes(point, multipliers).into_iter().zip(&stiffnesses);
        let penalties = pushed.filter(|(push, _)| *push != 0.0).map(|(p, s)| p * p / (2.0 * s));
        cost.at(point) - cost.value + penalties.sum::<f64>()
    };
    let mut point = cost.centre.sup(low).inf(high);
    for _ in 0..ROUNDS {
        for _ in 0..STEPS {
            let pushes = pushes(&point, &multipliers);
            let mut penalized = about(&point, &pushes);
            for k in (0..limited.len()).filter(|&k| pushes[k] != 0.0) {
                let normal = limited[k].output.slope(&point);
                penalized.hessian += &normal * normal.transpose() * stiffnesses[k];
            }
            let step = penalized.lowest_between(1.0, low, high) - &point;
            let before = penalized_cost(&point, &multipliers);
            let mut trials = (0..HALVINGS).map(|k| &point + &step * 0.5f64.powi(k));
            match trials.find(|trial| penalized_cost(trial, &multipliers) < before) {
                Some(better) => point = better,
                None => break,
            }
        }
        multipliers = pushes(&point, &multipliers);
    }
    Solution { lagrangian: about(&point, &multipliers), point, multipliers }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_nearest_point_of_a_disc_is_on_the_line_to_its_centre() {
        // ½|x − (3, 4)|² within |x|² ≤ 1: x = (0.6, 0.8), where the slope of 4 is 2 times that of |x|².
        let (centre, identity) = (DVector::from(vec![1.0, 0.0]), DMatrix::identity(2, 2));
        let cost = Quadratic {
            centre: centre.clone(),
            value: 10.0,
            gradient: vec![-2.0, -4.0].into(),
            hessian: identity.clone(),
        };
        let output =
            Quadratic { gradient: &centre * 2.0, centre, value: 1.0, hessian: identity * 2.0 };
        let disc = Limited { output, limits: [f64::NEG_INFINITY, 1.0] };
        let found = lowest(&cost, &[disc], &DVector::repeat(2, -9.0), &DVector::repeat(2, 9.0));
        assert!((found.point - DVector::from(vec![0.6, 0.8])).norm() < 1e-6);
        assert!((found.multipliers[0] - 2.0).abs() < 1e-5);
    }

    /// Convex problems on a narrow ridge, from a point on the limit. The conditions of Karush, Kuhn and
    /// Tucker hold only at their optimum.
    #[test]
    fn a_start_on_a_limit_ends_where_the_multiplier_cancels_the_slope() {
        let quadratic = |gradient: [f64; 2], [a, b, c]: [f64; 3]| Quadratic {
            centre: DVector::zeros(2),
            value: 0.0,
            gradient: DVector::from_row_slice(&gradient),
            hessian: DMatrix::from_row_slice(2, 2, &[a, b, b, c]),
        };
        for k in 0..200 {
            let (tilt, steepness) = (0.1 * f64::from(k % 20), 2f64.powi(k / 20 - 5));
            let cost = quadratic([24.0 * steepness, -(3.0 + tilt) * steepness], [40.0, -3.7, 0.7]);
            let output = quadratic([-0.026, 0.004], [0.01, -1e-3, 1.2e-4]);
            let limited = [Limited { output: output.clone(), limits: [f64::NEG_INFINITY, 0.0] }];
            let found =
                lowest(&cost, &limited, &DVector::repeat(2, -1e3), &DVector::repeat(2, 1e3));
            let slope =
                cost.slope(&found.point) + output.slope(&found.point) * found.multipliers[0];
            assert!(slope.norm() < 1e-3 * steepness, "{k}: {slope}");
            assert!(output.at(&found.point).abs() < 1e-5 && found.multipliers[0] > 0.0, "{k}");
        }
    }
}
