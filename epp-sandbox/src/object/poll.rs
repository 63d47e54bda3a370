//! The poll command (RFC 5730 section 2.9.2.3).

use epp_core::xml::{Document, Fragment, Writer};

use crate::protocol::{Context, Done, Menu, Part, one_line, refuse};
use crate::state::Message;

pub(crate) fn run(cx: &mut Context<'_>) -> Done {
    let mut w = Writer::new();
    let queue = &cx.state.registrar(cx.user).queue;
    let count = queue.len();
    if cx.request.op() == "ack" {
        let Some(id) = cx.request.action.and_then(|poll| poll.attr("msgID")) else {
            return refuse(2003, "An ack needs a msgID");
        };
        let Some(index) = queue.iter().position(|message| message.id == id) else {
            return refuse(2303, format!("The queue has no message {id}"));
        };
        cx.state.registrar_mut(cx.user).queue.remove(index);
        if count > 1 {
            w.element("msgQ").attr("count", count - 1).attr("id", id).empty();
        }
    } else if let Some(message) = queue.front() {
        w.element("msgQ").attr("count", count).attr("id", &message.id).children(|w| {
            if let Some(text) = &message.text {
                w.leaf("qDate", cx.rules.date(message.queued));
                w.leaf("msg", text);
            }
        });
        (cx.reply.code, cx.reply.data, cx.reply.extensions) = (1301, message.data.clone(), message.extensions.clone());
    } else {
        cx.reply.code = 1300;
    }
    cx.reply.queue = w.finish().unwrap_or_default();
    Ok(())
}

/// A message of the user's own. Data in a namespace that is not offered at all stays in `resData`, since no login
/// could have announced it.
pub(crate) fn custom(menu: &Menu, text: &str, data: Option<&Fragment>) -> Message {
    let document = data.and_then(|data| Document::parse(format!("<x>{}</x>", data.as_str()).as_bytes()).ok());
    let parts = document.iter().flat_map(|document| document.root().elements()).map(|node| Part {
        namespace: menu.lists(node.namespace()).then(|| node.namespace().to_owned()),
        xml: node.to_xml(),
    });
    Message { text: Some(one_line(text)), data: parts.collect(), ..Message::default() }
}
