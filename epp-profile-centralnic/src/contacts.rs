//! What the platform does with a domain's contacts under ICANN's Registration Data Policy.

use epp_core::domain::{DomainContact, Role};
use epp_core::{DomainName, Warning};

/// A gTLD answers with success to admin and billing contacts, and does not store them.
pub(crate) fn dropped(name: &DomainName, given: &[DomainContact]) -> Option<Warning> {
    let is_in_gtld = name.as_str().matches('.').count() == 1 && name.tld().len() > 2;
    let is_given = |role: &Role| given.iter().any(|contact| contact.role.as_ref() == Some(role));
    let roles: Vec<_> = [Role::Admin, Role::Billing].into_iter().filter(is_given).map(|it| it.to_string()).collect();
    (is_in_gtld && !roles.is_empty()).then(|| {
        let message = format!("gTLDs here do not store the {} contact: keep it yourself", roles.join(" or "));
        Warning::new("contact_dropped", message)
    })
}
