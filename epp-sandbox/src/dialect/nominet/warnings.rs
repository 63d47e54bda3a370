//! `std-warning`: what a successful command left undone.

use crate::protocol::{Context, Part, Service};

pub(super) const URI: &str = uri!("std-warning-1.1");

pub(super) static SERVICE: Service = Service { uris: &[URI], ..Service::BLANK };

pub(super) fn warn(cx: &mut Context<'_>, name: &str, (attribute, value): (&str, &str), text: &str) {
    cx.extend(Part::element(&format!("warning:{name}"), URI, |element| element.attr(attribute, value).text(text)));
}

pub(super) fn ignored_field(cx: &mut Context<'_>, field: &str) {
    warn(cx, "ignored-field", ("field-name", field), &format!("The field {field} is not used, and was ignored"));
}
