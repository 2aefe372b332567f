//! The gain depends on the problem, not on how it is written down.

use crate::support::random::Random;
use crate::support::*;

fn problems() -> impl Iterator<Item = Setup> {
    let cases = ["paper", "interval-box", "wide", "n4"].map(Setup::case);
    let random = (0..12).map(|seed| {
        let mut random = Random::new(seed);
        let (n, condition, width) =
            (random.whole(2, 4), random.decades(0.0, 3.0), random.between(0.05, 0.5));
        Setup::new(
            &random.polytope(n, 3, condition, width),
            random.vector(n, |r| r.between(0.5, 2.0)).as_slice(),
        )
    });
    cases.into_iter().chain(random)
}

#[test]
fn order_and_repetition_of_vertices_change_no_bit() {
    for setup in problems() {
        let mut vertices = setup.entered();
        vertices.reverse();
        vertices.extend_from_within(..1);
        vertices.rotate_left(2);
        assert_eq!(
            Setup::new(&vertices, setup.values("uMax")).start().matrix("K"),
            setup.start().matrix("K")
        );
    }
}

#[test]
fn other_units_only_rescale_the_gain() {
    let mut random = Random::new(0);
    for setup in problems() {
        // One new unit of each input, of the cost and of time is so many old ones.
        let input = Matrix::from_diagonal(&random.vector(setup.0.n(), |r| r.decades(-5.0, 5.0)));
        let (cost, time) = (-random.decades(-5.0, 5.0), random.decades(-5.0, 5.0));
        let vertices: Vec<_> = setup.entered().iter().map(|H| &input * H * &input / cost).collect();
        let limits = vector(setup.values("uMax")).component_div(&input.diagonal()) * time;
        let (old, new) =
            (setup.start(), Setup::new(&vertices, limits.as_slice()).with("eta", time).start());
        let back = &input * new.matrix("K") * &input / (cost * time);
        assert!(
            (&back - old.matrix("K")).norm() <= 1e-6 * back.norm(),
            "{back} {}",
            old.matrix("K")
        );
        assert!(
            (new.vector("omegaUsed") / time - old.vector("omegaUsed")).norm()
                <= 1e-6 * old.vector("omegaUsed").norm()
        );
    }
}
