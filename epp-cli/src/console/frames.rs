//! Frames that the user writes: `send`, `BEGIN` and `edit`.

use epp_core::xml::{self, Document};
use epp_core::{Error, Result, ns, operation};
use serde_json::Map;

use super::Console;
use crate::script::Lines;
use crate::status::Status;
use crate::words::{self, Options};
use crate::{limits, output, paths};

impl Console {
    pub(super) async fn send_typed(&mut self, lines: &mut dyn Lines) -> Result<Status> {
        let mut frame = String::new();
        loop {
            match lines.next().await.transpose()? {
                Some(line) if line.trim().eq_ignore_ascii_case("END") => break,
                // Its remaining lines are still passed over, or they would be run as commands.
                Some(_) if frame.len() > limits::FRAME => {}
                Some(line) => frame.extend([&line, "\n"]),
                None => return Err(Error::invalid("the frame has no END, so nothing was sent")),
            }
        }
        if frame.len() > limits::FRAME {
            let limit = limits::FRAME >> 20;
            return Err(Error::invalid(format!("the frame is over the limit of {limit} MiB, so nothing was sent")));
        }
        self.send_frame(&frame).await
    }

    pub(super) async fn send_edited(&mut self) -> Result<Status> {
        self.one_registry().await?;
        let skeleton = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<epp xmlns=\"{}\">\n  <command>\n\n  </command>\n</epp>\n",
            ns::EPP
        );
        let failed = |error| Error::invalid(format!("cannot edit a frame: {error}. Check $EDITOR"));
        let file = tempfile::Builder::new().prefix("epp-").suffix(".xml").tempfile().map_err(failed)?.into_temp_path();
        std::fs::write(&file, &skeleton).map_err(failed)?;
        let editor = ["EDITOR", "VISUAL"]
            .into_iter()
            .filter_map(|name| std::env::var(name).ok())
            .find(|it| !it.trim().is_empty());
        let editor = words::split(editor.as_deref().unwrap_or("vi"))?;
        let mut command = std::process::Command::new(editor.first().map_or("vi", String::as_str));
        let status =
            tokio::task::block_in_place(|| command.args(editor.iter().skip(1)).arg(&file).status()).map_err(failed)?;
        self.signals.clear();
        let frame = paths::read(&file, limits::FRAME)?;
        if !status.success() {
            return Err(Error::invalid(format!("the editor failed ({status}), so nothing was sent")));
        }
        if frame == skeleton.as_bytes() || frame.trim_ascii().is_empty() {
            output::note("the frame was not written, so nothing was sent");
            return Ok(Status::Done);
        }
        let result = async { self.send_frame(&xml::to_utf8(&frame)?).await }.await;
        // A slip in the XML should not cost the whole frame.
        match result {
            Err(error) if error.kind() == epp_core::ErrorKind::Invalid => match file.keep() {
                Ok(path) => Err(error.context(path.display())),
                Err(_) => Err(error),
            },
            other => other,
        }
    }

    /// A login or logout frame is taken for the command of that name, since the session makes its own.
    pub(super) async fn send_frame(&mut self, frame: &str) -> Result<Status> {
        let document = Document::parse(&epp_core::xml::as_unicode(frame)).ok();
        let command = document.as_ref().and_then(|document| document.root().child("command"));
        if command.is_some_and(|command| command.child("logout").is_some()) {
            return self.logout().await;
        }
        if let Some(login) = command.and_then(|command| command.child("login")) {
            // With RFC 8807 the passwords are in the extension, which comes later.
            let last = |name| {
                login.root().descendants().filter(|node| node.name() == name).filter_map(|node| node.value()).last()
            };
            let connection = self.connection.take();
            self.reset().await;
            (self.flags.user, self.flags.pass, self.flags.newpw) = (login.get("clID"), last("pw"), last("newPW"));
            self.connection = connection;
            return self.login().await;
        }
        let registry = self.one_registry().await?;
        let send = operation::standard()
            .find(|operation| operation.name() == "send")
            .ok_or_else(|| Error::unsupported("send"))?;
        self.perform(&*registry, send, Map::from_iter([("frame".to_owned(), frame.into())]), &Options::default()).await
    }
}
