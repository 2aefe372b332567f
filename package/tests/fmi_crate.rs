//! The `fmi` crate, an importer written by others, loads and runs the packaged FMU.

use std::process::Command;

use fmi::fmi2::import::Fmi2Import;
use fmi::fmi2::instance::{CoSimulation, Common};
use fmi::traits::FmiImport;

#[test]
fn it_imports_the_default_fmu_and_finds_the_papers_optimum() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("esfmu.fmu");
    let mut esfmu = Command::new(env!("CARGO_BIN_EXE_esfmu"));
    assert!(esfmu.args(["package", "-o"]).arg(&path).status().unwrap().success());

    let import: Fmi2Import = fmi::import::from_path(&path).unwrap();
    let variables = &import.model_description().model_variables.variables;
    let reference = |name| variables.iter().find(|v| v.name == name).unwrap().value_reference;
    let y = [reference("y")];
    let outputs = ["theta[1]", "theta[2]", "thetaHat[1]", "thetaHat[2]"].map(reference);

    let mut controller = import.instantiate_cs("controller", false, false).unwrap();
    controller.setup_experiment(None, 0.0, None).unwrap();
    controller.enter_initialization_mode().unwrap();
    controller.exit_initialization_mode().unwrap();
    // As a Jacobi master: y is the map of the theta of one step before.
    let (mut values, mut cost, step) = ([0.0; 4], 0.0, 1e-3);
    for k in 0..3000 {
        controller.get_real(&outputs, &mut values).unwrap();
        controller.set_real(&y, &[cost]).unwrap();
        controller.do_step(f64::from(k) * step, step, true).unwrap();
        let (a, b) = (values[0] - 2.0, values[1] - 4.0);
        cost = 10.0 + 50.0 * a * a + 30.0 * a * b + 10.0 * b * b;
    }
    controller.terminate().unwrap();
    assert!((values[2] - 2.0).hypot(values[3] - 4.0) < 0.1, "{values:?}");
}
