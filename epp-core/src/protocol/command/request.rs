use std::borrow::Cow;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use chrono::{DateTime, Utc};
use smallvec::SmallVec;

use super::{Command, Context, Extensions, RawCommand, Verb};
use crate::protocol::{Account, Labels};
use crate::reconcile::Unresolved;
use crate::xml::{Services, Writer, mask};
use crate::{Error, Result, ns};

pub(super) type Names = SmallVec<[(String, bool); 1]>;

/// A command on its way to the registry, as a [`Hook`](crate::session::Hook) sees it.
#[derive(Clone)]
pub struct Request {
    pub(super) verb: Verb,
    /// The object's namespace, then those of the extensions.
    pub(super) services: Services,
    /// The objects named, and whether each is a subject or only referred to.
    pub(super) names: Names,
    pub(super) frame: String,
    /// The registry's name for a protocol extension, which has no verb to be known by.
    pub(super) title: Option<String>,
    id: String,
    /// The `clTRID` that a raw frame came with.
    pub(super) own_id: Option<String>,
    pub(crate) account: Option<Arc<Account>>,
    pub(crate) labels: Labels,
    /// The registry's clock when a change was sent.
    pub(crate) sent_at: DateTime<Utc>,
}

impl Request {
    pub(super) fn new(verb: Verb, services: Services, names: Names, frame: String) -> Self {
        let (id, sent_at) = (String::new(), DateTime::UNIX_EPOCH);
        Self {
            verb,
            services,
            names,
            frame,
            title: None,
            id,
            own_id: None,
            account: None,
            labels: Labels::default(),
            sent_at,
        }
    }

    /// The verb.
    pub fn verb(&self) -> Verb {
        self.verb
    }

    /// The namespace of the element inside the verb; empty for a poll.
    pub fn namespace(&self) -> &str {
        self.services.first().map_or("", |uri| uri)
    }

    /// The names or ids of the objects that the command is about. For a poll acknowledgement, the message id.
    pub fn subjects(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|(_, is_subject)| *is_subject).map(|(name, _)| name.as_str())
    }

    /// An id of this sending of the command, unique across processes. It is still empty in
    /// [`Hook::extend`](crate::session::Hook::extend).
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The `clTRID`: the same as [`id`](Self::id) unless a raw frame brought its own.
    pub fn client_transaction_id(&self) -> &str {
        self.own_id.as_deref().unwrap_or(&self.id)
    }

    /// The account that it is sent for.
    pub fn account(&self) -> &Account {
        self.account.as_deref().unwrap_or(Account::nobody())
    }

    /// On whose behalf it is sent: see [`on_behalf_of`](crate::session::on_behalf_of).
    pub fn origin(&self) -> Option<&str> {
        self.labels.origin.as_deref()
    }

    /// What it is part of: see [`with_reference`](crate::session::with_reference).
    pub fn reference(&self) -> Option<&str> {
        self.labels.reference.as_deref()
    }

    /// For a renewal whose caller gave no expiry date, when the look at the domain began. The registry cannot tell such
    /// a renewal from a repeat of one that it has made since.
    pub fn looked_up_at(&self) -> Option<DateTime<Utc>> {
        self.labels.looked_up_at
    }

    /// The claim on an idempotency key that it is sent under.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn claim(&self) -> Option<&str> {
        self.labels.claim.as_deref()
    }

    /// The frame, with secrets masked.
    pub fn masked_xml(&self) -> String {
        mask(self.frame.as_bytes())
    }

    /// What [`Registry::reconcile`](crate::Registry::reconcile) needs if no reply to this command is ever seen.
    pub fn to_unresolved(&self) -> Unresolved {
        Unresolved::new(self)
    }

    /// The command in a few words: `create domain example.com`.
    pub fn describe(&self) -> String {
        let (verb, object) = match &self.title {
            Some(title) => (title.clone(), ""),
            None => (self.verb.to_string(), ns::short_name(self.namespace())),
        };
        let more = self.subjects().nth(3).map(|_| "…");
        let words = [verb.as_str(), object].into_iter().chain(self.subjects().take(3)).chain(more);
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    /// Has an info count as a change if it uses an extension by which this account's registry changes something.
    pub(crate) fn classify(&mut self, account: &Account) {
        if self.verb == Verb::Info && self.services.iter().any(|uri| account.changes_by(uri)) {
            self.verb = Verb::ChangingInfo;
        }
    }

    pub(crate) fn names(&self) -> &[(String, bool)] {
        &self.names
    }

    pub(crate) fn frame(&self) -> &str {
        &self.frame
    }

    fn extend(
        &mut self,
        extensions: &[&Extensions],
        announced: &dyn Fn(&str) -> bool,
        aliases: &[(String, String)],
    ) -> Result<()> {
        let mut w = Writer::resume(std::mem::take(&mut self.frame), 2, aliases);
        let context = Context { request: self, announced };
        w.element("extension").children(|w| extensions.iter().try_for_each(|it| it.write(w, &context)))?;
        // An extension may find that it has nothing to say, and the schema forbids an empty element.
        w.out.truncate(w.out.strip_suffix("<extension></extension>").map_or(w.out.len(), str::len));
        self.services.append(&mut w.services);
        self.frame = w.finish()?;
        Ok(())
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Request").field(&self.masked_xml()).finish()
    }
}

/// A command written as far as it can be before a connection, and so the announced services, are known.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    /// Not yet shared.
    pub(crate) request: Arc<Request>,
    pub(super) ending: Ending,
}

/// What a [`Draft`] still lacks.
#[derive(Clone, Debug)]
pub(super) enum Ending {
    /// The extensions, the `clTRID` and the end tags.
    Typed,
    /// A `clTRID` with this prefix, at this offset.
    Id(usize, String),
    Nothing,
}

impl Draft {
    pub(crate) fn typed<C: Command + ?Sized>(command: &C, aliases: &[(String, String)]) -> Result<Self> {
        if command.is_protocol_extension() {
            return Self::protocol_extension(command, aliases);
        }
        let verb = command.verb();
        let mut w = Self::open(aliases);
        match verb {
            Verb::Poll | Verb::Ack | Verb::Logout | Verb::Other => command.write(&mut w)?,
            Verb::Transfer(op) => w.element("transfer").attr("op", op).children(|w| command.write(w))?,
            _ => w.element(verb.element()).children(|w| command.write(w))?,
        }
        w.check()?;
        let mut names = Names::new();
        for (range, is_subject) in &w.names {
            names.push((unescaped(&w.out[range.clone()]), *is_subject));
        }
        let mut request = Request::new(verb, w.services, names, w.out);
        command.extensions().check_fit(&request)?;
        if verb == Verb::Info && command.extensions().make_change() {
            request.verb = Verb::ChangingInfo;
        }
        Ok(Self { request: Arc::new(request), ending: Ending::Typed })
    }

    /// Read back as a raw frame, so that the order of commands and the journal cannot tell the two ways apart.
    #[cold]
    fn protocol_extension<C: Command + ?Sized>(command: &C, aliases: &[(String, String)]) -> Result<Self> {
        let mut w = Writer::resume(String::new(), 0, aliases);
        w.element("epp").xmlns(ns::EPP).children(|w| w.element("extension").children(|w| command.write(w)))?;
        let mut draft = RawCommand::parse(w.finish()?.as_bytes())?.to_draft(aliases);
        if !command.extensions().is_empty() {
            return Err(Error::invalid(format!("{} takes no extensions", draft.request.describe())));
        }
        Arc::make_mut(&mut draft.request).verb = command.verb();
        Ok(draft)
    }

    fn open(aliases: &[(String, String)]) -> Writer<'_> {
        let mut out = String::with_capacity(512);
        out.push_str(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        let mut w = Writer::resume(out, 2, aliases);
        if aliases.is_empty() {
            w.out.push_str(r#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0""#);
        } else {
            let _ = w.element("epp").xmlns(ns::EPP);
        }
        w.out.push_str("><command>");
        w
    }

    pub(crate) fn is_typed(&self) -> bool {
        matches!(self.ending, Ending::Typed)
    }

    /// Completes the frame with `id`, which must need no escaping. Refuses a service that login did not announce.
    pub(crate) fn finish(
        self,
        extensions: &[&Extensions],
        announced: &dyn Fn(&str) -> bool,
        aliases: &[(String, String)],
        id: String,
    ) -> Result<Arc<Request>> {
        let Self { request: mut shared, ending } = self;
        let request = Arc::make_mut(&mut shared);
        request.id = id;
        match ending {
            Ending::Typed => {
                if extensions.iter().any(|extensions| !extensions.is_empty()) {
                    request.extend(extensions, announced, aliases)?;
                }
                request.frame.push_str("<clTRID>");
                request.frame.push_str(&request.id);
                request.frame.push_str("</clTRID></command></epp>");
            }
            Ending::Id(offset, prefix) => {
                request.frame.insert_str(offset, &format!("<{prefix}clTRID>{}</{prefix}clTRID>", request.id));
            }
            Ending::Nothing => {}
        }
        match request.services.iter().find(|uri| !uri.is_empty() && !announced(uri)) {
            None => Ok(shared),
            Some(uri) => Err(Error::unsupported(format!(
                "{} needs {uri}, which login did not announce: either the registry does not offer it, or it must be \
                 added to `login_extra`",
                request.describe()
            ))),
        }
    }
}

fn unescaped(text: &str) -> String {
    match text.bytes().any(|byte| byte == b'&') {
        true => quick_xml::escape::unescape(text).map_or_else(|_| text.to_owned(), Cow::into_owned),
        false => text.to_owned(),
    }
}

/// A `clTRID` that no other command, from this process or another, has.
pub(crate) fn transaction_id() -> String {
    static PROCESS: LazyLock<String> = LazyLock::new(|| format!("{:016x}-", rand::random::<u64>()));
    static COUNT: AtomicU64 = AtomicU64::new(1);
    let mut id = String::with_capacity(32);
    id.push_str(&PROCESS);
    id.push_str(itoa::Buffer::new().format(COUNT.fetch_add(1, Ordering::Relaxed)));
    id
}
