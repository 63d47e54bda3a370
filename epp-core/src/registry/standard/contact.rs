use crate::contact::{Contact, Create, Created, Delete, Info, PostalChange, PostalType, Transfer, Update};
use crate::{Error, Feature, Registry, Reply, Result, TransferState};

/// [`Registry::create_contact`].
pub async fn create_contact(registry: &(impl Registry + ?Sized), mut create: Create) -> Result<Reply<Created>> {
    let capabilities = registry.capabilities();
    capabilities.require(Feature::Contacts)?;
    if create.id.as_str().chars().count() > capabilities.max_contact_id {
        let most = capabilities.max_contact_id;
        return Err(Error::invalid(format!(
            "a contact id here has at most {most} characters, and {} has more",
            create.id
        )));
    }
    // With two forms, the text itself shows which is which.
    let has_both = create.postal.len() > 1;
    for postal in &mut create.postal {
        if postal.kind.is_some() || !has_both {
            postal.kind = Some(postal_form(&postal.to_change(), &capabilities.postal_types)?);
        }
    }
    let generated = super::supply_auth_code(&mut create.auth_code, capabilities);
    let mut reply = registry.session().send(&create).await?;
    reply.data.auth_code = generated;
    Ok(reply)
}

/// [`Registry::update_contact`]. A postal change that names no form goes to the one that the contact has.
pub async fn update_contact(registry: &(impl Registry + ?Sized), mut update: Update) -> Result<Reply<()>> {
    registry.capabilities().require(Feature::Contacts)?;
    let mut forms = registry.capabilities().postal_types.clone();
    if update.postal.iter().any(|change| change.kind.is_none()) {
        let held = registry.info_contact(Info::new(&update.id)).await?.data.postal;
        forms.sort_by_key(|form| !held.iter().any(|postal| postal.kind.as_ref() == Some(form)));
    }
    for change in &mut update.postal {
        change.kind = Some(postal_form(change, &forms)?);
    }
    registry.session().send(&update).await
}

/// [`Registry::info_contact`].
pub async fn info_contact(registry: &(impl Registry + ?Sized), info: Info) -> Result<Reply<Contact>> {
    registry.capabilities().require(Feature::Contacts)?;
    registry.session().send(&info).await
}

/// [`Registry::delete_contact`].
pub async fn delete_contact(registry: &(impl Registry + ?Sized), delete: Delete) -> Result<Reply<()>> {
    registry.capabilities().require(Feature::Contacts)?;
    registry.session().send(&delete).await
}

/// [`Registry::transfer_contact`].
pub async fn transfer_contact(registry: &(impl Registry + ?Sized), transfer: Transfer) -> Result<Reply<TransferState>> {
    registry.capabilities().require(Feature::Contacts)?;
    registry.capabilities().require(Feature::ContactTransfer)?;
    registry.session().send(&transfer).await
}

/// The form asked for, or else the first of `forms` that can carry the text.
pub(crate) fn postal_form(postal: &PostalChange, forms: &[PostalType]) -> Result<PostalType> {
    let fits = |form: &&PostalType| match &postal.kind {
        Some(asked) => asked == *form,
        None => **form != PostalType::International || postal.non_ascii().is_none(),
    };
    forms.iter().find(fits).cloned().ok_or_else(|| {
        Error::unsupported(match (&postal.kind, postal.non_ascii()) {
            (None, Some(text)) => format!("this registry takes only ASCII postal information: transliterate {text:?}"),
            _ => format!("this registry takes postal type {} only", forms.first().map_or("none", PostalType::as_str)),
        })
    })
}
