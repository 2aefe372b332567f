//! What a master needs from an FMI 2.0 modelDescription.xml.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::archive::Archive;
use super::xml::{self, Element};

/// The model description of an FMI 2.0 co-simulation FMU.
#[derive(Debug, Default)]
pub struct Description {
    pub model_name: String,
    pub(super) guid: String,
    pub(super) model_identifier: String,
    pub(super) log_categories: Vec<String>,
    pub(super) tolerance: Option<f64>,
    pub(super) start_time: Option<f64>,
    pub(super) once_per_process: bool,
    /// The preferred step of an FMU that needs a constant one. Some take only whole multiples of
    /// it, as Simulink's exports do: see `Plant::fixed_step`.
    pub fixed_step: Option<f64>,
    pub variables: Vec<Variable>,
}

/// A scalar variable. What its declared type says is filled in.
#[derive(Clone, Debug, Default)]
pub struct Variable {
    pub name: String,
    pub reference: u32,
    pub causality: Causality,
    /// A parameter that may change during a run.
    pub tunable: bool,
    pub kind: Kind,
    /// As written in the file. Only a variable that has one can be set.
    pub start: Option<String>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub unit: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Causality {
    Input,
    Output,
    Parameter,
    /// A local or calculated variable, or time.
    #[default]
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Real,
    Integer,
    Boolean,
    String,
    /// With the name and value of each item.
    Enumeration(Vec<(String, i32)>),
}

impl Description {
    /// Reads an FMU's description without unpacking it. It needs no binary for this platform.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || Self::parse(&Archive::open(path)?.model_description()?);
        read().with_context(|| format!("cannot use {}", path.display()))
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let mut parser = Parser::default();
        xml::walk(bytes, |path, element| parser.visit(path, element))?;
        let Parser { mut description, model_exchange, variable_step, .. } = parser;
        if description.model_identifier.is_empty() {
            let offered = if model_exchange { "only Model Exchange" } else { "no interface" };
            bail!("it offers {offered}, and esfmu needs co-simulation; {EXPORT_AGAIN}");
        }
        description.fixed_step.take_if(|step| variable_step || !step.is_normal() || *step < 0.0);
        description.share_limits();
        Ok(description)
    }

    /// Aliases are one variable, so the limits of each hold for all.
    fn share_limits(&mut self) {
        let mut limits = HashMap::new();
        for variable in self.variables.iter().filter(|variable| variable.kind == Kind::Real) {
            let (min, max) = limits.entry(variable.reference).or_insert((None, None));
            *min = variable.min.into_iter().chain(*min).reduce(f64::max);
            *max = variable.max.into_iter().chain(*max).reduce(f64::min);
        }
        for variable in self.variables.iter_mut().filter(|variable| variable.kind == Kind::Real) {
            (variable.min, variable.max) = limits[&variable.reference];
        }
    }
}

const EXPORT_AGAIN: &str = "export the plant as an FMI 2.0 co-simulation FMU";

#[derive(Default)]
struct Parser {
    description: Description,
    model_exchange: bool,
    variable_step: bool,
    /// What each declared type lends to its variables, and the name of the one being read.
    types: HashMap<String, Variable>,
    open_type: String,
    /// The variable being read is a constant, whose start value cannot be changed.
    constant: bool,
}

impl Parser {
    fn visit(&mut self, path: &[&str], element: &Element) -> Result<()> {
        let description = &mut self.description;
        let text = |key| element.text(key).unwrap_or_default();
        match *path {
            [] => {
                let version = element.text("fmiVersion");
                let version = version.context("its modelDescription.xml has no fmiVersion")?;
                ensure!(
                    version.trim().split('.').next() == Some("2"),
                    "it is an FMI {version} FMU, and esfmu loads FMI 2.0; {EXPORT_AGAIN}"
                );
                (description.model_name, description.guid) = (text("modelName"), text("guid"));
            }
            ["ModelExchange"] => self.model_exchange = true,
            ["CoSimulation"] => {
                description.model_identifier = text("modelIdentifier");
                let flag = |key| matches!(text(key).trim(), "true" | "1");
                self.variable_step = flag("canHandleVariableCommunicationStepSize");
                description.once_per_process = flag("canBeInstantiatedOnlyOncePerProcess");
            }
            ["DefaultExperiment"] => {
                description.start_time =
                    element.parsed("startTime").filter(|t: &f64| t.is_finite());
                description.fixed_step = element.parsed("stepSize");
                description.tolerance = element.parsed("tolerance").filter(|&value| value > 0.0);
            }
            ["LogCategories", "Category"] => description.log_categories.push(text("name")),
            ["TypeDefinitions", "SimpleType"] => self.open_type = text("name"),
            ["TypeDefinitions", "SimpleType", tag] => {
                let declared = self.types.entry(self.open_type.clone()).or_default();
                declared.read_type(tag, element, None);
            }
            ["TypeDefinitions", "SimpleType", "Enumeration", "Item"] => {
                let kind = self.types.get_mut(&self.open_type).map(|declared| &mut declared.kind);
                if let Some(Kind::Enumeration(items)) = kind {
                    let value = element.parsed("value").unwrap_or(items.len() as i32 + 1);
                    items.push((text("name"), value));
                }
            }
            ["ModelVariables", "ScalarVariable"] => {
                self.constant = text("variability") == "constant";
                description.variables.push(Variable::declared_by(element)?);
            }
            ["ModelVariables", "ScalarVariable", tag] if tag != "Annotations" => {
                if let Some(variable) = description.variables.last_mut() {
                    variable.read_type(tag, element, self.types.get(&text("declaredType")));
                    variable.start = element.text("start").filter(|_| !self.constant);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Variable {
    fn declared_by(element: &Element) -> Result<Self> {
        let name = element.text("name").unwrap_or_default();
        // Some exporters write references above 2³¹ as negative numbers.
        let reference: i64 = element
            .parsed("valueReference")
            .with_context(|| format!("its variable `{name}` has no valueReference"))?;
        let causality = match element.text("causality").as_deref() {
            Some("input") => Causality::Input,
            Some("output") => Causality::Output,
            Some("parameter") => Causality::Parameter,
            _ => Causality::Other,
        };
        let tunable = causality == Causality::Parameter
            && element.text("variability").as_deref() == Some("tunable");
        Ok(Self { name, reference: reference as u32, causality, tunable, ..Self::default() })
    }

    fn read_type(&mut self, tag: &str, element: &Element, declared: Option<&Variable>) {
        self.kind = match (tag, declared.map(|declared| &declared.kind)) {
            ("Integer", _) => Kind::Integer,
            ("Boolean", _) => Kind::Boolean,
            ("String", _) => Kind::String,
            ("Enumeration", Some(items @ Kind::Enumeration(_))) => items.clone(),
            ("Enumeration", _) => Kind::Enumeration(Vec::new()),
            _ => Kind::Real,
        };
        self.min = element.parsed("min").or(declared.and_then(|declared| declared.min));
        self.max = element.parsed("max").or(declared.and_then(|declared| declared.max));
        let unit = element.text("unit").or_else(|| declared?.unit.clone());
        self.unit = unit.filter(|unit| !unit.is_empty());
    }
}
