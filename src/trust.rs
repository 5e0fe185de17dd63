//! The certificate authorities that are trusted for TLS.

use std::path::Path;
use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, TlsConfig};

/// Where Debian, Fedora and their kin keep the system's authorities.
const SYSTEM_FOLDERS: [&str; 2] = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

/// The system's, and those of `SSL_CERT_FILE` and `SSL_CERT_DIR`.
static LOCAL: LazyLock<Vec<CertificateDer<'static>>> = LazyLock::new(|| {
    let loaded = load_native_certs();
    let mut roots = loaded.certs;
    // With either variable, that call reads nothing else.
    if ["SSL_CERT_FILE", "SSL_CERT_DIR"].iter().any(|name| std::env::var_os(name).is_some()) {
        for error in loaded.errors {
            tracing::warn!(%error, "cannot read SSL_CERT_FILE or SSL_CERT_DIR");
        }
        for folder in SYSTEM_FOLDERS {
            roots.extend(load_certs_from_paths(None, Some(Path::new(folder))).certs);
        }
    }
    // One that rustls refuses would make sqlx refuse every connection.
    roots.retain(|root| RootCertStore::empty().add(root.clone()).is_ok());
    roots
});

/// The local authorities and Mozilla's, since a container may have none of its own.
pub fn for_https() -> TlsConfig {
    let roots = LOCAL.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    TlsConfig::builder().root_certs(roots.map(|root| Certificate::from_der(root)).into()).build()
}

/// The local authorities as PEM. sqlx has Mozilla's already.
pub fn for_postgres() -> Vec<u8> {
    let pem = |root: &CertificateDer<'_>| {
        let text = BASE64_STANDARD.encode(root);
        format!("-----BEGIN CERTIFICATE-----\n{text}\n-----END CERTIFICATE-----\n")
    };
    LOCAL.iter().map(pem).collect::<String>().into()
}
