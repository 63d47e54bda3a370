//! An operation: the seam by which a profile adds to the command line and the HTTP API.

use futures_util::future::BoxFuture;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::protocol::command::{Arg, Kind, empty_list_as_object, normalize, parse_args};
use crate::text::unknown_choice;
use crate::{DomainName, Error, Extensions, Profile, Registries, Registry, Result, Shape, Verb};

type Run = for<'a> fn(Call<'a>) -> BoxFuture<'a, Result<()>>;

/// Something that can be asked of a registry by name.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    name: &'static str,
    help: &'static str,
    example: &'static str,
    json_example: Option<&'static str>,
    result: Shape,
    args: &'static [Arg],
    is_change: bool,
    spans_registries: bool,
    columns: &'static [&'static str],
    target: Option<(Verb, &'static str)>,
    run: Run,
}

impl Operation {
    /// An operation that changes nothing. Its name is one word or several, as they are typed.
    pub const fn query(name: &'static str, help: &'static str, run: Run) -> Self {
        Self {
            name,
            help,
            example: "",
            json_example: None,
            result: Shape::UNKNOWN,
            args: &[],
            is_change: false,
            spans_registries: false,
            columns: &[],
            target: None,
            run,
        }
    }

    /// An operation that may change something.
    pub const fn change(name: &'static str, help: &'static str, run: Run) -> Self {
        Self { is_change: true, ..Self::query(name, help, run) }
    }

    /// A query that gives any number of rows, each an object with these keys, fit for a table or CSV.
    pub const fn listing(name: &'static str, help: &'static str, columns: &'static [&'static str], run: Run) -> Self {
        Self { columns, ..Self::query(name, help, run) }
    }

    /// Its arguments. The positional ones are taken in this order.
    pub const fn with_args(self, args: &'static [Arg]) -> Self {
        Self { args, ..self }
    }

    /// The words that follow its name in an example.
    pub const fn with_example(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    /// Its example as a JSON object of arguments. Only one whose words name a file needs this.
    pub const fn with_json_example(self, example: &'static str) -> Self {
        Self { json_example: Some(example), ..self }
    }

    /// The type of each line that it gives, for the HTTP API's document: usually a [`Reply`](crate::Reply) of its data,
    /// or [`Response`](crate::Response) if it has none. By default the lines are open objects there.
    pub const fn with_result<T: JsonSchema>(self) -> Self {
        Self { result: Shape::of::<T>(), ..self }
    }

    /// Lets it take the extensions of this command: a verb and an object's namespace.
    pub const fn with_extensions_of(self, verb: Verb, namespace: &'static str) -> Self {
        Self { target: Some((verb, namespace)), ..self }
    }

    /// Has it work on names of any of the caller's registries at once: see [`Call::registries`].
    pub const fn across_registries(self) -> Self {
        Self { spans_registries: true, ..self }
    }

    /// Whether it is run by [`run_across`](Self::run_across), and not for one registry.
    pub fn spans_registries(&self) -> bool {
        self.spans_registries
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A line about it.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// An example of a whole command.
    pub fn example(&self) -> String {
        format!("{} {}", self.name, self.example).trim_end().to_owned()
    }

    /// Its example, as arguments for [`run`](Self::run).
    pub fn json_example(&self) -> Map<String, Value> {
        let given = self.json_example.and_then(|example| serde_json::from_str(example).ok());
        given.unwrap_or_else(|| super::example::to_json(self.example, self.args))
    }

    /// The schema of each line that it gives, if it [declares one](Self::with_result).
    pub fn result_schema(&self, generator: &mut SchemaGenerator) -> Option<Schema> {
        self.result.schema(generator)
    }

    /// Its arguments.
    pub fn args(&self) -> &'static [Arg] {
        self.args
    }

    /// Whether it may change something.
    pub fn is_change(&self) -> bool {
        self.is_change
    }

    /// Whether it may change something with these arguments, among which an extension can make a change of a query.
    pub fn is_change_with(&self, profile: &Profile, args: &Map<String, Value>) -> bool {
        let extended = || self.take_extensions(profile, &mut args.clone()).is_ok_and(|it| it.make_change());
        self.is_change || (args.contains_key("extensions") && extended())
    }

    /// The keys of its rows; none unless it is a [`listing`](Self::listing).
    pub fn columns(&self) -> &'static [&'static str] {
        self.columns
    }

    pub(crate) fn target(&self) -> Option<(Verb, &'static str)> {
        self.target
    }

    /// The domains among its arguments, by which it can be routed.
    pub fn domains(&self, args: &Map<String, Value>) -> Result<Vec<DomainName>> {
        let mut domains = Vec::new();
        for arg in self.args.iter().filter(|arg| arg.kind() == Kind::Domain) {
            let Some(given) = args.get(arg.name()) else { continue };
            let values = given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice);
            for text in values.iter().filter_map(Value::as_str) {
                domains.push(text.parse().map_err(|error: Error| error.context(arg.name()))?);
            }
        }
        Ok(domains)
    }

    /// The one registry that these arguments' domains belong to; with no domain, the fallback.
    pub fn route<'a>(
        &self,
        registries: &'a Registries,
        args: &Map<String, Value>,
    ) -> Result<&'a std::sync::Arc<dyn Registry>> {
        let routes = self.domains(args)?.iter().map(|name| registries.route(name)).collect::<Result<Vec<_>>>()?;
        match routes.split_first() {
            None => registries.fallback(),
            Some((first, rest)) if rest.iter().all(|other| other.name() == first.name()) => Ok(first),
            Some(_) => Err(Error::invalid(format!("`{}` takes names of one registry at a time", self.name))),
        }
    }

    /// Builds the extensions that the `extensions` argument names, and removes that argument.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn take_extensions(&self, profile: &Profile, args: &mut Map<String, Value>) -> Result<Extensions> {
        let mut extensions = Extensions::default();
        let mut given = args.shift_remove("extensions").unwrap_or_default();
        empty_list_as_object(&mut given);
        let given = match given {
            Value::Null => Map::new(),
            Value::Object(given) => given,
            _ => return Err(Error::invalid("extensions: expected an object, with each extension under its name")),
        };
        for (name, value) in given.into_iter().filter(|(_, value)| !value.is_null()) {
            let choices = || profile.extensions_for(self).map(|it| it.name()).collect::<Vec<_>>();
            let unknown = || {
                Error::invalid(format!(
                    "{}, for `{}` on {}. For one that the profile lacks, write the frame yourself and use `send`",
                    unknown_choice("extension", &name, &choices()),
                    self.name,
                    profile.name()
                ))
            };
            profile
                .extensions_for(self)
                .find(|it| it.name() == name)
                .ok_or_else(unknown)?
                .add(value, &mut extensions)?;
        }
        Ok(extensions)
    }

    /// Runs it. `args` holds its arguments by name, and any extension data under `extensions`. One that is
    /// `null` counts as not given.
    pub async fn run(&self, registry: &dyn Registry, args: Map<String, Value>, output: &mut dyn Output) -> Result<()> {
        self.start(registry, None, args, output).await
    }

    /// Runs one that [spans registries](Self::spans_registries).
    pub async fn run_across(
        &self,
        registries: &Registries,
        args: Map<String, Value>,
        output: &mut dyn Output,
    ) -> Result<()> {
        let first = registries.iter().next().map_or_else(|| registries.fallback(), Ok)?;
        self.start(&**first, Some(registries), args, output).await
    }

    async fn start(
        &self,
        registry: &dyn Registry,
        registries: Option<&Registries>,
        mut args: Map<String, Value>,
        output: &mut dyn Output,
    ) -> Result<()> {
        normalize(&mut args, self.args);
        let extensions = self.take_extensions(registry.session().profile(), &mut args)?;
        let names: Vec<_> = self.args.iter().map(Arg::name).collect();
        if let Some(unknown) = args.keys().find(|key| !names.contains(&key.as_str())) {
            return Err(Error::invalid(unknown_choice("argument", unknown, &names)));
        }
        if let Some(missing) = self.args.iter().find(|arg| arg.is_required() && !args.contains_key(arg.name())) {
            return Err(Error::invalid(format!("`{}` needs `{}`: {}", self.name, missing.name(), missing.help())));
        }
        (self.run)(Call { registry, registries, args, extensions, output }).await
    }
}

/// Where an operation's results go.
pub trait Output: Send {
    /// Takes one line: a reply, an answer to a check, or a row. An error stops the operation.
    fn line(&mut self, line: Value) -> Result<()>;

    /// Hears how far a long operation has got, and what it is doing.
    fn progress(&mut self, done: u64, total: u64, doing: &str) {
        let _ = (done, total, doing);
    }
}

impl Output for Vec<Value> {
    fn line(&mut self, line: Value) -> Result<()> {
        self.push(line);
        Ok(())
    }
}

/// One run of an [`Operation`], as its function sees it.
pub struct Call<'a> {
    registry: &'a dyn Registry,
    registries: Option<&'a Registries>,
    args: Map<String, Value>,
    extensions: Extensions,
    output: &'a mut dyn Output,
}

impl<'a> Call<'a> {
    /// The registry.
    pub fn registry(&self) -> &'a dyn Registry {
        self.registry
    }

    /// All that the caller may use, for an operation that [spans them](Operation::across_registries).
    pub fn registries(&self) -> Result<&'a Registries> {
        self.registries.ok_or_else(|| Error::invalid("this operation spans registries: run it with `run_across`"))
    }

    /// The registry as the profile's own type.
    pub fn profile<T: Registry>(&self) -> Result<&'a T> {
        self.registry.downcast_ref().ok_or_else(|| Error::unsupported("this operation belongs to another profile"))
    }

    /// One argument. One that was not given reads as `null`, so ask for an `Option` unless it is required.
    pub fn arg<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        parse_args(self.args.get(name).cloned().unwrap_or_default()).map_err(|error| error.context(name))
    }

    /// An argument whose type has its own meaning for "not given": a list, a flag or an [`Edit`](crate::Edit).
    pub fn arg_or_default<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T> {
        if self.args.contains_key(name) { self.arg(name) } else { Ok(T::default()) }
    }

    /// The extensions that were given.
    pub fn extensions(&self) -> Extensions {
        self.extensions.clone()
    }

    /// Gives one line of the result, usually a [`Reply`](crate::Reply).
    pub fn emit(&mut self, line: impl Serialize) -> Result<()> {
        let line = serde_json::to_value(line).map_err(|error| Error::new(crate::ErrorKind::Protocol, error))?;
        self.output.line(line)
    }

    /// Says how far a long operation has got.
    pub fn progress(&mut self, done: u64, total: u64, doing: &str) {
        self.output.progress(done, total, doing);
    }
}

impl std::fmt::Debug for Call<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Call").field("registry", &self.registry).finish_non_exhaustive()
    }
}
