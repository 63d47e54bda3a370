use std::fmt;

use serde::Serialize;

/// A result code (RFC 5730 section 3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, schemars::JsonSchema)]
pub struct Code(u16);

macro_rules! codes {
    ($($name:ident = $number:literal;)+) => {
        impl Code {
            $(#[doc = concat!(stringify!($number), ".")] pub const $name: Self = Self($number);)+
        }
    };
}

codes! {
    OK = 1000;
    PENDING = 1001;
    NO_MESSAGES = 1300;
    MESSAGE = 1301;
    LOGGED_OUT = 1500;
    UNKNOWN_COMMAND = 2000;
    SYNTAX_ERROR = 2001;
    USE_ERROR = 2002;
    PARAMETER_MISSING = 2003;
    VALUE_OUT_OF_RANGE = 2004;
    VALUE_SYNTAX_ERROR = 2005;
    UNIMPLEMENTED_VERSION = 2100;
    UNIMPLEMENTED_COMMAND = 2101;
    UNIMPLEMENTED_OPTION = 2102;
    UNIMPLEMENTED_EXTENSION = 2103;
    BILLING_FAILURE = 2104;
    NOT_RENEWABLE = 2105;
    NOT_TRANSFERABLE = 2106;
    AUTHENTICATION_ERROR = 2200;
    AUTHORIZATION_ERROR = 2201;
    INVALID_AUTH_CODE = 2202;
    PENDING_TRANSFER = 2300;
    NOT_PENDING_TRANSFER = 2301;
    OBJECT_EXISTS = 2302;
    OBJECT_DOES_NOT_EXIST = 2303;
    STATUS_PROHIBITS = 2304;
    ASSOCIATION_PROHIBITS = 2305;
    POLICY_ERROR = 2306;
    UNIMPLEMENTED_OBJECT = 2307;
    DATA_POLICY_VIOLATION = 2308;
    FAILED = 2400;
    FAILED_CLOSING = 2500;
    AUTHENTICATION_ERROR_CLOSING = 2501;
    SESSION_LIMIT = 2502;
}

impl Code {
    /// The code with this number, if it is one: EPP's are from 1000 to 2999.
    pub fn new(number: u16) -> Option<Self> {
        (1000..3000).contains(&number).then_some(Self(number))
    }

    /// The number.
    pub fn number(self) -> u16 {
        self.0
    }

    /// Whether the command succeeded, or is pending.
    pub fn is_success(self) -> bool {
        self.0 < 2000
    }

    /// Whether the server closes the connection after this code.
    pub fn ends_session(self) -> bool {
        self.0 / 100 % 10 == 5
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl PartialEq<u16> for Code {
    fn eq(&self, number: &u16) -> bool {
        self.0 == *number
    }
}
