//! What is known of a run's end point from the plant itself, and not from the controller.

use std::fmt;

/// The runs with the inputs held. Values are of the cost, as means over the run's last fifth.
pub struct Evidence {
    /// With the inputs at their start: that mean, and the cost against time.
    pub baseline: Option<(f64, Vec<(f64, f64)>)>,
    /// With the inputs at the end point.
    pub at_end: Option<f64>,
    /// The map about the end point, or why it is not known.
    pub finding: Result<Finding, Doubt>,
}

pub struct Finding {
    /// From the end point to the best point near it, and how much better that is.
    pub remaining: Vec<f64>,
    pub improvement: f64,
    /// Whether that is too little to matter.
    pub is_optimum: bool,
    /// `lower` or `upper`, for an input whose best value is beyond that bound.
    pub bounds: Vec<Option<&'static str>>,
    /// How far each input may move at a cost that does not matter.
    pub harmless: Vec<f64>,
    /// For each limited output, whether its limit holds the optimum; and what the margins there cost.
    pub at_limits: Vec<bool>,
    pub margin_cost: f64,
    /// How much better the expected optimum is, if that matters.
    pub better_as_expected: Option<f64>,
}

/// Why the map about the end point is not known.
pub enum Doubt {
    Skipped,
    Unfinished,
    TooShort,
    Failed(anyhow::Error),
    NoBestPoint,
    /// With the name of the input.
    Silent(String),
    Hidden,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Skipped => write!(f, "--no-verify was given"),
            Self::Unfinished => write!(f, "the check did not finish"),
            Self::TooShort => write!(f, "the run is too short to check"),
            Self::Failed(failure) => write!(f, "a run with the inputs held failed: {failure:#}"),
            Self::NoBestPoint => {
                write!(f, "the best point within the limits could not be computed")
            }
            Self::Silent(input) => {
                write!(f, "holding {input} at other values changes nothing that can be measured")
            }
            Self::Hidden => {
                write!(f, "with the inputs held, noise or changes with time hide the slope")
            }
        }
    }
}

impl Evidence {
    pub fn lacking(doubt: Doubt) -> Self {
        Self { baseline: None, at_end: None, finding: Err(doubt) }
    }
}
