//! Reads a submission: its instance, its warm start, and the options that follow from them.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Server;
use super::upload::{Envelope, Upload};
use crate::api::Problem;
use crate::asked::AskedOptions;
use crate::format::{self, DesignOptions, InputFormat, Limits};
use crate::helpers::Files;
use crate::jobs::{Contents, FileKind, JobHead, JobOptions, encode_trees};
use crate::model::{Instance, Objective};
use crate::solver::least_memory;

#[derive(Clone, Serialize, Deserialize)]
pub struct Examination {
    pub envelope: Envelope,
    pub limits: Limits,
    pub asked: AskedOptions,
    pub design: DesignOptions,
    pub format: Option<InputFormat>,
    /// The job to start from.
    pub source: Option<JobHead>,
    /// The canonical query of a request with an idempotency key.
    pub query: Option<String>,
    /// Whether a job has that key already. A repeat is not read again.
    pub is_repeat: bool,
    /// Whether the files for a job are sent back. The instance is not, if it is the body as it came.
    pub makes_job: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Examined {
    pub fingerprint: Option<String>,
    /// `None` for a repeat.
    pub findings: Option<Findings>,
}

#[derive(Serialize, Deserialize)]
pub struct Findings {
    pub options: JobOptions,
    pub description: Description,
    /// The bytes that a worker needs to start.
    pub memory: u64,
}

impl Examination {
    pub(super) fn run(
        self,
        mut files: Files,
        server: &mut Server<'_>,
    ) -> Result<Examined, Problem> {
        let Self { envelope, limits, asked, design, format, source, query, is_repeat, makes_job } =
            self;
        let mut upload = Upload::open(&envelope, &mut files, server)?;
        let part = upload.take("warm_start")?;
        if part.is_some() && source.is_some() {
            return Err(Problem::expected("warm_start", "either a job's id or a part, not both"));
        }
        let empty = || Problem::unprocessable("the body is empty; send the instance");
        let bytes = upload.into_instance()?.ok_or_else(empty)?;
        let fingerprint = query.map(|query| {
            fingerprint([query.as_bytes(), &bytes, part.as_deref().unwrap_or_default()])
        });
        if is_repeat {
            return Ok(Examined { fingerprint, findings: None });
        }

        let unpacked = format::unpacked_size(&bytes, &limits)?;
        let of_part = format::unpacked_size(part.as_deref().unwrap_or_default(), &limits);
        server.await_room(unpacked + files.size() + of_part.map_err(in_warm_start)?)?;
        let (instance, format) = format::read_instance_with(&bytes, format, &design, &limits)?;
        let warm_start = source.as_ref().map(|job| job.id);
        let (trees, has_changed) = match (source, part) {
            (Some(job), _) => Some(carry_over(Contents::new(job, &mut files), &instance, &bytes)?),
            (None, Some(result)) => Some(trees_of(&instance, result, &limits)?),
            (None, None) => None,
        }
        .unzip();

        let mut solver = asked.resolve(&instance, has_changed)?;
        let usual =
            if solver.incremental { Objective::Wirelength } else { instance.default_objective() };
        let description =
            Description::of(&instance, format, *solver.objective.get_or_insert(usual));
        let options =
            JobOptions { solver, format, design: instance.design().map(|_| design), warm_start };

        let repacked = (!envelope.is_plain()).then_some(bytes);
        for (kind, file) in [(FileKind::Instance, repacked), (FileKind::WarmStart, trees)] {
            if let Some(file) = file.filter(|_| makes_job) {
                server
                    .send(kind.name(), |sink| sink.write_all(&file))
                    .map_err(Problem::internal)?;
            }
        }
        let memory = least_memory(&instance).max(unpacked);
        Ok(Examined { fingerprint, findings: Some(Findings { options, description, memory }) })
    }
}

fn in_warm_start(error: format::FormatError) -> Problem {
    Problem::from(error).in_part("warm_start")
}

fn carry_over(
    source: Contents,
    instance: &Instance,
    bytes: &[u8],
) -> Result<(Vec<u8>, bool), Problem> {
    if !source.has_routing() {
        let detail = format!("job {} has no routing to start from", source.job.id);
        return Err(Problem::unprocessable(detail).in_field("warm_start"));
    }
    source.carry_over(instance, bytes).map_err(Problem::internal)
}

/// It is stored with the job, so it must stay the same in later versions.
fn fingerprint(parts: [&[u8]; 3]) -> String {
    let add = |hash: Sha256, part: &[u8]| {
        hash.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    };
    hex::encode(parts.into_iter().fold(Sha256::new(), add).finalize())
}

/// The trees of a result file in their stored form, and whether a design has changed since.
fn trees_of(
    instance: &Instance,
    result: Vec<u8>,
    limits: &Limits,
) -> Result<(Vec<u8>, bool), Problem> {
    let start = format::read_warm_start(instance, &result, limits);
    drop(result);
    let start = start.map_err(in_warm_start)?;
    if !start.has_routing {
        return Err(Problem::unprocessable("it has no routing to start from").in_part("warm_start"));
    }
    let trees = encode_trees(instance.graph(), &start.routing).map_err(Problem::internal)?;
    Ok((trees, start.has_changed))
}

/// What an instance was read as.
#[derive(Serialize, Deserialize)]
pub struct Description {
    name: Option<String>,
    format: InputFormat,
    objective: Objective,
    vertices: usize,
    edges: usize,
    nets: usize,
    terminals: usize,
    notes: Vec<String>,
}

impl Description {
    fn of(instance: &Instance, format: InputFormat, objective: Objective) -> Self {
        Self {
            name: instance.name.clone(),
            format,
            objective,
            vertices: instance.graph().vertex_count(),
            edges: instance.graph().edge_count(),
            nets: instance.nets().len(),
            terminals: instance
                .nets()
                .iter()
                .map(|net| net.rules.as_ref().map_or(net.terminals.len(), |rules| rules.pins.len()))
                .sum(),
            notes: instance.notes.sentences.clone(),
        }
    }
}
