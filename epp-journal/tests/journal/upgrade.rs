use epp_core::{ErrorKind, Result, domain};
use epp_journal::State::{Applied, Unknown};
use epp_journal::{MessageSearch, Once};
use serde_json::json;

use crate::bench::{Bench, name};

on_both!(a_released_journal_opens_whole_and_gains_its_holds_and_verdicts);

async fn a_released_journal_opens_whole_and_gains_its_holds_and_verdicts(bench: Bench) {
    let serial = match bench.url.strip_prefix("sqlite:").map(std::path::Path::new) {
        Some(path) => {
            std::fs::create_dir(path.parent().unwrap()).and_then(|()| std::fs::write(path, "")).unwrap();
            "INTEGER PRIMARY KEY AUTOINCREMENT"
        }
        None => "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
    };
    bench.execute("CREATE TABLE epp_migrations (version BIGINT PRIMARY KEY)").await;
    bench.execute(include_str!("../../migrations/0001_journal.sql").replace("{serial}", serial).leak()).await;
    bench.execute(include_str!("released.sql")).await;

    let process = bench.start().await;
    assert_eq!(process.states().await, [Applied, Applied, Unknown]);
    assert!(process.journal.entry(2).await.unwrap().detail.unwrap().ends_with("approved: Application allocated"));
    assert_eq!(process.journal.messages(&MessageSearch::new()).await.unwrap().len(), 1);

    let renew = domain::Renew::new(name("a.test")).current_expiry("2028-12-20".parse::<chrono::NaiveDate>().unwrap());
    assert_eq!(process.registry.renew_domain(renew).await.unwrap_err().kind(), ErrorKind::Withheld);

    let request = json!({"operation": "create-domain", "registries": ["test"], "args": {"name": "a.test"}});
    let again = process.journal.once("shop", "order-1", &request, async { Result::<()>::Ok(()) }).await.unwrap();
    assert!(matches!(again, Once::Replayed(result) if result["status"] == 200));
}
