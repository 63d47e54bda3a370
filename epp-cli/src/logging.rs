//! Warnings from the libraries, and with `--debug` their frames too, on standard error.

use tracing::Level;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::flags::Invocation;

pub(crate) fn start(Invocation { flags, words }: &Invocation) {
    // An unknown outcome is reported as the command's own error, except by a gateway, which has only its log.
    let is_gateway = words.first().is_some_and(|word| word == "gateway");
    let targets = Targets::new()
        .with_target("epp", if flags.debug { Level::DEBUG } else { Level::WARN })
        .with_target("epp::outcome", if is_gateway { LevelFilter::WARN } else { LevelFilter::OFF });
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .without_time()
        .with_target(false)
        .log_internal_errors(false);
    let _ = tracing_subscriber::registry().with(lines).with(targets).try_init();
}
