//! Finds the optimum of a steady-state map in the unit box, and the curvature around it.
//!
//! A survey of the whole box picks the best point, Newton steps in a trust region improve it, and
//! the neighbourhood shrinks until the Hessians in it are alike.

use anyhow::Result;
use nalgebra::{DMatrix, DVector};

use super::bench::{Bench, inside, moved};
use super::settle::Timing;
use crate::identify::curvature::{self, Defect, Frame};
use crate::quadratic::Quadratic;

/// The points of the survey: for one input, and for each further one.
const SURVEY: (usize, usize) = (15, 30);
/// The widest neighbourhood, and how often it may be halved.
const RADIUS: (f64, i32) = (0.2, 12);
/// The factor by which curvature in the neighbourhood should differ at most, and must.
const MISMATCH: (f64, f64) = (1.6, 8.0);

type Cost<'a> = dyn Fn(&DVector<f64>) -> Result<f64> + 'a;

/// The steady-state map.
pub struct Surface<'a> {
    cost: Box<Cost<'a>>,
    /// The standard deviation of `cost` at one point.
    pub noise: f64,
}

/// A point and the cost there.
#[derive(Clone)]
pub struct Sample {
    pub point: DVector<f64>,
    pub value: f64,
}

/// The Hessians at the best point and at `radius` from it along each axis.
pub struct Neighbourhood {
    pub radius: f64,
    pub hessians: Vec<DMatrix<f64>>,
}

/// Why the best point is no optimum that a controller can hold.
pub enum Fault {
    Shape(Defect),
    /// It curves the other way: the best point is a corner of the box.
    Opposite,
    /// The curvature along this direction has no limit, or zero, as the neighbourhood shrinks.
    Irregular(DVector<f64>),
}

/// The end of a search for a minimum of `sign` times the cost.
pub struct Outcome {
    pub sign: f64,
    pub best: Sample,
    pub around: Result<Neighbourhood, Fault>,
}

/// Where `sign` times the cost is least.
pub fn lowest(sign: f64, samples: &[Sample]) -> Option<&Sample> {
    samples.iter().min_by(|a, b| (sign * a.value).total_cmp(&(sign * b.value)))
}

impl<'a> Surface<'a> {
    pub fn of(bench: &'a Bench, &Timing { hold, noise, .. }: &Timing) -> Self {
        Self { cost: Box::new(move |point| Ok(bench.steady(hold, point)?[0])), noise }
    }

    pub fn sample(&self, point: DVector<f64>) -> Result<Sample> {
        Ok(Sample { value: (self.cost)(&point)?, point })
    }

    /// Evenly spread samples, from the middle on: Roberts' additive sequence.
    pub fn survey(&self, n: usize) -> Result<Vec<Sample>> {
        let ratio = (0..60).fold(2.0, |x: f64, _| (1.0 + x).powf(1.0 / (n + 1) as f64));
        let point = |k: usize| {
            DVector::from_fn(n, |i, _| (0.5 + k as f64 / ratio.powi(i as i32 + 1)).fract())
        };
        (0..SURVEY.0 + SURVEY.1 * (n - 1)).map(|k| self.sample(point(k))).collect()
    }

    /// Roughly where the optimum nearest the best of the samples is.
    pub fn locate(&self, sign: f64, samples: &[Sample]) -> Result<Sample> {
        let mut best = lowest(sign, samples).expect("a survey has samples").clone();
        self.descend(sign, &mut best, RADIUS.0).map(|()| best)
    }

    /// Searches on from the best of the samples.
    pub fn search(&self, sign: f64, samples: &[Sample]) -> Result<Outcome> {
        let mut best = self.locate(sign, samples)?;
        let mut widest_fault = None;
        let mut closest: Option<(f64, Neighbourhood)> = None;
        // Noise calls for a wider one first.
        for halvings in -i32::from(self.noise > 0.0)..=RADIUS.1 {
            let radius = RADIUS.0 / 2f64.powi(halvings);
            self.descend(sign, &mut best, radius)?;
            match self.neighbourhood(sign, &best.point, radius)? {
                Ok((mismatch, around)) if closest.as_ref().is_none_or(|old| mismatch < old.0) => {
                    closest = Some((mismatch, around));
                    if mismatch <= MISMATCH.0 {
                        break;
                    }
                }
                Ok(_) => {}
                // What is a saddle only from afar, such as a curved valley, is none.
                Err(fault @ Fault::Irregular(_))
                    if matches!(widest_fault, Some(Fault::Shape(Defect::Saddle { .. }))) =>
                {
                    widest_fault = Some(fault)
                }
                Err(fault) => _ = widest_fault.get_or_insert(fault),
            }
        }
        let around = match closest {
            Some((_, around)) => {
                self.descend(sign, &mut best, around.radius / 8.0)?;
                Ok(around)
            }
            None => Err(widest_fault.expect("every radius had a fault")),
        };
        Ok(Outcome { sign, best, around })
    }

    /// The widest neighbourhood of any point in which the curvature is alike and of this `sign`.
    pub fn around(&self, sign: f64, point: &DVector<f64>) -> Result<Option<Neighbourhood>> {
        let mut found = None;
        for radius in [1.0, 0.5, 0.25].map(|share| share * RADIUS.0) {
            if let Ok((mismatch, around)) = self.neighbourhood(sign, point, radius)? {
                found = Some(around);
                if mismatch <= MISMATCH.0 {
                    break;
                }
            }
        }
        Ok(found)
    }

    /// Improves `best` until it moves by much less than `radius`.
    fn descend(&self, sign: f64, best: &mut Sample, radius: f64) -> Result<()> {
        for _ in 0..40 {
            let model = self.quadratic(&best.point, radius / 2.0)?;
            let before = best.point.clone();
            for reach in [4.0, 1.0, 0.5] {
                let next = self.sample(model.lowest(sign, reach * radius))?;
                if sign * next.value < sign * best.value {
                    *best = next;
                }
            }
            if (&best.point - before).amax() < radius / 4.0 {
                break;
            }
        }
        Ok(())
    }

    /// The neighbourhood of a point, with the factor by which the curvature in it differs.
    fn neighbourhood(
        &self,
        sign: f64,
        point: &DVector<f64>,
        radius: f64,
    ) -> Result<Result<(f64, Neighbourhood), Fault>> {
        let spacing = radius / 2.0;
        let centre = self.quadratic(point, spacing)?;
        let rounding = 1e-12 * (centre.value.abs() + centre.gradient.amax());
        let doubt = (8.0 * self.noise + rounding) / (spacing * spacing);
        let frame = match curvature::sign(&centre.hessian, |_| doubt) {
            Err(defect) => return Ok(Err(Fault::Shape(defect))),
            Ok(found) => Frame::new(&centre.hessian).filter(|_| found == sign),
        };
        let Some(frame) = frame else { return Ok(Err(Fault::Opposite)) };
        let mut hessians = vec![centre.hessian];
        for k in 0..point.len() {
            for offset in [-radius, radius] {
                hessians.push(self.quadratic(&moved(point, k, offset), spacing)?.hessian);
            }
        }
        Ok(match frame.mismatch(&hessians) {
            (mismatch, _) if mismatch <= MISMATCH.1 => {
                Ok((mismatch, Neighbourhood { radius, hessians }))
            }
            (_, along) => Err(Fault::Irregular(along)),
        })
    }

    /// The quadratic from central differences, as near to `point` as they fit into the box.
    pub fn quadratic(&self, point: &DVector<f64>, spacing: f64) -> Result<Quadratic> {
        let measure = |point: &DVector<f64>| Ok(DVector::repeat(1, (self.cost)(point)?));
        let spacings = DVector::repeat(point.len(), spacing);
        Ok(Quadratic::measure(&inside(point, spacing), &spacings, true, measure)?.remove(0))
    }
}
