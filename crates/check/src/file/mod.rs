//! The certificate file, as `docs/certificate-format.md` describes it.

mod canonical;
mod numbers;
mod reader;
mod writer;

use steinerpack_model::Instance;
use steinerpack_model::certificate::{Certificate, MAX_PROOF_BYTES};

use self::canonical::Canonical;
use self::numbers::MAGIC;

/// The newest version.
const VERSION: u8 = 6;

/// The most bytes that a certificate file may have. A proof is smaller there than in memory.
pub const CERTIFICATE_LIMIT: usize = 2 * MAX_PROOF_BYTES;

/// Why bytes are no certificate for an instance.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CertificateError {
    #[error("{0}")]
    Malformed(String),
    #[error("the certificate belongs to another instance")]
    OtherInstance,
}

/// The file of a certificate that was made for `instance`.
pub fn write_certificate(instance: &Instance, certificate: &Certificate) -> Vec<u8> {
    writer::write(&Canonical::new(instance), certificate)
}

/// Reads a certificate without checking its proofs.
pub fn read_certificate(
    instance: &Instance,
    bytes: &[u8],
) -> Result<Certificate, CertificateError> {
    let malformed = |why: &str| CertificateError::Malformed(why.into());
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| malformed("this is not a certificate"))?;
    let ([version, hash @ ..], body) =
        rest.split_first_chunk::<33>().ok_or_else(|| malformed("the certificate is truncated"))?;
    if !(1..=VERSION).contains(version) {
        return Err(malformed(&format!(
            "the certificate has version {version}, and this release reads only 1 to {VERSION}"
        )));
    }
    if bytes.len() > CERTIFICATE_LIMIT {
        return Err(malformed(&format!("a certificate has at most {CERTIFICATE_LIMIT} bytes")));
    }
    let canonical = Canonical::new(instance);
    if *hash != canonical.hash() {
        return Err(CertificateError::OtherInstance);
    }
    reader::read(body, *version, &canonical).map_err(|(left, why)| {
        malformed(&format!("the certificate, byte {}: {why}", bytes.len() - left))
    })
}
