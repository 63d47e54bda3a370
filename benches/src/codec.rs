//! Encoding a command and decoding its reply, with no socket.
//!
//! instant-epp keeps its envelope private, so it is declared again here around that crate's own commands and responses.

use std::hint::black_box;
use std::time::Instant;

use epp_core::domain::{self, Domain};
use epp_core::{CheckData, Command, DomainName, Profile, Reader, ns};
use instant_epp::common::NoExtension;
use instant_epp::domain::{DomainCheck, DomainInfo, check, info};
use instant_epp::response::Response;
use instant_xml::{FromXml, FromXmlOwned, ToXml};

use crate::{Result, median, replies};

const ROUNDS: usize = 21;
const REPEATS: u32 = 10_000;
const ID: &str = "0123456789abcdef-1";
const EPP: &str = ns::EPP;

#[derive(FromXml, ToXml)]
#[xml(rename = "epp", ns(EPP))]
struct Envelope<T> {
    body: T,
}

#[derive(ToXml)]
#[xml(rename = "command", ns(EPP))]
struct Body<T> {
    verb: T,
    #[xml(rename = "clTRID")]
    id: &'static str,
}

#[derive(ToXml)]
#[xml(rename = "check", ns(EPP))]
struct Check<T> {
    object: T,
}

#[derive(ToXml)]
#[xml(rename = "info", ns(EPP))]
struct Info<T> {
    object: T,
}

fn theirs<D: FromXmlOwned>(verb: impl ToXml, reply: &[u8]) -> Result<Response<D, NoExtension>> {
    let xml = instant_xml::to_string(&Envelope { body: Body { verb, id: ID } })?;
    black_box(format!("{}\r\n{xml}", instant_epp::xml::EPP_XML_HEADER));
    Ok(instant_xml::from_str::<Envelope<_>>(&String::from_utf8(reply.to_vec())?)?.body)
}

fn ours<C: Command>(command: C, reader: &Reader, reply: &[u8]) -> Result<C::Data> {
    black_box(epp_core::encode(&command, &[ns::DOMAIN], ID)?);
    let mut response = reader.read(reply)?.into_response().ok_or("a greeting")?;
    Ok(command.read(&mut response).ok_or("no data")?)
}

fn micros(work: &dyn Fn() -> Result<bool>) -> Result<f64> {
    let start = Instant::now();
    for _ in 0..REPEATS {
        assert!(black_box(work)()?);
    }
    Ok(start.elapsed().as_secs_f64() * 1e6 / f64::from(REPEATS))
}

fn compare(what: &str, ours: &dyn Fn() -> Result<bool>, theirs: &dyn Fn() -> Result<bool>) -> Result {
    let rounds = (0..ROUNDS).map(|_| Ok((micros(ours)?, micros(theirs)?))).collect::<Result<Vec<_>>>()?;
    let [ours, theirs, ratio] = [|it: &(f64, f64)| it.0, |it: &(f64, f64)| it.1, |it: &(f64, f64)| it.0 / it.1]
        .map(|pick| median(rounds.iter().map(pick)));
    println!("| {what} | {ours:.2} µs | {theirs:.2} µs | {ratio:.2} |");
    Ok(())
}

pub(crate) fn run() -> Result {
    let (reader, name) = (Reader::for_profile(Profile::find("generic")?), "bench.test".parse::<DomainName>()?);
    let (checked, described) =
        (replies::check([name.as_str()].into_iter(), ID).into_bytes(), replies::info(ID).into_bytes());
    println!("\n| Encode and decode | Ours | instant-epp | Ratio |\n|---|---|---|---|");
    compare(
        "Domain check",
        &|| ours(domain::Check::new([&name]), &reader, &checked).map(|data: CheckData| data.results[0].available),
        &|| {
            let reply =
                theirs::<check::CheckData>(Check { object: DomainCheck { domains: &[name.as_str()] } }, &checked)?;
            Ok(reply.res_data().is_some_and(|data| data.list[0].name.available))
        },
    )?;
    compare(
        "Domain info",
        &|| ours(domain::Info::new(&name), &reader, &described).map(|data: Domain| data.expires.is_some()),
        &|| {
            let reply = theirs::<info::InfoData>(Info { object: DomainInfo::new(name.as_str(), None) }, &described)?;
            Ok(reply.res_data().is_some_and(|data| data.expiring_at.is_some()))
        },
    )
}
