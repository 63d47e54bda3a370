//! What SIDN wants of a portable holder, beyond the fields that the file fills in.

use epp_core::holder::{Fit, HolderKind};

pub(crate) fn fit(fit: &mut Fit) {
    if fit.holder().kind == Some(HolderKind::Organisation) {
        fit.need("org");
    }
    if fit.holder().get("country").is_some_and(|country| country.eq_ignore_ascii_case("NL")) {
        fit.need("postcode");
    }
}
