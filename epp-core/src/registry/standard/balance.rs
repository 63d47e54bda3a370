use crate::balance::Balance;
use crate::xml::Writer;
use crate::{Command, Error, Registry, Reply, Response, Result, Verb};

/// [`Registry::balance`], by the plain object that the registry's capabilities name.
pub async fn balance(registry: &(impl Registry + ?Sized)) -> Result<Reply<Balance>> {
    let session = registry.session();
    let Some(namespace) = &registry.capabilities().balance_object else {
        return Err(Error::unsupported(
            "this registry has no command for the balance: see its portal, or the `charge` in a paid command's reply",
        ));
    };
    let reply = session.send(&Info(namespace)).await?;
    Ok(reply.map(|balance| balance.or_currency(session.account().currency())).with_data_type("balance"))
}

struct Info<'a>(&'a str);

impl Command for Info<'_> {
    type Data = Balance;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("balance:info").xmlns(self.0.to_owned()).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Balance> {
        response.read_data((self.0, "infData"), |node| {
            Ok(Balance { currency: node.get("currency"), ..Balance::new(node.need("balance")?) })
        })
    }
}
