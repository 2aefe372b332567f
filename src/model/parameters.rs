//! The values of the parameters, and how a packaged FMU carries its start values.

use super::scalar::{Scalar, Size};
use super::variables::{MAX_INPUTS, MAX_VERTICES, Role, VARIABLES, Variable};

/// The file in the FMU's `resources` folder that holds [`Parameters::to_bytes`].
pub const START_VALUES_FILE: &str = "start-values.bin";

/// A value for every parameter of an FMU of a given size. Nothing is judged until initialization.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    pub(crate) size: Size,
    /// By row of the table; empty for what is not a parameter.
    values: Vec<Vec<f64>>,
}

impl Parameters {
    /// The defaults, for `n` inputs and room for `max_vertices` vertices.
    /// `None` unless they are within 1 to [`MAX_INPUTS`] and 1 to [`MAX_VERTICES`].
    pub fn new(n: usize, max_vertices: usize) -> Option<Self> {
        if !(1..=MAX_INPUTS).contains(&n) || !(1..=MAX_VERTICES).contains(&max_vertices) {
            return None;
        }
        let size = Size { n, max_vertices };
        let defaults = |variable: &'static Variable| match variable.role {
            Role::Parameter => vec![variable.default; size.scalars(variable).count()],
            _ => Vec::new(),
        };
        Some(Self { size, values: VARIABLES.iter().map(defaults).collect() })
    }

    /// The number of inputs of the plant.
    pub fn n(&self) -> usize {
        self.size.n
    }

    /// The number of vertices there is room for.
    pub fn max_vertices(&self) -> usize {
        self.size.max_vertices
    }

    /// The scalars of any variable in an FMU of this size, vertex by vertex and row by row.
    pub fn scalars(&self, variable: &'static Variable) -> impl Iterator<Item = Scalar> + use<> {
        self.size.scalars(variable)
    }

    /// A parameter's values, in the order of [`Parameters::scalars`]. Empty for other variables.
    pub fn values(&self, variable: &Variable) -> &[f64] {
        &self.values[variable.id as usize]
    }

    /// The same values, to change.
    pub fn values_mut(&mut self, variable: &Variable) -> &mut [f64] {
        &mut self.values[variable.id as usize]
    }

    /// The content of [`START_VALUES_FILE`].
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.size.n as u8, self.size.max_vertices as u8];
        bytes.extend(self.values.iter().flatten().flat_map(|value| value.to_le_bytes()));
        bytes
    }

    /// The GUID of an FMU with these start values. The library accepts no other.
    pub fn guid(&self) -> String {
        format!(
            "{{{:032x}}}",
            self.to_bytes().iter().fold(0u128, |h, &b| h.wrapping_mul(257) ^ u128::from(b))
        )
    }
}
