//! Makes a configuration agree with how the plant is wired.

use anyhow::{Result, ensure};
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{NO_BOUND, Parameters, Ports};

use crate::plant::Wiring;

/// The flags give the FMU its further inputs and their limits. One that the file asks for must be wired.
pub fn agree_on_ports(parameters: Parameters, wiring: Option<&Wiring>) -> Result<Parameters> {
    let (asked, mut ports) = (parameters.ports(), Ports::default());
    if let Some(wiring) = wiring {
        (ports.limits, ports.disturbances, ports.measured_theta) =
            (wiring.limits.len(), wiring.disturbances.len(), !wiring.measured.is_empty());
    }
    for (what, asked, wired, flag) in [
        ("limited output(s)", asked.limits, ports.limits, "--limit NAME=LOW:HIGH for each"),
        ("disturbance(s)", asked.disturbances, ports.disturbances, "--disturbance NAME for each"),
        (
            "set of measured positions",
            asked.measured_theta.into(),
            ports.measured_theta.into(),
            "--measured A,B",
        ),
    ] {
        ensure!(
            wired >= asked,
            "the configuration has {asked} {what}, but {wired} are wired to a plant; give {flag}"
        );
    }
    let mut parameters = parameters.with_ports(ports).expect("the wiring has no more than an FMU");
    for (k, limit) in wiring.iter().flat_map(|wiring| &wiring.limits).enumerate() {
        for (id, end) in [Id::ZMin, Id::ZMax].into_iter().zip(limit.range) {
            parameters[id][k] = end.clamp(-NO_BOUND, NO_BOUND);
        }
    }
    Ok(parameters)
}
