//! A portable holder as a registrant on today's platform.

use epp_core::Extension;
use epp_core::holder::{Fit, HolderKind};

use crate::{ContactFields, RegistrantType};

/// The type is optional, so it is given only where it follows. An organisation may be any of a dozen.
pub(crate) fn fit(fit: &mut Fit) {
    let holder = fit.holder().clone();
    if holder.kind == Some(HolderKind::Organisation) {
        // Nominet takes `org` as the registrant's name.
        fit.need("org");
    }
    let person =
        holder.get("country").filter(|_| holder.kind == Some(HolderKind::Person) && holder.get("org").is_none());
    let is_british = |country: String| country.eq_ignore_ascii_case("GB");
    let kind =
        person.map(|it| if is_british(it) { RegistrantType::Individual } else { RegistrantType::NonUkIndividual });
    fit.fill(ContactFields::NAME, "registrant_type", kind.as_ref().map(RegistrantType::as_str));
    fit.fill(ContactFields::NAME, "company_number", holder.get("company_number"));
}

/// The standard platform has no such fields, and one holder file must serve both.
pub(crate) fn fit_standard(fit: &mut Fit) {
    fit.holder_mut().extensions.shift_remove(ContactFields::NAME);
}
