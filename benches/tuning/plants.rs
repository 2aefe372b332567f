//! The example plants of `examples/plants` as differential equations, which run much faster than their FMUs.
//!
//! The first seed starts where the example does. The others start elsewhere on the same hill, some not at rest.

use std::sync::OnceLock;

use crate::cases::Rig;
use crate::maps::hessian;
use crate::support::random::Random;
use crate::support::{Matrix, Vector};

pub struct Model {
    pub name: &'static str,
    /// For each input: its bounds, its start, and a point near its optimum.
    inputs: &'static [[f64; 4]],
    /// Near rest at the start.
    states: &'static [f64],
    tau: f64,
    /// The integrator's steps in one of τ/20.
    substeps: usize,
    noise: f64,
    /// Writes the derivatives of the states, and gives the output, which has a maximum.
    equations: fn(&[f64], &[f64], &mut [f64]) -> f64,
}

const MOST_STATES: usize = 38;
const PLAIN: Model = Model {
    name: "",
    inputs: &[],
    states: &[],
    tau: 1.0,
    substeps: 1,
    noise: 0.0,
    equations: chemostat,
};

pub const PLANTS: [Model; 9] = [
    Model {
        name: "WilliamsOtto",
        inputs: &[[3.0, 7.0, 6.9, 4.79], [70.0, 100.0, 83.0, 89.7]],
        states: &[0.079, 0.552, 0.016, 0.216, 0.042, 0.094],
        tau: 318.2,
        substeps: 3,
        equations: reactor,
        ..PLAIN
    },
    Model {
        name: "Chemostat",
        inputs: &[[0.05, 1.0, 0.6, 0.86]],
        states: &[0.97, 0.03],
        tau: 4186.0,
        substeps: 4,
        ..PLAIN
    },
    Model {
        name: "Brake",
        inputs: &[[0.01, 0.5, 0.05, 0.17]],
        states: &[0.05, 1062.7, 1062.7],
        tau: 0.03773,
        equations: brake,
        ..PLAIN
    },
    Model {
        name: "WindFarm",
        inputs: &[[-30.0, 30.0, 0.0, 23.3], [-30.0, 30.0, 0.0, 25.7]],
        states: &[0.0; 38],
        tau: 220.0,
        substeps: 2,
        equations: wind_farm,
        ..PLAIN
    },
    Model {
        name: "GasLift",
        inputs: &[[0.5, 8.0, 5.0, 1.39], [0.5, 8.0, 5.0, 1.3], [0.5, 8.0, 5.0, 1.62]],
        states: &[3416.0, 822.0, 2796.0, 3407.0, 811.0, 2583.0, 3403.0, 801.0, 2691.0],
        tau: 542.1,
        substeps: 3,
        equations: gas_lift,
        ..PLAIN
    },
    Model {
        name: "Boost",
        inputs: &[[0.3, 0.8, 0.65, 0.467]],
        states: &[19.42, 8.16],
        tau: 0.002804,
        noise: 1.0,
        equations: boost,
        ..PLAIN
    },
    Model {
        name: "Photovoltaic",
        inputs: &[[200.0, 370.0, 250.0, 321.0]],
        states: &[250.0],
        tau: 0.005,
        equations: string,
        ..PLAIN
    },
    Model {
        name: "WindTurbine",
        inputs: &[[-4.0, 12.0, 6.0, 1.0], [4.0, 11.0, 5.5, 7.6]],
        states: &[6.0, 5.5, 590.5],
        tau: 4.0,
        equations: turbine,
        ..PLAIN
    },
    Model {
        name: "Bioreactor",
        inputs: &[[0.05, 0.35, 0.15, 0.28], [30.0, 42.0, 33.0, 37.0]],
        states: &[4.4, 1.2, 33.0],
        tau: 15000.0,
        equations: bioreactor,
        ..PLAIN
    },
];

fn reactor(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let (flow, kelvin) = (1.8275 + u[0], 273.15 + u[1]);
    let first = x[0] * x[1] * 1.6599e6 * (-6666.7 / kelvin).exp();
    let second = x[1] * x[2] * 7.2117e8 * (-8333.3 / kelvin).exp();
    let third = x[2] * x[5] * 2.6745e12 * (-11111.0 / kelvin).exp();
    let made = [
        1.8275 / 2105.2 - first,
        u[0] / 2105.2 - first - second,
        2.0 * (first - second) - third,
        2.0 * second,
        1.5 * third,
        second - third / 2.0,
    ];
    (0..6).for_each(|k| dx[k] = made[k] - flow / 2105.2 * x[k]);
    flow * (1143.38 * x[5] + 25.92 * x[3]) - 76.23 * 1.8275 - 114.34 * u[0]
}

fn chemostat(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let growth = x[0] * x[1] / (x[1].abs() + 0.02);
    (dx[0], dx[1]) = ((growth - u[0] * x[0]) / 3600.0, (u[0] * (1.0 - x[1]) - growth) / 3600.0);
    u[0] * x[0]
}

fn brake(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let friction = 1.2801 * (1.0 - (-23.99 * x[0]).exp()) - 0.52 * x[0];
    dx[0] = (x[1] - 1177.2 * friction) / 125.0 - 0.3924 * friction * (1.0 - x[0]);
    (dx[1], dx[2]) = (100.0 * (x[2] + 6250.0 * (u[0] - x[0]) - x[1]), 1e5 * (u[0] - x[0]));
    friction
}

fn wind_farm(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    (0..2).for_each(|k| dx[k] = (u[k].to_radians() - x[k]) / 5.0);
    for (first, angle, rows) in [(2, x[0], 1.0), (14, x[0], 2.0), (26, x[1], 1.0)] {
        let ((sine, cosine), width) = (angle.sin_cos(), (0.25f64 + 0.154 * rows).powi(2));
        let aside = rows * (0.05 + 2.8 * sine * cosine * cosine / (1.0 + 0.7 * rows));
        let mut deficit = 0.72 * (1.0 - (1.0 - 0.1 * cosine / width).sqrt());
        deficit *= (-0.5 * aside * aside / (0.0625 + width)).exp();
        for k in first..first + 12 {
            dx[k] = 12.0 / (110.0 * rows) * (std::mem::replace(&mut deficit, x[k]) - x[k]);
        }
    }
    let [first, second] = [x[0], x[1]].map(|angle| angle.cos().powf(1.88));
    1700.0 * (first + (1.0 - x[13]).powi(3) * second + (1.0 - x[25].hypot(x[37])).powi(3))
}

fn gas_lift(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let wells = [[800.0, 160e5, 0.108], [820.0, 155e5, 0.115], [805.0, 155e5, 0.102]];
    let well = |(k, [density, reservoir, ratio]): (usize, [f64; 3])| {
        let (annulus, gas, oil) = (5859.4997 * x[3 * k], x[3 * k + 1], x[3 * k + 2]);
        let head = 126788.5 * gas / (22.998 - oil / density) - 284.37255 * (gas + oil);
        let mixture = (gas + oil) / (oil / density + 126788.5 * gas / head);
        let outflow = 0.002 * (mixture * (head - 2e6)).max(1e-9).sqrt();
        let produced = outflow * oil / (gas + oil);
        let valve = head + 568.7451 * (gas + oil - 5.7495 * density).max(0.0);
        let valve = valve + 285252.92 * outflow / mixture;
        let lift = 1e-4 * (annulus * (annulus - valve) / 125125.7).max(1e-9).sqrt();
        let inflow =
            3.5e-6 * (reservoir - valve - 4905.0 * density - 95084.307 * produced / density);
        let rates = [u[k] - lift, lift + ratio * inflow + produced - outflow, inflow - produced];
        dx[3 * k..][..3].copy_from_slice(&rates);
        produced - 0.3 * u[k]
    };
    wells.into_iter().enumerate().map(well).sum()
}

fn boost(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let diode = 9.825e-8 * (x[0] / 1.8036).exp();
    let current = 8.214 - diode - x[0] / 415.405;
    let voltage = x[0] - 0.221 * current;
    dx[0] = (current - x[1]) / 470e-6 / (1.0 + 0.221 / 415.405 + 0.221 * diode / 1.8036);
    dx[1] = 1000.0 * (voltage - 0.1 * x[1] - 48.0 * (1.0 - u[0]));
    voltage * current
}

fn string(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    dx[0] = (u[0] - x[0]) / 0.005;
    x[0] * (7.2 - 9.0 * ((x[0] - 380.0) / 18.5).exp() - x[0] / 3000.0)
}

fn turbine(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let share = x[1] / (8.5 - 0.2 * x[0]);
    let lift = 0.52 * share.powi(3) * (3.0 - 3.0 * share - ((x[0] - 1.0) / 9.0).powi(2)).exp();
    let power = 2244.4 * (lift - 1e-4 * x[1].powi(3));
    dx[0] = (u[0] - x[0]) / 0.4;
    dx[1] = (power * 40.0 / (9.0 * x[1]) - x[2]) / 1350.0 - 1.2 * (x[1] - u[1]);
    dx[2] = 486.0 * (x[1] - u[1]);
    power
}

fn bioreactor(u: &[f64], x: &[f64], dx: &mut [f64]) -> f64 {
    let warmth = (-((x[2] - 37.0) / 10.0).powi(2)).exp();
    let growth = 0.5 * warmth * x[1] / (2.0 + x[1] + x[1] * x[1] / 100.0);
    dx[0] = (growth - u[0]) * x[0] / 3600.0;
    dx[1] = (u[0] * (10.0 - x[1]) - 2.0 * growth * x[0]) / 3600.0;
    dx[2] = (u[1] - x[2]) / 1200.0;
    u[0] * x[0]
}

impl Model {
    fn column(&self, k: usize) -> Vector {
        Vector::from_iterator(self.inputs.len(), self.inputs.iter().map(|input| input[k]))
    }

    /// A step of τ/20 by the midpoint rule. Gives the output at its end.
    fn advance(&self, u: &[f64], x: &mut [f64]) -> f64 {
        let h = self.tau / 20.0 / self.substeps as f64;
        let [mut slope, mut middle] = [[0.0; MOST_STATES]; 2];
        for _ in 0..self.substeps {
            (self.equations)(u, x, &mut slope);
            (0..x.len()).for_each(|k| middle[k] = x[k] + 0.5 * h * slope[k]);
            (self.equations)(u, &middle, &mut slope);
            (0..x.len()).for_each(|k| x[k] += h * slope[k]);
        }
        (self.equations)(u, x, &mut slope)
    }

    /// The states and the output at rest.
    fn rest(&self, u: &Vector) -> (Vec<f64>, f64) {
        let mut x = self.states.to_vec();
        let y = (0..800).fold(0.0, |_, _| self.advance(u.as_slice(), &mut x));
        (x, y)
    }

    /// The optimum by Newton's method, with its output and its Hessian.
    fn optimum(&self) -> (Vector, f64, Matrix) {
        let (steady, steps) =
            (|u: &Vector| self.rest(u).1, (self.column(1) - self.column(0)) / 500.0);
        let mut best = self.column(3);
        let curvature = hessian(steady, &best, &steps);
        for _ in 0..6 {
            let along = |i: usize| Vector::from_fn(best.len(), |j, _| steps[i] * f64::from(i == j));
            let slope = |i, _| {
                (steady(&(&best + along(i))) - steady(&(&best - along(i)))) / (2.0 * steps[i])
            };
            best -=
                curvature.clone().lu().solve(&Vector::from_fn(best.len(), slope)).expect("a peak");
        }
        (best.clone(), steady(&best), hessian(steady, &best, &steps))
    }
}

pub fn rig(k: usize, seed: u64) -> Rig {
    static OPTIMA: [OnceLock<(Vector, f64, Matrix)>; PLANTS.len()] = [const { OnceLock::new() }; _];
    let (model, mut random) = (&PLANTS[k], Random::new(seed));
    let (best, most, hessian) = OPTIMA[k].get_or_init(|| model.optimum());
    let (bounds, mut start) = ([0, 1].map(|k| model.column(k)), model.column(2));
    if seed > 0 {
        let shares = random.vector(start.len(), |random| random.between(0.6, 1.05));
        start = (best + (start - best).component_mul(&shares)).sup(&bounds[0]).inf(&bounds[1]);
    }
    let (mut x, first) = model.rest(&start);
    if seed % 4 == 3 {
        // The plant has not come to rest: it was held a tenth of the way further back.
        x = model.rest(&(best + (&start - best) * 1.1)).0;
    }
    let plant = move |theta: &Vector| {
        let y = model.advance(theta.as_slice(), &mut x);
        [(most - y) / (most - first), y + model.noise * random.normal()]
    };
    Rig {
        rate: (&bounds[1] - &bounds[0]) / (10.0 * model.tau),
        bounds,
        start,
        tau: model.tau,
        step: model.tau / 20.0,
        horizon: 300.0,
        hessian: hessian.clone(),
        plant: Box::new(plant),
    }
}
