//! Collects unknowns and LMIs, and hands them to Clarabel.

use std::f64::consts::SQRT_2;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::affine::{Affine, CONSTANT, Term};
use super::linalg::Matrix;

/// With fewer unknowns, Clarabel's own factorization is as fast as that of `kernels/faer`.
const FEW_UNKNOWNS: usize = 100;
/// Towards a finer tolerance, the linear systems get too ill-conditioned for one solve.
const FINE: f64 = 1e-5;
const MOST_ITERATIONS: u32 = 60;

/// A conic program in Clarabel's form: A x + s = b, with s in a product of cones.
#[derive(Default)]
pub struct Program {
    unknowns: usize,
    /// The entries of A, as column, row and value.
    entries: Vec<(usize, usize, f64)>,
    b: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

/// The solver's last iterate. Nothing may rest on it until the verifier has checked the result.
pub struct Solution {
    unknowns: Vec<f64>,
    /// Whether the solver takes it to be the optimum.
    pub converged: bool,
}

impl Solution {
    pub fn value(&self, X: &Affine) -> Matrix {
        X.evaluate(&self.unknowns)
    }
}

impl Program {
    pub fn scalar(&mut self) -> Affine {
        self.full(1)
    }

    pub fn full(&mut self, n: usize) -> Affine {
        self.matrix(n, |_, _| true)
    }

    pub fn diagonal(&mut self, n: usize) -> Affine {
        self.matrix(n, |row, column| row == column)
    }

    pub fn symmetric(&mut self, n: usize) -> Affine {
        self.matrix(n, |row, column| row > column).he() + self.diagonal(n)
    }

    /// An n by n matrix with a new unknown wherever `is_free`, and zero elsewhere.
    fn matrix(&mut self, n: usize, is_free: fn(usize, usize) -> bool) -> Affine {
        let free = (0..n * n).map(|k| (k % n, k / n)).filter(|&(row, column)| is_free(row, column));
        let terms: Vec<_> = free
            .zip(self.unknowns..)
            .map(|((row, column), unknown)| Term { row, column, unknown, factor: 1.0 })
            .collect();
        self.unknowns += terms.len();
        Affine { rows: n, columns: n, terms }
    }

    /// Requires X ≥ 0 of a symmetric X, of which only the lower triangle is read.
    pub fn positive(&mut self, X: &Affine) {
        let lower = X.terms.iter().filter(|t| t.row >= t.column).map(|t| {
            let weight = if t.row == t.column { 1.0 } else { SQRT_2 };
            (t.row * (t.row + 1) / 2 + t.column, t.unknown, weight * t.factor)
        });
        let cone = match X.rows {
            1 => SupportedConeT::NonnegativeConeT(1),
            n => SupportedConeT::PSDTriangleConeT(n),
        };
        self.cone(cone, X.rows * (X.rows + 1) / 2, lower);
    }

    /// Requires X ≤ 0.
    pub fn negative(&mut self, X: &Affine) {
        self.positive(&-X);
    }

    /// Requires the Euclidean norm of all entries of `parts` to be at most `bound`.
    pub fn norm_at_most(&mut self, parts: &[&Affine], bound: &Affine) {
        let (mut terms, mut size) = (Vec::new(), 0);
        for X in [bound].iter().chain(parts) {
            let place = |t: &Term| (size + t.row + t.column * X.rows, t.unknown, t.factor);
            terms.extend(X.terms.iter().map(place));
            size += X.rows * X.columns;
        }
        self.cone(SupportedConeT::SecondOrderConeT(size), size, terms.into_iter());
    }

    /// Adds a cone, given the terms of its vector as place, unknown and factor.
    fn cone(
        &mut self,
        cone: SupportedConeT<f64>,
        size: usize,
        terms: impl Iterator<Item = (usize, usize, f64)>,
    ) {
        let top = self.b.len();
        self.b.resize(top + size, 0.0);
        self.cones.push(cone);
        for (place, unknown, factor) in terms {
            if unknown == CONSTANT {
                self.b[top + place] += factor;
            } else {
                self.entries.push((unknown, top + place, -factor));
            }
        }
    }

    /// A scalar that is at most det(W)^(1/n). Maximising it maximises log det W, and takes only
    /// symmetric cones, on which the solver needs fewer iterations than on exponential ones.
    pub fn root_det(&mut self, W: &Affine) -> Affine {
        let n = W.rows;
        // det W is the product of the Schur complements of each diagonal entry in the block from it on.
        let pivots = (0..n).map(|i| {
            let pivot = self.scalar();
            let corner = Matrix::from_fn(n - i, n - i, |row, column| f64::from(row + column == 0));
            self.positive(&(W.part(i..n, i..n) - pivot.times(&corner)));
            pivot
        });
        let mut level: Vec<_> = pivots.collect();
        // Their geometric mean, as a tree of means of two, padded with itself.
        let root = self.scalar();
        level.resize(n.next_power_of_two(), root.clone());
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| self.geometric_mean(&pair[0], &pair[1])).collect();
        }
        self.positive(&(level.remove(0) - &root));
        root
    }

    /// A scalar whose square is at most a b.
    fn geometric_mean(&mut self, a: &Affine, b: &Affine) -> Affine {
        let mean = self.scalar();
        self.norm_at_most(&[&(2.0 * &mean), &(a.clone() - b)], &(a.clone() + b));
        mean
    }

    /// Maximises a scalar, to a relative `tolerance`. `None` if the solver finds no solution at all.
    pub fn maximise(self, objective: &Affine, tolerance: f64) -> Option<Solution> {
        let is_large = self.unknowns >= FEW_UNKNOWNS;
        self.solve(objective, tolerance, is_large, MOST_ITERATIONS)
    }

    /// The same in at most so many `iterations`, with the factorization for a problem that `is_large` or is not.
    fn solve(
        self,
        objective: &Affine,
        tolerance: f64,
        is_large: bool,
        iterations: u32,
    ) -> Option<Solution> {
        let n = self.unknowns;
        let mut q = vec![0.0; n];
        for term in objective.terms.iter().filter(|term| term.unknown != CONSTANT) {
            q[term.unknown] -= term.factor;
        }
        let A = sparse(self.b.len(), n, self.entries);
        if !A.nzval.iter().chain(&self.b).all(|x| x.is_finite()) {
            return None;
        }
        // Refinement mostly undoes the regularization, which the order of `kernels/faer` does not need.
        let is_refined = !is_large || tolerance < FINE;
        let settings = DefaultSettings {
            verbose: false,
            max_iter: iterations,
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_feas: tolerance,
            // The frame has scaled the problem already, and knows more about it.
            equilibrate_enable: false,
            presolve_enable: false,
            chordal_decomposition_enable: false,
            direct_solve_method: if is_large { "faer" } else { "qdldl" }.into(),
            static_regularization_enable: is_refined,
            iterative_refinement_enable: is_refined,
            iterative_refinement_reltol: 1e-3 * tolerance,
            iterative_refinement_abstol: 1e-3 * tolerance,
            ..DefaultSettings::default()
        };
        // There is no quadratic term, but zeros are written out. With any, the solver starts from the
        // same point. Its own factorization needs them all: it orders by fewest neighbours, and would
        // otherwise eliminate the unknowns first, which joins all the cones into one dense block.
        let zeros = |column| {
            (if is_large { column } else { 0 }..=column).map(move |row| (column, row, 0.0))
        };
        let P = sparse(n, n, (0..n).flat_map(zeros).collect());
        let mut solver = DefaultSolver::new(&P, &q, &A, &self.b, &self.cones, settings).ok()?;
        solver.solve();

        use SolverStatus::*;
        let (status, unknowns) = (solver.solution.status, solver.solution.x);
        let usable = matches!(
            status,
            Solved | AlmostSolved | MaxIterations | InsufficientProgress | NumericalError
        );
        (usable && unknowns.iter().all(|x| x.is_finite()))
            .then_some(Solution { unknowns, converged: matches!(status, Solved | AlmostSolved) })
    }
}

/// Compresses entries by column, adding those that share a place.
fn sparse(rows: usize, columns: usize, mut entries: Vec<(usize, usize, f64)>) -> CscMatrix<f64> {
    entries.sort_by_key(|&(column, row, _)| (column, row));
    entries.dedup_by(|next, kept| {
        let same = (next.0, next.1) == (kept.0, kept.1);
        if same {
            kept.2 += next.2;
        }
        same
    });
    let starts = (0..=columns).map(|column| entries.partition_point(|entry| entry.0 < column));
    let (places, values) = entries.iter().map(|&(_, row, value)| (row, value)).unzip();
    CscMatrix::new(rows, columns, starts.collect(), places, values)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    /// An iterate towards the largest W ≤ I that shows decay at three random vertices, with a bounded
    /// full matrix as the gain. It has every kind of cone that a design has.
    fn iterate(tolerance: f64, is_large: bool, iterations: u32) -> Solution {
        let (n, mut random) = (8, rand_chacha::ChaCha8Rng::seed_from_u64(0));
        let (mut lmi, I) = (Program::default(), Matrix::identity(n, n));
        let (W, Z, bound) = (lmi.symmetric(n), lmi.full(n), lmi.scalar());
        for _ in 0..3 {
            let H = &I + Matrix::from_fn(n, n, |_, _| random.random_range(-0.2..0.2));
            lmi.negative(&((&H * &Z).he() + 2.0 * &W));
        }
        lmi.norm_at_most(&[&Z], &bound);
        lmi.negative(&(bound - Affine::number(1.0)));
        let size = lmi.root_det(&W);
        assert!(lmi.unknowns >= FEW_UNKNOWNS);
        lmi.solve(&size, tolerance, is_large, iterations).unwrap()
    }

    #[test]
    fn the_iterates_with_our_factorization_are_those_with_clarabels() {
        for tolerance in [1e-4, 1e-8] {
            for count in [1, 3, 5, MOST_ITERATIONS] {
                let [ours, own] = [true, false].map(|is_large| iterate(tolerance, is_large, count));
                let pairs = ours.unknowns.iter().zip(&own.unknowns);
                let gap = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(gap < 0.01 * tolerance, "{gap} at {tolerance} after {count}");
                assert_eq!([ours.converged, own.converged], [count == MOST_ITERATIONS; 2]);
            }
        }
    }
}
