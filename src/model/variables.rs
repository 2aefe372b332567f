//! The one table of variables. The XML, value references, configuration keys, range checks and
//! the reference page all follow from it.

/// The most vertices that a polytope can have.
pub const MAX_VERTICES: usize = 64;
/// A bound of this size or more is no bound. It is finite because some importers refuse `INF`.
pub const NO_BOUND: f64 = 1e30;

/// The FMU's log categories, as name and description.
pub const LOG_CATEGORIES: [(&str, &str); 3] = [
    ("logStatusError", "Refused calls and parameters. Always sent."),
    ("logStatusWarning", "What will likely spoil the result, with the remedy. Always sent."),
    ("logDesign", "The gain, certificate and frequencies in brief, at initialization."),
];

/// What a variable is to the importer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Set at every step.
    Input,
    /// Read at every step; never depends directly on an input.
    Output,
    /// Set before time first advances.
    Parameter,
    /// Calculated from the parameters at initialization.
    Calculated,
    /// A continuous state of Model Exchange.
    State,
    /// The time derivative of the state with the same index.
    Derivative,
}

/// The FMI type of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// `fmi2Real`.
    Real,
    /// `fmi2Integer`.
    Integer,
    /// `fmi2Boolean`, held as 0 or 1.
    Boolean,
}

/// How many scalars a variable has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One.
    Scalar,
    /// One for each input, or for what [`Variable::per`] says: `x[i]`.
    Vector,
    /// n by n: `X[i,j]`.
    Matrix,
    /// A matrix for each vertex: `H1[i,j]`, `H2[i,j]`, …
    Vertices,
    /// One for each continuous state.
    States,
}

/// What a vector has one element for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Per {
    /// Each input of the plant.
    Input,
    /// Each limited output.
    Limit,
    /// Each measured disturbance.
    Disturbance,
    /// Each input, if its position is measured.
    MeasuredInput,
}

/// The values that a parameter may have when initialization ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    /// Any number; infinite too.
    Any,
    /// Any finite number.
    Finite,
    /// Finite and above zero.
    Positive,
    /// Finite and zero or above.
    NonNegative,
    /// From zero up to, but not including, one.
    Fraction,
    /// A whole number from the first to the second.
    Whole(i32, i32),
}

/// A row of the table.
#[derive(Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The name without indices, which for a parameter is also its configuration key.
    pub name: &'static str,
    /// One line of ASCII for the importer's dialog.
    pub description: &'static str,
    /// What it is to the importer.
    pub role: Role,
    /// Its FMI type.
    pub kind: Type,
    /// How many scalars it has.
    pub shape: Shape,
    /// The value of an input or parameter that nothing has set.
    pub default: f64,
    /// The values it may have.
    pub range: Range,
    /// Its unit, where that does not depend on the plant.
    pub unit: Option<&'static str>,
    /// The words that a configuration may use for the values 1, 2, …
    pub words: &'static [&'static str],
    /// A parameter that may also change during a run.
    pub tunable: bool,
    /// What its elements stand for, if it is a vector. An FMU may have none of them.
    pub per: Per,
    #[doc(hidden)]
    pub id: Id,
}

/// What a row leaves unsaid.
const PLAIN: Variable = Variable {
    name: "",
    description: "",
    role: Role::Input,
    kind: Type::Real,
    shape: Shape::Scalar,
    default: 0.0,
    range: Range::Finite,
    unit: None,
    words: &[],
    tunable: false,
    per: Per::Input,
    id: Id::Y,
};

macro_rules! table {
    ($($id:ident $name:literal $role:ident $kind:ident $shape:ident
       {$($field:ident: $value:expr),*} $description:literal)*) => {
        /// A variable's place in the table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs)]
        pub enum Id { $($id),* }

        /// Every variable of the FMU. A row's place is part of its value references, so new rows
        /// go at the end.
        pub static VARIABLES: &[Variable] = &[$(Variable {
            id: Id::$id,
            name: $name,
            role: Role::$role,
            kind: Type::$kind,
            shape: Shape::$shape,
            description: $description,
            $($field: $value,)*
            ..PLAIN
        }),*];
    };
}

table! {
    Y "y" Input Real Scalar {range: Range::Any}
        "The measured cost or yield"
    Hold "hold" Input Boolean Scalar {}
        "Freeze thetaHat and stop the dither; both resume without a bump"

    Theta "theta" Output Real Vector {}
        "thetaHat plus the dither: wire this to the plant"
    ThetaHat "thetaHat" Output Real Vector {}
        "The estimate of the optimal input"
    Gradient "gradient" Output Real Vector {}
        "The estimate of the gradient of y"
    Rate "rate" Output Real Vector {}
        "The rate of thetaHat actually applied, after saturation"
    Lyapunov "lyapunov" Output Real Scalar {}
        "gradient' * P * gradient: at most 1 inside the certified region, and 0 if there is none"
    Status "status" Output Integer Scalar {range: Range::Whole(0, 6)}
        "0 seeking, 1 rate-limited, 2 at a bound, 3 held, 4 measurement not usable, 5 y does not respond to the dither, 6 at a limit of z"

    NVertices "nVertices" Parameter Integer Scalar
        {default: 1.0, range: Range::Whole(0, MAX_VERTICES as i32)}
        "How many of H1, H2, ... are vertices of the polytope; 0 is none, for the estimator auto"
    H "H" Parameter Real Vertices {}
        "A vertex of the polytope of Hessians: positive definite seeks a minimum, negative definite a maximum"
    HessianSpread "hessianSpread" Parameter Real Scalar {range: Range::Fraction}
        "Every vertex also counts at (1 - hessianSpread) and (1 + hessianSpread) times itself; this covers its size, not its shape"
    UMax "uMax" Parameter Real Vector {range: Range::Positive}
        "The rate limit of thetaHat, in the input's units per second; with auto, 0 chooses it"
    Eta "eta" Parameter Real Scalar {default: 1.0, range: Range::Positive, unit: Some("1/s")}
        "The decay rate to certify; it also scales the automatic frequencies. With auto, 0 chooses it"
    Design "design" Parameter Integer Scalar
        {default: 1.0, range: Range::Whole(1, 3), words: &["direct", "paper", "manual"]}
        "1 direct, 2 the paper's theorem, 3 the gain in manualK"
    Epsilon "epsilon" Parameter Real Scalar {default: 0.5, range: Range::Positive, unit: Some("s")}
        "The free scalar of the paper's theorem, for design 2"
    ManualK "manualK" Parameter Real Matrix {}
        "The gain to analyse and use, for design 3"
    Estimator "estimator" Parameter Integer Scalar
        {default: 1.0, range: Range::Whole(1, 5), words: &["observer", "filters", "raw", "adaptive", "auto"]}
        "1 observer, 2 high-pass and low-pass filters, 3 raw demodulation, 4 adaptive, 5 auto"
    Amplitude "amplitude" Parameter Real Vector {default: 0.1, range: Range::Positive}
        "The dither's amplitude, in the input's units; for adaptive and auto, the most it may have. With auto, 0 chooses it, and lets it grow under noise"
    Omega "omega" Parameter Real Vector {range: Range::NonNegative, unit: Some("rad/s")}
        "The dither's frequency; 0 chooses it"
    HighPass "highPass" Parameter Real Scalar {range: Range::NonNegative, unit: Some("rad/s")}
        "The bandwidth with which the estimator follows the level of y; 0 chooses it"
    LowPass "lowPass" Parameter Real Scalar {range: Range::NonNegative, unit: Some("rad/s")}
        "The bandwidth with which the estimator follows the gradient; 0 chooses it"
    Theta0 "theta0" Parameter Real Vector {}
        "Where thetaHat starts; with auto, 1e30 is the middle of the range"
    ThetaMin "thetaMin" Parameter Real Vector {default: -NO_BOUND, range: Range::Any, tunable: true}
        "The lower bound of theta, dither included; -1e30 is none"
    ThetaMax "thetaMax" Parameter Real Vector {default: NO_BOUND, range: Range::Any, tunable: true}
        "The upper bound of theta, dither included; 1e30 is none"
    LoopDelay "loopDelay" Parameter Integer Scalar {default: 1.0, range: Range::Whole(0, 1000)}
        "Steps by which y is older than theta: 0 plant first, 1 Jacobi master, 2 with a unit delay as well"
    PlantTimeConstant "plantTimeConstant" Parameter Real Scalar
        {range: Range::NonNegative, unit: Some("s")}
        "The first-order lag between theta and the map; for adaptive and auto, a hint"
    StepSize "stepSize" Parameter Real Scalar {range: Range::NonNegative, unit: Some("s")}
        "The step the master will use, so that automatic frequencies fit it; 0 is unknown"
    LimitIncludesDither "limitIncludesDither" Parameter Boolean Scalar {}
        "uMax bounds the speed of theta, not only that of thetaHat; a configuration with adaptive or auto sets it by default"

    K "K" Calculated Real Matrix {}
        "The gain: rate = sat(K * gradient)"
    Certified "certified" Calculated Boolean Scalar {}
        "K, P, L and U passed the independent check at the decay rate eta"
    P "P" Calculated Real Matrix {}
        "The certified region is G' * P * G <= 1 for the gradient G; zero if there is none"
    L "L" Calculated Real Matrix {}
        "The certificate's sector matrix: (K - L) * G stays within the rate limits in the region"
    U "U" Calculated Real Vector {}
        "The certificate's diagonal multiplier"
    LogVolume "logVolume" Calculated Real Scalar {}
        "The size of the certified region: -log(det(P)) / 2"
    OmegaUsed "omegaUsed" Calculated Real Vector {unit: Some("rad/s")}
        "The dither frequencies in use"
    DecayRate "decayRate" Calculated Real Scalar {unit: Some("1/s")}
        "The decay rate that P, L and U prove: eta if certified, else less, or 0 for none"
    Reach "reach" Calculated Real Vector {}
        "How far from the optimum this input alone may start and be inside the certified region"
    HighPassUsed "highPassUsed" Calculated Real Scalar {unit: Some("rad/s")}
        "The level bandwidth in use"
    LowPassUsed "lowPassUsed" Calculated Real Scalar {unit: Some("rad/s")}
        "The gradient bandwidth in use"

    X "x" State Real States {}
        "A continuous state of Model Exchange"
    DerX "der(x)" Derivative Real States {}
        "The time derivative of a continuous state"

    UseTarget "useTarget" Parameter Boolean Scalar {}
        "Seek on the cost (y - target)^2 instead of on y"
    Target "target" Parameter Real Scalar {tunable: true}
        "The value that y should reach, if useTarget is set"

    DeadTime "deadTime" Parameter Real Scalar {range: Range::NonNegative, unit: Some("s")}
        "A hint for adaptive and auto: the time from theta to the first sign of it in y, besides loopDelay"
    AmplitudeFloor "amplitudeFloor" Parameter Real Scalar {default: 0.1, range: Range::Positive}
        "The share of amplitude to which the dither of adaptive and auto may fade, from 0.001 to 1; 1 never fades"
    Hessian "hessian" Output Real Matrix {}
        "The curvature that adaptive and auto have learnt; zero for the others"
    InPolytope "inPolytope" Output Boolean Scalar {}
        "hessian has been measured in the polytope and still agrees with it, or is still the guess itself at the start; false unless the estimator is adaptive, or auto with Hessians"
    Uncertainty "uncertainty" Output Real Vector {}
        "One standard deviation of the error of thetaHat, wider under a cycling load or a drift; zero unless the estimator is adaptive or auto"
    AmplitudeUsed "amplitudeUsed" Output Real Vector {}
        "The dither's amplitude now"

    Z "z" Input Real Vector {range: Range::Any, per: Per::Limit}
        "A measured output that must stay within zMin and zMax"
    W "w" Input Real Vector {range: Range::Any, per: Per::Disturbance}
        "A measured disturbance, whose effect on y is learnt and taken out"
    ThetaMeasured "thetaMeasured" Input Real Vector {range: Range::Any, per: Per::MeasuredInput}
        "Where the actuator really is"
    ZMin "zMin" Parameter Real Vector {default: -NO_BOUND, range: Range::Any, tunable: true, per: Per::Limit}
        "The lower limit of z; -1e30 is none"
    ZMax "zMax" Parameter Real Vector {default: NO_BOUND, range: Range::Any, tunable: true, per: Per::Limit}
        "The upper limit of z; 1e30 is none"
    Multiplier "multiplier" Output Real Vector {per: Per::Limit}
        "By how much the cost would improve for each unit that the limit of z were relaxed"

    HessianTolerance "hessianTolerance" Parameter Real Scalar {range: Range::Fraction}
        "The share by which the curvature may differ from a vertex's, in every direction"

    Seek "seek" Parameter Integer Scalar {default: 1.0, range: Range::Whole(1, 2), words: &["minimum", "maximum"]}
        "1 minimum, 2 maximum; where there are Hessians, their sign decides"
    KUsed "KUsed" Output Real Matrix {}
        "The gain now; auto designs it again as it learns"
    ToleranceUsed "toleranceUsed" Output Real Scalar {}
        "The share by which the true Hessian may differ from hessian, by the uncertainty of auto; zero for the others"
    CertifiedNow "certifiedNow" Output Boolean Scalar {}
        "KUsed passed the independent check for hessian and toleranceUsed; false for the other estimators"
    Converged "converged" Output Boolean Scalar {}
        "thetaHat is at an optimum, as far as auto can tell; false for the other estimators"
}

impl Variable {
    /// The variable with exactly this name, without indices.
    pub fn named(name: &str) -> Option<&'static Variable> {
        VARIABLES.iter().find(|variable| variable.name == name)
    }
}

impl Id {
    /// Its row of the table.
    pub fn variable(self) -> &'static Variable {
        &VARIABLES[self as usize]
    }
}
