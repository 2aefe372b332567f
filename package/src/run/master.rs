//! The co-simulation loop.

use std::collections::VecDeque;

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Parameters, Scalar};

use super::columns::Source;
use super::plan::Plan;
use crate::experiment::Process;
use crate::fmu::{Controller, Signals};
use crate::interruption::Interruption;
use crate::outcome::{Ending, Sample};
use crate::plant::{Failure, Severity, cost};
use crate::progress::Progress;

/// The controller's Real outputs in the order of [`Sample::outputs`], then its status.
pub fn outputs(parameters: &Parameters) -> (Vec<Scalar>, Scalar) {
    let reals = Sample::REAL_OUTPUTS.iter().flat_map(|id| parameters.scalars(id.variable()));
    (reals.collect(), Id::Status.at(0))
}

/// Steps an initialized controller and its process together: to the end, to the end or a failure of
/// the plant, or to an interruption. It gives `record` every point reached.
///
/// The plant takes each step first. The controller then gets the output from `loopDelay` steps
/// before that step's end: for 1, the output at the step's start, as under a Jacobi master.
pub fn run(
    plan: &Plan,
    controller: &mut Controller,
    process: &mut dyn Process,
    interruption: &Interruption,
    mut record: impl FnMut(&Sample) -> Result<()>,
) -> Result<Ending> {
    let Plan { setup, schedule, columns, plant, .. } = plan;
    let parameters = &setup.design.parameters;
    let (reals, status) = outputs(parameters);
    let reals = Signals::of(reals);
    let others = plant.iter().flat_map(|plant| plant.wiring.signals()).map(|(input, _)| input);
    let inputs = Signals::of([Id::Y.at(0)].into_iter().chain(others));
    let mut sample = Sample::new(parameters.n());
    sample.extras = vec![0.0; columns.len()];
    let mut sensed = process.sense()?.to_vec();
    // What the plant gives joins a queue, which holds `loopDelay` steps of it.
    let mut underway = VecDeque::from(sensed.repeat(parameters.number(Id::LoopDelay) as usize));
    let mut delayed = sensed.clone();
    let mut progress = Progress::of("running", schedule.steps);

    for k in 0.. {
        (sample.time, sample.cost) = (schedule.time(k), cost(sensed[0], setup.target));
        controller.get(&reals, &mut sample.outputs)?;
        sample.status = controller.get_one(status)? as i32;
        let mut failure = None;
        for (column, value) in columns.iter().zip(&mut sample.extras) {
            *value = match column.source {
                Source::Controller(scalar) => controller.get_one(scalar)?,
                Source::Sensed(k) => sensed[k],
                Source::Recorded(_) if failure.is_some() => f64::NAN,
                Source::Recorded(k) => process.recorded(k).unwrap_or_else(|error| {
                    failure = Some(error.context(format!("--record {}", column.name)));
                    f64::NAN
                }),
            };
        }
        record(&sample)?;
        progress.reach(k);
        if let Some(failure) = failure {
            return Ok(ending_after(&failure));
        } else if k == schedule.steps {
            break;
        } else if interruption.received() {
            return Ok(Ending::Interrupted);
        }

        match process.advance(sample.theta(), k, schedule.step).and_then(|()| process.sense()) {
            Ok(values) => sensed.copy_from_slice(values),
            Err(_) if interruption.received() => return Ok(Ending::Interrupted),
            Err(failure) => return Ok(ending_after(&failure)),
        }
        underway.extend(&sensed);
        delayed.fill_with(|| underway.pop_front().unwrap_or(f64::NAN));
        controller.step(&inputs, &delayed, sample.time, schedule.step)?;
    }
    Ok(Ending::Finished)
}

fn ending_after(failure: &anyhow::Error) -> Ending {
    match Failure::severity_of(failure) {
        Some(Severity::Finished) => Ending::PlantFinished(failure.to_string()),
        _ => Ending::PlantFailed(format!("{failure:#}")),
    }
}
