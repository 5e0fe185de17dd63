//! A company's own certificate authority, for each connection that the program makes.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::Arc;
use std::thread::{JoinHandle, spawn};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::{Database, Server, instances};

/// Takes one connection on loopback, as a web server or as PostgreSQL. Its authority is in `ca.pem`. The
/// thread returns whether the client has gone on after the handshake.
fn listen(database: &Database, is_postgres: bool) -> (u16, JoinHandle<bool>) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, "test authority");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    std::fs::write(database.folder().join("ca.pem"), authority.pem()).unwrap();
    let (key, own) = (KeyPair::generate().unwrap(), CertificateParams::new(["127.0.0.1".into()]));
    let chain = vec![own.unwrap().signed_by(&key, &authority).unwrap().der().clone()];
    let key = key.serialize_der().try_into().unwrap();
    #[expect(deprecated, reason = "ring is the provider that the product has")]
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(chain, key)
            .unwrap();

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let serve = move || {
        let (mut socket, _) = listener.accept().unwrap();
        if is_postgres {
            socket.read_exact(&mut [0; 8]).and_then(|()| socket.write_all(b"S")).unwrap();
        }
        let connection = ServerConnection::new(Arc::new(config)).unwrap();
        StreamOwned::new(connection, socket).read_exact(&mut [0; 4]).is_ok()
    };
    (port, spawn(serve))
}

fn trusting(mut command: Command, trusts: bool) -> Command {
    command.env_remove("PGSSLROOTCERT");
    if trusts {
        command.env("SSL_CERT_FILE", "ca.pem");
    }
    command
}

#[tokio::test]
async fn an_authority_is_trusted_just_if_it_is_in_ssl_cert_file() {
    for trusts in [true, false] {
        let database = Database::new();
        std::fs::write(database.folder().join("small.json"), instances::small()).unwrap();

        let (port, accepted) = listen(&database, false);
        let url = format!("https://127.0.0.1:{port}");
        let submit =
            database.command("submit", &["small.json", "--server", &url, "--retry-for", "0"]);
        trusting(submit, trusts).output().unwrap();
        assert_eq!(accepted.join().unwrap(), trusts, "submit");

        let (port, accepted) = listen(&database, true);
        let url = format!("postgres://user@127.0.0.1:{port}/jobs?sslmode=verify-full");
        trusting(database.command("worker", &["--database", &url]), trusts).output().unwrap();
        assert_eq!(accepted.join().unwrap(), trusts, "PostgreSQL");

        let (port, accepted) = listen(&database, false);
        let url = format!("https://127.0.0.1:{port}");
        let serve =
            database.command("serve", &["--webhook-allow", &url, "--webhook-secret", "key"]);
        let server = Server::run(trusting(serve, trusts));
        server.submit(&format!("webhook={url}"), instances::small()).await;
        assert_eq!(accepted.join().unwrap(), trusts, "a webhook");
    }
}
