//! The order in which a pass takes its jobs.
//!
//! The jobs lie square by square. They are cut into *streams*, and a batch has a short *run* from each
//! stream. So the jobs of a batch mostly lie far apart, and those of a run share their part of the cache.
//! A large chip is taken block by block, so that what all streams touch stays in the cache too.

use std::ops::Range;

/// There is a stream for so many jobs, within these limits. The most streams make a block.
const JOBS_PER_STREAM: usize = 288;
const STREAMS: [usize; 2] = [16, 96];
const MAX_RUN: usize = 12;
/// Runs are kept short enough for this many batches, so that most jobs see what others committed.
const LEAST_BATCHES: usize = 24;
/// With fewer jobs than this, handing them out takes longer than routing them.
const FEW_JOBS: usize = 48;

pub struct Batches {
    batches: Vec<Batch>,
}

struct Batch {
    /// The jobs of all its streams.
    block: Range<usize>,
    stream_length: usize,
    /// Within each stream.
    run: Range<usize>,
}

impl Batches {
    /// Takes one class of jobs after another. `ends` says where each class ends.
    pub fn new(ends: impl Iterator<Item = usize>) -> Self {
        let (mut batches, mut start) = (Vec::new(), 0);
        for end in ends {
            while start < end {
                let blocks = (end - start).div_ceil(JOBS_PER_STREAM * STREAMS[1]);
                let block = start..start + (end - start).div_ceil(blocks);
                let streams = (block.len() / JOBS_PER_STREAM).clamp(STREAMS[0], STREAMS[1]);
                let stream_length =
                    block.len().div_ceil(if block.len() < FEW_JOBS { 1 } else { streams });
                let run = (stream_length / LEAST_BATCHES).clamp(1, MAX_RUN);
                let starts = (0..stream_length).step_by(run);
                batches.extend(starts.map(|at| Batch {
                    block: block.clone(),
                    stream_length,
                    run: at..at + run,
                }));
                start = block.end;
            }
        }
        Self { batches }
    }

    pub fn len(&self) -> usize {
        self.batches.len()
    }

    pub fn runs<'j, J>(&self, batch: usize, jobs: &'j mut [J]) -> Vec<&'j mut [J]> {
        let Batch { block, stream_length, run } = &self.batches[batch];
        let streams = jobs[block.clone()].chunks_mut(*stream_length);
        let runs = streams.filter(|stream| run.start < stream.len()).map(|stream| {
            let end = run.end.min(stream.len());
            &mut stream[run.start..end]
        });
        runs.collect()
    }
}
