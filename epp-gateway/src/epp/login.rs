//! A client's login, which goes no further than the gateway.

use std::sync::Arc;

use epp_core::Code;
use epp_core::xml::{Document, Node};

use super::{Conversation, Speech};
use crate::clients::Rejection;
use crate::reply::LocalReply;
use crate::throttle::WINDOW;

const MAX_TRIES: u32 = 3;

/// What stands in `pw` when the password is in the extension of RFC 8807.
const PLACEHOLDER: &str = "[LOGIN-SECURITY]";

impl Conversation {
    /// The services that it names are not checked. The gateway has chosen its own, and refuses a command that needs
    /// another; so a client that echoes a greeting, or logs in while the registry is down, works all the same.
    pub(super) async fn log_in(&mut self, frame: &[u8]) -> LocalReply {
        let document = Document::parse(frame).ok();
        let nodes = |name| document.iter().flat_map(|it| it.root().descendants()).filter(move |it| it.name() == name);
        let password = nodes("pw").map(Node::text).find(|password| *password != PLACEHOLDER);
        let (Some(name), Some(password)) = (nodes("clID").next(), password) else {
            return LocalReply::new(Code::PARAMETER_MISSING, "a login needs <clID> and <pw>");
        };
        if nodes("newPW").next().is_some() {
            let message = "a client's password is set in the gateway's configuration, and cannot be changed at login";
            return LocalReply::new(Code::UNIMPLEMENTED_OPTION, message);
        }
        let found = self.shared.clients.by_password(self.ip, name.text(), password).await;
        let (is_last, message) = match found.map(|client| (client.permit(self.registry.name(), false), client)) {
            Ok((Ok(()), client)) => {
                let announced = nodes("objURI").chain(nodes("extURI")).map(|uri| uri.text().to_owned()).collect();
                self.speech = self.greeter.bridge.clone().map(|bridge| Arc::new(Speech { bridge, announced }));
                self.client = Some(client);
                return LocalReply::new(Code::OK, "Command completed successfully");
            }
            Ok((Err(why), _)) => (false, why),
            Err(Rejection::Wrong) => {
                (false, "wrong name or password: use those of a gateway client, not the registry's".to_owned())
            }
            Err(Rejection::Throttled) => (true, format!("too many failed logins: wait {} seconds", WINDOW.as_secs())),
        };
        self.shared.metrics.count_failed_login("epp");
        self.failed_logins += 1;
        match is_last || self.failed_logins >= MAX_TRIES {
            true => LocalReply::new(Code::AUTHENTICATION_ERROR_CLOSING, message),
            false => LocalReply::new(Code::AUTHENTICATION_ERROR, message),
        }
    }
}
