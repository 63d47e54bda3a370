//! A profile's simulation, with an account on it.

use std::sync::Arc;

use epp_core::reconcile::Verdict;
use epp_core::{Error, Profile, Registry, Result};
use epp_sandbox::suite::Suite;
use epp_sandbox::{OTHER_USER, PASSWORD, Sandbox};
use serde_json::{Value, json};

/// A simulated registry and two accounts. It dereferences to the first.
pub struct Bench {
    /// The simulation.
    pub sandbox: Sandbox,
    /// The account under test.
    pub ours: Arc<dyn Registry>,
    /// Another registrar.
    pub theirs: Arc<dyn Registry>,
}

impl Bench {
    /// Starts the simulation of the linked profile with this name.
    pub async fn start(profile: &str) -> Self {
        let sandbox = Sandbox::simulate(Profile::find(profile).unwrap()).tls(false).start().await.unwrap();
        let theirs = sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap();
        Self { ours: sandbox.config().build().unwrap(), theirs, sandbox }
    }

    /// Runs the behaviour suite, and gives the behaviours that it skipped.
    pub async fn suite(&self, zone: &str) -> Vec<&'static str> {
        Suite::new(&*self.ours, &*self.theirs, zone).run().await.unwrap().skipped
    }

    /// Runs an operation as the HTTP API would, and gives its first line.
    pub async fn try_run(&self, operation: &str, args: Value) -> Result<Value> {
        let operation = self.ours.session().profile().operations().find(|it| it.name() == operation).unwrap();
        let mut lines = Vec::new();
        operation.run(&*self.ours, serde_json::from_value(args).unwrap(), &mut lines).await?;
        Ok(lines.remove(0))
    }

    /// The same for an operation that must succeed, with all of its reply recognized.
    pub async fn run(&self, operation: &str, args: Value) -> Value {
        let line = self.try_run(operation, args).await.unwrap_or_else(|error| panic!("{operation}: {error}"));
        assert!(line["unrecognized"].as_array().is_none_or(Vec::is_empty), "{line}");
        line
    }

    /// The error of an operation that must fail with no change sent.
    pub async fn refuse(&self, operation: &str, args: Value) -> Error {
        let changes = || {
            let frames =
                self.commands().into_iter().filter(|frame| !frame.contains("<login") && !frame.contains("<logout"));
            frames.filter(|it| self.ours.session().parse_raw(it.as_bytes()).unwrap().verb().is_change()).count()
        };
        let before = changes();
        let error = self.try_run(operation, args).await.unwrap_err();
        assert_eq!(changes(), before, "{error}");
        error
    }

    /// The last frame that an operation sends, whatever the simulation makes of it.
    pub async fn sent_by(&self, operation: &str, args: Value) -> String {
        if let Err(error) = self.try_run(operation, args).await {
            assert!(error.code().is_some(), "{operation} was not sent: {error}");
        }
        self.commands().pop().unwrap()
    }

    /// A contact for a role, made of a person in Germany with these fields changed; or what the registry lacks for one.
    pub async fn holder(&self, changes: Value, domain: &str, role: &str) -> Result<String, Vec<String>> {
        let mut holder = json!({
            "kind": "person", "name": "Erika Muster", "given_name": "Erika", "family_name": "Muster",
            "street": "Heidestraße 17", "city": "Berlin", "postcode": "10115", "country": "DE",
            "email": "erika@example.com", "voice": "+49 30 901820", "language": "de", "citizenship": "DE",
        });
        changes.as_object().unwrap().iter().for_each(|(key, value)| holder[key] = value.clone());
        let fit = self.ours.fit(&serde_json::from_value(holder).unwrap(), &domain.parse().unwrap(), role);
        match fit.faults() {
            [] => Ok(self.ours.create_contact(fit.contact().unwrap()).await.unwrap().data.id.to_string()),
            faults => Err(faults.to_vec()),
        }
    }

    /// Every frame that has been sent.
    pub fn commands(&self) -> Vec<String> {
        self.sandbox.history().into_iter().map(|exchange| exchange.command).collect()
    }

    /// What `reconcile` says of an operation whose command of this verb meets a fault.
    pub async fn verdict(&self, verb: &str, fault: epp_sandbox::Fault, operation: &str, args: Value) -> Verdict {
        self.sandbox.inject(verb, fault);
        let error = self.try_run(operation, args).await.unwrap_err();
        let change = error.unresolved().unwrap_or_else(|| panic!("{operation}: {error}"));
        self.ours.reconcile(change).await.unwrap().verdict
    }
}

impl std::ops::Deref for Bench {
    type Target = dyn Registry;

    fn deref(&self) -> &Self::Target {
        &*self.ours
    }
}
