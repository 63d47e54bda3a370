//! From a frame to its answer: faults, scripts, the session's own commands, and the record.

use epp_core::xml::{Document, Node};

use super::connection::Output;
use super::{Config, Engine, Server};
use crate::protocol::{self, Attempt, Context, Login, Refusal, Reply, Request, ensure, escape, refuse};
use crate::{Exchange, Fault, Script};

/// The sandbox's choice: RFC 5730 lets a server close after some number of failed logins.
const MAX_FAILED_LOGINS: u8 = 3;

enum Answer {
    Nothing,
    Verbatim(String),
    Reply { reply: Reply, applied: bool },
}

impl From<Reply> for Answer {
    fn from(reply: Reply) -> Self {
        Self::Reply { reply, applied: false }
    }
}

impl Server {
    pub(super) fn greet(&self, id: u64) -> Output {
        let fault = self.faults().for_greeting();
        let mut engine = self.engine();
        let answer = preempt(fault.as_ref(), None).unwrap_or_else(|| engine.greeting(&self.config, id));
        let (xml, code) = engine.render(&self.config, answer, None);
        Output::new(&xml, fault.as_ref(), code.is_some_and(ends_session))
    }

    pub(super) fn exchange(&self, id: u64, frame: &[u8]) -> Output {
        let config = &self.config;
        let document = Document::parse(frame);
        let (login, scripter) = {
            let engine = self.engine();
            if !engine.sessions.is_open(id) {
                return Output::close();
            }
            (engine.sessions.login(id), engine.script.clone())
        };
        let request = Request::read(&document, config, login.as_deref());
        let fault = self.faults().for_request(&request);
        let preempted = preempt(fault.as_ref(), request.client_transaction_id());
        let is_forgotten = fault == Some(Fault::ForgetLogin);
        let may_script = preempted.is_none() && !is_forgotten && request.admit(login.as_deref()).is_ok();
        let script = scripter.filter(|_| may_script && request.verb() != "hello").and_then(|it| it(&request));

        // The connection may have been cut while the user's functions ran.
        let mut engine = self.engine();
        if !engine.sessions.is_open(id) {
            return Output::close();
        }
        if is_forgotten {
            engine.sessions.log_out(id);
        }
        let answer = preempted.unwrap_or_else(|| engine.answer(config, id, &request, script));
        let applied = matches!(answer, Answer::Reply { applied: true, .. });
        let cl_trid = match fault {
            Some(Fault::WrongTransaction) => Some("SOMEONE-ELSES-TRANSACTION"),
            Some(Fault::NoTransaction) => None,
            _ => request.client_transaction_id(),
        };
        let (xml, code) = engine.render(config, answer, cl_trid);
        let output = Output::new(&xml, fault.as_ref(), code.is_some_and(ends_session));
        if output.closes {
            engine.sessions.log_out(id);
        }
        if config.record {
            engine.history.push(Exchange {
                user: request.user().map(str::to_owned),
                connection: id,
                verb: request.verb().to_owned(),
                name: request.name().map(str::to_owned),
                client_transaction_id: request.client_transaction_id().map(str::to_owned),
                command: command_text(frame, document.as_ref().ok()),
                reply: xml,
                code,
                applied,
            });
        }
        output
    }
}

/// The answer that a fault gives in the registry's place.
fn preempt(fault: Option<&Fault>, cl_trid: Option<&str>) -> Option<Answer> {
    match fault? {
        Fault::CutBefore => Some(Answer::Nothing),
        Fault::Refuse(code) => Some(Reply::new(*code).into()),
        Fault::Reply(xml) => Some(Answer::Verbatim(xml.replace("{clTRID}", &escape(cl_trid.unwrap_or_default())))),
        _ => None,
    }
}

fn ends_session(code: u16) -> bool {
    matches!(code, 1500 | 2500..=2599)
}

/// A frame in UTF-16 is printed afresh, since its secrets could not be masked in a lossy copy.
fn command_text(frame: &[u8], document: Option<&Document>) -> String {
    match (std::str::from_utf8(frame), document) {
        (Ok(text), _) if !text.contains('\0') => text.to_owned(),
        (_, Some(document)) => document.pretty(),
        (_, None) => epp_core::xml::mask(frame),
    }
}

impl Engine {
    fn greeting(&mut self, config: &Config, id: u64) -> Answer {
        let now = self.store.control(|state| state.now);
        Answer::Verbatim(protocol::greeting(config, now, self.sessions.login(id).as_deref()))
    }

    fn render(&mut self, config: &Config, answer: Answer, cl_trid: Option<&str>) -> (String, Option<u16>) {
        match answer {
            Answer::Nothing => (String::new(), None),
            Answer::Verbatim(xml) => (xml, None),
            Answer::Reply { reply, .. } => {
                self.transactions += 1;
                (config.menu.localize(reply.to_xml(cl_trid, self.transactions)), Some(reply.code))
            }
        }
    }

    fn answer(&mut self, config: &Config, id: u64, request: &Request<'_>, script: Option<Script>) -> Answer {
        let login = self.sessions.login(id);
        let outcome = request.admit(login.as_deref()).and_then(|()| {
            if let Some(code) = script.as_ref().and_then(|script| script.code) {
                return Ok(Reply::new(code).into());
            }
            match (request.verb(), request.action, &login) {
                ("hello", ..) => Ok(self.greeting(config, id)),
                ("login", Some(node), _) => self.log_in(config, id, request, node),
                ("logout", ..) => request.check_shape().map(|()| Reply::new(1500).into()),
                (_, _, Some(login)) => {
                    self.execute(config, login, request).map(|(reply, applied)| Answer::Reply { reply, applied })
                }
                _ => refuse(2002, "Not logged in"),
            }
        });
        let mut answer = match outcome {
            Ok(answer) => answer,
            Err(refusal) => {
                let simulation = config.dialect.rules().simulation;
                return simulation.iter().fold(refusal, |refusal, it| it.reword(refusal)).into_reply(request).into();
            }
        };
        if let (Some(script), Answer::Reply { reply, .. }) = (script, &mut answer) {
            script.add_to(reply);
        }
        answer
    }

    fn log_in(&mut self, config: &Config, id: u64, request: &Request<'_>, node: Node<'_>) -> Result<Answer, Refusal> {
        let Attempt { login, password, new_password } = Attempt::read(config, request, node)?;
        if self.passwords.get(&login.user).is_none_or(|right| *right != password) {
            let code = if self.sessions.note_failure(id) < MAX_FAILED_LOGINS { 2200 } else { 2501 };
            return refuse(code, "Unknown account or wrong password");
        }
        let has_room = config.max_connections.is_none_or(|limit| self.sessions.count(&login.user) < limit);
        ensure(has_room, 2502, "This account has as many sessions as it may")?;
        let mut reply = match config.dialect.rules().simulation {
            Some(_) => self.execute(config, &login, request)?.0,
            None => Reply::new(1000),
        };
        reply
            .extensions
            .extend(crate::extension::login_sec::events(&login, new_password.as_ref().unwrap_or(&password)));
        let applied = new_password.is_some();
        self.passwords.extend(new_password.map(|password| (login.user.clone(), password)));
        self.sessions.log_in(id, login);
        Ok(Answer::Reply { reply, applied })
    }

    /// The reply, and whether anything changed.
    fn execute(&mut self, config: &Config, login: &Login, request: &Request<'_>) -> Result<(Reply, bool), Refusal> {
        let outcome = self.store.transact(|state| {
            let before = state.changes();
            let reply = Context::new(config, state, &mut self.quota, login, request).execute()?;
            Ok((reply, state.changes() != before))
        });
        outcome.unwrap_or_else(|error| refuse(2400, error.to_string()))
    }
}
