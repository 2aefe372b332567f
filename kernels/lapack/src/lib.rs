//! The LAPACK routines that Clarabel calls, on nalgebra.
//!
//! Signatures are those of the `lapack` crate, `unsafe` included, but every body is safe Rust.
//! Matrices are column-major. Routines and options that Clarabel never uses for `f64` panic.
//!
//! Clarabel panics when an eigenvalue or singular value routine reports a failure. A matrix that is
//! not finite therefore yields NaN instead, which Clarabel ends as a numerical error.

#![allow(clippy::too_many_arguments, clippy::missing_safety_doc)]

mod jacobi;

use nalgebra::{Cholesky, DMatrix};

fn read(a: &[f64], rows: i32, columns: i32, lda: i32) -> DMatrix<f64> {
    DMatrix::from_fn(rows as usize, columns as usize, |i, j| a[i + j * lda as usize])
}

fn write(matrix: &DMatrix<f64>, a: &mut [f64], lda: i32) {
    for (column, out) in matrix.column_iter().zip(a.chunks_mut(lda as usize)) {
        out[..column.len()].copy_from_slice(column.as_slice());
    }
}

/// The Cholesky factor, in the lower triangle. `info` is positive if A is not positive definite.
pub unsafe fn dpotrf(uplo: u8, n: i32, a: &mut [f64], lda: i32, info: &mut i32) {
    assert_eq!(uplo, b'L', "dpotrf has only the lower triangle");
    let factor = Cholesky::new(read(a, n, n, lda));
    *info = i32::from(factor.is_none());
    if let Some(factor) = factor {
        write(factor.l_dirty(), a, lda);
    }
}

/// Solves A X = B in place, given the factor from [`dpotrf`].
pub unsafe fn dpotrs(
    uplo: u8,
    n: i32,
    nrhs: i32,
    a: &[f64],
    lda: i32,
    b: &mut [f64],
    ldb: i32,
    info: &mut i32,
) {
    assert_eq!(uplo, b'L', "dpotrs has only the lower triangle");
    write(&Cholesky::pack_dirty(read(a, n, n, lda)).solve(&read(b, n, nrhs, ldb)), b, ldb);
    *info = 0;
}

/// All eigenvalues of a symmetric matrix, ascending.
pub unsafe fn dsyevr(
    jobz: u8,
    range: u8,
    uplo: u8,
    n: i32,
    a: &mut [f64],
    lda: i32,
    _vl: f64,
    _vu: f64,
    _il: i32,
    _iu: i32,
    _abstol: f64,
    m: &mut i32,
    w: &mut [f64],
    _z: &mut [f64],
    _ldz: i32,
    _isuppz: &mut [i32],
    work: &mut [f64],
    lwork: i32,
    iwork: &mut [i32],
    _liwork: i32,
    info: &mut i32,
) {
    assert_eq!((jobz, range), (b'N', b'A'), "dsyevr has only all values, without vectors");
    *info = 0;
    if lwork == -1 {
        (work[0], iwork[0]) = (1.0, 1);
        return;
    }
    let mut matrix = read(a, n, n, lda);
    if uplo == b'U' {
        matrix.fill_lower_triangle_with_upper_triangle();
    } else {
        matrix.fill_upper_triangle_with_lower_triangle();
    }
    *m = n;
    let w = &mut w[..n as usize];
    if matrix.iter().all(|x| x.is_finite()) {
        w.copy_from_slice(matrix.symmetric_eigenvalues().as_slice());
        w.sort_by(f64::total_cmp);
    } else {
        w.fill(f64::NAN);
    }
}

/// A = U diag(s) Vᵀ for a square matrix of full rank, with s descending.
pub unsafe fn dgesdd(
    _jobz: u8,
    m: i32,
    n: i32,
    a: &mut [f64],
    lda: i32,
    s: &mut [f64],
    u: &mut [f64],
    ldu: i32,
    vt: &mut [f64],
    ldvt: i32,
    work: &mut [f64],
    lwork: i32,
    _iwork: &mut [i32],
    info: &mut i32,
) {
    assert_eq!(m, n, "dgesdd has only square matrices");
    *info = 0;
    if lwork == -1 {
        work[0] = 1.0;
        return;
    }
    let svd = jacobi::svd(read(a, n, n, lda));
    s[..n as usize].copy_from_slice(&svd.values);
    write(&svd.u, u, ldu);
    write(&svd.v.transpose(), vt, ldvt);
}

macro_rules! absent {
    ($($name:ident),+: $arguments:tt) => {$(absent!(@one $name $arguments);)+};
    (@one $name:ident ($($argument:ty),*)) => {
        /// Named by Clarabel, never called: panics.
        pub unsafe fn $name<T>($(_: $argument),*) {
            unimplemented!(concat!(stringify!($name), " is not among esfmu's kernels"))
        }
    };
}

absent!(spotrf: (u8, i32, &mut [T], i32, &mut i32));
absent!(spotrs: (u8, i32, i32, &[T], i32, &mut [T], i32, &mut i32));
absent!(ssyevr: (
    u8,
    u8,
    u8,
    i32,
    &mut [T],
    i32,
    T,
    T,
    i32,
    i32,
    T,
    &mut i32,
    &mut [T],
    &mut [T],
    i32,
    &mut [i32],
    &mut [T],
    i32,
    &mut [i32],
    i32,
    &mut i32
));
absent!(sgesdd: (
    u8,
    i32,
    i32,
    &mut [T],
    i32,
    &mut [T],
    &mut [T],
    i32,
    &mut [T],
    i32,
    &mut [T],
    i32,
    &mut [i32],
    &mut i32
));
absent!(
    sgesvd, dgesvd: (
            u8,
            u8,
            i32,
            i32,
            &mut [T],
            i32,
            &mut [T],
            &mut [T],
            i32,
            &mut [T],
            i32,
            &mut [T],
            i32,
            &mut i32
        )
);
absent!(sgesv, dgesv: (i32, i32, &mut [T], i32, &mut [i32], &mut [T], i32, &mut i32));
