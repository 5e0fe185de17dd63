//! How much a file unpacks to, counted without keeping any of it.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use super::archive::{TAR_HEAD, is_gzip, is_litter, is_tar, is_zip, too_large};
use crate::{FormatError, Limits};

/// The bytes of the files that are left when all packaging is gone. Fails only past the limit: whatever
/// else is wrong, the reader will say. A zip archive inside another package counts as it is.
pub fn unpacked_size(bytes: &[u8], limits: &Limits) -> Result<u64, FormatError> {
    let Limits { unpacked_bytes: limit, nesting, .. } = limits.capped();
    let mut counter = Counter { left: limit + 1 };
    let _ = match bytes {
        _ if is_zip(bytes) => counter.zip(bytes, nesting.saturating_sub(1)),
        _ if is_gzip(bytes) || is_tar(bytes) => counter.file(&mut &*bytes, nesting),
        _ => return Ok(bytes.len() as u64),
    };
    match counter.left {
        0 => Err(FormatError { too_large: true, ..FormatError::new(too_large(limit)) }),
        left => Ok(limit + 1 - left),
    }
}

struct Counter {
    left: u64,
}

impl Counter {
    fn file(&mut self, reader: &mut dyn Read, nesting: usize) -> io::Result<()> {
        let mut head = Vec::new();
        (&mut *reader).take(TAR_HEAD as u64).read_to_end(&mut head)?;
        let mut whole = BufReader::new(head.as_slice().chain(reader));

        if nesting > 0 && is_gzip(&head) {
            return self.file(&mut MultiGzDecoder::new(whole), nesting - 1);
        }
        if nesting > 0 && is_tar(&head) {
            // What the archive skips is not counted, but must come to an end too.
            for entry in tar::Archive::new(whole.take(2 * self.left)).entries()? {
                let mut entry = entry?;
                if !is_litter(&String::from_utf8_lossy(&entry.path_bytes())) {
                    self.file(&mut entry, nesting - 1)?;
                }
            }
            return Ok(());
        }
        while let length @ 1.. = whole.fill_buf()?.len() {
            whole.consume(length);
            self.left = self.left.saturating_sub(length as u64);
            if self.left == 0 {
                return Err(io::ErrorKind::FileTooLarge.into());
            }
        }
        Ok(())
    }

    fn zip(&mut self, bytes: &[u8], nesting: usize) -> io::Result<()> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
        for index in 0..archive.len() {
            let mut entry = archive.by_index(index)?;
            if !is_litter(&String::from_utf8_lossy(entry.name_raw())) {
                self.file(&mut entry, nesting)?;
            }
        }
        Ok(())
    }
}
