//! The running controller.

use esfmu_fmu::unstable::{self as library, Id};
use esfmu_fmu::{Per, Shape, Type, Variable};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::configuration::Configuration;
use crate::{raised, variable};

/// The co-simulation controller.
#[pyclass(module = "esfmu._native")]
pub struct Seeker(library::Seeker);

#[pymethods]
impl Seeker {
    #[new]
    fn new(py: Python<'_>, configuration: &Configuration) -> PyResult<Self> {
        let started = py.detach(|| library::Seeker::new(&configuration.0.parameters));
        started.map(Self).map_err(PyValueError::new_err)
    }

    /// A number, a list or a list of rows, as the variable's shape is.
    fn get(&mut self, py: Python<'_>, name: &str) -> PyResult<Py<PyAny>> {
        let variable = variable(name)?;
        let values = self.values(variable);
        match (variable.shape, variable.kind) {
            (Shape::Scalar, Type::Boolean) => (values[0] != 0.0).into_py_any(py),
            (Shape::Scalar, Type::Integer) => (values[0] as i32).into_py_any(py),
            (Shape::Scalar, Type::Real) => values[0].into_py_any(py),
            (Shape::Matrix, _) => {
                Vec::from_iter(values.chunks(self.0.start_values().n())).into_py_any(py)
            }
            _ => values.into_py_any(py),
        }
    }

    /// Sets a tunable parameter. One number stands for all its elements.
    fn tune(&mut self, name: &str, mut values: Vec<f64>) -> PyResult<()> {
        let variable = variable(name)?;
        if let [value] = values[..] {
            values.resize(self.count(variable).max(1), value);
        }
        self.check_count(variable, &values)?;
        self.set(variable, &values);
        Ok(())
    }

    /// Takes a sample, moves on by `dt`, and gives theta. A refused step changes nothing.
    fn step(&mut self, y: f64, dt: f64, signals: [Vec<f64>; 3], hold: bool) -> PyResult<Vec<f64>> {
        if !(0.0..f64::INFINITY).contains(&dt) {
            let message = format!("dt is {dt}. Pass the seconds since the last step.");
            return Err(PyValueError::new_err(message));
        }
        let signals = [Id::Z, Id::W, Id::ThetaMeasured].map(Id::variable).into_iter().zip(&signals);
        signals.clone().try_for_each(|(variable, values)| self.check_count(variable, values))?;
        if dt > 0.0 {
            signals.for_each(|(variable, values)| self.set(variable, values));
            self.0.set(Id::Y.at(0), y);
            self.0.set(Id::Hold.at(0), hold.into());
            self.0.step(dt).map_err(PyValueError::new_err)?;
        }
        Ok(self.values(Id::Theta.variable()))
    }

    /// The learnt configuration, as JSON.
    fn learnt(&mut self, py: Python<'_>) -> PyResult<String> {
        let start = self.0.start_values().clone();
        let learnt = py.detach(|| esfmu::unstable::learnt(&start, |scalar| self.0.get(scalar)));
        learnt.map(|learnt| learnt.to_string()).map_err(raised)
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.0.take_warnings()
    }

    fn save(&self) -> (Vec<u8>, Vec<u8>) {
        self.0.save().into()
    }

    #[staticmethod]
    fn restore(start: &[u8], state: &[u8]) -> PyResult<Self> {
        library::Seeker::restore([start, state]).map(Self).map_err(PyValueError::new_err)
    }
}

impl Seeker {
    fn count(&self, variable: &'static Variable) -> usize {
        self.0.start_values().scalars(variable).count()
    }

    fn values(&mut self, variable: &'static Variable) -> Vec<f64> {
        let scalars = self.0.start_values().scalars(variable);
        scalars.map(|scalar| self.0.get(scalar)).collect()
    }

    fn set(&mut self, variable: &'static Variable, values: &[f64]) {
        for (scalar, &value) in self.0.start_values().scalars(variable).zip(values) {
            self.0.set(scalar, value);
        }
    }

    fn check_count(&self, variable: &'static Variable, values: &[f64]) -> PyResult<()> {
        let (name, given, count) = (variable.name, values.len(), self.count(variable));
        if given == count {
            return Ok(());
        }
        let remedy = match variable.per {
            Per::Limit if count == 0 => "Set zMin or zMax in the configuration",
            Per::Disturbance if count == 0 => "Set disturbances in the configuration",
            Per::MeasuredInput if count == 0 => "Set useMeasuredTheta in the configuration",
            _ if variable.tunable => "Give one for each, or one for all",
            _ => "Pass one for each in every step, and NaN for one that is missing",
        };
        let message =
            format!("{name} got {given} value(s), but the controller has {count}. {remedy}.");
        Err(PyValueError::new_err(message))
    }
}
