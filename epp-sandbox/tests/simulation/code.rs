//! What a crate adds through the seam.

use std::time::Duration;

use epp_core::facts::ProfileFile;
use epp_core::frame::FrameCodec;
use epp_core::{Profile, domain};
use epp_sandbox::simulation::{Bill, Notice, Owner, Refusal, Setup, Simulation, TimeDelta, Turn};
use epp_sandbox::{PASSWORD, Sandbox, USER};
use futures_util::{SinkExt, StreamExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

use crate::{create, name, send, start};

const MU: &str = "urn:example:mu-1.0";
const DOMAIN: &str = epp_core::ns::DOMAIN;

static MU_FILE: ProfileFile = ProfileFile::new(
    "version = 1\nname = 'mu'\nlogin.objects = ['urn:example:mu-1.0']\nlogin.without = ['rgp', 'fee']\nrules.thin = true",
);
static MU_PROFILE: Profile = Profile::from_file(&MU_FILE);
epp_core::register!(MU_PROFILE);

struct Mu;
epp_sandbox::simulate!("mu", Mu);

impl Simulation for Mu {
    fn setup(&self) -> Setup {
        Setup::new().quarantine(TimeDelta::days(40))
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let (name, now) = (turn.name(), turn.now());
        if turn.is("info", MU) {
            let (credit, creates) = (turn.credit(), turn.get(Owner::Account, "creates").unwrap_or(0));
            turn.data(|w| w.element("m:infData").xmlns(MU).text(format_args!("{credit} after {creates}")));
        } else if turn.is("extension", MU) {
            turn.restore(&name)?;
        } else if turn.is("delete", DOMAIN) && turn.request().extension(MU).is_some() {
            turn.edit_domain(&name, |domain| domain.deletion = Some(now + TimeDelta::days(3)))?;
        } else {
            return Ok(());
        }
        turn.answer(1000);
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let Some(bill) = turn.charged() else { return Ok(()) };
        let creates: u32 = turn.get(Owner::Account, "creates").unwrap_or(0);
        turn.set(Owner::Account, "creates", creates + 1);
        turn.notify(turn.user(), Notice::new("Bought").extension(|w| w.element("m:paid").xmlns(MU).text(bill.amount)));
        match turn.request().extension(MU) {
            None if bill.is_premium => Err(Refusal::new(2003, "Agree to the price")),
            _ => Ok(()),
        }
    }

    fn reword(&self, refusal: Refusal) -> Refusal {
        Refusal::new(refusal.code(), "").with_extension(|w| w.element("m:why").xmlns(MU).text(refusal.reason()))
    }

    fn price(&self, _: &str, _: u32, bill: &mut Bill) {
        bill.amount = 7.into();
    }
}

static WEB_FILE: ProfileFile = ProfileFile::new("version = 1\nname = 'web'");
static WEB_PROFILE: Profile = Profile::from_file(&WEB_FILE);
epp_core::register!(WEB_PROFILE);

struct Web;
epp_sandbox::simulate!("web", Web);

impl Simulation for Web {
    fn setup(&self) -> Setup {
        Setup::new().http()
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let verb = turn.request().verb();
        turn.extension(|w| w.element("m:saw").xmlns(MU).text(verb));
        Ok(())
    }
}

fn frame(inner: &str) -> String {
    format!("<epp xmlns='{}'>{inner}</epp>", epp_core::ns::EPP)
}

fn login(uri: &str) -> String {
    let options = "<options><version>1.0</version><lang>en</lang></options>";
    let svcs = format!("<svcs><objURI>{uri}</objURI></svcs>");
    frame(&format!("<command><login><clID>{USER}</clID><pw>{PASSWORD}</pw>{options}{svcs}</login></command>"))
}

#[tokio::test]
async fn a_late_refusal_undoes_the_whole_command() {
    let (sandbox, registry) = start("mu").await;
    sandbox.set_credit(USER, 100);
    let account = async || send(&*registry, &format!("<info><info xmlns='{MU}'/></info>")).await.1;

    let (code, reply) = send(&*registry, &create("premium.mu", "", "")).await;
    assert!(code == 2003 && reply.contains(">Agree to the price</m:why>") && !reply.contains("extValue"), "{reply}");
    assert!(sandbox.domain("premium.mu").is_none() && sandbox.queued(USER).is_empty());
    assert!(account().await.contains(">100.00 after 0<"));

    assert_eq!(send(&*registry, &create("premium.mu", "", &format!("<agree xmlns='{MU}'/>"))).await.0, 1000);
    assert!(account().await.contains(">93.00 after 1<"));
    assert!(send(&*registry, "<poll op='req'/>").await.1.contains(">7</m:paid>"));
    assert_eq!(send(&*registry, &format!("<delete><delete xmlns='{MU}'/></delete>")).await.0, 2101);
}

#[tokio::test]
async fn a_scheduled_deletion_falls_due_and_a_frame_with_no_command_undoes_it() {
    let sandbox = Sandbox::simulate(&MU_PROFILE).tls(false).start().await.unwrap();
    let registry = sandbox.config().build().unwrap();
    registry.create_domain(domain::Create::new(name("a.mu"))).await.unwrap();
    let later = format!(
        "<delete><d:delete><d:name>a.mu</d:name></d:delete></delete><extension><later xmlns='{MU}'/></extension>"
    );
    assert_eq!(send(&*registry, &later).await.0, 1000);
    let is_deleted = || sandbox.domain("a.mu").unwrap().statuses.contains(&"pendingDelete".to_owned());
    assert!(!is_deleted());
    sandbox.advance(Duration::from_hours(24 * 42));
    assert!(is_deleted());

    let mut frames = Framed::new(TcpStream::connect(sandbox.address()).await.unwrap(), FrameCodec::default());
    let undo = format!(
        "<extension><command xmlns='{MU}'><undo><name>a.mu</name></undo><clTRID>own-1</clTRID></command></extension>"
    );
    frames.send(login(MU).as_str()).await.unwrap();
    frames.send(frame(&undo).as_str()).await.unwrap();
    let reply = frames.skip(2).next().await.unwrap().unwrap();
    let reply = String::from_utf8_lossy(&reply);
    assert!(reply.contains("code=\"1000\"") && reply.contains("<clTRID>own-1<") && !is_deleted(), "{reply}");
}

#[tokio::test]
async fn over_http_a_session_belongs_to_its_cookie_and_not_to_a_connection() {
    let sandbox = Sandbox::simulate(&WEB_PROFILE).tls(false).start().await.unwrap();
    let post = async |cookie: &str, body: &str| {
        let mut stream = TcpStream::connect(sandbox.address()).await.unwrap();
        let head = format!("POST / HTTP/1.1\r\nHost: x\r\nConnection: close\r\nCookie: a=b; {cookie}\r\n");
        stream.write_all(format!("{head}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).await.unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).await.unwrap();
        answer
    };
    let greeting = post("", &frame("<hello/>")).await;
    assert!(greeting.contains("<svID>web (simulation)<"), "{greeting}");
    let cookie = greeting.split_once("set-cookie: ").unwrap().1.split_once(';').unwrap().0;
    let (poll, logout) = (frame("<command><poll op='req'/></command>"), frame("<command><logout/></command>"));
    for (cookie, body, expected) in [
        (cookie, &login(DOMAIN), ">login</m:saw>"),
        (cookie, &poll, "code=\"1300\""),
        ("", &poll, "code=\"2002\""),
        (cookie, &logout, "code=\"1500\""),
        (cookie, &poll, "code=\"2002\""),
    ] {
        let answer = post(cookie, body).await;
        assert!(answer.starts_with("HTTP/1.1 200") && answer.contains(expected), "{answer}");
    }
}
