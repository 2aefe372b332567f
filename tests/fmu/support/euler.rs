//! The simplest Model Exchange master. It allocates nothing in a step.

use esfmu_fmu::fmi2::*;

use super::Fmu;

pub struct Euler<'a> {
    fmu: &'a Fmu,
    x: Vec<f64>,
    slope: Vec<f64>,
    indicators: Vec<f64>,
    pub events: usize,
    /// The time event that the FMU last asked for. It is up to the caller to honour it.
    pub next_event: f64,
}

impl<'a> Euler<'a> {
    /// Takes over an instance in event mode.
    pub fn new(fmu: &'a Fmu) -> Self {
        let x = vec![0.0; fmu.references("x").len()];
        let indicators = vec![0.0; esfmu_fmu::event_indicators(fmu.references("theta").len())];
        let mut master = Self { fmu, slope: x.clone(), x, indicators, events: 0, next_event: 0.0 };
        master.event();
        master
    }

    /// Handles an event, from event mode.
    pub fn event(&mut self) {
        let (c, mut info) = (self.fmu.c, fmi2EventInfo::default());
        unsafe {
            assert!(fmi2NewDiscreteStates(c, &mut info) <= fmi2Warning);
            assert_eq!(fmi2EnterContinuousTimeMode(c), fmi2OK);
            assert_eq!(fmi2GetContinuousStates(c, self.x.as_mut_ptr(), self.x.len()), fmi2OK);
            assert_eq!(
                fmi2GetEventIndicators(c, self.indicators.as_mut_ptr(), self.indicators.len()),
                fmi2OK
            );
        }
        assert!(self.indicators.iter().all(|&z| z > 0.0), "{:?}", self.indicators);
        self.events += 1;
        assert_eq!(info.nextEventTimeDefined, 1);
        self.next_event = info.nextEventTime;
    }

    /// Handles an event if the present inputs call for one, then integrates by `h` to `time`.
    pub fn step(&mut self, time: f64, h: f64) {
        let (c, nx, mut event, mut stop) = (self.fmu.c, self.x.len(), 0, 0);
        unsafe {
            assert!(fmi2CompletedIntegratorStep(c, 1, &mut event, &mut stop) <= fmi2Warning);
            if event != 0 {
                assert_eq!(fmi2EnterEventMode(c), fmi2OK);
                self.event();
            }
            assert_eq!(fmi2GetDerivatives(c, self.slope.as_mut_ptr(), nx), fmi2OK);
            self.x.iter_mut().zip(&self.slope).for_each(|(x, slope)| *x += h * slope);
            assert_eq!(fmi2SetTime(c, time), fmi2OK);
            assert_eq!(fmi2SetContinuousStates(c, self.x.as_ptr(), nx), fmi2OK);
        }
    }
}
