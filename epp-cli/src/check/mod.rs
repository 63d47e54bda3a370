//! `check domain`, which unlike other commands goes to several registries at once, and can read its names from a file.

mod layout;
pub(crate) mod list;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::{Duration, Instant};

use epp_core::operation::Operation;
use epp_core::{Availability, DomainName, Error, ErrorKind, Extensions, Registries, Result, Stage, domain};
use serde_json::{Map, Value, json};

use self::list::Entry;
use crate::console::Console;
use crate::grammar::Grammar;
use crate::output::progress::Progress;
use crate::output::rows::{self, Format, Rows};
use crate::output::{self, CheckTable};
use crate::status::Status;
use crate::words::{Opt, Options};

pub(crate) const NAME: &str = "check domain";

pub(crate) const OPTIONS: &[Opt] = &[
    Opt { name: "--from", value: "FILE", help: "read the names from a list or CSV file; - is standard input" },
    Opt { name: "--column", value: "COLUMN", help: "the heading or number of the CSV column that has them" },
    rows::FORMAT,
    rows::OUTPUT,
];

const COLUMNS: &[&str] = &["name", "available", "reason", "registry", "price", "error"];

/// How long a registry that could not be reached is left alone, so that a long list does not wait for it again and again.
const RESPITE: Duration = Duration::from_secs(60);

pub(crate) async fn run(
    console: &mut Console,
    operation: &'static Operation,
    words: &[String],
    options: &Options,
) -> Result<Status> {
    let from = options.get("--from").map(Path::new);
    let grammar = Grammar::new(operation, &epp_core::Profile::all());
    // With a file, a stand-in fills the place of the names, so that the words after it are read as fields.
    let words: Vec<String> = from.map(|_| String::new()).into_iter().chain(words.iter().cloned()).collect();
    let mut args = grammar.complete(&words)?.to_json()?;
    let given = args
        .shift_remove("names")
        .and_then(|names| serde_json::from_value::<Vec<String>>(names).ok())
        .unwrap_or_default();
    if from.is_some() && given.len() > 1 {
        return Err(Error::invalid("give names or --from, not both"));
    }
    let names: Vec<DomainName> =
        given.iter().skip(usize::from(from.is_some())).map(|name| name.parse()).collect::<Result<_>>()?;
    let registries = console.registries().await?;
    if registries.iter().next().is_none() {
        registries.fallback()?;
    }
    let shows_details =
        args.get("extensions").and_then(Value::as_object).is_some_and(|all| all.keys().any(|name| name != "fee"));
    let has_prices = args.get("extensions").is_some_and(|all| all.get("fee").is_some());
    let extensions = extensions(operation, &registries, &args)?;
    let rows = Rows::streamed(COLUMNS, options, console.flags.json)?;
    let table = CheckTable::new(rows.paint).with_prices(has_prices);
    let (prepared, outages, said) = Default::default();
    let mut checker =
        Checker { registries, extensions, rows, table, shows_details, prepared, outages, said, status: Status::Done };
    match from {
        Some(path) => checker.check_file(console, path, options.get("--column")).await?,
        None => checker.check_names(console, names).await?,
    }
    checker.rows.finish().map(|()| checker.status)
}

/// The extensions as the first profile that knows them all builds them.
fn extensions(operation: &Operation, registries: &Registries, args: &Map<String, Value>) -> Result<Extensions> {
    let built =
        registries.iter().map(|registry| operation.take_extensions(registry.session().profile(), &mut args.clone()));
    built.reduce(|first, next| first.or_else(|error| next.map_err(|_| error))).unwrap_or(Ok(Extensions::default()))
}

struct Checker {
    registries: Registries,
    extensions: Extensions,
    rows: Rows,
    table: CheckTable,
    shows_details: bool,
    prepared: HashSet<String>,
    outages: HashMap<String, (Error, Instant)>,
    /// The registries and kinds of error whose full message has been given.
    said: HashSet<(String, ErrorKind)>,
    status: Status,
}

impl Checker {
    /// A mistake in any name or setting stops it all before anything is sent.
    async fn check_names(&mut self, console: &mut Console, names: Vec<DomainName>) -> Result<()> {
        let routes = names.iter().map(|name| self.registries.route(name).cloned()).collect::<Result<Vec<_>>>()?;
        for registry in routes.iter().filter(|registry| self.prepared.insert(registry.name().to_owned())) {
            console.prepare(&**registry).await?;
            registry.session().verify()?;
        }
        let entries: Vec<_> = names.into_iter().map(Entry::given).collect();
        let results = self.ask(console, &entries).await?;
        // A table in which every row has the same error says less than that error.
        let is_one_registry = self.prepared.len() == 1;
        match results.first() {
            Some(Err(error))
                if self.rows.format == Format::Table && is_one_registry && results.iter().all(Result::is_err) =>
            {
                Err(error.clone())
            }
            _ => self.show(&entries, &results),
        }
    }

    async fn check_file(&mut self, console: &mut Console, path: &Path, column: Option<&str>) -> Result<()> {
        // Enough to keep every connection busy, and little enough to keep memory flat.
        let in_flight: usize =
            self.registries.iter().map(|it| it.session().concurrency() * it.capabilities().check_batch).sum();
        let chunk = (in_flight * 8).clamp(200, 4000);
        let mut list = list::read(path, column, chunk)?;
        let (mut progress, mut count, mut failed) = (Progress::new(), 0, 0);
        while let Some(entries) = list.next().await? {
            let results = self.ask(console, &entries).await?;
            progress.suspend(|| self.show(&entries, &results))?;
            (count, failed) = (count + entries.len(), failed + results.iter().filter(|result| result.is_err()).count());
            progress.show(
                entries.last().map_or(0, |entry| entry.offset),
                list.length,
                format!("{count} names checked"),
                false,
            );
        }
        drop(progress);
        if count == 0 {
            return Err(Error::invalid(format!("{} has no names in it", path.display())));
        }
        if failed > 0 {
            output::note(format!("{failed} of {count} names could not be checked"));
        }
        Ok(())
    }

    async fn ask(&mut self, console: &mut Console, entries: &[Entry]) -> Result<Vec<Result<Availability>>> {
        self.outages.retain(|_, (_, since)| since.elapsed() < RESPITE);
        let mut known = Vec::with_capacity(entries.len());
        let mut check = domain::Check::new(Vec::<DomainName>::new());
        for entry in entries {
            let registry = entry.name.as_ref().ok().and_then(|name| self.registries.route(name).ok());
            if let Some(registry) = registry.filter(|registry| !self.prepared.contains(registry.name())) {
                self.prepared.insert(registry.name().to_owned());
                console.prepare(&**registry).await?;
            }
            let outage = registry.and_then(|registry| self.outages.get(registry.name())).map(|(error, _)| error);
            let failure = entry.name.as_ref().err().or(outage).cloned();
            check.names.extend(entry.name.iter().filter(|_| failure.is_none()).cloned());
            known.push(failure);
        }
        check.extensions = self.extensions.clone();
        let mut answers = self.registries.check_domains(check).await.into_iter();
        let results: Vec<_> =
            known.into_iter().filter_map(|failure| failure.map(Err).or_else(|| answers.next())).collect();
        for (entry, error) in
            entries.iter().zip(&results).filter_map(|(entry, result)| Some((entry, result.as_ref().err()?)))
        {
            if let Some(registry) = entry.name.as_ref().ok().and_then(|name| self.registries.route(name).ok())
                && error.stage().is_some_and(|stage| stage != Stage::Command)
            {
                console.note_failure(&**registry, error);
                self.outages.entry(registry.name().to_owned()).or_insert_with(|| (error.clone(), Instant::now()));
            }
        }
        Ok(results)
    }

    fn show(&mut self, entries: &[Entry], results: &[Result<Availability>]) -> Result<()> {
        // A few at a time, since a line as JSON is many times the size of its answer.
        for (entries, results) in entries.chunks(500).zip(results.chunks(500)) {
            let mut lines: Vec<_> =
                entries.iter().zip(results).map(|(entry, result)| self.line(entry, result)).collect();
            match self.rows.format {
                Format::JsonLines => self.rows.write(&lines)?,
                Format::Csv => {
                    for line in &mut lines {
                        (line["price"], line["error"]) = (output::price(line).into(), line["error"]["message"].clone());
                        if line["reason"].is_null() {
                            line["reason"] = output::conditions(line).into();
                        }
                    }
                    self.rows.write(&lines)?;
                }
                Format::Table => {
                    let mut text = self.table.render(&lines);
                    text.extend(lines.iter().filter(|_| self.shows_details).map(|line| self.table.details(line)));
                    self.rows.put(text.as_bytes(), lines.len())?;
                }
            }
        }
        Ok(())
    }

    fn line(&mut self, entry: &Entry, result: &Result<Availability>) -> Value {
        let error = match result {
            Ok(answer) => return json!(answer),
            Err(error) => error,
        };
        self.status = self.status.max(Status::of(error));
        let registry =
            entry.name.as_ref().ok().and_then(|name| self.registries.route(name).ok()).map(|registry| registry.name());
        if let Some(registry) = registry
            .filter(|it| self.rows.format == Format::Table && self.said.insert(((*it).to_owned(), error.kind())))
        {
            output::note(format!("error: {registry}: {error}"));
        }
        let name = entry.name.as_ref().map_or(entry.text.as_str(), DomainName::as_str);
        let mut line = json!({ "name": name, "available": null, "reason": null, "registry": registry });
        if let (Some(line), Value::Object(failure)) = (line.as_object_mut(), json!(error)) {
            line.extend(failure);
        }
        line
    }
}
