//! The values of the parameters, and how a packaged FMU carries its start values.

use std::ops::{Index, IndexMut};

use super::codec;
use super::scalar::{Ports, Scalar, Size};
use super::variables::{Id, MAX_VERTICES, Role, VARIABLES, Variable};
use crate::control::tuning::{ADAPTIVE, AUTO, Tuning};
use crate::control::{EstimatorKind, MAX_INPUTS, MAX_SIGNALS};
use crate::design::{Matrix, Polytope, Vector};

/// The file in the FMU's `resources` folder that holds [`Parameters::to_bytes`].
pub const START_VALUES_FILE: &str = "start-values.bin";

/// The values of `design`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DesignKind {
    Direct,
    Paper,
    Manual,
}

/// A value for every parameter of an FMU of a given size. Nothing is judged until initialization.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    pub(crate) size: Size,
    /// By row of the table; empty for what is not a parameter.
    values: Vec<Vec<f64>>,
    /// In place of the estimator's own constants, for `benches/tuning`. It is never stored.
    pub(crate) trial: Option<&'static Tuning>,
}

impl Parameters {
    /// The defaults, for `n` inputs and room for `max_vertices` vertices.
    /// `None` unless they are within 1 to [`MAX_INPUTS`] and 1 to [`MAX_VERTICES`].
    pub fn new(n: usize, max_vertices: usize) -> Option<Self> {
        if !(1..=MAX_INPUTS).contains(&n) || !(1..=MAX_VERTICES).contains(&max_vertices) {
            return None;
        }
        let size = Size { n, max_vertices, ports: Ports::default() };
        let defaults = |variable: &'static Variable| match variable.role {
            Role::Parameter => vec![variable.default; size.scalars(variable).count()],
            _ => Vec::new(),
        };
        Some(Self { size, values: VARIABLES.iter().map(defaults).collect(), trial: None })
    }

    /// The same for an FMU with these ports. If the number of limits changes, they are all none.
    /// `None` for more than [`MAX_SIGNALS`] limits or disturbances.
    pub fn with_ports(mut self, ports: Ports) -> Option<Self> {
        if ports.limits.max(ports.disturbances) > MAX_SIGNALS {
            return None;
        }
        if ports.limits != self.size.ports.limits {
            for id in [Id::ZMin, Id::ZMax] {
                self.values[id as usize] = vec![id.variable().default; ports.limits];
            }
        }
        self.size.ports = ports;
        Some(self)
    }

    /// The inputs that the FMU has besides `y` and `hold`.
    pub fn ports(&self) -> Ports {
        self.size.ports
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
        codec::to_bytes(&self.to_numbers())
    }

    /// The GUID of an FMU with these start values. The library accepts no other.
    pub fn guid(&self) -> String {
        let hex = format!(
            "{:032x}",
            codec::hash(&[env!("CARGO_PKG_VERSION").as_bytes(), &self.to_bytes()].concat())
        );
        format!(
            "{{{}-{}-{}-{}-{}}}",
            &hex[..8],
            &hex[8..12],
            &hex[12..16],
            &hex[16..20],
            &hex[20..]
        )
    }

    /// The size, then the value reference and value of each parameter that is not at its default.
    /// Ports, if there are any, come first, under negative references. A later release with more
    /// parameters therefore reads and writes the same numbers.
    pub(crate) fn to_numbers(&self) -> Vec<f64> {
        let all =
            VARIABLES.iter().flat_map(|variable| self.scalars(variable).zip(self.values(variable)));
        let changed =
            all.filter(|(scalar, value)| value.to_bits() != scalar.variable.default.to_bits());
        let pairs = changed.flat_map(|(scalar, value)| [f64::from(scalar.reference()), *value]);
        let Ports { limits, disturbances, measured_theta } = self.size.ports;
        let ports =
            [[-1.0, limits as f64], [-2.0, disturbances as f64], [-3.0, measured_theta.into()]];
        let ports = ports.into_iter().filter(|[_, count]| *count > 0.0).flatten();
        [self.size.n as f64, self.size.max_vertices as f64]
            .into_iter()
            .chain(ports)
            .chain(pairs)
            .collect()
    }

    pub(crate) fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let ([[n, max_vertices], pairs @ ..], []) = numbers.as_chunks() else { return None };
        let mut parameters = Self::new(*n as usize, *max_vertices as usize)?;
        for &[reference, value] in pairs {
            let mut ports = parameters.ports();
            match reference {
                -1.0 => ports.limits = value as usize,
                -2.0 => ports.disturbances = value as usize,
                -3.0 => ports.measured_theta = value != 0.0,
                _ => *parameters.get_mut(parameters.size.resolve(reference as u32)?)? = value,
            }
            parameters = parameters.with_ports(ports)?;
        }
        Some(parameters)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::from_numbers(&codec::from_bytes(bytes)?)
    }

    /// The value of a parameter's scalar.
    pub(crate) fn get(&self, scalar: Scalar) -> f64 {
        self.values(scalar.variable)[self.size.offset(scalar)]
    }

    /// `None` if the scalar is no parameter.
    pub(crate) fn get_mut(&mut self, scalar: Scalar) -> Option<&mut f64> {
        let offset = self.size.offset(scalar);
        self.values_mut(scalar.variable).get_mut(offset)
    }

    /// The value of a scalar parameter.
    #[doc(hidden)]
    #[inline]
    pub fn number(&self, id: Id) -> f64 {
        self.values[id as usize][0]
    }

    pub(crate) fn design(&self) -> DesignKind {
        match self.number(Id::Design) {
            2.0 => DesignKind::Paper,
            3.0 => DesignKind::Manual,
            _ => DesignKind::Direct,
        }
    }

    #[doc(hidden)]
    pub fn estimator(&self) -> EstimatorKind {
        match self.number(Id::Estimator) {
            2.0 => EstimatorKind::Filters,
            3.0 => EstimatorKind::Raw,
            4.0 => EstimatorKind::Adaptive,
            5.0 => EstimatorKind::Auto,
            _ => EstimatorKind::Observer,
        }
    }

    /// The constants of a learning estimator.
    pub(crate) fn tuning(&self) -> &'static Tuning {
        self.trial.unwrap_or(if self.estimator() == EstimatorKind::Auto {
            &AUTO
        } else {
            &ADAPTIVE
        })
    }

    #[doc(hidden)]
    pub fn limit_includes_dither(&self) -> bool {
        self.number(Id::LimitIncludesDither) != 0.0
    }

    pub(crate) fn vector(&self, id: Id) -> Vector {
        Vector::from_column_slice(self.values(id.variable()))
    }

    /// A matrix parameter, or one of its vertices.
    pub(crate) fn matrix(&self, id: Id, vertex: usize) -> Matrix {
        let n = self.size.n;
        Matrix::from_row_slice(n, n, &self.values(id.variable())[vertex * n * n..][..n * n])
    }

    /// The vertices in use.
    pub(crate) fn vertices(&self) -> Vec<Matrix> {
        (0..self.number(Id::NVertices) as usize).map(|vertex| self.matrix(Id::H, vertex)).collect()
    }

    #[doc(hidden)]
    pub fn has_polytope(&self) -> bool {
        self.number(Id::NVertices) != 0.0
    }

    /// The Hessians that valid, complete parameters stand for. Where there are none, the one that `auto`
    /// starts from stands in, until the response has given it a size: every amplitude costs the same.
    pub(crate) fn polytope(&self) -> Polytope {
        if !self.has_polytope() {
            let sign = if self.number(Id::Seek) == 2.0 { -1.0 } else { 1.0 };
            let curvatures = self.vector(Id::Amplitude).map(|a| sign / (a * a));
            return Polytope::new(&[Matrix::from_diagonal(&curvatures)], 0.0, 0.0);
        }
        Polytope::new(
            &self.vertices(),
            self.number(Id::HessianSpread),
            self.number(Id::HessianTolerance),
        )
    }
}

#[doc(hidden)]
impl Index<Id> for Parameters {
    type Output = [f64];

    fn index(&self, id: Id) -> &[f64] {
        &self.values[id as usize]
    }
}

#[doc(hidden)]
impl IndexMut<Id> for Parameters {
    fn index_mut(&mut self, id: Id) -> &mut [f64] {
        &mut self.values[id as usize]
    }
}
