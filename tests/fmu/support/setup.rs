//! Start values for a test.

use esfmu_fmu::fmi2::{fmi2CoSimulation, fmi2Warning};
use esfmu_fmu::{Parameters, Variable};

use super::{Fmu, Matrix, h0, matrix};

#[derive(Clone, Debug)]
pub struct Setup(pub Parameters);

impl Setup {
    pub fn new(vertices: &[Matrix], limits: &[f64]) -> Self {
        let mut parameters = Parameters::new(limits.len(), vertices.len().max(8)).unwrap();
        let entries = vertices.iter().flat_map(|vertex| vertex.transpose().data.as_vec().clone());
        let slots = parameters.values_mut(Variable::named("H").unwrap());
        slots.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry);
        Self(parameters).with("nVertices", vertices.len() as f64).with_all("uMax", limits)
    }

    /// The paper's example.
    pub fn paper() -> Self {
        Self::new(&[h0() * 0.9, h0() * 1.1], &[2.0, 2.0])
            .with_all("omega", &[50.0, 70.0])
            .with_all("theta0", &[2.5, 6.0])
    }

    /// One of `tests/cases/design`.
    pub fn case(name: &str) -> Self {
        let path = format!("{}/tests/cases/design/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let case: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let hessians: Vec<Vec<Vec<f64>>> =
            serde_json::from_value(case["hessians"].clone()).unwrap();
        let limits: Vec<f64> = serde_json::from_value(case["uMax"].clone()).unwrap();
        let vertices: Vec<_> = hessians.iter().map(|rows| matrix(&rows.concat())).collect();
        Self::new(&vertices, &limits).with("eta", case["eta"].as_f64().unwrap())
    }

    /// Sets every element of a parameter.
    pub fn with(mut self, name: &str, value: f64) -> Self {
        self.0.values_mut(Variable::named(name).unwrap()).fill(value);
        self
    }

    pub fn with_all(mut self, name: &str, values: &[f64]) -> Self {
        self.0.values_mut(Variable::named(name).unwrap()).copy_from_slice(values);
        self
    }

    /// The adaptive estimator, with so many `z` and `w`, and with or without `thetaMeasured`.
    pub fn with_ports(self, limits: usize, disturbances: usize, measured_theta: bool) -> Self {
        let mut ports = self.0.ports();
        (ports.limits, ports.disturbances, ports.measured_theta) =
            (limits, disturbances, measured_theta);
        Self(self.0.with_ports(ports).unwrap()).with("estimator", 4.0)
    }

    /// `auto`, which is told only the sign of the Hessians.
    pub fn untold(self) -> Self {
        let seek = if self.values("H")[0] > 0.0 { 1.0 } else { 2.0 };
        let bare = self.with("H", 0.0).with("nVertices", 0.0).with("eta", 0.0);
        bare.with("estimator", 5.0).with("seek", seek)
    }

    /// With the user's gain.
    pub fn with_gain(self, gain: &Matrix) -> Self {
        self.with("design", 3.0).with_all("manualK", gain.transpose().as_slice())
    }

    pub fn values(&self, name: &str) -> &[f64] {
        self.0.values(Variable::named(name).unwrap())
    }

    /// The vertices as entered.
    pub fn entered(&self) -> Vec<Matrix> {
        let all = self.values("H").chunks(self.0.n().pow(2)).map(matrix);
        all.take(self.values("nVertices")[0] as usize).collect()
    }

    /// The vertices with the spread.
    pub fn vertices(&self) -> Vec<Matrix> {
        let spread = self.values("hessianSpread")[0];
        self.entered()
            .iter()
            .flat_map(|vertex| [vertex * (1.0 - spread), vertex * (1.0 + spread)])
            .collect()
    }

    pub fn instantiate(&self) -> Fmu {
        Fmu::new(&self.0, fmi2CoSimulation)
    }

    /// An initialized co-simulation instance.
    pub fn start(&self) -> Fmu {
        let fmu = self.instantiate();
        assert!(fmu.initialize(0.0) <= fmi2Warning, "{:?}", fmu.errors());
        fmu
    }
}
