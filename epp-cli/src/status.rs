//! The exit status.

use std::process::ExitCode;

use epp_core::{Error, ErrorKind};

/// Of several, the greatest is the one to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Done,
    Refused,
    Usage,
    Unreachable,
    ClosedPipe,
    Interrupted,
    OutcomeUnknown,
}

impl Status {
    pub(crate) fn of(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Refused | ErrorKind::Quota => Self::Refused,
            ErrorKind::Invalid | ErrorKind::Config | ErrorKind::Unsupported | ErrorKind::Storage => Self::Usage,
            ErrorKind::Withheld => Self::Usage,
            ErrorKind::OutcomeUnknown => Self::OutcomeUnknown,
            _ => Self::Unreachable,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        // The last two are what a shell reports for SIGINT and SIGPIPE.
        Self::from(match status {
            Status::Done => 0,
            Status::Refused => 1,
            Status::Usage => 2,
            Status::Unreachable => 3,
            Status::OutcomeUnknown => 4,
            Status::Interrupted => 130,
            Status::ClosedPipe => 141,
        })
    }
}
