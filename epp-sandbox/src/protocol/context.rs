//! One command being carried out.

use epp_core::xml::Node;

use super::{Done, Event, Login, Part, Refusal, Reply, Request, Service, ensure};
use crate::dialect::{Quota, Rules};
use crate::extension::UNHANDLED_NAMESPACES;
use crate::object::billing::Bill;
use crate::object::poll;
use crate::server::Config;
use crate::simulation::Turn;
use crate::state::{Kind, Record, State, Stored};

pub(crate) struct Context<'a> {
    pub(crate) config: &'a Config,
    pub(crate) rules: &'static Rules,
    pub(crate) state: &'a mut State,
    pub(crate) quota: &'a mut Quota,
    pub(crate) login: &'a Login,
    pub(crate) user: &'a str,
    pub(crate) request: &'a Request<'a>,
    pub(crate) reply: Reply,
    /// Set by a hook that has finished the command in the handler's place.
    pub(crate) is_answered: bool,
    pub(crate) charged: Option<Bill>,
    /// The id that the registry gave a new contact, in place of the one sent.
    pub(crate) chosen_id: Option<String>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        config: &'a Config,
        state: &'a mut State,
        quota: &'a mut Quota,
        login: &'a Login,
        request: &'a Request<'a>,
    ) -> Self {
        let (rules, reply) = (config.dialect.rules_for(request), Reply::new(1000));
        Self {
            config,
            rules,
            state,
            quota,
            login,
            user: &login.user,
            request,
            reply,
            is_answered: false,
            charged: None,
            chosen_id: None,
        }
    }

    pub(crate) fn execute(mut self) -> Result<Reply, Refusal> {
        // The sandbox's own handlers change nothing until they cannot fail. A simulation need not take such care.
        let before = self.rules.simulation.map(|_| self.state.clone());
        if let Err(mut refusal) = self.run() {
            if let Some(before) = before {
                *self.state = before;
            }
            self.raise(Event::Refused(&mut refusal))?;
            return Err(refusal);
        }
        let (data, extensions) = (std::mem::take(&mut self.reply.data), std::mem::take(&mut self.reply.extensions));
        self.reply.data = self.deliverable(data);
        self.reply.extensions = self.deliverable(extensions);
        Ok(self.reply)
    }

    fn run(&mut self) -> Done {
        self.request.check_shape()?;
        let Some(simulation) = self.rules.simulation else { return self.handle() };
        if self.request.verb() != "login" {
            simulation.before(&mut Turn::new(self))?;
            if self.is_answered {
                return Ok(());
            }
            self.handle()?;
        }
        simulation.after(&mut Turn::new(self))
    }

    fn handle(&mut self) -> Done {
        self.raise(Event::Command)?;
        match self.request.object() {
            _ if self.is_answered => Ok(()),
            Some(object) => (self.request.command()?.run)(self, object),
            None => poll::run(self),
        }
    }

    /// The parts that this session can take. RFC 9038 moves the others into the result: always for a poll message,
    /// which must stay acknowledgeable, and otherwise if the client asked for it.
    fn deliverable(&mut self, parts: Vec<Part>) -> Vec<Part> {
        let keeps_unhandled = self.request.verb() == "poll" || self.announced(&UNHANDLED_NAMESPACES);
        let mut kept = Vec::new();
        for mut part in parts {
            let Some(uri) = part.namespace.as_deref().filter(|uri| !self.login.names(uri)) else {
                kept.push(part);
                continue;
            };
            let menu = &self.config.menu;
            if let Some(version) = menu.service(uri).and_then(|service| self.login.version(service)) {
                part.xml = part.xml.replace(uri, version);
                kept.push(part);
            } else if keeps_unhandled && menu.lists(uri) {
                self.reply.reasons.push((Some(part.xml), format!("{} not in login services", menu.theirs(uri))));
            }
        }
        kept
    }

    pub(crate) fn raise(&mut self, mut event: Event<'_>) -> Done {
        (self.rules.policy)(self, &mut event)?;
        let config = self.config;
        config.menu.services.iter().try_for_each(|service| (service.hook)(self, &mut event))
    }

    /// The key of the object that the command is about.
    pub(crate) fn subject(&self) -> String {
        let name = self.chosen_id.as_deref().or(self.request.name()).unwrap_or_default();
        let is_name = matches!(self.request.kind(), Some(Kind::Domain | Kind::Host));
        if is_name { name.to_ascii_lowercase() } else { name.to_owned() }
    }

    pub(crate) fn offers(&self, service: &Service) -> bool {
        self.config.menu.offers(service)
    }

    pub(crate) fn announced(&self, service: &Service) -> bool {
        self.login.version(service).is_some()
    }

    /// The command's extension element for this service.
    pub(crate) fn extension(&self, service: &Service) -> Option<Node<'a>> {
        self.request.extension_of(service)
    }

    pub(crate) fn data(&mut self, part: Part) {
        self.reply.data.push(part);
    }

    pub(crate) fn extend(&mut self, part: Part) {
        self.reply.extensions.push(part);
    }

    /// A draft of an existing object.
    pub(crate) fn find<T: Stored>(&self, key: &str) -> Result<T, Refusal> {
        self.state.get(key).cloned().ok_or_else(|| Refusal::new(2303, format!("The {} {key} does not exist", T::KIND)))
    }

    pub(crate) fn must_sponsor(&self, record: &Record) -> Done {
        ensure(record.sponsor == self.user, 2201, "Another registrar sponsors this object")
    }
}
