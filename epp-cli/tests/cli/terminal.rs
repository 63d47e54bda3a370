//! The shell, driven through a pseudo-terminal.

use epp_sandbox::{Dialect, PASSWORD};
use rexpect::session::{PtySession, spawn_command};

use crate::operator::{Operator, received};

struct Terminal {
    session: PtySession,
    /// All that has been shown.
    screen: String,
}

impl Terminal {
    fn open(user: &Operator, line: &str, colour: bool) -> Self {
        let mut command = user.command(line);
        command.env("TERM", "xterm").env("NO_COLOR", if colour { "" } else { "1" });
        Self { session: spawn_command(command, Some(60_000)).unwrap(), screen: String::new() }
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.screen += &(self.session.exp_string(text).unwrap() + text);
        self
    }

    /// Waits for the line editor to take the terminal, which it marks by turning bracketed paste on.
    #[track_caller]
    fn prompts(&mut self, prompt: &str) -> &mut Self {
        self.sees("\x1b[?2004h").sees(prompt)
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.session.send(keys).and_then(|_| self.session.flush()).unwrap();
        self
    }
}

#[test]
fn the_shell_asks_for_a_password_completes_switches_registry_and_keeps_no_secret() {
    let user = Operator::new();
    let (uk, _test) =
        (user.registry("uk", Dialect::Nominet, "environment = 'live'"), user.registry("test", Dialect::Generic, ""));
    user.write("epp.toml", user.read("epp.toml").replacen(&format!("password = '{PASSWORD}'\n"), "", 1));
    let mut terminal = Terminal::open(&user, "", false);
    terminal.prompts("[LIVE] uk [local] test> ").types("use u\t\r");
    terminal.prompts("[LIVE] uk SANDBOX@127.0.0.1> ").types("list-t\t\r").sees("Password for SANDBOX@127.0.0.1: ");
    terminal.types(&format!("{PASSWORD}\n")).sees("EXAMPLE Ltd");
    terminal.prompts("> ").types("half a line\x03");
    terminal.prompts("> ").types("use test\r");
    terminal.prompts("[local] test").types("create dom\ta.test auth\tHidden-code-12345678\r").sees("expires");
    terminal.prompts("> ").types("help renew\r").sees("Example: renew");
    terminal.prompts("> ").types("\x04").session.exp_eof().unwrap();
    assert!(!terminal.screen.contains(PASSWORD) && !terminal.screen.contains("\x1b[32m"));
    assert_eq!(received(&uk, "logout").len(), 1);
    assert_eq!(
        user.read("history").lines().skip(1).collect::<Vec<_>>(),
        ["use uk", "list-tags", "use test", "help renew"]
    );

    let mut terminal = Terminal::open(&user, "-r test", true);
    terminal.prompts("> ").types("\x1b[A\r").sees("Example: renew");
    terminal
        .prompts("> ")
        .types("xml on\r")
        .prompts("> ")
        .types("poll req\r")
        .sees("\x1b[36m<poll op=")
        .sees("\x1b[32m1300");
    terminal.prompts("> ").types("exit\r").session.exp_eof().unwrap();
}

#[test]
fn apply_shows_its_plan_and_changes_nothing_without_a_yes() {
    let (user, test, _com) = crate::orders::with_names(&["a.test"]);
    user.write("plan.csv", "name,locked\na.test,yes\n");
    for (answer, ending, updates) in [("\n", "Nothing was changed", 0), ("y\n", "1 changed", 1)] {
        Terminal::open(&user, "apply plan.csv", false).sees("a.test").sees("[y/N]").types(answer).sees(ending);
        assert_eq!(received(&test, "update").len(), updates);
    }
}
