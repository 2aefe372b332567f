//! Bounded samples of a log's rows.

/// A sample has at most so many rows, and so many extremes are kept for each end of each column.
pub const SAMPLE: usize = 4000;
const EXTREMES: usize = 4;

/// Every item has the same chance to be in here.
pub struct Reservoir<T> {
    size: usize,
    /// How many were offered.
    pub count: u64,
    pub items: Vec<T>,
}

/// A number that looks random and is the same in every run: the finalizer of SplitMix64.
fn scrambled(count: u64) -> u64 {
    let mix = |x: u64, shift, factor: u64| (x ^ x >> shift as u32).wrapping_mul(factor);
    let x = mix(
        mix(count.wrapping_mul(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9),
        27,
        0x94d0_49bb_1331_11eb,
    );
    x ^ x >> 31
}

impl<T> Reservoir<T> {
    pub fn new(size: usize) -> Self {
        Self { size, count: 0, items: Vec::new() }
    }

    pub fn add(&mut self, item: impl FnOnce() -> T) {
        self.count += 1;
        if self.items.len() < self.size {
            self.items.push(item());
        } else if let Some(old) = self.items.get_mut((scrambled(self.count) % self.count) as usize)
        {
            *old = item();
        }
    }
}

#[derive(Clone)]
pub struct Row {
    pub line: u64,
    pub values: Vec<f64>,
}

/// A sample, and the rows with the most extreme values.
pub struct Rows {
    pub sample: Reservoir<Row>,
    /// For each column, its lowest rows and then its highest.
    extremes: Vec<Vec<Row>>,
}

impl Rows {
    pub fn new() -> Self {
        Self { sample: Reservoir::new(SAMPLE), extremes: Vec::new() }
    }

    pub fn add(&mut self, line: u64, values: &[f64]) {
        let row = || Row { line, values: values.to_vec() };
        self.sample.add(row);
        self.extremes.resize_with(2 * values.len(), Vec::new);
        for (k, kept) in self.extremes.iter_mut().enumerate() {
            let rank = |values: &[f64]| values[k / 2] * [1.0, -1.0][k % 2];
            if kept.get(EXTREMES - 1).is_none_or(|last| rank(values) < rank(&last.values)) {
                kept.insert(kept.partition_point(|old| rank(&old.values) <= rank(values)), row());
                kept.truncate(EXTREMES);
            }
        }
    }

    /// The sample and the extremes, in the order of the file.
    pub fn all(&self) -> Vec<Row> {
        let mut rows =
            Vec::from_iter(self.sample.items.iter().chain(self.extremes.iter().flatten()).cloned());
        rows.sort_by_key(|row| row.line);
        rows.dedup_by_key(|row| row.line);
        rows
    }
}
