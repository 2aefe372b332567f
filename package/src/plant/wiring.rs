//! Which of a plant's variables the flags mean.

use anyhow::{Context, Result, anyhow, bail, ensure};
use esfmu_fmu::MAX_SIGNALS;
use esfmu_fmu::Scalar;
use esfmu_fmu::unstable::Id;

use super::args::Args;
use super::cost::Output;
use super::description::{Causality, Description, Kind, Variable};
use super::feed::Feed;
use super::limit::Limit;
use super::listing;
use super::value::Value;
use crate::suggest;

/// How a plant is connected to the controller.
pub struct Wiring {
    /// Real inputs or tunable parameters, in the order of `theta`.
    pub inputs: Vec<Variable>,
    pub output: Output,
    /// From `--input-file`.
    pub feed: Option<Feed>,
    /// From `--set`, in order.
    pub settings: Vec<(Variable, Value)>,
    pub target: Option<f64>,
    /// From `--limit`, `--disturbance` and `--measured`.
    pub limits: Vec<Limit>,
    pub disturbances: Vec<Variable>,
    pub measured: Vec<Variable>,
    /// From `--record`.
    pub recorded: Vec<Variable>,
}

impl Wiring {
    /// Finds the variables that `args` name or leave to be inferred. `n` is the controller's number
    /// of inputs, where that is already known.
    pub fn new(args: &Args, plant: &Description, n: Option<usize>) -> Result<Self> {
        let setting = |text: &String| setting(plant, text).with_context(|| format!("--set {text}"));
        let settings = args.set.iter().map(setting).collect::<Result<Vec<_>>>()?;
        let find = |flag: &'static str, name: &str| OUTPUT.find(plant, name).cloned().context(flag);
        let find_all = |flag, names: &mut dyn Iterator<Item = &str>| {
            names.map(|name| find(flag, name)).collect::<Result<Vec<_>>>()
        };
        let disturbances =
            find_all("--disturbance", &mut args.disturbance.iter().map(String::as_str))?;
        let measured =
            find_all("--measured", &mut Args::names_in(&args.measured, plant).into_iter())?;
        let recorded = find_all("--record", &mut args.record.iter().map(String::as_str))?;
        let limit = |(name, range): &(String, [f64; 2])| {
            Ok(Limit { variable: find("--limit", name)?, range: *range })
        };
        let limits = args.limit.iter().map(limit).collect::<Result<Vec<_>>>()?;
        ensure!(
            limits.len().max(disturbances.len()) <= MAX_SIGNALS,
            "give --limit and --disturbance at most {MAX_SIGNALS} times each"
        );

        let feed = args.input_file.as_deref().map(|path| Feed::read(path, plant)).transpose()?;
        let names = args.input_names_in(plant);
        let mut given = Vec::from_iter(settings.iter().map(|(variable, _)| variable));
        for fed in feed.iter().flat_map(|feed| &feed.variables) {
            let is_driven =
                |name: &&str| named(plant, name).is_some_and(|v| v.address == fed.address);
            ensure!(
                !names.iter().any(is_driven) && given.iter().all(|set| set.address != fed.address),
                "`{}` is in --input-file and also in --inputs or --set; leave it out of one",
                fed.name
            );
            given.push(fed);
        }
        given.extend(&disturbances);
        let inputs = inputs(plant, &names, &given, n)?;
        ensure!(
            measured.is_empty() || measured.len() == inputs.len(),
            "--measured names {} variable(s) for {} input(s); name one for each",
            measured.len(),
            inputs.len()
        );
        let others = Vec::from_iter(
            limits.iter().map(|limit| &limit.variable).chain(&disturbances).chain(&measured),
        );
        let output = match &args.cost {
            Some(text) => Output::parse(text, plant).context("--cost")?,
            None => Output::of(output(plant, args.output.as_deref(), &others)?),
        };
        Ok(Self {
            inputs,
            output,
            feed,
            settings,
            target: args.target,
            limits,
            disturbances,
            measured,
            recorded,
        })
    }

    /// What the controller measures besides y, each after its input there: z, w and thetaMeasured.
    pub fn signals(&self) -> impl Iterator<Item = (Scalar, &Variable)> {
        let at = |id: Id| move |(k, variable)| (id.at(k), variable);
        let limited = self.limits.iter().map(|limit| &limit.variable);
        (limited.enumerate().map(at(Id::Z)))
            .chain(self.disturbances.iter().enumerate().map(at(Id::W)))
            .chain(self.measured.iter().enumerate().map(at(Id::ThetaMeasured)))
    }
}

/// The variables that a flag accepts, and those among them that a message lists.
struct Choice {
    what: &'static str,
    accepts: fn(&Variable) -> bool,
    listed_as: &'static str,
    lists: fn(&Variable) -> bool,
}

const INPUT: Choice = Choice {
    what: "Real input or tunable parameter",
    accepts: |v| v.kind == Kind::Real && (v.causality == Causality::Input || v.tunable),
    listed_as: "Real inputs",
    lists: |v| v.kind == Kind::Real && v.causality == Causality::Input,
};
const OUTPUT: Choice = Choice {
    what: "Real variable",
    accepts: |v| v.kind == Kind::Real,
    listed_as: "Real outputs",
    lists: |v| v.kind == Kind::Real && v.causality == Causality::Output,
};
const SETTING: Choice = Choice {
    what: "parameter, input or start value",
    accepts: |v| v.start.is_some() || (SETTING.lists)(v),
    listed_as: "parameters and inputs",
    lists: |v| matches!(v.causality, Causality::Parameter | Causality::Input),
};

impl Choice {
    fn listed<'a>(&self, plant: &'a Description) -> impl Iterator<Item = &'a Variable> {
        plant.variables.iter().filter(|variable| (self.lists)(variable))
    }

    fn offer(&self, plant: &Description) -> String {
        match listing(self.listed(plant).map(|variable| &variable.name)) {
            Some(names) => format!("The plant's {}: {names}", self.listed_as),
            None => format!("The plant has no {}", self.listed_as),
        }
    }

    fn find<'a>(&self, plant: &'a Description, name: &str) -> Result<&'a Variable> {
        let fault = match named(plant, name) {
            Some(variable) if (self.accepts)(variable) => return Ok(variable),
            Some(_) => format!("`{name}` is not a {}.", self.what),
            None => {
                let accepted = plant.variables.iter().filter(|variable| (self.accepts)(variable));
                match suggest::nearest(name, accepted.map(|variable| variable.name.as_str())) {
                    Some(near) => format!("there is no variable `{name}`; did you mean `{near}`?"),
                    None => format!("there is no variable `{name}`."),
                }
            }
        };
        bail!("{fault} {}", self.offer(plant))
    }
}

fn named<'a>(plant: &'a Description, name: &str) -> Option<&'a Variable> {
    let names = plant.variables.iter().map(|variable| variable.name.as_str());
    suggest::position(name, names).map(|index| &plant.variables[index])
}

fn setting(plant: &Description, text: &str) -> Result<(Variable, Value)> {
    // Both a name and a String value may hold `=`.
    let mut splits = text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let known = splits.clone().find(|(name, _)| named(plant, name).is_some());
    let (name, value) = known.or(splits.next()).unwrap_or((text, ""));
    let variable = SETTING.find(plant, name)?;
    ensure!(
        variable.causality != Causality::Structural,
        "`{name}` is a structural parameter or a constant, which esfmu cannot change; export the plant with that value"
    );
    Ok((variable.clone(), Value::parse(value, variable)?))
}

fn inputs(
    plant: &Description,
    names: &[&str],
    given: &[&Variable],
    n: Option<usize>,
) -> Result<Vec<Variable>> {
    let is_set = |input: &Variable| given.iter().any(|given| given.name == input.name);
    let mut inputs: Vec<Variable> = Vec::new();
    for name in names {
        let input = INPUT.find(plant, name).context("--inputs")?;
        let repeated = inputs.iter().any(|other| other.address == input.address);
        ensure!(!repeated, "--inputs names `{name}` twice, or together with an alias of it");
        ensure!(
            !is_set(input),
            "`{name}` is in both --inputs and --set or --disturbance; leave it out of one"
        );
        inputs.push(input.clone());
    }
    if names.is_empty() {
        inputs.extend(INPUT.listed(plant).filter(|input| !is_set(input)).cloned());
    }
    let (count, offer) = (inputs.len(), INPUT.offer(plant));
    match n {
        _ if count == 0 => bail!(
            "no input is left to drive. {offer}. A tunable parameter can be named in --inputs"
        ),
        Some(n) if count > n && names.is_empty() => {
            bail!("choose {n} of the plant's {count} inputs with --inputs. {offer}")
        }
        Some(n) if count != n => bail!(
            "the configuration is for {n} input(s), but {count} of the plant's would be driven; \
             give a configuration for {count}, such as `esfmu identify` writes. {offer}"
        ),
        _ => Ok(inputs),
    }
}

/// By default that is the only Real output which is not among the `others` that are measured.
fn output<'a>(
    plant: &'a Description,
    name: Option<&str>,
    others: &[&Variable],
) -> Result<&'a Variable> {
    let is_free = |output: &&Variable| others.iter().all(|other| other.name != output.name);
    match (name, OUTPUT.listed(plant).filter(is_free).collect::<Vec<_>>().as_slice()) {
        (Some(name), _) => OUTPUT.find(plant, name).context("--output"),
        (None, [only]) => Ok(only),
        (None, _) => Err(anyhow!(
            "name the cost with --output, or give a formula with --cost. {}",
            OUTPUT.offer(plant)
        )),
    }
}
