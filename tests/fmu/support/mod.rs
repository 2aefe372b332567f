//! An importer, plants and random problems for the tests.

mod closed_loop;
mod euler;
pub mod exact;
pub mod families;
mod importer;
pub mod kiln;
pub mod owner;
pub mod random;
pub mod recorded;
pub mod rotor;
mod setup;

pub use closed_loop::{Loop, Trace, quadratic};
pub use euler::Euler;
pub use importer::Fmu;
pub use setup::Setup;

/// Every value of `estimator`, and those that learn the plant and take z, w and `thetaMeasured`.
pub const ESTIMATORS: &[f64] = &[1.0, 2.0, 3.0, 4.0, 5.0];
pub const LEARNING: &[f64] = &[4.0, 5.0];

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Vector = nalgebra::DVector<f64>;

/// A stored state in `tests/fixtures`.
pub fn fixture(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn vector(values: &[f64]) -> Vector {
    Vector::from_column_slice(values)
}

/// A square matrix, row by row.
pub fn matrix(values: &[f64]) -> Matrix {
    let n = values.len().isqrt();
    Matrix::from_row_slice(n, n, values)
}

/// The Hessian of the paper's example.
pub fn h0() -> Matrix {
    matrix(&[100.0, 30.0, 30.0, 20.0])
}

/// The optimum of the paper's example.
pub fn optimum() -> Vector {
    vector(&[2.0, 4.0])
}

/// The paper's map.
pub fn paper_map(_time: f64, theta: &Vector) -> f64 {
    let (a, b) = (theta[0] - 2.0, theta[1] - 4.0);
    10.0 + 50.0 * a * a + 30.0 * a * b + 10.0 * b * b
}
