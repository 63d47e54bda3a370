//! Adding a registry's own behaviour to the simulation that its profile's facts give.
//!
//! Every profile can be [simulated](crate::Sandbox::simulate) as it is. A crate whose registry does more implements
//! [`Simulation`], behind a cargo feature so that users of the profile alone do not link the sandbox. Read and write the
//! XML by hand here, and not with the profile's own types, so that a mistake in those cannot agree with itself.
//!
//! ```
//! use epp_sandbox::simulation::{Refusal, Setup, Simulation, Turn};
//!
//! const FUNDS: &str = "urn:example:funds-1.0";
//!
//! struct Atlantis;
//! epp_sandbox::simulate!("atlantis", Atlantis);
//!
//! impl Simulation for Atlantis {
//!     fn setup(&self) -> Setup {
//!         Setup::new().object(FUNDS)
//!     }
//!
//!     fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
//!         if turn.is("info", FUNDS) {
//!             let credit = turn.credit();
//!             turn.data(|w| w.element("f:infData").xmlns(FUNDS).children(|w| w.leaf("f:credit", credit)));
//!             turn.answer(1000);
//!         }
//!         Ok(())
//!     }
//! }
//! ```

mod domains;
mod setup;
mod turn;

pub use chrono::{DateTime, TimeDelta, Utc};
use epp_core::domain::Role;
use epp_core::{Profile, RegistryConfig, contact, domain};
pub use rust_decimal::Decimal;
pub use setup::Setup;
pub use turn::{Notice, Owner, Turn};

pub use crate::object::billing::Bill;
pub use crate::protocol::Refusal;

/// What one registry does beyond its profile's facts. Every method does nothing by default.
///
/// A command is all or nothing: a refusal from [`before`](Self::before), from the sandbox's own handling or from
/// [`after`](Self::after) undoes whatever the others did.
#[allow(unused_variables)]
pub trait Simulation: Sync {
    /// How the greeting and the registry's policy differ from what the facts give.
    fn setup(&self) -> Setup {
        Setup::new()
    }

    /// Sees each command of a session before the sandbox does, and may [answer](Turn::answer) it in the sandbox's
    /// place. A command on an object of the registry's own, or one with no `command` element, must be answered here.
    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Sees each command that the sandbox has carried out, a login and a poll included, and may add to it.
    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Puts any refusal into the registry's own form.
    fn reword(&self, refusal: Refusal) -> Refusal {
        refusal
    }

    /// Changes the sandbox's price of a command on a name.
    fn price(&self, name: &str, months: u32, bill: &mut Bill) {}

    /// Adds the options that the profile needs to the settings that reach its sandbox.
    fn client(&self, config: RegistryConfig) -> RegistryConfig {
        config
    }

    /// Makes the [suite](crate::suite)'s contact one that the registry takes in this role: `None` is the registrant.
    fn sample_contact(&self, zone: &str, role: Option<&Role>, create: contact::Create) -> contact::Create {
        create
    }

    /// Adds what the registry needs to the suite's create, which has its contacts already.
    fn sample_domain(&self, create: domain::Create) -> domain::Create {
        create
    }

    /// Adds what the registry needs to the suite's transfer request. `own` is a create that the gaining account could
    /// send, with contacts of its own.
    fn sample_transfer(&self, request: domain::Transfer, own: &domain::Create) -> domain::Transfer {
        request
    }
}

/// Makes a [`Simulation`] that of the profile with this name, in every program that links its crate.
#[macro_export]
macro_rules! simulate {
    ($profile:expr, $simulation:expr) => {
        $crate::simulation::submit! { $crate::simulation::Registration::new($profile, &$simulation) }
    };
}

#[doc(hidden)] // For `simulate!`.
pub use inventory::submit;

/// What [`simulate!`](crate::simulate) submits.
pub struct Registration {
    profile: &'static str,
    simulation: &'static dyn Simulation,
}

impl Registration {
    /// The simulation of the profile with this name.
    pub const fn new(profile: &'static str, simulation: &'static dyn Simulation) -> Self {
        Self { profile, simulation }
    }
}

inventory::collect!(Registration);

pub(crate) fn of(profile: &Profile) -> Option<&'static dyn Simulation> {
    inventory::iter::<Registration>()
        .find(|it| it.profile == profile.name() && is_linked(profile))
        .map(|it| it.simulation)
}

/// A user's file may have the name of one of the program's profiles, and has none of that one's code.
pub(crate) fn is_linked(profile: &Profile) -> bool {
    Profile::all().into_iter().any(|linked| std::ptr::eq(linked, profile))
}
