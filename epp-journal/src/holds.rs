//! Holding back a change that would repeat one which may have been charged for.
//!
//! Each change has a *charge*: its account, its object, and what would be paid for. Period, price and auth code are no
//! part of it, since a retry may differ in any of them, and a second renewal quotes the date that the first has moved.

use epp_core::session::Account;
use epp_core::xml::{Document, Node};
use epp_core::{Error, ErrorKind, RawCommand, Request, Result, TransferOp, Verb, ns};

use crate::database::{digest, sql};
use crate::recorder::account_name;
use crate::{Entry, Journal, Search, State};

/// The charge of a change that costs nothing.
const FREE: &str = "";

/// Objects that registries give away. Any other may have a price, a registry's own included.
const FREE_OBJECTS: [&str; 3] = ["contact", "host", "org"];

pub(crate) fn charge_of(request: &Request, frame: &str) -> String {
    let purchase = purchase(request.verb(), request.namespace(), frame, Some(request.account()));
    charge(&account_name(request.account()), purchase, request.subjects(), frame)
}

/// For a change that an earlier release recorded.
fn charge_of_entry(entry: &Entry) -> String {
    let frame = entry.frame.as_bytes();
    let (Ok(command), Ok(document)) = (RawCommand::parse(frame), Document::parse(frame)) else { return FREE.into() };
    let namespace = object(&document).map_or("", Node::namespace);
    charge(&entry.account, purchase(command.verb(), namespace, &entry.frame, None), command.subjects(), &entry.frame)
}

fn charge<'a>(account: &str, purchase: Option<String>, subjects: impl Iterator<Item = &'a str>, frame: &str) -> String {
    let Some(purchase) = purchase else { return FREE.into() };
    let mut subjects: Vec<_> = subjects.map(str::to_lowercase).collect();
    subjects.sort();
    let object = if subjects.is_empty() { content(frame) } else { subjects.join(" ") };
    digest([&*account.to_lowercase(), &purchase, &object])[..32].to_owned()
}

/// What a change could be charged for, in words that are the same however its frame is written.
fn purchase(verb: Verb, namespace: &str, frame: &str, account: Option<&Account>) -> Option<String> {
    let kind = ns::short_name(namespace);
    let is_paid_verb = matches!(verb, Verb::Create | Verb::Renew | Verb::Transfer(TransferOp::Request));
    if is_paid_verb && !FREE_OBJECTS.contains(&kind) {
        return Some(format!("{verb} {kind}"));
    }
    let document = Document::parse(frame.as_bytes()).ok()?;
    let nodes = || document.root().descendants();
    let is_of = |node: Node<'_>, extension| ns::short_name(node.namespace()) == extension;
    let name = |node: Node<'_>| format!("{} {}", ns::short_name(node.namespace()), node.name());
    if let Some(restore) = nodes().find(|node| is_of(*node, "rgp") && node.name() == "restore") {
        // The report must be able to follow a request that went unanswered, or the name is lost.
        return (restore.attr("op").map(str::trim) != Some("report")).then(|| "restore".to_owned());
    }
    let is_charged = |node: &Node<'_>| account.is_some_and(|it| it.is_charged_for(node.namespace(), node.name()));
    match nodes().find(is_charged) {
        Some(node) => Some(name(node)),
        // Nothing is known of such a command, so it is taken to have a price.
        None if verb == Verb::Other => Some(object(&document).map(name).unwrap_or_default()),
        None => nodes().any(|node| is_of(node, "fee")).then(|| format!("{verb} {kind}")),
    }
}

/// The first element that is not the envelope's, nor a registry's copy of that.
fn object(document: &Document) -> Option<Node<'_>> {
    document.root().descendants().find(|node| node.namespace() != node.root().namespace() && node.name() != "command")
}

/// Stands for the object of a command that names none in a way that we know.
fn content(frame: &str) -> String {
    let Ok(document) = Document::parse(frame.as_bytes()) else { return frame.to_owned() };
    let nodes = document.root().descendants().filter(|node| node.name() != "clTRID");
    digest(nodes.flat_map(|node| [node.name(), node.text().trim()]))
}

impl Journal {
    /// Fails if an unresolved change still has this charge, saying which and what to do.
    pub(crate) async fn hold_back(&self, charge: &str) -> Result<()> {
        let Some(Entry { id, command, state, .. }) = self.search(&Search::holding(charge)).await?.pop() else {
            return Ok(());
        };
        let why = match state {
            State::InFlight => format!("is still waiting for its reply. `epp journal show {id}` will have the outcome"),
            _ => format!(
                "may have been carried out and charged for. Run `epp journal reconcile {id}`, as a gateway does by \
                 itself; if that cannot tell, find out and run `epp journal settle {id} applied` or `not-applied`"
            ),
        };
        Err(Error::new(ErrorKind::Withheld, format!("it would repeat change {id} ({command}), which {why}")))
    }

    /// A retry that arrives while its first try is in flight waits behind it, and then looks up the expiry that the
    /// first has moved. By then nothing is unresolved, and the registry would see no repeat either.
    pub(crate) async fn refuse_if_overtaken(&self, request: &Request, charge: &str) -> Result<()> {
        let (Some(began), Some(name)) = (request.looked_up_at(), request.subjects().next()) else { return Ok(()) };
        let done_since = sql!(
            "SELECT coalesce(max(id), 0) FROM epp_change_names JOIN epp_changes USING (request) \
             WHERE name = $1 AND charge = $2 AND updated_at > $3 AND state || '' IN ('applied', 'pending')",
            name.to_lowercase(),
            charge,
            began,
        );
        match self.database().count(done_since).await? {
            0 => Ok(()),
            id => Err(Error::new(
                ErrorKind::Withheld,
                format!(
                    "it would repeat change {id}, which was in flight when this was asked for and has now been \
                     accepted. Ask again if you want both"
                ),
            )),
        }
    }

    /// Has the unresolved changes of earlier releases hold back their repeats too. Of several with one charge, each
    /// takes its turn once the one before is settled.
    pub(crate) async fn adopt_holds(&self) -> Result<()> {
        let set = "UPDATE epp_changes SET charge = $2 WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM epp_changes \
                   WHERE charge = $2 AND charge <> '' AND state IN ('in_flight', 'unknown'))";
        let entries = self.search(&Search::unassessed()).await?;
        if entries.is_empty() {
            return Ok(());
        }
        self.database().execute(None, entries.iter().map(|it| sql!(set, it.id, charge_of_entry(it))).collect()).await
    }
}
