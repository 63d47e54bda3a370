//! The table of an internationalised name (`idn-1.0`). Any table is taken, and none is required.

use crate::protocol::grammar::{LABEL, TOKEN, group, leaf};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, extend};
use crate::state::Kind;

const URI: &str = "urn:ietf:params:xml:ns:idn-1.0";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[extend(
        &[Kind::Domain],
        &["create"],
        group("data", &[leaf("table", TOKEN), leaf("uname", LABEL).optional()]),
    )],
    hook,
    ..Service::BLANK
};

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match (event, cx.extension(&SERVICE)) {
        (Event::DomainCreate(domain), Some(node)) => {
            domain.record.set_field("idn:table", node.field("table"));
            domain.record.set_field("idn:uname", node.field("uname"));
        }
        (Event::DomainInfo(domain), _) if domain.record.field("idn:table").is_some() => {
            cx.extend(Part::new("idn:data", URI, |w| {
                ["idn:table", "idn:uname"].into_iter().for_each(|name| w.leaves(name, domain.record.field(name)));
            }));
        }
        _ => {}
    }
    Ok(())
}
