//! How large the solver's problem is, known before it is built.
//!
//! An LMI with m rows has a dense block of side m (m + 1) / 2 in the solver's linear system. Memory grows
//! with the square of that side, and time with its cube.

use super::polytope::Polytope;

/// The entries of those blocks that keep the memory near 1 GB.
const MOST_ENTRIES: usize = 15_000_000;
/// Seconds for each cube of a side, on the machine of the benchmarks. LMIs of one block take more,
/// and the design's other LMIs then cost as much as so many vertices.
const TIME_PER_CUBE: f64 = 2e-9;
const SMALL_TIME_PER_CUBE: f64 = 6e-9;
const OTHER_LMIS: usize = 16;
/// Near an ε for which the paper's theorem has no solution, it is solved again in other frames and with
/// other margins. That was measured to take up to so many times as long, and cannot be foreseen.
pub const THEOREM_ATTEMPTS: f64 = 28.0;
/// A design of more seconds is announced.
const LONG: f64 = 2.0;
/// The seconds up to which the direct design with a tolerance uses the solver. For one guess the closed
/// form has the same region, so the solver gets only what it does at once.
const MOST_WITH_TOLERANCE: f64 = 8.0;
const MOST_FOR_ONE_GUESS: f64 = 0.12;

/// The LMIs of a design: so many blocks of n rows at each vertex.
#[derive(Clone, Copy)]
pub struct Size<'a> {
    pub polytope: &'a Polytope,
    pub blocks: usize,
    /// How often they may have to be solved.
    pub attempts: f64,
}

impl Size<'_> {
    fn side(self) -> usize {
        let rows = self.blocks * self.polytope.mean().nrows();
        rows * (rows + 1) / 2
    }

    /// A rough figure for the time of a design.
    fn seconds(self) -> f64 {
        let (count, cube) = (self.polytope.vertices().count(), (self.side() as f64).powi(3));
        match self.blocks {
            1 => (count + OTHER_LMIS) as f64 * cube * SMALL_TIME_PER_CUBE,
            _ => count as f64 * cube * TIME_PER_CUBE,
        }
    }

    /// The most vertices that there is memory for, those of the spread included.
    pub fn max_vertices(self) -> usize {
        MOST_ENTRIES / self.side().pow(2)
    }

    pub fn is_long(self) -> bool {
        self.attempts * self.seconds() > LONG
    }

    /// Whether the direct design leaves these LMIs with a tolerance to the closed form.
    pub fn needs_closed_form(self) -> bool {
        let one_guess = self.polytope.entered() == 1;
        self.seconds() > if one_guess { MOST_FOR_ONE_GUESS } else { MOST_WITH_TOLERANCE }
    }
}
