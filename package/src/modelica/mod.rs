//! `esfmu modelica`: a Modelica library with one sampled block over the FMU's binary.

mod declaration;

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Role, VARIABLES};
use minijinja::{Environment, Value, context};

use crate::design::{STEP_ANGLE, Summary};
use crate::files::Output;
use crate::fmu::{self, template::real};
use crate::outcome::Setup;
use crate::run::Map;
use crate::{config, outline};
use declaration::Declaration;

macro_rules! source {
    ($name:literal) => {
        ($name, include_str!(concat!("../../../modelDescription/modelica/", $name)))
    };
}

const TEMPLATES: [(&str, &str); 4] =
    [source!("package.mo"), source!("Seeker.mo"), source!("Example.mo"), source!("Internal.mo")];
const GLUE: (&str, &str) = source!("esfmu_glue.c");
/// A linker script, under the name that `Internal.mo` links. It cannot name `dl` itself: Windows has
/// none, and OpenModelica's FMU export then looks for `d`. Tools look in one folder or the other.
const LINKS_DL: [&str; 2] = ["libesfmu_loader.a", "linux64/libesfmu_loader.a"];
/// The example's configuration, where the user gives none.
const EXAMPLE: &str = r#"{"thetaMin": [0, 0], "thetaMax": [6, 6], "plantTimeConstant": 0.1}"#;

/// Write a Modelica library with the controller as a block
///
/// The block Esfmu.Seeker takes its size and all else from its Modelica parameters. A configuration
/// gives those their default values.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  esfmu modelica controller.json -o libraries")]
pub struct Args {
    /// The JSON configuration [default: that of --seek, or else plain defaults, and auto in the example]
    config: Option<PathBuf>,

    /// The folder in which to write the library's folder, Esfmu
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,

    /// Link libdl, for a Linux tool that compiles against a glibc before 2.34 [default: if this machine has one]
    #[arg(long)]
    link_dl: bool,

    #[command(flatten)]
    outline: outline::Args,
}

pub fn execute(args: &Args) -> Result<()> {
    let file = args.config.as_deref();
    let given = if file.is_some() {
        Some(config::load(file)?)
    } else {
        args.outline.configuration(None)?
    };
    let is_configured = given.is_some();
    let mut parameters = given.map_or_else(|| config::from_object(EXAMPLE), Ok)?.parameters;
    // The block is its own master, and reads y before it steps.
    parameters[Id::LoopDelay][0] = 0.0;
    let summary = Summary::of_file(&parameters, file)?;
    summary.print_warnings();

    let links_dl = args.link_dl || needs_dl();
    let context = context! { links_dl, ..context(summary, is_configured) };
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.set_keep_trailing_newline(true);
    let mut files = vec![
        ("package.order".to_owned(), b"Seeker\nExample\nInternal\n".to_vec()),
        (format!("Resources/Include/{}", GLUE.0), GLUE.1.into()),
    ];
    if links_dl {
        let script = |name| (format!("Resources/Library/{name}"), b"INPUT(-ldl)\n".to_vec());
        files.extend(LINKS_DL.map(script));
    }
    for (name, template) in TEMPLATES {
        files.push((name.to_owned(), environment.render_str(template, &context)?.into()));
    }
    for (entry, content) in fmu::embedded() {
        let moved = |from, to| Some(format!("Resources/{to}/{}", entry.strip_prefix(from)?));
        let path = moved("binaries/", "Library").or(moved("documentation/licenses/", "Licenses"));
        files.extend(path.map(|path| (path, content.to_vec())));
    }

    // No file takes its place until all are written.
    let folder = args.out.join("Esfmu");
    let write = |(name, content): &(String, Vec<u8>)| {
        let mut output = Output::create(&folder.join(name))?;
        let written = output.write_all(content).and_then(|()| output.flush());
        written.with_context(|| format!("cannot write in {}", folder.display())).map(|()| output)
    };
    files
        .iter()
        .map(write)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .try_for_each(Output::finish)?;
    eprintln!(
        "Wrote {}. Load it, and simulate Esfmu.Example.",
        folder.join("package.mo").display()
    );
    Ok(())
}

/// Whether this machine has a glibc before 2.34, which keeps `dlopen` in a library of its own.
/// Modelica cannot name a library for one platform, so the block names it only there.
fn needs_dl() -> bool {
    let minor = || {
        let answer = Command::new("getconf").arg("GNU_LIBC_VERSION").output().ok()?.stdout;
        let version = str::from_utf8(&answer).ok()?.trim().strip_prefix("glibc 2.")?;
        version.split('.').next()?.parse::<u32>().ok()
    };
    cfg!(target_os = "linux") && minor().is_some_and(|minor| minor < 34)
}

fn context(summary: Summary, configured: bool) -> Value {
    let setup = Setup::new(summary, None, None);
    let parameters = &setup.design.parameters;
    // A library that was written for Hessians always has some.
    let may_lack_hessians = !parameters.has_polytope();
    let declared = |role: Role| {
        let variables = VARIABLES.iter().filter(|v| v.role == role && v.id != Id::NVertices);
        Vec::from_iter(variables.map(|variable| Declaration::new(variable, parameters)))
    };
    let choices = VARIABLES.iter().filter(|variable| !variable.words.is_empty());
    let choices = choices.map(|v| context! { name => declaration::type_name(v), words => v.words });
    let ports = parameters.ports();
    let optimum =
        if configured { Map::default_optimum(&setup) } else { Map::PAPER_OPTIMUM.to_vec() };
    let n = parameters.n();
    context! {
        version => env!("CARGO_PKG_VERSION"),
        configured,
        may_lack_hessians,
        limits => ports.limits,
        disturbances => ports.disturbances,
        measured_theta => ports.measured_theta.to_string(),
        choices => Vec::from_iter(choices),
        parameters => declared(Role::Parameter),
        calculated => declared(Role::Calculated),
        outputs => declared(Role::Output),
        at => Value::from_iter(VARIABLES.iter().map(|variable| (variable.name, declaration::first_reference(variable)))),
        step_angle => real(STEP_ANGLE),
        optimum => declaration::array(&optimum, &[n]),
        hessian => declaration::array(Map::hessian(&setup).as_slice(), &[n, n]),
        lag => real(setup.design.parameters.number(Id::PlantTimeConstant)),
        stop => real(setup.design.experiment.stop),
    }
}
