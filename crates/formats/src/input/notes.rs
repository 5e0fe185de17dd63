//! Collects what a reader guesses, rounds or leaves out.

use std::fmt::Display;

use steinerpack_model::{FileNotes, Instance, InvalidInstance, Layout, NetId, NetSpec};

use crate::error::quote;

/// One sentence for each kind of note, however often a file gives cause for it.
#[derive(Default)]
pub struct Notes(Vec<Note>);

struct Note {
    kind: &'static str,
    /// The first case.
    sentence: String,
    others: usize,
}

impl Notes {
    /// `sentence` is written only for the first note of its `kind`.
    pub fn add(&mut self, kind: &'static str, sentence: impl Display) {
        match self.0.iter_mut().find(|note| note.kind == kind) {
            Some(note) => note.others += 1,
            None => self.0.push(Note { kind, sentence: sentence.to_string(), others: 0 }),
        }
    }

    /// A note that a file can give cause for only once.
    pub fn say(&mut self, sentence: impl Display) {
        self.0.push(Note { kind: "", sentence: sentence.to_string(), others: 0 });
    }

    /// Says so if more were `found` than the `count` on a line.
    pub fn surplus(&mut self, line: usize, what: &str, count: usize, found: usize) {
        if found > count {
            self.say(format_args!(
                "line {line} announces {count} {what}, but all {found} are read"
            ));
        }
    }

    pub fn rounded_cost(&mut self, place: impl Display) {
        self.add("cost", format_args!("costs are rounded to six decimal places, first at {place}"));
    }

    pub fn into_sentences(self) -> Vec<String> {
        let sentence = |Note { sentence, others, .. }| match others {
            0 => sentence,
            _ => format!("{sentence} ({} in all)", others + 1),
        };
        self.0.into_iter().map(sentence).collect()
    }

    /// The instance of the nets that have pins, with these notes. An error numbers a net as `nets` does.
    pub fn into_instance(
        mut self,
        layout: Layout,
        mut nets: Vec<NetSpec>,
        vertex_capacity: Option<u32>,
    ) -> Result<Instance, InvalidInstance> {
        let (mut positions, mut pinless_nets) = (Vec::new(), Vec::new());
        if !nets.iter().all(is_pinless) {
            positions.extend((0..nets.len()).filter(|&net| is_pinless(&nets[net])));
            pinless_nets.extend(nets.extract_if(.., |net| is_pinless(net)).map(|net| net.name));
        }
        for name in &pinless_nets {
            self.add("pinless", format_args!("net {} has no pins, and is left out", quote(name)));
        }
        pinless_nets.sort_unstable();
        pinless_nets.dedup();

        let is_taken = |net: &NetSpec| pinless_nets.binary_search(&net.name).is_ok();
        let built = match nets.iter().position(is_taken) {
            Some(net) => Err(InvalidInstance::DuplicateName {
                net: NetId::new(net),
                name: nets[net].name.clone(),
            }),
            None => Instance::new(layout, nets, vertex_capacity),
        };
        let mut instance = built.map_err(|mut fault| {
            if let InvalidInstance::Net { net, .. } | InvalidInstance::DuplicateName { net, .. } =
                &mut fault
            {
                let skip = |at: usize, &left_out: &usize| at + usize::from(left_out <= at);
                *net = NetId::new(positions.iter().fold(net.index(), skip));
            }
            fault
        })?;
        let sentences = self.into_sentences();
        instance.notes = FileNotes { sentences, pinless_nets, ..FileNotes::default() };
        Ok(instance)
    }
}

/// Fixed wires take tracks, so a net that has them is never left out.
fn is_pinless(net: &NetSpec) -> bool {
    let has_more = net.options.as_ref().is_some_and(|options| {
        !options.fixed.is_empty() || options.pins.as_ref().is_some_and(|pins| !pins.is_empty())
    });
    net.terminals.is_empty() && !has_more
}
