//! Gzip, tar and zip, unpacked in memory within a limit.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use super::file_names::is_qoblib_file;
use crate::{FormatError, Limits};

/// The first bytes by which a tar archive is known.
pub const TAR_HEAD: usize = 263;

/// A member of an archive, named without its folders.
pub type File = (String, Vec<u8>);

/// What is left when all packaging is gone.
pub enum Content<'a> {
    File(Cow<'a, [u8]>),
    Folder(Vec<File>),
}

/// Removes the packaging. An archive of a single file stands for that file.
pub fn unpack<'a>(bytes: &'a [u8], limits: &Limits) -> Result<Content<'a>, FormatError> {
    let mut budget = Budget { limit: limits.unpacked_bytes, left: limits.unpacked_bytes };
    let mut bytes = Cow::Borrowed(bytes);
    for depth in 0.. {
        let (is_zip, is_tar) = (is_zip(&bytes), is_tar(&bytes));
        let mut files = if !(is_gzip(&bytes) || is_zip || is_tar) {
            break;
        } else if depth == limits.nesting {
            return Err(FormatError::new(format!(
                "too many archives inside each other: at most {depth}"
            )));
        } else if is_gzip(&bytes) {
            bytes = budget.gunzip(&bytes)?.into();
            continue;
        } else if is_zip {
            budget.unzip(&bytes).map_err(|error| unreadable("zip archive", &error))?
        } else {
            budget.untar(&bytes).map_err(|error| unreadable("tar archive", &error))?
        };
        if let [(name, content)] = files.as_mut_slice()
            && !is_qoblib_file(name)
        {
            bytes = std::mem::take(content).into();
            continue;
        }
        for (name, content) in &mut files {
            if is_qoblib_file(name) && is_gzip(content) {
                *content = budget.gunzip(content).map_err(|error| error.in_field(&name))?;
            }
        }
        return Ok(Content::Folder(files));
    }
    Ok(Content::File(bytes))
}

/// Packs named files, such as a folder's or the parts of a form, into one archive that
/// `read_instance` takes. The same files always give the same bytes.
pub fn bundle(files: &[(String, Vec<u8>)]) -> Result<Vec<u8>, FormatError> {
    if files.is_empty() {
        return Err(FormatError::new("there are no files"));
    }
    let pack = || {
        let mut archive = tar::Builder::new(Vec::new());
        for (path, content) in files {
            let name = match base_name(path) {
                "" | "." | ".." => "unnamed",
                name => name,
            };
            let mut header = tar::Header::new_gnu();
            header.set_size(content.len() as u64);
            header.set_mode(0o644);
            archive.append_data(&mut header, name, content.as_slice())?;
        }
        archive.into_inner()
    };
    pack().map_err(|error| FormatError::new(format!("cannot bundle the files: {error}")))
}

struct Budget {
    limit: u64,
    left: u64,
}

impl Budget {
    /// Sizes that an archive declares are not trusted: bytes are counted as they come.
    fn drain(&mut self, reader: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let size = reader.take(self.left + 1).read_to_end(&mut bytes)?;
        let too_large = || io::Error::new(io::ErrorKind::FileTooLarge, too_large(self.limit));
        self.left = self.left.checked_sub(size as u64).ok_or_else(too_large)?;
        Ok(bytes)
    }

    fn gunzip(&mut self, bytes: &[u8]) -> Result<Vec<u8>, FormatError> {
        self.drain(MultiGzDecoder::new(bytes)).map_err(|error| unreadable("gzip data", &error))
    }

    fn untar(&mut self, bytes: &[u8]) -> io::Result<Vec<File>> {
        let mut files = Vec::new();
        for entry in tar::Archive::new(bytes).entries()? {
            let entry = entry?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            if entry.header().entry_type().is_file() && !is_litter(&path) {
                let (size, content) = (entry.size(), self.drain(entry)?);
                if (content.len() as u64) < size {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                files.push((base_name(&path).to_owned(), content));
            }
        }
        Ok(files)
    }

    fn unzip(&mut self, bytes: &[u8]) -> io::Result<Vec<File>> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
        let mut files = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index(index)?;
            let path = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if entry.is_file() && !is_litter(&path) {
                files.push((base_name(&path).to_owned(), self.drain(entry)?));
            }
        }
        Ok(files)
    }
}

fn unreadable(what: &str, error: &io::Error) -> FormatError {
    match error.kind() {
        io::ErrorKind::FileTooLarge => FormatError { too_large: true, ..FormatError::new(error) },
        _ => FormatError::new(format!("the {what} is truncated or damaged: {error}")),
    }
}

pub fn too_large(limit: u64) -> String {
    format!("too large: at most {limit} bytes once unpacked")
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

pub fn is_tar(bytes: &[u8]) -> bool {
    matches!(bytes.get(257..TAR_HEAD), Some(b"ustar\0" | b"ustar ")) && bytes[..257].contains(&0)
}

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// Whether a file manager, not the user, put this file into the archive.
pub fn is_litter(path: &str) -> bool {
    let name = base_name(path);
    name.starts_with("._")
        || [".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name)
        || path.split(['/', '\\']).any(|folder| folder == "__MACOSX")
}
