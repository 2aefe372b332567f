//! What the block tells its user during a run. Each warning has its remedy.

use std::f64::consts::FRAC_PI_4;
use std::fmt;

use super::messages::Brief;
use super::variables::Id;
use crate::control::{Alarm, Fault, Source};

/// The text of an alarm. Writing it does not allocate.
pub struct AlarmText {
    pub alarm: Alarm,
    pub time: f64,
    pub y: f64,
    pub step: f64,
    pub omega: f64,
    /// The least and the greatest curvature seen, as multiples of the mean Hessian's.
    pub ratios: [f64; 2],
}

impl fmt::Display for AlarmText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [time, y, step, omega] = [self.time, self.y, self.step, self.omega].map(Brief);
        match self.alarm {
            Alarm::Signal(Fault::Missing, Source::Y) => write!(
                f,
                "y is {y} at t = {time}. The estimate is frozen, with status 4, whenever y is not a usable number. \
                 Check the plant or the sensor."
            ),
            Alarm::CoarseStep => write!(
                f,
                "A step of {step} s is too coarse for the dither at {omega} rad/s. Use a step of at most {} s, \
                 or set stepSize to the step and omega to 0.",
                Brief(FRAC_PI_4 / self.omega)
            ),
            Alarm::WrongSign => write!(
                f,
                "The plant responds with the wrong sign at t = {time}: y bends against the direction. Check seek, or make the Hessians positive \
                 definite for a minimum and negative for a maximum. If the direction is right, the plant lags too much or \
                 theta0 is far from the optimum: set plantTimeConstant and loopDelay, or lower omega or eta."
            ),
            Alarm::ClippedCarrier => write!(
                f,
                "The rate limit is clipping the raw estimator's carrier at t = {time}, so thetaHat will stall. \
                 Set estimator to 5 (auto), 1 (observer) or 2 (filters)."
            ),
            Alarm::Unresponsive => write!(
                f,
                "y does not respond to the dither at t = {time}, so thetaHat may not be at the optimum. status is 5 while this \
                 lasts. For a coarse sensor or backlash, raise amplitude. For a slow sensor or plant, set \
                 plantTimeConstant or deadTime, with the estimator auto. In a flat region, move theta0. \
                 If y does respond a little and you gave hessians, make them smaller."
            ),
            Alarm::ConflictingLimits => write!(
                f,
                "The limits of z cannot all be met at t = {time}, within the bounds of theta. thetaHat goes to where they \
                 are exceeded least. Widen zMin, zMax or the bounds."
            ),
            Alarm::Signal(fault, source) => signal_fault(f, fault, source, time),
            Alarm::WeakResponse => write!(
                f,
                "The response of y to the dither is far too weak for hessians at t = {time}, so thetaHat may creep or stall. \
                 Make hessians smaller, or check the unit of y."
            ),
            Alarm::HiddenGradient => write!(
                f,
                "Nothing is being learnt of the gradient at t = {time}, so thetaHat may stall: y varies far more than hessians \
                 and amplitude allow for. If the plant is steeper, make hessians larger. If y is noisy, raise amplitude."
            ),
            Alarm::Uphill => write!(
                f,
                "The move of thetaHat has made y much worse at t = {time}. hessians may not hold this far from the optimum, \
                 as in a curved valley. Start nearer to the optimum, or lower uMax."
            ),
            Alarm::Cliff => write!(
                f,
                "At t = {time}, y has become much worse each time that thetaHat followed the slope, as if the plant trips \
                 there. thetaHat goes back, and tries again less and less often. Keep it away with thetaMin or thetaMax."
            ),
            Alarm::LeftPolytope => write!(
                f,
                "The plant has left the polytope at t = {time}: its curvature is {} to {} times that of the mean Hessian. \
                 The controller goes on, but the certificate does not cover this plant. Add the output hessian to \
                 hessians, or raise hessianTolerance.",
                Brief(self.ratios[0]),
                Brief(self.ratios[1])
            ),
        }
    }
}

fn signal_fault(f: &mut fmt::Formatter, fault: Fault, source: Source, time: Brief) -> fmt::Result {
    let (name, effect) = match source {
        Source::Y => (Id::Y.at(0), "Such samples count little or not at all."),
        Source::Z(k) => (Id::Z.at(k), "thetaHat makes no move towards its limit until it returns."),
        Source::W(k) => (Id::W.at(k), "Its last good value stands in for it."),
        Source::Position(i) => (Id::ThetaMeasured.at(i), "theta stands in for it."),
    };
    let remedy = "Check the sensor and its connection.";
    match (fault, source) {
        (Fault::Missing, _) => {
            let kind = name.variable.name;
            write!(f, "A {kind} is NaN or infinite at t = {time}: {name}. {effect} {remedy}")
        }
        (Fault::Outlier, _) => write!(
            f,
            "{name} has been far from its other values, by t = {time}: a spike, a logger's stand-in or a start-up \
             transient. {effect} {remedy}"
        ),
        (Fault::Idle, _) => write!(
            f,
            "y shows no response to {} at t = {time}, although it does to other inputs. While that lasts, \
             certifiedNow and converged stay false. Check that it is connected, raise its amplitude, or leave it out.",
            Id::Theta.at(name.row)
        ),
        (Fault::Frozen, Source::Position(i)) => write!(
            f,
            "{name} does not follow {} at t = {time}. The actuator is stuck, in manual or at the end of its travel, \
             or its sensor is frozen. That input stays near it, and the others go on. Check the actuator.",
            Id::Theta.at(i)
        ),
        (Fault::Frozen, Source::Z(_)) => write!(
            f,
            "{name} stands still at t = {time} although theta moves, so its sensor may be frozen. If it has changed before, \
             thetaHat goes no nearer to its limit than it was then. If it never has, its limit cannot be kept. {remedy}"
        ),
        (Fault::Frozen, _) => write!(
            f,
            "{name} has stopped changing by t = {time}. If its sensor is frozen, its effect on y is no longer taken out. {remedy}"
        ),
    }
}
