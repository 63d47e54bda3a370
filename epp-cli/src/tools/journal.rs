use clap::{Args, Subcommand, ValueEnum};
use epp_core::chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};
use epp_core::reconcile::Verdict;
use epp_core::{Error, Registries, Result};
use epp_journal::{Entry, Journal, MessageSearch, Search, State};
use serde_json::{Value, json};

use crate::console::Console;
use crate::output::table::{self, Table};
use crate::output::{self, Printer};
use crate::status::Status;

const PAGE: u64 = 500;
const TIME: &str = "%Y-%m-%d %H:%M:%SZ";

#[derive(Debug, Args)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
pub(crate) struct JournalTool {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    filter: Filter,
}

#[derive(Debug, Args)]
struct Filter {
    /// A domain, host or contact
    name: Option<String>,
    /// Only what this gateway client sent
    #[arg(long, value_name = "NAME")]
    client: Option<String>,
    /// Only those for which a gateway's client gave this clTRID
    #[arg(long, value_name = "ID")]
    reference: Option<String>,
    /// From this date, RFC 3339 time, or age such as 7d
    #[arg(long, value_name = "TIME", value_parser = time)]
    since: Option<DateTime<Utc>>,
    /// Before this date, time or age
    #[arg(long, value_name = "TIME", value_parser = time)]
    until: Option<DateTime<Utc>>,
    /// Only the latest so many [default: 50, or all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Find recorded changes by name, time or client
    #[command(after_help = "Example: epp journal search example.com --since 7d")]
    Search(Filter),
    /// Show one change, with its frames
    #[command(after_help = "Example: epp journal show 42")]
    Show {
        /// Its id
        id: u64,
    },
    /// List the changes that are in flight, or whose outcome is unknown
    #[command(after_help = "Example: epp journal unresolved")]
    Unresolved,
    /// Ask the registries what became of the unknown changes
    #[command(after_help = "Example: epp journal reconcile")]
    Reconcile {
        /// The changes to ask about [default: all]
        ids: Vec<u64>,
    },
    /// Record what you have found out about an unknown or pending change
    #[command(after_help = "Example: epp journal settle 42 applied 'it is on the invoice'")]
    Settle {
        /// Its id
        id: u64,
        /// What became of it
        finding: Finding,
        /// How you know
        evidence: Option<String>,
    },
    /// List the stored poll messages
    #[command(after_help = "Example: epp --json journal messages --after 118")]
    Messages {
        /// Only those after this cursor
        #[arg(long, value_name = "CURSOR", default_value_t = 0)]
        after: u64,
        /// Only the first so many
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
    },
    /// Delete old settled changes, acknowledged messages and idempotency keys
    #[command(after_help = "Example: epp journal prune --before 2025-01-01")]
    Prune {
        /// A date, RFC 3339 time, or age such as 400d
        #[arg(long, value_name = "TIME", value_parser = time)]
        before: DateTime<Utc>,
    },
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Finding {
    Applied,
    #[value(alias = "not_applied")]
    NotApplied,
}

fn time(text: &str) -> Result<DateTime<Utc>, &'static str> {
    let date = || Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN).and_utc());
    let age = || Utc::now().checked_sub_signed(TimeDelta::from_std(humantime::parse_duration(text).ok()?).ok()?);
    text.parse().ok().or_else(date).or_else(age).ok_or("write it like 2027-02-09, 2027-02-09T09:30:00Z or 7d")
}

impl JournalTool {
    pub(super) async fn run(self, console: &mut Console) -> Result<Status> {
        let action = self.action.unwrap_or(Action::Search(self.filter));
        if console.flags.dry_run
            && matches!(action, Action::Reconcile { .. } | Action::Settle { .. } | Action::Prune { .. })
        {
            return Err(Error::invalid("this writes to the journal, and has no dry run"));
        }
        let (journal, printer) = (console.journal().await?, console.printer);
        let all = console.flags.registry.iter().fold(Search::new(), Search::registry);
        match action {
            Action::Search(filter) => search(&journal, all, filter, printer).await,
            Action::Show { id } => show(&journal.entry(id).await?, printer),
            Action::Unresolved => list(&journal.search(&all.unresolved()).await?, "nothing is unresolved", printer),
            Action::Reconcile { ids } if ids.is_empty() => {
                let open = journal.search(&all.unresolved()).await?;
                return reconcile(console, &journal, open.iter().map(|entry| entry.id).collect()).await;
            }
            Action::Reconcile { ids } => return reconcile(console, &journal, ids).await,
            Action::Settle { id, finding, evidence } => {
                let verdict = if matches!(finding, Finding::Applied) { Verdict::Applied } else { Verdict::NotApplied };
                let evidence =
                    format!("settled by hand{}", evidence.map(|text| format!(": {text}")).unwrap_or_default());
                list(&[journal.settle(id, verdict, &evidence).await?], "", printer)
            }
            Action::Messages { after, limit } => {
                messages(&journal, console.flags.registry.as_deref(), after, limit.unwrap_or(u64::MAX), printer).await
            }
            Action::Prune { before } => printer.line(&json!({ "deleted": journal.prune(before).await? })),
        }
        .map(|()| Status::Done)
    }
}

async fn search(journal: &Journal, mut search: Search, filter: Filter, printer: Printer) -> Result<()> {
    // A person is told when there is more, but a script would take a part for the whole.
    let limit = filter.limit.or((!printer.is_json).then_some(50));
    search = filter.name.into_iter().fold(search, Search::name);
    search = filter.client.into_iter().fold(search, Search::client);
    search = filter.reference.into_iter().fold(search, Search::reference);
    search = filter.since.into_iter().fold(search, Search::since);
    search = filter.until.into_iter().fold(search, Search::until);
    let entries = journal.search(&limit.into_iter().fold(search, Search::limit)).await?;
    list(&entries, "no change matches", printer)?;
    if filter.limit.is_none() && limit == Some(entries.len() as u64) {
        output::note("these are the latest: --limit shows more");
    }
    Ok(())
}

fn list(entries: &[Entry], if_none: &str, printer: Printer) -> Result<()> {
    if entries.is_empty() {
        output::note(if_none);
        return Ok(());
    }
    if printer.is_json {
        return entries.iter().try_for_each(|entry| printer.line(&json!(entry)));
    }
    let row = |entry: &Entry| {
        let mut row = json!(entry);
        row["sent_at"] = entry.sent_at.format(TIME).to_string().into();
        if entry.code == Some(epp_core::Code::OK) {
            row["detail"] = Value::Null;
        }
        row
    };
    let columns = ["id", "sent_at", "registry", "client", "command", "state", "code", "detail"];
    output::write(table::render(&columns, &entries.iter().map(row).collect::<Vec<_>>(), printer.out).as_bytes())
}

fn show(entry: &Entry, printer: Printer) -> Result<()> {
    let mut fields = json!(entry);
    if printer.is_json {
        return printer.line(&fields);
    }
    (fields["frame"], fields["reply_frame"]) = (Value::Null, Value::Null);
    printer.line(&fields)?;
    printer.stored_frame(&entry.frame, "C: ")?;
    entry.reply_frame.iter().try_for_each(|reply| printer.stored_frame(reply, "S: "))
}

async fn reconcile(console: &mut Console, journal: &Journal, ids: Vec<u64>) -> Result<Status> {
    let registries = Registries::new(&journal.attach(console.config().await?))?;
    let (mut entries, mut status) = (Vec::new(), Status::Done);
    if !ids.is_empty() {
        output::note("asking the registries; a change that was sent just now is given time to show");
    }
    for id in ids {
        // One registry that is down must not hold up the others' changes.
        match journal.reconcile(id, &registries).await {
            Ok(entry) => entries.push(entry),
            Err(error) => status = status.max(console.printer.error(&error.context(format!("change {id}")))),
        }
    }
    registries.close().await;
    if status == Status::Done || !entries.is_empty() {
        list(&entries, "nothing is unresolved", console.printer)?;
    }
    if entries.iter().any(|entry| entry.state == State::Unknown) {
        output::note("look into those that are still unknown, then record each with `epp journal settle`");
        return Ok(Status::OutcomeUnknown);
    }
    Ok(status)
}

async fn messages(
    journal: &Journal,
    registry: Option<&str>,
    mut after: u64,
    mut left: u64,
    printer: Printer,
) -> Result<()> {
    let mut table = Table::new(&["cursor", "received_at", "registry", "id", "acknowledged", "message"], printer.out);
    let first = after;
    let search = registry.into_iter().fold(MessageSearch::new(), |search, name| search.registries([name]));
    loop {
        let page = journal.messages(&search.clone().after(after).limit(left.min(PAGE))).await?;
        let Some(last) = page.last() else { break };
        (after, left) = (last.cursor, left.saturating_sub(page.len() as u64));
        if printer.is_json {
            page.iter().try_for_each(|message| printer.line(&json!(message)))?;
            continue;
        }
        let rows = page.iter().map(|it| {
            let (received, text) = (it.received_at.format(TIME).to_string(), &it.reply["queue"]["message"]);
            let cells = [
                json!(it.cursor),
                json!(received),
                json!(it.registry),
                json!(it.id),
                json!(it.acknowledged_at.is_some()),
            ];
            cells.iter().chain([text]).map(table::cell).collect()
        });
        output::write(table.render(&rows.collect::<Vec<_>>(), |_, _| None).as_bytes())?;
    }
    if after == first {
        output::note("no message is stored after that cursor");
    }
    Ok(())
}
