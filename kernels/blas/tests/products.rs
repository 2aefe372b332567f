//! The products against their definitions as sums.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Every matrix is stored with this leading dimension, which is more than any needs.
const LD: usize = 50;
const SIZES: [usize; 6] = [1, 2, 4, 7, 16, 48];

fn three_matrices() -> [Vec<f64>; 3] {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    [0; 3].map(|_| (0..LD * LD).map(|_| random.random_range(-1.0..1.0)).collect())
}

fn at(trans: u8, a: &[f64], i: usize, j: usize) -> f64 {
    if trans == b'N' { a[i + j * LD] } else { a[j + i * LD] }
}

/// `new` is 0.7 times `product` plus 0.3 times `old` where there is a product, and `old` elsewhere.
fn check(new: &[f64], old: &[f64], product: impl Fn(usize, usize) -> Option<f64>) {
    for (k, (new, old)) in new.iter().zip(old).enumerate() {
        let expected = product(k % LD, k / LD).map_or(*old, |product| 0.7 * product + 0.3 * old);
        assert!((new - expected).abs() < 1e-12);
    }
}

#[test]
fn gemm() {
    let ([a, b, old], ld) = (three_matrices(), LD as i32);
    for m in SIZES {
        for [ta, tb] in [*b"NN", *b"NT", *b"TN", *b"TT"] {
            let (n, k, mut c) = (m + 1, m + 2, old.clone());
            unsafe {
                blas::dgemm(ta, tb, m as _, n as _, k as _, 0.7, &a, ld, &b, ld, 0.3, &mut c, ld)
            };
            check(&c, &old, |i, j| {
                (i < m && j < n).then(|| (0..k).map(|l| at(ta, &a, i, l) * at(tb, &b, l, j)).sum())
            });
        }
    }
}

#[test]
fn syrk_and_syr2k() {
    let ([a, b, old], ld) = (three_matrices(), LD as i32);
    for n in SIZES {
        for [uplo, trans] in [*b"UN", *b"UT", *b"LN", *b"LT"] {
            let (k, mut once, mut twice) = (n + 1, old.clone(), old.clone());
            let written = |i, j| i < n && j < n && if uplo == b'U' { i <= j } else { i >= j };
            let rows =
                |a, b, i, j| (0..k).map(|l| at(trans, a, i, l) * at(trans, b, j, l)).sum::<f64>();
            unsafe {
                blas::dsyrk(uplo, trans, n as _, k as _, 0.7, &a, ld, 0.3, &mut once, ld);
                blas::dsyr2k(uplo, trans, n as _, k as _, 0.7, &a, ld, &b, ld, 0.3, &mut twice, ld);
            }
            check(&once, &old, |i, j| written(i, j).then(|| rows(&a, &a, i, j)));
            check(&twice, &old, |i, j| {
                written(i, j).then(|| rows(&a, &b, i, j) + rows(&b, &a, i, j))
            });
        }
    }
}

#[test]
fn a_beta_of_zero_does_not_read_the_result() {
    let (mut c, mut d) = ([f64::NAN], [f64::NAN]);
    unsafe {
        blas::dgemm(b'N', b'N', 1, 1, 1, 1.0, &[2.0], 1, &[3.0], 1, 0.0, &mut c, 1);
        blas::dsyrk(b'U', b'N', 1, 1, 1.0, &[2.0], 1, 0.0, &mut d, 1);
    }
    assert_eq!([c, d], [[6.0], [4.0]]);
}

#[test]
#[should_panic(expected = "dsymv is not among")]
fn an_absent_routine_fails_loudly() {
    unsafe { blas::dsymv(b'U', 1, 1.0, &[1.0], 1, &[1.0], 1, 0.0, &mut [0.0], 1) }
}
