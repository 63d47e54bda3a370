//! What becomes of a client's raw command, whether it came by EPP or by HTTP.

use epp_core::session::{on_behalf_of, with_reference};
use epp_core::xml::{Document, Fragment, Node, Writer, as_unicode};
use epp_core::{Code, Error, ErrorKind, RawCommand, Registry, Response, Result, ServerFrame, Verb};
use epp_journal::{StoredMessage, Unread};

use crate::clients::Client;
use crate::gateway::Shared;
use crate::pending_id;
use crate::reply::LocalReply;

/// Refuses a frame that this client may not send, with the reason.
pub(crate) fn screen(client: &Client, registry: &str, command: &RawCommand, frame: &[u8]) -> Result<(), String> {
    let is_change = command.verb().is_change();
    // A registry's own commands can have the same effect as a login with `newPW`, or a logout.
    let is_about_session = |node: Node<'_>| matches!(node.name(), "login" | "logout" | "newPW");
    if is_change
        && Document::parse_to_depth(frame, usize::MAX).map_or(true, |it| it.root().descendants().any(is_about_session))
    {
        return Err("the registry's login and password are the gateway's alone".to_owned());
    }
    client.permit(registry, is_change)
}

/// Sends a command that has been [screened](screen). The reply has the gateway's `clTRID`, not the client's.
pub(crate) async fn send(
    shared: &Shared,
    client: &Client,
    registry: &dyn Registry,
    command: RawCommand,
) -> Result<ServerFrame> {
    let verb = command.verb();
    let frame = match verb {
        Verb::Poll if shared.polls(registry.name()) => ServerFrame::Response(poll(shared, client, registry).await?),
        Verb::Ack if shared.polls(registry.name()) => {
            ServerFrame::Response(ack(shared, client, registry, command.subjects().next().unwrap_or_default()).await?)
        }
        // Clients' ids may clash, and the journal and the registry's support need one that does not.
        _ => registry.session().send_raw(&command.with_fresh_transaction_id()).await?,
    };
    match frame {
        ServerFrame::Response(message) if verb == Verb::Poll => {
            pending_id::restore(shared, client, registry, message).await.map(ServerFrame::Response)
        }
        frame => Ok(frame),
    }
}

/// Like [`send`], and has the journal record the client's name and its own `clTRID`.
pub(crate) async fn send_as(
    shared: &Shared,
    client: &Client,
    registry: &dyn Registry,
    command: RawCommand,
) -> Result<ServerFrame> {
    let id = command.client_transaction_id().map(str::to_owned);
    labelled(client, id, send(shared, client, registry, command)).await
}

/// Runs `work` so that the journal has the client's name, and this `clTRID` of its own, on all that is sent.
pub(crate) async fn labelled<F: Future>(client: &Client, id: Option<String>, work: F) -> F::Output {
    let sending = on_behalf_of(client.name.clone(), work);
    match id {
        Some(id) => with_reference(id, sending).await,
        None => sending.await,
    }
}

/// Answers a poll from the journal, in which each client has a place of its own.
pub(crate) async fn poll(shared: &Shared, client: &Client, registry: &dyn Registry) -> Result<Response> {
    let Some(Unread { first: message, count, .. }) = shared.journal.unread(&client.name, registry.name()).await? else {
        return read(
            registry,
            LocalReply::new(Code::NO_MESSAGES, "Command completed successfully; no messages").to_frame(None),
        );
    };
    read(registry, with_count(&message, count))
}

/// Moves a client's place in the journal on.
pub(crate) async fn ack(shared: &Shared, client: &Client, registry: &dyn Registry, id: &str) -> Result<Response> {
    let frame = match shared.journal.unread(&client.name, registry.name()).await? {
        Some(Unread { first: message, count, .. }) if message.id == id => {
            shared.journal.mark_read(&client.name, &message).await?;
            LocalReply::new(Code::OK, "Command completed successfully").to_frame_with(None, |w| {
                if count > 1 {
                    w.element("msgQ").attr("count", count - 1).attr("id", id).empty();
                }
            })
        }
        _ => LocalReply::new(Code::OBJECT_DOES_NOT_EXIST, "that is not the first message in this client's queue")
            .to_frame(None),
    };
    read(registry, frame)
}

/// The stored frame, counting the client's queue in place of the registry's. A client may stop when that reaches 1.
fn with_count(message: &StoredMessage, count: u64) -> Vec<u8> {
    let rewritten = || {
        let stored = Document::parse(message.frame.as_bytes()).ok()?;
        let mut w = Writer::new();
        let copy = |w: &mut Writer<'_>, xml: String| Fragment::new(&xml).map(|it| w.fragment(&it)).ok();
        w.element("epp").xmlns(stored.root().namespace().to_owned()).children(|w| {
            w.element("response").children(|w| {
                stored.root().child("response")?.elements().try_for_each(|part| match part.name() {
                    "msgQ" => {
                        let queue = w.element("msgQ").attr("count", count).attr("id", &message.id);
                        queue.children(|w| copy(w, part.inner_xml()))
                    }
                    _ => copy(w, part.to_xml()),
                })
            })
        })?;
        Some(format!("{}{}", crate::reply::PROLOG, w.finish().ok()?))
    };
    // A frame that the registry wrote badly goes as it is.
    rewritten().map_or_else(|| as_unicode(&message.frame), String::into_bytes)
}

pub(crate) fn read(registry: &dyn Registry, frame: Vec<u8>) -> Result<Response> {
    let frame = registry.session().reader().read(frame)?;
    frame.into_response().ok_or_else(|| Error::new(ErrorKind::Storage, "a stored message is not a response"))
}
