//! The BLAS routines that Clarabel calls, on nalgebra.
//!
//! Signatures are those of the `blas` crate, `unsafe` included, but every body is safe Rust.
//! Matrices are column-major. Routines that Clarabel names and never calls for `f64` panic.

#![allow(clippy::too_many_arguments, clippy::missing_safety_doc)]

use nalgebra::{DMatrixView, DMatrixViewMut, Dyn};

type View<'a> = DMatrixView<'a, f64, Dyn, Dyn>;

/// The `rows` by `columns` matrix op(A), where op transposes unless `trans` is `N`.
fn operand(trans: u8, a: &[f64], rows: i32, columns: i32, lda: i32) -> View<'_> {
    let (down, across) = if trans == b'N' { (1, lda) } else { (lda, 1) };
    let [rows, columns, down, across] = [rows, columns, down, across].map(|x| x as usize);
    View::from_slice_with_strides(a, rows, columns, down, across)
}

/// C = alpha op(A) op(B) + beta C.
pub unsafe fn dgemm(
    transa: u8,
    transb: u8,
    m: i32,
    n: i32,
    k: i32,
    alpha: f64,
    a: &[f64],
    lda: i32,
    b: &[f64],
    ldb: i32,
    beta: f64,
    c: &mut [f64],
    ldc: i32,
) {
    // nalgebra's small-matrix product needs contiguous columns, so the operands are copied.
    let a = operand(transa, a, m, k, lda).clone_owned();
    let b = operand(transb, b, k, n, ldb).clone_owned();
    DMatrixViewMut::<f64, Dyn, Dyn>::from_slice_with_strides_mut(
        c,
        m as usize,
        n as usize,
        1,
        ldc as usize,
    )
    .gemm(alpha, &a, &b, beta);
}

/// One triangle of C = alpha op(A) op(A)ᵀ + beta C.
pub unsafe fn dsyrk(
    uplo: u8,
    trans: u8,
    n: i32,
    k: i32,
    alpha: f64,
    a: &[f64],
    lda: i32,
    beta: f64,
    c: &mut [f64],
    ldc: i32,
) {
    symmetric_update(uplo, trans, n, k, alpha / 2.0, a, lda, a, lda, beta, c, ldc);
}

/// One triangle of C = alpha (op(A) op(B)ᵀ + op(B) op(A)ᵀ) + beta C.
pub unsafe fn dsyr2k(
    uplo: u8,
    trans: u8,
    n: i32,
    k: i32,
    alpha: f64,
    a: &[f64],
    lda: i32,
    b: &[f64],
    ldb: i32,
    beta: f64,
    c: &mut [f64],
    ldc: i32,
) {
    symmetric_update(uplo, trans, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

fn symmetric_update(
    uplo: u8,
    trans: u8,
    n: i32,
    k: i32,
    alpha: f64,
    a: &[f64],
    lda: i32,
    b: &[f64],
    ldb: i32,
    beta: f64,
    c: &mut [f64],
    ldc: i32,
) {
    let product =
        operand(trans, a, n, k, lda).clone_owned() * operand(trans, b, n, k, ldb).transpose();
    for j in 0..n as usize {
        for i in if uplo == b'U' { 0..j + 1 } else { j..n as usize } {
            let entry = &mut c[i + j * ldc as usize];
            // BLAS does not read C when beta is zero.
            let kept = if beta == 0.0 { 0.0 } else { beta * *entry };
            *entry = alpha * (product[(i, j)] + product[(j, i)]) + kept;
        }
    }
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

absent!(sgemm: (u8, u8, i32, i32, i32, T, &[T], i32, &[T], i32, T, &mut [T], i32));
absent!(sgemv, dgemv: (u8, i32, i32, T, &[T], i32, &[T], i32, T, &mut [T], i32));
absent!(ssymv, dsymv: (u8, i32, T, &[T], i32, &[T], i32, T, &mut [T], i32));
absent!(ssyrk: (u8, u8, i32, i32, T, &[T], i32, T, &mut [T], i32));
absent!(ssyr2k: (u8, u8, i32, i32, T, &[T], i32, &[T], i32, T, &mut [T], i32));
