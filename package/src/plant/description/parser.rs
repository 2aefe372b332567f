//! Reads the elements of a modelDescription.xml.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use super::arrays::{self, Dimension};
use super::xml::{self, Element};
use super::{Causality, Description, Kind, Storage, Variable, Version};

const EXPORT_AGAIN: &str = "export the plant as an FMI 2.0 or 3.0 co-simulation FMU";
/// Values pass as doubles, which hold every whole number up to this.
const LARGEST_WHOLE: f64 = (1u64 << 53) as f64;

impl Description {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut parser = Parser::default();
        xml::walk(bytes, |path, element| parser.visit(path, element))?;
        let Parser { mut description, model_exchange, constant_step, declared, .. } = parser;
        ensure!(
            model_exchange || description.model_identifier.is_some(),
            "it offers neither co-simulation nor Model Exchange; {EXPORT_AGAIN}"
        );
        description.fixed_step.take_if(|step| !constant_step || !step.is_normal() || *step < 0.0);
        description.variables = arrays::elements(declared);
        description.share_limits();
        Ok(description)
    }

    /// Aliases are one variable, so the limits of each hold for all.
    fn share_limits(&mut self) {
        let mut limits = HashMap::new();
        for variable in self.variables.iter().filter(|variable| variable.kind == Kind::Real) {
            let (min, max) = limits.entry(variable.address).or_insert((None, None));
            *min = variable.min.into_iter().chain(*min).reduce(f64::max);
            *max = variable.max.into_iter().chain(*max).reduce(f64::min);
        }
        for variable in self.variables.iter_mut().filter(|variable| variable.kind == Kind::Real) {
            (variable.min, variable.max) = limits[&variable.address];
        }
    }
}

#[derive(Default)]
struct Parser {
    description: Description,
    model_exchange: bool,
    constant_step: bool,
    /// What each declared type lends to its variables, and the name of the one being read.
    types: HashMap<String, Variable>,
    open_type: String,
    declared: Vec<(Variable, Vec<Dimension>)>,
    /// The variability of the last variable, as written.
    variability: Option<String>,
}

impl Parser {
    fn visit(&mut self, path: &[&str], element: &Element) -> Result<()> {
        let description = &mut self.description;
        let text = |key| element.text(key).unwrap_or_default();
        match *path {
            [] => {
                let version = element.text("fmiVersion");
                let version = version.context("its modelDescription.xml has no fmiVersion")?;
                (description.version, description.token) = match version.trim().split('.').next() {
                    Some("2") => (Version::Fmi2, text("guid")),
                    Some("3") => (Version::Fmi3, text("instantiationToken")),
                    _ => bail!("it is an FMI {version} FMU; {EXPORT_AGAIN}"),
                };
                description.model_name = text("modelName");
            }
            ["ModelExchange"] => self.model_exchange = true,
            ["CoSimulation"] => {
                description.model_identifier =
                    element.text("modelIdentifier").filter(|name| !name.is_empty());
                let flag = |key| matches!(text(key).trim(), "true" | "1");
                self.constant_step = !flag("canHandleVariableCommunicationStepSize");
                description.once_per_process = flag("canBeInstantiatedOnlyOncePerProcess");
                description.needs_tool = flag("needsExecutionTool");
            }
            ["DefaultExperiment"] => {
                description.start_time =
                    element.parsed("startTime").filter(|t: &f64| t.is_finite());
                description.fixed_step = element.parsed("stepSize");
                description.tolerance = element.parsed("tolerance").filter(|&value| value > 0.0);
            }
            ["LogCategories", "Category"] => description.log_categories.push(text("name")),
            ["TypeDefinitions", ref rest @ ..] => self.visit_type(rest, element),
            ["ModelVariables", ref rest @ ..] => self.visit_variable(rest, element)?,
            _ => {}
        }
        Ok(())
    }

    fn visit_type(&mut self, path: &[&str], element: &Element) {
        let version = self.description.version;
        if let [_] = path {
            self.open_type = element.text("name").unwrap_or_default();
        }
        let declared = self.types.entry(self.open_type.clone()).or_default();
        match (path, &mut declared.kind) {
            ([.., "Item"], Kind::Enumeration(items)) => {
                let value = element.parsed("value").unwrap_or(items.len() as i64 + 1);
                Rc::make_mut(items).push((element.text("name").unwrap_or_default(), value));
            }
            (["SimpleType", tag] | [tag], _) => {
                declared.read_type(version, tag.trim_end_matches("Type"), element, None)
            }
            _ => {}
        }
    }

    /// FMI 2.0 has the type below the variable's element, and in FMI 3.0 they are one.
    fn visit_variable(&mut self, path: &[&str], element: &Element) -> Result<()> {
        let version = self.description.version;
        match *path {
            ["ScalarVariable"] => self.declare(element)?,
            [tag] if type_named(version, tag).is_some() => self.declare(element)?,
            [tag, _] if tag == "ScalarVariable" || type_named(version, tag).is_some() => {}
            _ => return Ok(()),
        }
        let (variable, dimensions) = self.declared.last_mut().expect("the parent has declared it");
        let variability = self.variability.as_deref();
        match *path {
            ["ScalarVariable", tag] | [tag] if type_named(version, tag).is_some() => {
                let declared = element.text("declaredType").and_then(|name| self.types.get(&name));
                variable.read_type(version, tag, element, declared);
                let is_constant = variability == Some("constant");
                // A constant cannot be set, but in FMI 3.0 it may size an array.
                variable.start = element.text("start").filter(|_| !is_constant || tag == "UInt64");
                if is_constant && variable.start.is_some() {
                    variable.causality = Causality::Structural;
                }
                variable.continuous = variable.kind == Kind::Real
                    && variability.is_none_or(|variability| variability == "continuous");
            }
            [_, "Start"] => variable.start = element.text("value"),
            [_, "Dimension"] => dimensions.push(match element.parsed("valueReference") {
                Some(reference) => Dimension::Of(reference),
                None => Dimension::Fixed(element.parsed("start").unwrap_or(0)),
            }),
            [_, "Alias"] => {
                let Variable { address, kind, .. } = variable;
                let name = element.text("name").unwrap_or_default();
                let alias =
                    Variable { name, address: *address, kind: kind.clone(), ..Variable::default() };
                // The standard puts the dimensions first.
                let dimensions = dimensions.clone();
                self.declared.push((alias, dimensions));
            }
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, element: &Element) -> Result<()> {
        let mut variable =
            Variable { name: element.text("name").unwrap_or_default(), ..Variable::default() };
        // Some exporters write references above 2³¹ as negative numbers.
        let reference: i64 = element
            .parsed("valueReference")
            .with_context(|| format!("its variable `{}` has no valueReference", variable.name))?;
        variable.address.reference = reference as u32;
        variable.causality = match element.text("causality").as_deref() {
            Some("input") => Causality::Input,
            Some("output") => Causality::Output,
            Some("parameter") => Causality::Parameter,
            Some("structuralParameter") => Causality::Structural,
            _ => Causality::Other,
        };
        self.variability = element.text("variability");
        variable.tunable = variable.causality == Causality::Parameter
            && self.variability.as_deref() == Some("tunable");
        self.declared.push((variable, Vec::new()));
        Ok(())
    }
}

/// `None` for what is no type, and for `Binary` and `Clock`, which a master of numbers cannot use.
fn type_named(version: Version, tag: &str) -> Option<(Kind, Storage)> {
    Some(match tag {
        "Real" | "Float64" => (Kind::Real, Storage::Float64),
        "Integer" | "Int32" => (Kind::Integer, Storage::Int32),
        "Boolean" => (Kind::Boolean, Storage::Boolean),
        "String" => (Kind::String, Storage::String),
        "Enumeration" if version == Version::Fmi2 => {
            (Kind::Enumeration(Rc::default()), Storage::Int32)
        }
        _ if version == Version::Fmi2 => return None,
        "Enumeration" => (Kind::Enumeration(Rc::default()), Storage::Int64),
        "Float32" => (Kind::Real, Storage::Float32),
        "Int8" => (Kind::Integer, Storage::Int8),
        "UInt8" => (Kind::Integer, Storage::UInt8),
        "Int16" => (Kind::Integer, Storage::Int16),
        "UInt16" => (Kind::Integer, Storage::UInt16),
        "UInt32" => (Kind::Integer, Storage::UInt32),
        "Int64" => (Kind::Integer, Storage::Int64),
        "UInt64" => (Kind::Integer, Storage::UInt64),
        _ => return None,
    })
}

/// The least and the greatest value of a type for whole numbers.
fn whole_range(storage: Storage) -> Option<[f64; 2]> {
    Some(match storage {
        Storage::Int8 => [i8::MIN, i8::MAX].map(f64::from),
        Storage::UInt8 => [0, u8::MAX].map(f64::from),
        Storage::Int16 => [i16::MIN, i16::MAX].map(f64::from),
        Storage::UInt16 => [0, u16::MAX].map(f64::from),
        Storage::Int32 => [i32::MIN, i32::MAX].map(f64::from),
        Storage::UInt32 => [0, u32::MAX].map(f64::from),
        Storage::Int64 => [1.0 - LARGEST_WHOLE, LARGEST_WHOLE - 1.0],
        Storage::UInt64 => [0.0, LARGEST_WHOLE - 1.0],
        _ => return None,
    })
}

impl Variable {
    fn read_type(
        &mut self,
        version: Version,
        tag: &str,
        element: &Element,
        declared: Option<&Self>,
    ) {
        let Some((kind, storage)) = type_named(version, tag) else { return };
        self.address.storage = storage;
        self.kind = match (kind, declared.map(|declared| &declared.kind)) {
            (Kind::Enumeration(_), Some(items @ Kind::Enumeration(_))) => items.clone(),
            (kind, _) => kind,
        };
        self.min = element.parsed("min").or(declared.and_then(|declared| declared.min));
        self.max = element.parsed("max").or(declared.and_then(|declared| declared.max));
        if let Some([least, greatest]) = whole_range(storage) {
            self.min = Some(self.min.map_or(least, |min| min.max(least)));
            self.max = Some(self.max.map_or(greatest, |max| max.min(greatest)));
        }
        let unit = element.text("unit").or_else(|| declared?.unit.clone());
        self.unit = unit.filter(|unit| !unit.is_empty());
    }
}
