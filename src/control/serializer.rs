//! One walk over a state that serves both to save and to restore it, so that the two cannot differ.

/// A sequence of numbers being written or read. The order of the walk is the stored format.
pub enum Serializer<'a> {
    Saving(&'a mut Vec<f64>),
    /// What is left to read; `None` once more was asked for than there is.
    Restoring(Option<&'a [f64]>),
}

impl Serializer<'_> {
    pub fn real(&mut self, value: &mut f64) {
        match self {
            Self::Saving(numbers) => numbers.push(*value),
            Self::Restoring(left) => {
                let next = left.and_then(<[f64]>::split_first);
                *value = next.map_or(0.0, |(first, _)| *first);
                *left = next.map(|(_, rest)| rest);
            }
        }
    }

    pub fn reals(&mut self, values: &mut [f64]) {
        values.iter_mut().for_each(|value| self.real(value));
    }

    pub fn each<const N: usize>(&mut self, values: [&mut f64; N]) {
        values.into_iter().for_each(|value| self.real(value));
    }

    /// A whole number, which is restored as no more than `most`.
    pub fn count(&mut self, count: &mut usize, most: usize) {
        let mut value = *count as f64;
        self.real(&mut value);
        *count = (value as usize).min(most);
    }

    pub fn flag(&mut self, flag: &mut bool) {
        let mut count = usize::from(*flag);
        self.count(&mut count, 1);
        *flag = count == 1;
    }

    /// Whether all the numbers were read, and no more.
    pub fn is_exhausted(&self) -> bool {
        matches!(self, Self::Restoring(Some([])))
    }
}
