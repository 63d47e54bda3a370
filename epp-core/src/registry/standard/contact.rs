use super::disclosure;
use super::postal::{self, postal_form};
use crate::contact::{Contact, Create, Created, Delete, Info, PostalType, Transfer, Update};
use crate::{
    Capabilities, ContactId, ContactUpdates, Edit, Error, Feature, Registry, Reply, Result, TransferState, Warning,
};

/// [`Registry::create_contact`].
pub async fn create_contact(registry: &(impl Registry + ?Sized), mut create: Create) -> Result<Reply<Created>> {
    let capabilities = registry.capabilities();
    capabilities.require_anywhere(Feature::Contacts)?;
    if create.id.as_str().chars().count() > capabilities.max_contact_id {
        let most = capabilities.max_contact_id;
        return Err(Error::invalid(format!(
            "a contact id here has at most {most} characters, and {} has more",
            create.id
        )));
    }
    capabilities.check_contact(&create)?;
    // With two forms, the text itself shows which is which.
    let has_both = create.postal.len() > 1;
    for postal in &mut create.postal {
        if postal.kind.is_some() || !has_both {
            postal.kind = Some(postal_form(&postal.to_change(), &capabilities.postal_types)?);
        }
    }
    let forms = match &create.postal[..] {
        [only] => only.kind.iter().cloned().collect(),
        _ => vec![PostalType::International, PostalType::Local],
    };
    create.disclose = create.disclose.map(|disclose| disclosure::cover(disclose, &forms));
    let way = capabilities.contact_auth_codes.unwrap_or(capabilities.auth_codes);
    let generated = super::supply_auth_code(&mut create.auth_code, way, capabilities);
    let mut reply = registry.session().send(&create).await?;
    reply.data.auth_code = generated;
    let names_it = || reply.xml().descendants().any(|node| node.is(crate::ns::CONTACT, "creData"));
    if !capabilities.supports(Feature::OwnContactIds) && !names_it() {
        let message =
            format!("this registry chooses a contact's id, and did not say which: it may not be {}", create.id);
        reply.warn(Warning::new("unconfirmed", message));
    }
    Ok(reply)
}

/// [`Registry::update_contact`]. It reads the contact first where [`ContactUpdates`] or the choice of a postal form
/// needs that, so that nothing changes but what was asked.
pub async fn update_contact(registry: &(impl Registry + ?Sized), mut update: Update) -> Result<Reply<()>> {
    let capabilities = registry.capabilities();
    capabilities.require_anywhere(Feature::Contacts)?;
    if !update.add.statuses.is_empty() {
        capabilities.require(Feature::ClientStatuses)?;
    }
    for change in &update.postal {
        postal_form(change, &capabilities.postal_types)?;
    }
    let needs_contact = match capabilities.contact_updates {
        ContactUpdates::Changes => update.postal.iter().any(|change| change.kind.is_none()),
        ContactUpdates::WholeForms => !update.postal.is_empty() || update.disclose.is_some(),
        ContactUpdates::WholeContact => update.changes_fields(),
    };
    let mut warnings = Vec::new();
    if needs_contact {
        let held = match update.held.take() {
            Some(held) => *held,
            None => contact_to_update(registry, &update.id).await?,
        };
        complete(&mut update, &held, capabilities, &mut warnings)?;
    }
    let mut reply = registry.session().send(&update).await?;
    warnings.into_iter().for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// Refuses a contact whose `disclose` was not understood, since an update could replace it unseen.
pub(crate) async fn contact_to_update(registry: &(impl Registry + ?Sized), id: &ContactId) -> Result<Contact> {
    let (contact, response) = registry.info_contact(Info::new(id)).await?.into_parts();
    let is_lost = contact.disclose.is_none() && response.unrecognized().iter().any(|it| it.path.contains("disclose"));
    if is_lost && registry.capabilities().contact_updates != ContactUpdates::Changes {
        let message = format!(
            "what {id} withholds cannot be read: set the option `contact_updates` to \"changes\", and then name every \
             field whenever you `withhold` one"
        );
        return Err(Error::protocol(message, response));
    }
    Ok(contact)
}

fn complete(
    update: &mut Update,
    held: &Contact,
    capabilities: &Capabilities,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let (changes, warning) =
        postal::place(std::mem::take(&mut update.postal), &held.postal, &capabilities.postal_types)?;
    update.postal = changes;
    warnings.extend(warning);
    if capabilities.contact_updates == ContactUpdates::Changes {
        return Ok(());
    }
    let is_whole = capabilities.contact_updates == ContactUpdates::WholeContact;
    if is_whole {
        repeat_fields(update, held);
    }
    update.postal.iter_mut().for_each(|change| postal::complete(change, &held.postal));

    let held_forms = held.postal.iter().map(|postal| &postal.kind);
    let forms: Vec<_> = held_forms.chain(update.postal.iter().map(|change| &change.kind)).flatten().cloned().collect();
    let wanted = match (update.disclose.take(), &held.disclose) {
        (Some(asked), Some(held)) => Some(disclosure::merge(asked, held, warnings)?),
        // A new form must not show what the old one withholds.
        (None, Some(held)) if is_whole || disclosure::cover(held.clone(), &forms) != *held => Some(held.clone()),
        (asked, _) => asked,
    };
    update.disclose = wanted.map(|disclose| disclosure::cover(disclose, &forms));
    Ok(())
}

fn repeat_fields(update: &mut Update, held: &Contact) {
    for postal in &held.postal {
        if update.postal.iter().all(|change| change.kind != postal.kind) {
            update.postal.push(postal.to_change());
        }
    }
    for (edit, phone) in [(&mut update.voice, &held.voice), (&mut update.fax, &held.fax)] {
        if let (Edit::Keep, Some(phone)) = (&edit, phone) {
            *edit = Edit::Set(phone.clone());
        }
    }
    update.email = update.email.take().or_else(|| held.email.clone());
}

/// [`Registry::info_contact`].
pub async fn info_contact(registry: &(impl Registry + ?Sized), info: Info) -> Result<Reply<Contact>> {
    registry.capabilities().require_anywhere(Feature::Contacts)?;
    registry.session().send(&info).await
}

/// [`Registry::delete_contact`].
pub async fn delete_contact(registry: &(impl Registry + ?Sized), delete: Delete) -> Result<Reply<()>> {
    registry.capabilities().require_anywhere(Feature::Contacts)?;
    registry.session().send(&delete).await
}

/// [`Registry::transfer_contact`].
pub async fn transfer_contact(registry: &(impl Registry + ?Sized), transfer: Transfer) -> Result<Reply<TransferState>> {
    registry.capabilities().require_anywhere(Feature::Contacts)?;
    registry.capabilities().require(Feature::ContactTransfer)?;
    registry.session().send(&transfer).await
}
