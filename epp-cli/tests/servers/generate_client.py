"""Generates a client from a gateway's document, checks the types of a program that uses it, and runs that."""

import os
import subprocess
import sys
import urllib.request
from pathlib import Path

# It imports what is generated, so it can be checked only here.
PROGRAM = """
import sys
from datetime import datetime

from gateway import AuthenticatedClient, models
from gateway.api.changes import create_contact, create_domain, renew
from gateway.api.journal import journal_changes
from gateway.api.queries import check_domain, info_domain, poll_req

client = AuthenticatedClient(sys.argv[1], token=sys.argv[2])
name = "typed.co.uk"

checked = check_domain.sync(client=client, body=models.CheckDomainRequest(names=[name]))
assert isinstance(checked, models.CheckDomainResults) and checked.results[0].available is True

holder = models.CreateContactRequest(
    id="ALICE1", name="Alice Smith", street=["1 High St"], city="Oxford", postcode="OX1 1AA", country="GB",
    email="alice@example.com",
)
contact = create_contact.sync(client=client, registry="uk", body=holder)
assert isinstance(contact, models.CreateContactResults), contact

own = models.CreateDomainExtensions(nominet_domain=models.CreateDomainNominetDomainExtension(notes=["typed"]))
order = models.CreateDomainRequest(name=name, period=2, registrant=contact.results[0].data.id, extensions=own)
created = create_domain.sync(client=client, body=order)
assert isinstance(created, models.CreateDomainResults), created

info = info_domain.sync(client=client, body=models.InfoDomainRequest(name=name))
assert isinstance(info, models.InfoDomainResults), info
domain, details = info.results[0].data, info.results[0].extensions.nominet_domain
assert (domain.name, domain.registrant) == (name, "ALICE1")
assert isinstance(domain.expires, datetime) and domain.expires == created.results[0].data.expires
assert isinstance(details, models.NominetDomainDetails) and details.notes == ["typed"]

renewed = renew.sync(client=client, body=models.RenewRequest(name=name, period=3), idempotency_key="invoice-1")
assert isinstance(renewed, models.RenewResults), renewed
expires = renewed.results[0].data.expires
assert expires is not None and expires.year == domain.expires.year + 3

again = create_domain.sync(client=client, body=order)
assert isinstance(again, models.Failure) and (again.error.kind, again.code) == ("refused", 2302)

changes = journal_changes.sync(client=client, name=name)
assert isinstance(changes, models.JournalChangesResults)
assert sorted(change.state for change in changes.results) == ["applied", "applied", "refused"]

polled = poll_req.sync(client=client, registry="uk", body=models.PollReqRequest())
assert isinstance(polled, models.PollReqResults) and polled.results[0].code in (1300, 1301)
"""


def main(url: str, token: str) -> None:
    with urllib.request.urlopen(f"{url}/openapi.json") as document:
        Path("openapi.json").write_bytes(document.read())
    Path("generator.yaml").write_text("post_hooks: []\n")
    generate = "openapi_python_client generate --path openapi.json --config generator.yaml --fail-on-warning"
    subprocess.run([sys.executable, "-m", *generate.split(), "--meta", "none", "--output-path", "gateway"], check=True)
    nameless = [
        name
        for name in os.listdir("gateway/models")
        if name.removesuffix(".py").rstrip("0123456789").endswith("_type_")
    ]
    assert not nameless, nameless

    Path("program.py").write_text(PROGRAM)
    subprocess.run([sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"], check=True)
    subprocess.run([sys.executable, "program.py", url, token], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
