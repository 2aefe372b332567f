//! Matrices whose entries are affine in the unknowns, so that an LMI reads as it does on paper.

use std::ops::{Add, Mul, Neg, Range, Sub};

use super::linalg::Matrix;

/// Stands for the number 1 in place of an unknown.
pub const CONSTANT: usize = usize::MAX;

/// `factor` times an unknown, added to one entry.
#[derive(Clone, Copy)]
pub struct Term {
    pub row: usize,
    pub column: usize,
    pub unknown: usize,
    pub factor: f64,
}

/// A sum of terms; several may share an entry and an unknown.
#[derive(Clone)]
pub struct Affine {
    pub rows: usize,
    pub columns: usize,
    pub terms: Vec<Term>,
}

impl Affine {
    pub fn constant(A: &Matrix) -> Self {
        Self::unit(CONSTANT).times(A)
    }

    pub fn number(value: f64) -> Self {
        value * &Self::unit(CONSTANT)
    }

    /// A single unknown, as a 1 by 1 matrix.
    pub fn unit(unknown: usize) -> Self {
        Self { rows: 1, columns: 1, terms: vec![Term { row: 0, column: 0, unknown, factor: 1.0 }] }
    }

    fn with(rows: usize, columns: usize, terms: impl Iterator<Item = Term>) -> Self {
        Self { rows, columns, terms: terms.filter(|term| term.factor != 0.0).collect() }
    }

    /// This 1 by 1 matrix, as a scalar, times A.
    pub fn times(&self, A: &Matrix) -> Self {
        let entries =
            (0..A.ncols()).flat_map(|column| (0..A.nrows()).map(move |row| (row, column)));
        let terms = entries.flat_map(|(row, column)| {
            self.terms.iter().map(move |t| Term {
                row,
                column,
                factor: t.factor * A[(row, column)],
                ..*t
            })
        });
        Self::with(A.nrows(), A.ncols(), terms)
    }

    /// The transpose.
    pub fn t(&self) -> Self {
        let terms = self.terms.iter().map(|t| Term { row: t.column, column: t.row, ..*t });
        Self::with(self.columns, self.rows, terms)
    }

    /// A + Aᵀ.
    pub fn he(&self) -> Self {
        self.t() + self
    }

    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let inside =
            self.terms.iter().filter(|t| rows.contains(&t.row) && columns.contains(&t.column));
        let moved = inside.map(|t| Term {
            row: t.row - rows.start,
            column: t.column - columns.start,
            ..*t
        });
        Self::with(rows.len(), columns.len(), moved)
    }

    /// The lower triangle of a symmetric block matrix, from that triangle's blocks, row by row.
    pub fn blocks(lower: &[&[&Affine]]) -> Self {
        let (mut terms, mut top) = (Vec::new(), 0);
        for blocks in lower {
            let mut left = 0;
            for block in *blocks {
                assert_eq!(block.rows, blocks[0].rows, "blocks of one row differ in height");
                let place = |t: &Term| Term { row: t.row + top, column: t.column + left, ..*t };
                terms.extend(block.terms.iter().map(place));
                left += block.columns;
            }
            top += blocks[0].rows;
            assert_eq!(left, top, "a row of blocks must end on the diagonal");
        }
        Self { rows: top, columns: top, terms }
    }

    /// The matrix for given values of the unknowns.
    pub fn evaluate(&self, unknowns: &[f64]) -> Matrix {
        let mut A = Matrix::zeros(self.rows, self.columns);
        for t in &self.terms {
            let value = if t.unknown == CONSTANT { 1.0 } else { unknowns[t.unknown] };
            A[(t.row, t.column)] += t.factor * value;
        }
        A
    }
}

impl Add<&Affine> for Affine {
    type Output = Affine;
    fn add(mut self, other: &Affine) -> Affine {
        assert_eq!((self.rows, self.columns), (other.rows, other.columns), "sizes differ");
        self.terms.extend(&other.terms);
        self
    }
}

impl Add for Affine {
    type Output = Affine;
    fn add(self, other: Affine) -> Affine {
        self + &other
    }
}

impl Neg for &Affine {
    type Output = Affine;
    fn neg(self) -> Affine {
        -1.0 * self
    }
}

impl Sub<&Affine> for Affine {
    type Output = Affine;
    fn sub(self, other: &Affine) -> Affine {
        self.add(-other)
    }
}

impl Sub for Affine {
    type Output = Affine;
    fn sub(self, other: Affine) -> Affine {
        self - &other
    }
}

impl Mul<&Affine> for f64 {
    type Output = Affine;
    fn mul(self, X: &Affine) -> Affine {
        Affine::with(
            X.rows,
            X.columns,
            X.terms.iter().map(|t| Term { factor: self * t.factor, ..*t }),
        )
    }
}

impl Mul<&Affine> for &Matrix {
    type Output = Affine;
    fn mul(self, X: &Affine) -> Affine {
        assert_eq!(self.ncols(), X.rows, "sizes differ");
        let terms = X.terms.iter().flat_map(|t| {
            (0..self.nrows()).map(move |row| Term {
                row,
                factor: self[(row, t.row)] * t.factor,
                ..*t
            })
        });
        Affine::with(self.nrows(), X.columns, terms)
    }
}

/// A X Aᵀ for a symmetric X.
pub fn congruence(A: &Matrix, X: &Affine) -> Affine {
    A * &(A * X).t()
}
