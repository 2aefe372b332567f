//! The constants of the learning estimators, in one struct. `benches/tuning` searches and ablates them.

/// Why a constant has its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It follows from mathematics or from another constant.
    Derived,
    /// It bounds a rare case or raises an alarm. It is a round number, chosen for the reason given.
    Guard,
    /// A stochastic search for the least regret chose it, as `benches/tuning` does.
    Fitted,
}

/// One number of a [`Tuning`], for a program that changes it by name.
pub struct Constant {
    /// As `group.field`.
    pub name: &'static str,
    /// Its unit.
    pub unit: &'static str,
    /// Why it has its value.
    pub origin: Origin,
    /// Its place in a tuning.
    pub place: fn(&mut Tuning) -> &mut f64,
}

macro_rules! constants {
    ($($(#[$about:meta])* $group:ident: $kind:ident {
        $($(#[$doc:meta])* $field:ident = $value:literal $(=> $auto:literal)?, $unit:literal, $origin:ident;)*
    })*) => {
        /// The constants of a learning estimator, block by block.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Tuning { $($(#[$about])* pub $group: $kind),* }

        $($(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $kind { $($(#[$doc])* pub $field: f64),* })*

        /// The adaptive estimator's values. Released trajectories depend on them.
        pub static ADAPTIVE: Tuning = Tuning { $($group: $kind { $($field: $value),* }),* };

        /// Those of `auto`. A later release may change them.
        pub static AUTO: Tuning =
            Tuning { $($group: $kind { $($field: *[$value $(, $auto)?].last().unwrap()),* }),* };

        /// Every number of a [`Tuning`].
        pub static CONSTANTS: &[Constant] = &[$($(Constant {
            name: concat!(stringify!($group), ".", stringify!($field)),
            unit: $unit,
            origin: Origin::$origin,
            place: |tuning| &mut tuning.$group.$field,
        },)*)*];
    };
}

mod constants;

pub use constants::*;
