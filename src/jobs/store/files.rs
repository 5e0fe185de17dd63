//! A job's files. The first piece of each is in its row, and the rest in a tail that never changes.

use std::io;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::future::BoxFuture;
use uuid::Uuid;

use super::Store;
use super::rows::choice;
use super::sql::{Pool, Record, Row, Transaction, sql};
use crate::blob::{Blob, Source};
use crate::helpers::Files;
use crate::jobs::{Job, JobId};

/// About the most that one statement writes. Readers take pieces of any size.
pub const PIECE_BYTES: usize = 1 << 20;
/// How long a tail is kept after a piece was written, and after its file was replaced.
const WRITING_TERM: Duration = Duration::from_secs(600);
const READING_TERM: Duration = Duration::from_secs(60);

/// The files that a job may have.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum FileKind {
    /// As it was sent.
    Instance,
    WarmStart,
    Routing,
    Certificate,
}

impl FileKind {
    /// In the database, and on the way to a helper.
    pub fn name(self) -> &'static str {
        match self {
            Self::Instance => "instance",
            Self::WarmStart => "warm_start",
            Self::Routing => "routing",
            Self::Certificate => "certificate",
        }
    }
}

/// What can be told of a job's files without loading them.
#[derive(Clone, Copy)]
pub struct Inventory {
    /// Of the instance and the routing together.
    pub bytes: u64,
    /// It rises whenever the job's result changes.
    pub last_event: i64,
}

/// A file whose tail is in the database, though no job has it yet.
pub struct StagedFile {
    kind: FileKind,
    head: Vec<u8>,
    tail: Option<String>,
    written: WrittenTails,
}

/// The tails that are no longer being written, whether or not a job has taken them. An error or a client
/// that hangs up must not leave one to fill the disk.
#[derive(Clone, Default)]
pub struct WrittenTails(Arc<Mutex<Vec<String>>>);

impl WrittenTails {
    fn list(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if let Some(tail) = self.tail.take() {
            self.written.list().push(tail);
        }
    }
}

struct StoredFile {
    kind: FileKind,
    head: Vec<u8>,
    /// Its id and its bytes.
    tail: Option<(String, u64)>,
}

struct FileWithTail {
    readers: Pool,
    job: JobId,
    head: Vec<u8>,
    tail: String,
}

impl Source for FileWithTail {
    /// The error is `NotFound` if the file has been deleted, or was replaced long ago.
    fn piece(&self, start: u64) -> BoxFuture<'_, io::Result<Vec<u8>>> {
        Box::pin(async move {
            if start == 0 {
                return Ok(self.head.clone());
            }
            let query = sql("SELECT content FROM tail_pieces
                 WHERE tail = $1 AND start = $2 AND EXISTS (SELECT 1 FROM jobs WHERE id = $3)");
            let query = query.bind(&*self.tail).bind(start.cast_signed()).bind(self.job);
            let piece = query.first(&self.readers).await.map_err(io::Error::other)?;
            let gone = format!("a file of job {} is gone", self.job);
            piece.ok_or(io::Error::new(io::ErrorKind::NotFound, gone))
        })
    }
}

impl Store {
    pub async fn inventory(&self, id: JobId) -> sqlx::Result<Option<Inventory>> {
        let query = sql("SELECT
                 (SELECT CAST(COALESCE(SUM(length(content) + COALESCE(bytes, 0)), 0) AS BIGINT)
                  FROM files LEFT JOIN tails ON tails.id = tail
                  WHERE job = $1 AND kind IN ('instance', 'routing')) AS bytes,
                 (SELECT COALESCE(MAX(number), 0) FROM events WHERE job = $1) AS last_event
             FROM jobs WHERE id = $1");
        query.bind(id).first(&self.readers).await
    }

    /// A job and those of these files that it has, as of one moment: the result's figures are those
    /// of the routing beside it. Read the files soon.
    pub async fn job_with_files(
        &self,
        id: JobId,
        kinds: &[FileKind],
    ) -> sqlx::Result<Option<(Job, Files)>> {
        let names: Vec<_> = kinds.iter().map(|kind| format!("'{}'", kind.name())).collect();
        let query = sql(format!(
            "SELECT jobs.*, kind, content, tail, bytes FROM jobs
             LEFT JOIN files ON job = jobs.id AND kind IN ({})
             LEFT JOIN tails ON tails.id = tail
             WHERE jobs.id = $1",
            names.join(", ")
        ));
        let rows: Vec<(Job, Option<StoredFile>)> =
            query.with_files().bind(id).all(&self.readers).await?;

        let (mut found, mut files) = (None, Files::default());
        for (job, file) in rows {
            found = Some(job);
            let Some(StoredFile { kind, head, tail }) = file else { continue };
            let blob = match tail {
                None => head.into(),
                Some((tail, bytes)) => Blob::Elsewhere {
                    size: head.len() as u64 + bytes,
                    source: Arc::new(FileWithTail {
                        readers: self.readers.clone(),
                        job: id,
                        head,
                        tail,
                    }),
                },
            };
            files = files.with(kind.name(), Some(blob));
        }
        Ok(found.map(|job| (job, files)))
    }

    /// Writes the tails of those that are a job's files, each piece in a transaction of its own.
    pub(super) async fn stage(&self, mut files: Files) -> sqlx::Result<Vec<StagedFile>> {
        let mut staged = Vec::new();
        for &kind in <FileKind as clap::ValueEnum>::value_variants() {
            if let Some(blob) = files.take(kind.name()) {
                staged.push(self.stage_file(kind, blob).await?);
            }
        }
        Ok(staged)
    }

    async fn stage_file(&self, kind: FileKind, blob: Blob) -> sqlx::Result<StagedFile> {
        let (size, mut parts) = (blob.size(), pin!(blob.pieces()));
        let mut file =
            StagedFile { kind, head: Vec::new(), tail: None, written: self.written_tails.clone() };
        let (mut start, mut piece) = (0, Vec::new());
        while let Some(part) = parts.next().await {
            piece.extend(part?);
            let end = start + piece.len() as u64;
            if piece.len() < PIECE_BYTES && end < size {
                continue;
            }
            if start == 0 {
                file.head = std::mem::take(&mut piece);
            } else {
                let tail = file.tail.get_or_insert_with(|| Uuid::now_v7().to_string());
                self.append(tail, start, &std::mem::take(&mut piece)).await?;
            }
            start = end;
        }
        Ok(file)
    }

    async fn append(&self, tail: &str, start: u64, piece: &[u8]) -> sqlx::Result<()> {
        let grow = sql("INSERT INTO tails (id, bytes, keep_until)
             VALUES ($1, $2, (SELECT millis FROM clock) + $3)
             ON CONFLICT (id) DO UPDATE SET bytes = tails.bytes + $2,
                 keep_until = CASE WHEN tails.keep_until > (SELECT millis FROM clock)
                     THEN excluded.keep_until ELSE 0 END");
        let insert = sql("INSERT INTO tail_pieces (tail, start, content) VALUES ($1, $2, $3)");
        let mut tx = self.writers.begin(piece.len()).await?;
        grow.bind(tail).bind(piece.len() as i64).bind(WRITING_TERM).run(&mut tx).await?;
        insert.bind(tail).bind(start.cast_signed()).bind(piece).run(&mut tx).await?;
        tx.commit().await
    }

    /// Ends the writing term of those that no job has taken. One that is kept for its readers stays.
    async fn release_written_tails(&self) -> sqlx::Result<()> {
        let tails = self.written_tails.list().clone();
        for tail in tails {
            let release = sql("UPDATE tails SET keep_until = 0
                 WHERE id = $1 AND keep_until > (SELECT millis FROM clock) + $2");
            release.bind(&*tail).bind(READING_TERM).run(&self.writers).await?;
            self.written_tails.list().retain(|listed| *listed != tail);
        }
        Ok(())
    }

    /// Deletes the tails that no file has.
    pub(super) async fn delete_loose_tails(&self) -> sqlx::Result<()> {
        self.release_written_tails().await?;
        let loose =
            sql("SELECT id AS name FROM tails WHERE keep_until < (SELECT millis FROM clock)
             AND NOT EXISTS (SELECT 1 FROM files WHERE tail = tails.id)");
        for tail in loose.all::<String>(&self.readers).await? {
            const PIECE: &str = "DELETE FROM tail_pieces WHERE tail = $1
                 AND start = (SELECT MIN(start) FROM tail_pieces WHERE tail = $1)
                 RETURNING tail AS name";
            while sql(PIECE).bind(&*tail).first::<String>(&self.writers).await?.is_some() {}
            let delete = sql("DELETE FROM tails
                 WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM tail_pieces WHERE tail = $1)");
            delete.bind(tail).run(&self.writers).await?;
        }
        Ok(())
    }
}

/// The bytes that [`put_files`] sends.
pub fn head_bytes(files: &[StagedFile]) -> usize {
    files.iter().map(|file| file.head.len()).sum()
}

/// Keeps the tails of the files that these are about to replace, for those who are reading them.
pub async fn release_tails(
    tx: &mut Transaction,
    id: JobId,
    files: &[StagedFile],
) -> sqlx::Result<()> {
    for file in files {
        let release = sql("UPDATE tails SET keep_until = (SELECT millis FROM clock) + $3
             WHERE id = (SELECT tail FROM files WHERE job = $1 AND kind = $2)");
        release.bind(id).bind(file.kind.name()).bind(READING_TERM).run(&mut *tx).await?;
    }
    Ok(())
}

/// Replaces any files of these kinds. The transaction must hold the lock on the job's row.
pub async fn put_files(tx: &mut Transaction, id: JobId, files: &[StagedFile]) -> sqlx::Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    for tail in files.iter().filter_map(|file| file.tail.as_deref()) {
        // With a margin, so that nobody begins to delete it before this commits.
        let adopt = sql("UPDATE tails SET keep_until = 0
             WHERE id = $1 AND keep_until > (SELECT millis FROM clock) + $2 RETURNING id AS name");
        let adopted = adopt.bind(tail).bind(READING_TERM).first::<String>(&mut *tx).await?;
        adopted.ok_or_else(|| sqlx::Error::Protocol("a file took too long to write".into()))?;
    }

    let row = |first: usize| format!("($1, ${first}, ${}, ${})", first + 1, first + 2);
    let rows: Vec<_> = (2..).step_by(3).take(files.len()).map(row).collect();
    let mut upsert = sql(format!(
        "INSERT INTO files (job, kind, content, tail) VALUES {}
         ON CONFLICT (job, kind) DO UPDATE SET content = excluded.content, tail = excluded.tail",
        rows.join(", ")
    ))
    .bind(id);
    for StagedFile { kind, head, tail, .. } in files {
        upsert = upsert.bind(kind.name()).bind(&head[..]).bind(tail.clone());
    }
    upsert.run(tx).await
}

impl Record for Inventory {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let bytes = row.get::<i64>("bytes")?.cast_unsigned();
        Ok(Self { bytes, last_event: row.get("last_event")? })
    }
}

impl Record for (Job, Option<StoredFile>) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let file = |head| -> sqlx::Result<_> {
            let bytes = row.get::<Option<i64>>("bytes")?.map(i64::cast_unsigned);
            let tail = row.get::<Option<String>>("tail")?.zip(bytes);
            Ok(StoredFile { kind: choice(row, "kind")?, head, tail })
        };
        Ok((Job::read(row)?, row.get::<Option<Vec<u8>>>("content")?.map(file).transpose()?))
    }
}
