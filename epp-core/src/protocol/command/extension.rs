use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::{Request, Verb};
use crate::protocol::command::{Arg, empty_list_as_object, normalize, parse_args};
use crate::xml::Writer;
use crate::{Error, Result};

/// Something that goes in a command's `extension` element. For what comes back, see [`Decode`](crate::Decode).
pub trait Extension: Debug + Send + Sync + 'static {
    /// Its name in messages, in JSON and on the command line.
    const NAME: &'static str;

    /// The commands that it can go with: each a verb and an object's namespace. On any other it is refused.
    const EXTENDS: &'static [(Verb, &'static str)];

    /// The fields of its serde form, which makes each a word of the command line.
    const FIELDS: &'static [Arg] = &[];

    /// Whether a domain update that changes nothing else must carry an empty `chg`.
    const NEEDS_CHG: bool = false;

    /// Whether it makes a change of the info that it goes with. For raw frames, name its namespace to
    /// [`SessionBuilder::changes_by`](crate::session::SessionBuilder::changes_by) too.
    const MAKES_CHANGE: bool = false;

    /// What tells it from others of its type, for a type that stands for several extensions. A command takes one of each.
    fn instance(&self) -> &str {
        ""
    }

    /// Checks the extension, and writes its element.
    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()>;
}

/// What an [`Extension`] may need to know about the command and the session that it is written for.
pub struct Context<'a> {
    pub(super) request: &'a Request,
    pub(super) announced: &'a dyn Fn(&str) -> bool,
}

impl Context<'_> {
    /// The command being extended.
    pub fn request(&self) -> &Request {
        self.request
    }

    /// Whether login announced a namespace.
    pub fn announced(&self, uri: &str) -> bool {
        (self.announced)(uri)
    }
}

/// The extensions of one command, at most one of each type.
#[derive(Clone, Debug, Default)]
pub struct Extensions {
    items: Vec<Arc<dyn Erased>>,
    /// One that `with` was given twice.
    repeated: Option<Arc<dyn Erased>>,
}

impl Extensions {
    /// None at all.
    pub fn none() -> &'static Self {
        static NONE: Extensions = Extensions { items: Vec::new(), repeated: None };
        &NONE
    }

    /// Adds an extension, in place of any other of its type.
    pub fn insert<E: Extension>(&mut self, extension: E) {
        let is_like =
            |other: &Arc<dyn Erased>| downcast::<E>(other).is_some_and(|it| it.instance() == extension.instance());
        self.items.retain(|other| !is_like(other));
        self.items.push(Arc::new(extension));
    }

    /// Adds an extension. A second of its type fails the command, since keeping either would lose the other.
    pub(crate) fn add<E: Extension>(&mut self, extension: E) {
        let is_repeated = self.all::<E>().any(|other| other.instance() == extension.instance());
        if is_repeated { self.repeated = Some(Arc::new(extension)) } else { self.insert(extension) }
    }

    /// The extension of this type.
    pub fn get<E: Extension>(&self) -> Option<&E> {
        self.all().next()
    }

    /// Every [instance](Extension::instance) of this type.
    pub fn all<E: Extension>(&self) -> impl Iterator<Item = &E> {
        self.items.iter().filter_map(downcast)
    }

    /// Removes the extension of this type.
    pub fn remove<E: Extension>(&mut self) {
        self.items.retain(|extension| !(&**extension as &dyn Any).is::<E>());
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub(crate) fn needs_chg(&self) -> bool {
        self.items.iter().any(|extension| extension.needs_chg())
    }

    pub(crate) fn make_change(&self) -> bool {
        self.items.iter().any(|extension| extension.makes_change())
    }

    pub(super) fn check_fit(&self, request: &Request) -> Result<()> {
        if let Some(repeated) = &self.repeated {
            return Err(Error::invalid(format!("{} was given twice: put all of it in one", repeated.describe())));
        }
        match self.items.iter().find(|extension| !extension.extends(request.verb(), request.namespace())) {
            Some(misfit) => Err(Error::invalid(format!("{} cannot go with {}", misfit.describe(), request.describe()))),
            None => Ok(()),
        }
    }

    pub(super) fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        self.items.iter().try_for_each(|extension| extension.write(w, context))
    }
}

fn downcast<E: Extension>(extension: &Arc<dyn Erased>) -> Option<&E> {
    (&**extension as &dyn Any).downcast_ref()
}

trait Erased: Any + Debug + Send + Sync {
    fn describe(&self) -> String;
    fn extends(&self, verb: Verb, namespace: &str) -> bool;
    fn needs_chg(&self) -> bool;
    fn makes_change(&self) -> bool;
    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()>;
}

impl<E: Extension> Erased for E {
    fn describe(&self) -> String {
        // Several types can share a name, one for each command.
        let type_name = std::any::type_name::<E>().rsplit("::").next().unwrap_or_default();
        format!("the extension `{}` ({type_name})", E::NAME)
    }

    fn extends(&self, verb: Verb, namespace: &str) -> bool {
        E::EXTENDS.contains(&(verb, namespace))
    }

    fn needs_chg(&self) -> bool {
        E::NEEDS_CHG
    }

    fn makes_change(&self) -> bool {
        E::MAKES_CHANGE
    }

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        Extension::write(self, w, context)
    }
}

/// An [`Extension`] as a profile registers it, so that the command line and the HTTP API can build it from JSON.
#[derive(Clone, Copy, Debug)]
pub struct ExtensionType {
    name: &'static str,
    extends: &'static [(Verb, &'static str)],
    fields: &'static [Arg],
    add: Add,
}

/// Adds the extension with this name, from its JSON form.
type Add = fn(&'static str, serde_json::Value, &mut Extensions) -> Result<()>;

impl ExtensionType {
    /// The entry for `E`.
    pub const fn of<E: Extension + DeserializeOwned>() -> Self {
        let add = |_, value: serde_json::Value, extensions: &mut Extensions| {
            extensions.insert(parse_args::<E>(value).map_err(|error| error.context(E::NAME))?);
            Ok(())
        };
        Self::new(E::NAME, E::EXTENDS, E::FIELDS, add)
    }

    pub(crate) const fn new(
        name: &'static str,
        extends: &'static [(Verb, &'static str)],
        fields: &'static [Arg],
        add: Add,
    ) -> Self {
        Self { name, extends, fields, add }
    }

    /// [`Extension::NAME`].
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// [`Extension::FIELDS`].
    pub fn fields(&self) -> &'static [Arg] {
        self.fields
    }

    pub(crate) fn extends(&self, target: (Verb, &str)) -> bool {
        self.extends.contains(&target)
    }

    pub(crate) fn add(&self, mut value: serde_json::Value, extensions: &mut Extensions) -> Result<()> {
        // One that lists no fields may well be a list.
        if !self.fields.is_empty() {
            empty_list_as_object(&mut value);
        }
        value.as_object_mut().into_iter().for_each(|given| normalize(given, self.fields));
        (self.add)(self.name, value, extensions)
    }
}
