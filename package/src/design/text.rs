//! A design as plain text. It is ASCII, for any console.

use std::fmt::{self, Display, Formatter};

use esfmu_fmu::unstable::{Corner, EstimatorKind, Id};
use nalgebra::Complex;

use super::summary::Summary;
use crate::config::is_auto;
use crate::number::{duration, short, time_unit};

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, &Vec::from_iter((1..=self.parameters.n()).map(|i| format!("theta[{i}]"))))
    }
}

impl Summary {
    /// The text, with the plant's `names` for the inputs.
    pub(crate) fn text(&self, names: &[String]) -> String {
        fmt::from_fn(|f| self.write(f, names)).to_string()
    }

    fn write(&self, f: &mut Formatter<'_>, names: &[String]) -> fmt::Result {
        let (parameters, calculated, n) = (self.complete(), &self.calculated, names.len());
        let word = |id: Id| id.variable().words[parameters.number(id) as usize - 1];
        let goal = if self.sign() > 0.0 { "minimum" } else { "maximum" };
        let inputs = if n == 1 { "input" } else { "inputs" };
        let has_region = calculated.decay_rate > 0.0;
        if parameters.has_polytope() {
            writeln!(
                f,
                "Seeking a {goal} over {n} {inputs}, with the {} design.",
                word(Id::Design)
            )?;
            self.write_gain(f)?;
        } else {
            writeln!(f, "Seeking a {goal} over {n} {inputs}, with no Hessian given.")?;
            writeln!(
                f,
                "There is no gain or certificate before the run. The controller learns the Hessian,"
            )?;
            writeln!(f, "designs the gain and checks it as it runs: see KUsed and certifiedNow.")?;
        }

        writeln!(f, "\nInputs")?;
        let columns = [
            has_region.then_some((Id::Reach, calculated.reach.as_slice())),
            is_auto(parameters).then_some((Id::Theta0, &parameters[Id::Theta0])),
            Some((Id::UMax, &parameters[Id::UMax])),
            Some((Id::Amplitude, &parameters[Id::Amplitude])),
            Some((Id::OmegaUsed, calculated.omega.as_slice())),
        ];
        let columns = Vec::from_iter(columns.into_iter().flatten());
        let heading = [""].into_iter().chain(columns.iter().map(|(id, _)| id.variable().name));
        let row = |i: usize| {
            let cells = columns.iter().map(|(_, values)| short(values[i]));
            [names[i].clone()].into_iter().chain(cells).collect()
        };
        table(f, [heading.map(str::to_owned).collect()].into_iter().chain((0..n).map(row)))?;

        writeln!(f)?;
        if has_region {
            writeln!(
                f,
                "reach is how far from the optimum an input may start, in its own units, with the"
            )?;
            writeln!(
                f,
                "others at theirs, and be in the certified region (logVolume {}).",
                short(calculated.log_volume)
            )?;
        }
        write!(f, "Frequencies are in rad/s. Estimator: {}", word(Id::Estimator))?;
        if matches!(parameters.estimator(), EstimatorKind::Observer | EstimatorKind::Filters) {
            let [high, low] = [calculated.high_pass, calculated.low_pass].map(short);
            write!(f, ", highPass {high}, lowPass {low}")?;
        }
        let (step, stop) = (short(self.experiment.step), short(self.experiment.stop));
        let long = if time_unit(self.experiment.stop).1 > 1.0 {
            format!(" ({})", duration(self.experiment.stop, 2))
        } else {
            String::new()
        };
        writeln!(f, ".\nSimulate with a step of {step} s, for about {stop} s{long}.")
    }

    /// The certificate, the gain and the poles of a design for a polytope.
    fn write_gain(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (parameters, calculated) = (self.complete(), &self.calculated);
        let (eta, rate) = (short(parameters.number(Id::Eta)), short(calculated.decay_rate));
        if calculated.certified {
            writeln!(
                f,
                "Certified: the averaged loop has a decay rate of at least {rate} per second."
            )?;
        } else if calculated.decay_rate > 0.0 {
            writeln!(
                f,
                "NOT certified at eta = {eta}: the decay rate proven is {rate} per second."
            )?;
        } else {
            writeln!(f, "NOT certified: no decay rate could be proven for this gain.")?;
        }
        if is_auto(parameters) {
            writeln!(
                f,
                "This is the first gain. It stays while the plant agrees with the Hessians."
            )?;
        }

        writeln!(f, "\nGain K")?;
        table(f, calculated.gain.row_iter().map(|row| row.iter().copied().map(short).collect()))?;

        writeln!(f, "\nPoles of the averaged loop, in 1/s")?;
        table(f, self.poles.iter().map(pole_row))
    }
}

/// All poles of a corner, or the two extremes where they would not fit on a line.
fn pole_row((corner, poles): &(Corner, Vec<Complex<f64>>)) -> Vec<String> {
    let name = match corner.scale {
        1.0 => format!("H{}", corner.vertex),
        scale => format!("{} H{}", short(scale), corner.vertex),
    };
    let cells = match &poles[..] {
        [slowest, _, _, _, .., fastest] => vec![pole(slowest), "to".to_owned(), pole(fastest)],
        poles => poles.iter().map(pole).collect(),
    };
    [vec![name], cells].concat()
}

fn pole(pole: &Complex<f64>) -> String {
    if pole.im.abs() <= 1e-4 * pole.re.abs() {
        return short(pole.re);
    }
    format!("{}{}{}j", short(pole.re), if pole.im > 0.0 { "+" } else { "" }, short(pole.im))
}

/// Indented, with each column aligned on the right.
fn table(f: &mut Formatter<'_>, rows: impl Iterator<Item = Vec<String>>) -> fmt::Result {
    let rows = Vec::from_iter(rows);
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    for row in &rows {
        for (column, cell) in row.iter().enumerate() {
            write!(f, "  {cell:>0$}", width(column))?;
        }
        writeln!(f)?;
    }
    Ok(())
}
