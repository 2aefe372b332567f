//! A design as plain text. It is ASCII, for any console.

use std::fmt::{self, Display, Formatter};

use nalgebra::Complex;

use super::summary::{Corner, Summary};
use crate::number::{duration, short, time_unit};

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, &Vec::from_iter((1..=self.parameters.n()).map(|i| format!("theta[{i}]"))))
    }
}

impl Summary {
    /// The text, with the plant's `names` for the inputs.
    pub fn text(&self, names: &[String]) -> String {
        fmt::from_fn(|f| self.write(f, names)).to_string()
    }

    fn write(&self, f: &mut Formatter<'_>, names: &[String]) -> fmt::Result {
        let n = self.parameters.n();
        let one = |name| short(self.values(name)[0]);
        let goal = if self.corners[0].hessian[(0, 0)] > 0.0 { "minimum" } else { "maximum" };
        let inputs = if n == 1 { "input" } else { "inputs" };
        writeln!(
            f,
            "Seeking a {goal} over {n} {inputs}, with the {} design.",
            self.word("design")
        )?;

        let (eta, rate) = (one("eta"), one("decayRate"));
        let has_region = self.values("decayRate")[0] > 0.0;
        if self.values("certified")[0] != 0.0 {
            writeln!(
                f,
                "Certified: the averaged loop has a decay rate of at least {rate} per second."
            )?;
        } else if has_region {
            writeln!(
                f,
                "NOT certified at eta = {eta}: the decay rate proven is {rate} per second."
            )?;
        } else {
            writeln!(f, "NOT certified: no decay rate could be proven for this gain.")?;
        }

        writeln!(f, "\nGain K")?;
        table(f, self.values("K").chunks(n).map(|row| row.iter().copied().map(short).collect()))?;

        writeln!(f, "\nPoles of the averaged loop, in 1/s")?;
        table(f, self.corners.iter().map(pole_row))?;

        writeln!(f, "\nInputs")?;
        let columns = ["reach", "uMax", "amplitude", "omegaUsed"];
        let columns = &columns[usize::from(!has_region)..];
        let heading = [""].iter().chain(columns).map(ToString::to_string).collect();
        let row = |i: usize| {
            let cells = columns.iter().map(|name| short(self.values(name)[i]));
            [names[i].clone()].into_iter().chain(cells).collect()
        };
        table(f, [heading].into_iter().chain((0..n).map(row)))?;

        writeln!(f)?;
        if has_region {
            writeln!(
                f,
                "reach is how far from the optimum an input may start, in its own units, with the"
            )?;
            writeln!(
                f,
                "others at theirs, and be in the certified region (logVolume {}).",
                one("logVolume")
            )?;
        }
        write!(f, "Frequencies are in rad/s. Estimator: {}", self.word("estimator"))?;
        if matches!(self.word("estimator"), "observer" | "filters") {
            write!(f, ", highPass {}, lowPass {}", one("highPassUsed"), one("lowPassUsed"))?;
        }
        let (step, stop) = (short(self.experiment.step), short(self.experiment.stop));
        let long = if time_unit(self.experiment.stop).1 > 1.0 {
            format!(" ({})", duration(self.experiment.stop, 2))
        } else {
            String::new()
        };
        writeln!(f, ".\nSimulate with a step of {step} s, for about {stop} s{long}.")
    }
}

/// All poles of a corner, or the two extremes where they would not fit on a line.
fn pole_row(corner: &Corner) -> Vec<String> {
    let name = match corner.scale {
        1.0 => format!("H{}", corner.vertex),
        scale => format!("{} H{}", short(scale), corner.vertex),
    };
    let cells = match &corner.poles[..] {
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
