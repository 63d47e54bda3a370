//! The commands that belong to the command line itself, and not to a registry.

use crate::grammar::strip_name;
use crate::words::Opt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Help,
    Exit,
    Use,
    Xml,
    Host,
    Port,
    Ssl,
    Key,
    Cert,
    Timeout,
    Id,
    Password,
    NewPassword,
    Credentials,
    Connect,
    Login,
    Logout,
    Begin,
    Edit,
    Watch,
}

pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    /// Its words, with optional ones in brackets.
    pub(crate) args: &'static str,
    pub(crate) help: &'static str,
    pub(crate) example: &'static str,
    pub(crate) action: Action,
}

const fn entry(
    name: &'static str,
    args: &'static str,
    help: &'static str,
    example: &'static str,
    action: Action,
) -> Builtin {
    Builtin { name, args, help, example, action }
}

pub(crate) const ALL: &[Builtin] = &[
    entry("poll watch", "", "Print poll messages as they come", "--ack", Action::Watch),
    entry("BEGIN", "", "Send the frame on the following lines, up to END", "", Action::Begin),
    entry("edit", "", "Write a frame in $EDITOR, and send it", "", Action::Edit),
    entry("connect", "", "Connect, and show the greeting", "", Action::Connect),
    entry("login", "", "Log in now; otherwise the first command does", "", Action::Login),
    entry("logout", "", "Log out", "", Action::Logout),
    entry("use", "[NAME]", "Change registry; with no name, route by zone again", "uk", Action::Use),
    entry("host", "HOST", "Set the server", "epp.example.net", Action::Host),
    entry("port", "PORT", "Set the port", "700", Action::Port),
    entry("ssl", "on|off", "Turn TLS on or off", "on", Action::Ssl),
    entry("cert", "FILE", "Set the client certificate", "client.pem", Action::Cert),
    entry("key", "FILE", "Set its key", "client.key", Action::Key),
    entry("timeout", "SECONDS", "Set the time-out", "10", Action::Timeout),
    entry("id", "USER", "Set the login id", "MYTAG", Action::Id),
    entry("pw", "[PASS]", "Set the password; with none, ask for it", "", Action::Password),
    entry("newpw", "[PASS]", "Change the password at the next login", "", Action::NewPassword),
    entry("credentials", "USER [PASS]", "Set the login id and the password", "MYTAG", Action::Credentials),
    entry("xml", "on|off", "Show or hide the frames", "on", Action::Xml),
    entry("help", "[COMMAND]...", "List the commands, or explain one", "create domain", Action::Help),
    entry("exit", "", "Log out and leave", "", Action::Exit),
    entry("quit", "", "The same as exit", "", Action::Exit),
];

pub(crate) fn find(words: &[String]) -> Option<(&'static Builtin, &[String])> {
    ALL.iter().find_map(|builtin| Some((builtin, strip_name(builtin.name, words)?)))
}

impl Builtin {
    pub(crate) fn usage(&self) -> String {
        format!("{} {}", self.name, self.args).trim_end().to_owned()
    }

    pub(crate) fn takes(&self, count: usize) -> bool {
        let words = || self.args.split_whitespace();
        count >= words().filter(|word| !word.starts_with('[')).count()
            && (count <= words().count() || self.args.ends_with("..."))
    }

    pub(crate) fn options(&self) -> &'static [Opt] {
        if self.action == Action::Watch { crate::watch::OPTIONS } else { &[] }
    }

    pub(crate) fn takes_secret(&self) -> bool {
        self.args.contains("PASS")
    }
}
