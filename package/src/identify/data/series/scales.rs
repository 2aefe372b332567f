//! Splits a series into time scales in one pass, by Alpert's wavelets of the second order.
//!
//! A block of rows is known by its mean and its slope. Two blocks in a row give those of a block twice
//! as long, and two contrasts: the jump between them and the kink. Each kind, at each length, is a scale.
//! The transform is orthonormal, so least squares on the contrasts is least squares on the rows. Noise
//! that is correlated in time leaves the contrasts nearly independent, but gives each scale its own variance.
//!
//! Differences of means alone would not do: a slow trend shows in those at every length, and would count
//! as new evidence each time.

use nalgebra::DMatrix;

/// So many scales make a factor of two in time.
pub const OCTAVE: usize = 2;

pub struct Wavelets {
    count: u64,
    /// For each bit that is set in `count`, a block of that many rows, and how it joins an equal one.
    waiting: Vec<(Block, Joint)>,
    carry: Block,
    jump: Vec<f64>,
    kink: Vec<f64>,
}

/// For each column, its parts along a constant and along a ramp of unit length.
type Block = Vec<[f64; 2]>;

/// The three rotations that join two blocks.
#[derive(Clone, Copy)]
struct Joint([Rotation; 3]);

#[derive(Clone, Copy)]
struct Rotation(f64, f64);

impl Rotation {
    fn towards(x: f64, y: f64) -> Self {
        let length = x.hypot(y);
        if length > 0.0 { Self(x / length, y / length) } else { Self(1.0, 0.0) }
    }

    /// The parts along its direction and across it.
    fn split(self, x: f64, y: f64) -> (f64, f64) {
        (self.0 * x + self.1 * y, self.0 * y - self.1 * x)
    }
}

impl Joint {
    /// For blocks of so many rows.
    fn new(earlier: u64, later: u64) -> Self {
        let (a, b) = (earlier as f64, later as f64);
        let [ramp_a, ramp_b] = [a, b].map(|rows| (rows * (rows * rows - 1.0) / 12.0).abs().sqrt());
        Self([
            Rotation::towards(a.sqrt(), b.sqrt()),
            Rotation::towards(ramp_a, ramp_b),
            Rotation::towards((a * b * (a + b)).sqrt() / 2.0, ramp_a.hypot(ramp_b)),
        ])
    }
}

impl Wavelets {
    pub fn new(width: usize) -> Self {
        let (carry, row) = (vec![[0.0; 2]; width], vec![0.0; width]);
        Self { count: 0, waiting: Vec::new(), carry, jump: row.clone(), kink: row }
    }

    /// Gives `take` each contrast that this row completes, with its scale.
    pub fn add(&mut self, row: &[f64], mut take: impl FnMut(usize, &[f64])) {
        self.carry.iter_mut().zip(row).for_each(|(own, &value)| *own = [value, 0.0]);
        let free = self.count.trailing_ones() as usize;
        for bit in 0..free {
            self.join(bit, 1 << bit, self.waiting[bit].1, &mut take);
        }
        if free == self.waiting.len() {
            self.waiting.push((self.carry.clone(), Joint::new(1 << free, 1 << free)));
        }
        std::mem::swap(&mut self.waiting[free].0, &mut self.carry);
        self.count += 1;
    }

    /// Joins the block that waits at a bit with the carry, which has so many `rows`.
    fn join(&mut self, bit: usize, rows: u64, joint: Joint, take: &mut impl FnMut(usize, &[f64])) {
        let Joint([means, slopes, ramp]) = joint;
        for (k, (earlier, later)) in self.waiting[bit].0.iter().zip(&mut self.carry).enumerate() {
            let (mean, rise) = means.split(earlier[0], later[0]);
            let (slope, kink) = slopes.split(earlier[1], later[1]);
            let (slope, jump) = ramp.split(rise, slope);
            (*later, self.jump[k], self.kink[k]) = ([mean, slope], jump, kink);
        }
        // A single row has no slope.
        if bit > 0 && rows > 0 {
            take(OCTAVE * (bit - 1), &self.jump);
        }
        if rows > 1 {
            take(OCTAVE * (bit - 1) + 1, &self.kink);
        }
    }

    /// Gives `take` the contrasts between the unequal blocks that are left, and the slope of all rows.
    /// Returns the mean row.
    pub fn finish(mut self, mut take: impl FnMut(usize, &[f64])) -> Vec<f64> {
        let (count, mut rows) = (self.count, 0);
        for bit in (0..self.waiting.len()).filter(|bit| count >> bit & 1 == 1) {
            match rows {
                0 => self.carry.clone_from(&self.waiting[bit].0),
                _ => self.join(bit, rows, Joint::new(1 << bit, rows), &mut take),
            }
            rows += 1 << bit;
        }
        if count > 1 {
            let slope = Vec::from_iter(self.carry.iter().map(|own| own[1]));
            take(OCTAVE * (count - 1).ilog2() as usize, &slope);
        }
        self.carry.iter().map(|own| own[0] / (count as f64).sqrt()).collect()
    }
}

/// The sum of rows times their transposes.
pub struct Products(Vec<f64>, usize);

impl Products {
    pub fn new(width: usize) -> Self {
        Self(vec![0.0; width * width], width)
    }

    pub fn add(&mut self, row: &[f64], weight: f64) {
        let width = self.1;
        for i in 0..width {
            let (factor, sums) = (weight * row[i], &mut self.0[i * width..][..=i]);
            for k in 0..=i {
                sums[k] += factor * row[k];
            }
        }
    }

    pub fn matrix(self) -> DMatrix<f64> {
        let mut matrix = DMatrix::from_vec(self.1, self.1, self.0);
        matrix.fill_lower_triangle_with_upper_triangle();
        matrix
    }
}

/// All that a regression needs of the rows. Their last element is what is fitted.
pub struct Scales {
    /// For each scale, the number of contrasts and the sum of their products.
    pub scales: Vec<(f64, DMatrix<f64>)>,
    pub mean: Vec<f64>,
}

impl Scales {
    /// Makes a term zero in every row.
    pub fn clear(&mut self, term: usize) {
        for (_, products) in &mut self.scales {
            products.fill_row(term, 0.0);
            products.fill_column(term, 0.0);
        }
    }
}

/// [`Scales`] in the making.
pub struct Gathering {
    wavelets: Wavelets,
    scales: Vec<(f64, Products)>,
}

fn gather(scales: &mut Vec<(f64, Products)>, scale: usize, contrast: &[f64]) {
    while scale >= scales.len() {
        scales.push((0.0, Products::new(contrast.len())));
    }
    scales[scale].0 += 1.0;
    scales[scale].1.add(contrast, 1.0);
}

impl Gathering {
    pub fn new(width: usize) -> Self {
        Self { wavelets: Wavelets::new(width), scales: Vec::new() }
    }

    pub fn add(&mut self, row: &[f64]) {
        self.wavelets.add(row, |scale, contrast| gather(&mut self.scales, scale, contrast));
    }

    pub fn finish(mut self) -> Scales {
        let mean =
            self.wavelets.finish(|scale, contrast| gather(&mut self.scales, scale, contrast));
        Scales {
            scales: self.scales.into_iter().map(|(count, sums)| (count, sums.matrix())).collect(),
            mean,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_shows_in_the_last_scale_alone() {
        for count in 3..70 {
            let mut gathering = Gathering::new(1);
            (0..count).for_each(|k| gathering.add(&[f64::from(k) - 9.0]));
            let scales = gathering.finish().scales;
            assert!(scales.iter().rev().skip(1).all(|scale| scale.1[0] < 1e-20), "{count}");
        }
    }

    #[test]
    fn the_scales_share_out_the_products_around_the_mean_for_any_number_of_rows() {
        for count in 2..70 {
            let rows = DMatrix::from_fn(2, count, |i, k| ((k * k * (i + 2)) % 11) as f64);
            let mut gathering = Gathering::new(2);
            rows.column_iter().for_each(|row| gathering.add(row.as_slice()));
            let (Scales { scales, mean }, own) = (gathering.finish(), rows.column_mean());
            let products = &rows * rows.transpose() - &own * own.transpose() * count as f64;
            assert!((mean[0] - own[0]).abs() + (mean[1] - own[1]).abs() < 1e-12);
            assert_eq!(scales.iter().map(|scale| scale.0).sum::<f64>(), count as f64 - 1.0);
            assert!(
                (scales.iter().map(|scale| &scale.1).sum::<DMatrix<f64>>() - products).amax()
                    < 1e-9
            );
        }
    }
}
