//! The factorizations, on matrices built from known eigenvalues and singular values.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Matrix = DMatrix<f64>;

/// Two orthogonal matrices and descending values from one: spread widely, mildly, clustered or equal.
fn cases() -> impl Iterator<Item = (Matrix, DVector<f64>, Matrix)> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    (0..400).map(move |k| {
        let (n, least) = ([1, 2, 4, 5, 9, 16, 48][k % 7], [1e-10, 1e-2, 1.0 - 1e-9, 1.0f64][k % 4]);
        let mut orthogonal =
            || Matrix::from_fn(n, n, |_, _| random.random_range(-1.0..1.0)).qr().q();
        (orthogonal(), DVector::from_fn(n, |i, _| least.powf(i as f64 / n as f64)), orthogonal())
    })
}

fn eigenvalues(uplo: u8, mut a: Matrix) -> DVector<f64> {
    let (n, mut w, mut info) = (a.nrows() as i32, DVector::zeros(a.nrows()), 1);
    unsafe {
        lapack::dsyevr(
            b'N',
            b'A',
            uplo,
            n,
            a.as_mut_slice(),
            n,
            0.0,
            0.0,
            0,
            0,
            -1.0,
            &mut 0,
            w.as_mut_slice(),
            &mut [],
            n,
            &mut [],
            &mut [0.0],
            1,
            &mut [0],
            1,
            &mut info,
        );
    }
    assert_eq!(info, 0);
    w
}

#[test]
fn symmetric_eigenvalues() {
    for (q, values, _) in cases() {
        let values = values.map(|value| 0.5 - value);
        let a = &q * Matrix::from_diagonal(&values) * q.transpose();
        assert!((eigenvalues(b'U', a.upper_triangle()) - &values).amax() < 1e-12);
        assert!((eigenvalues(b'L', a.lower_triangle()) - &values).amax() < 1e-12);
    }
    assert!(eigenvalues(b'U', Matrix::repeat(4, 4, f64::NAN))[0].is_nan());
}

#[test]
fn singular_values_and_vectors() {
    for (left, values, right) in cases() {
        let a = left * Matrix::from_diagonal(&values) * right;
        let (n, mut info) = (a.nrows() as i32, 1);
        let (mut copy, mut s, mut u, mut vt) = (a.clone(), &values * 0.0, &a * 0.0, &a * 0.0);
        unsafe {
            lapack::dgesdd(
                b'S',
                n,
                n,
                copy.as_mut_slice(),
                n,
                s.as_mut_slice(),
                u.as_mut_slice(),
                n,
                vt.as_mut_slice(),
                n,
                &mut [0.0],
                1,
                &mut [],
                &mut info,
            );
        }
        assert!(info == 0 && (&s - values).amax() < 1e-12);
        assert!((&u * Matrix::from_diagonal(&s) * &vt - a).amax() < 1e-12);
        assert!(u.tr_mul(&u).is_identity(1e-12) && vt.tr_mul(&vt).is_identity(1e-12));
    }
}

#[test]
fn cholesky_and_its_solve() {
    for (q, values, x) in cases() {
        let a = &q * Matrix::from_diagonal(&values) * q.transpose();
        let (n, mut factor, mut solved, mut info) =
            (a.nrows() as i32, a.lower_triangle(), &a * &x, 1);
        unsafe { lapack::dpotrf(b'L', n, factor.as_mut_slice(), n, &mut info) };
        assert!(info == 0 && (&factor * factor.transpose() - &a).amax() < 1e-12);
        unsafe {
            lapack::dpotrs(b'L', n, n, factor.as_slice(), n, solved.as_mut_slice(), n, &mut info)
        };
        assert!(info == 0 && (&a * (solved - x)).amax() < 1e-12);
        unsafe { lapack::dpotrf(b'L', n, (-a).as_mut_slice(), n, &mut info) };
        assert!(info > 0);
    }
}

#[test]
#[should_panic(expected = "dgesv is not among")]
fn an_absent_routine_fails_loudly() {
    unsafe { lapack::dgesv(1, 1, &mut [1.0], 1, &mut [0], &mut [1.0], 1, &mut 0) }
}
