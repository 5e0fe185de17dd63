//! Tokens, and web pages of others.

use reqwest::Method;

use crate::support::spec::DOCUMENT;
use crate::support::{Database, Server, eventually, instances};

#[tokio::test]
async fn with_tokens_every_route_with_data_needs_one_and_none_is_logged() {
    let server = Server::start(&["--token", "old-secret,new-secret"]);
    for (path, operations) in DOCUMENT["paths"].as_object().unwrap() {
        for (method, operation) in
            operations.as_object().unwrap().iter().filter(|it| it.1.is_object())
        {
            let is_open = operation["security"].is_array();
            let request =
                server.request(method.to_uppercase().parse().unwrap(), &path.replace("{id}", "0"));
            assert_eq!(
                server.send(request).await.status,
                if is_open { 200 } else { 401 },
                "{path}"
            );
        }
    }
    for (credentials, status) in [
        ("Bearer old-secret", 200),
        ("bearer new-secret", 200),
        ("Bearer new-secre", 401),
        ("Bearer old-secret,new-secret", 401),
        ("Basic new-secret", 401),
        ("Bearer ", 401),
    ] {
        let request = server.request(Method::GET, "/v1/jobs").header("authorization", credentials);
        assert_eq!(server.send(request.header("host", "any.example")).await.status, status);
    }
    server.get("/last").await;
    eventually(async || server.log().contains("/last")).await;
    assert!(!server.log().contains("-secre"));
}

#[tokio::test]
async fn without_a_token_a_foreign_page_or_host_name_can_neither_submit_nor_read() {
    let server = Server::start(&["--workers", "0", "--allow-host", "router.example"]);
    let own = server.url.as_str();
    for (headers, admitted) in [
        (&[("origin", own), ("sec-fetch-site", "same-origin")][..], true),
        (&[("host", "localhost:8080"), ("origin", "http://localhost:8080")], true),
        (&[("host", "[::1]:8080")], true),
        (&[("host", "Router.example:8080")], true),
        (&[("origin", "http://other.example")], false),
        (&[("origin", "http://127.0.0.1:1")], false),
        (&[("origin", "null")], false),
        (&[("sec-fetch-site", "cross-site")], false),
        (&[("sec-fetch-site", "same-site"), ("sec-fetch-dest", "iframe")], false),
        (&[("host", "other.example"), ("sec-fetch-site", "same-origin")], false),
        (&[("host", "localhost.other.example")], false),
    ] {
        for method in [Method::GET, Method::POST] {
            let request = server.request(method, "/v1/jobs").body(instances::small());
            let request = headers.iter().fold(request, |it, &(name, value)| it.header(name, value));
            let status = server.send(request).await.status;
            assert!(if admitted { status < 300 } else { status == 403 }, "{headers:?}: {status}");
        }
    }
}

#[test]
fn listening_beyond_this_machine_needs_a_token_or_a_flag() {
    // The database is unusable, so that a server that passes the guard still never serves.
    let start = |flags: &[&str]| {
        let database = Database::new();
        let mut command = database.command("serve", &["--listen", "0.0.0.0:0", "--database", "-"]);
        String::from_utf8(command.args(flags).output().unwrap().stderr).unwrap()
    };
    assert!(start(&[]).contains("set --token, or --allow-anonymous"));
    assert!(start(&["--token", ""]).contains("not empty"));
    for flags in [&["--allow-anonymous"][..], &["--token", "secret"]] {
        assert!(start(flags).contains("error: --database"));
    }
}
