//! Bytes to a certificate. No list is believed beyond the bytes left.

use std::sync::Arc;

use steinerpack_model::certificate::{
    Argument, Certificate, ClaimProof, CrossingBound, CutDual, Fixing, GridClaim, GridLines,
    GridPricing, MAX_PROOF_BYTES, Pricing, Proof, ProofNode, ScoreProof, SearchProof, Step,
    TwinBranch,
};
use steinerpack_model::{Barrier, Cost, NetId, ResourceId, VertexId};

use super::canonical::Canonical;

/// Room for two proofs, with their fixings and what their size leaves out of count.
const MAX_MEMORY: usize = 3 * MAX_PROOF_BYTES;
/// What an allocation is taken to cost beside its contents.
const OVERHEAD: usize = 32;

type Read<T> = Result<T, &'static str>;

/// An error comes with the number of bytes that were left.
pub fn read(
    bytes: &[u8],
    version: u8,
    canonical: &Canonical<'_>,
) -> Result<Certificate, (usize, &'static str)> {
    let mut reader = Reader { bytes, canonical, memory: MAX_MEMORY };
    reader.certificate(version).map_err(|why| (reader.bytes.len(), why))
}

struct Reader<'r> {
    bytes: &'r [u8],
    canonical: &'r Canonical<'r>,
    /// What may still be allocated.
    memory: usize,
}

const TOO_LARGE: &str = "a number is too large";
const TOO_MUCH: &str = "it would take too much memory";
const UNKNOWN: &str = "an unknown kind of entry";

impl Reader<'_> {
    #[inline]
    fn number<T: TryFrom<u128>>(&mut self) -> Read<T> {
        let mut number = 0;
        for shift in (0..126).step_by(7) {
            let &byte = self.bytes.split_off_first().ok_or("it is truncated")?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().map_err(|_| TOO_LARGE);
            }
        }
        Err(TOO_LARGE)
    }

    fn optional<T: TryFrom<u128>>(&mut self) -> Read<Option<T>> {
        let number = self.number::<u128>()?.checked_sub(1);
        number.map(|number| number.try_into().map_err(|_| TOO_LARGE)).transpose()
    }

    fn signed(&mut self) -> Read<i64> {
        self.number::<u64>().map(|folded| (folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    fn flag(&mut self) -> Read<bool> {
        self.number::<u8>().and_then(|flag| if flag > 1 { Err(UNKNOWN) } else { Ok(flag == 1) })
    }

    fn vertex(&mut self) -> Read<VertexId> {
        self.number().map(VertexId)
    }

    fn net(&mut self) -> Read<NetId> {
        self.number().map(NetId)
    }

    fn option<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<Option<T>> {
        self.flag()?.then(|| read(self)).transpose()
    }

    fn allocate(&mut self, bytes: usize) -> Read<()> {
        let left = self.memory.checked_sub(bytes.saturating_add(OVERHEAD));
        left.map(|left| self.memory = left).ok_or(TOO_MUCH)
    }

    /// For a moment the list is there twice.
    fn shared<T>(&self, items: Vec<T>) -> Read<Arc<[T]>> {
        (size_of_val(&items[..]) <= self.memory).then(|| items.into()).ok_or(TOO_MUCH)
    }

    /// The length of a list, for which there is then room.
    fn count<T>(&mut self) -> Read<usize> {
        let count: usize = self.number()?;
        if count > self.bytes.len() {
            return Err("it is truncated");
        }
        self.allocate(count.saturating_mul(size_of::<T>()))?;
        Ok(count)
    }

    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let count = self.count::<T>()?;
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn by_resource<T>(
        &mut self,
        read: impl Fn(&mut Self) -> Read<T>,
    ) -> Read<Vec<(ResourceId, T)>> {
        let mut resource = 0u32;
        self.list(|reader| {
            resource = resource.checked_add(reader.number()?).ok_or(TOO_LARGE)?;
            Ok((reader.canonical.resource_in_memory(resource), read(reader)?))
        })
    }

    fn certificate(&mut self, version: u8) -> Read<Certificate> {
        let certificate = Certificate {
            unconnectable: self.optional()?.map(NetId),
            congestion: self.option(Self::proof)?,
            wirelength: self.option(Self::proof)?,
            score: if version >= 5 { self.option(Self::score_proof)? } else { None },
        };
        if self.bytes.is_empty() { Ok(certificate) } else { Err("bytes follow its end") }
    }

    fn proof(&mut self) -> Read<Proof> {
        Ok(Proof {
            level: self.option(Self::signed)?,
            target: self.optional()?,
            argument: match self.number::<u8>()? {
                0 => Argument::Overdrawn,
                1 => Argument::Cut(self.list(Self::vertex)?),
                2 => Argument::Search(Box::new(self.search(false)?)),
                3 => Argument::VertexCut(self.list(Self::vertex)?),
                4 => Argument::Grid(self.grid_pricing()?),
                5 => Argument::Search(Box::new(self.search(true)?)),
                _ => return Err(UNKNOWN),
            },
        })
    }

    fn score_proof(&mut self) -> Read<ScoreProof> {
        Ok(ScoreProof {
            target: Cost::from_millionths(self.number()?),
            pricing: self.grid_pricing()?,
        })
    }

    fn grid_pricing(&mut self) -> Read<Arc<GridPricing>> {
        let (scale, shift, prices) = (self.number()?, self.number()?, self.list(Self::number)?);
        let mut end = 0u32;
        let claims = self.list(|reader| {
            let (start, count) = (end, reader.number()?);
            end = start.checked_add(count).ok_or(TOO_LARGE)?;
            if count == 0 {
                return Ok(GridClaim::default());
            }
            let lines = GridLines {
                margin: reader.number()?,
                stride: reader.number()?,
                through_pins: reader.flag()?,
            };
            Ok(GridClaim { lines, root: reader.number()?, turns: [start, end] })
        })?;
        let turns = self.list(|reader| Ok((reader.number()?, reader.number()?)))?;
        Ok(Arc::new(GridPricing { scale, shift, prices, claims, turns }))
    }

    fn search(&mut self, by_parity: bool) -> Read<SearchProof> {
        let mut implied = self.by_resource(Self::signed)?;
        implied.sort_unstable();
        Ok(SearchProof {
            implied,
            by_parity,
            blocks: self.flag()?,
            max_surcharge: self.number()?,
            crossing: self
                .option(|r| Ok(CrossingBound { layer: r.number()?, needed: r.number()? }))?,
            fixing: self.option(|r| {
                Ok(Fixing { pricing: Arc::new(r.pricing()?), nets: r.list(Self::net)? })
            })?,
            tree: self.tree()?,
        })
    }

    fn tree(&mut self) -> Read<Vec<ProofNode>> {
        let count = self.count::<ProofNode>()?;
        let mut tree = Vec::with_capacity(count);
        for _ in 0..count {
            tree.push(self.node(&tree)?);
        }
        Ok(tree)
    }

    fn node(&mut self, before: &[ProofNode]) -> Read<ProofNode> {
        Ok(match self.number::<u8>()? {
            0 => ProofNode::Overdrawn,
            1 => ProofNode::Branch(self.net()?, self.canonical.resource_in_memory(self.number()?)),
            2 => ProofNode::Leaf(Arc::new(self.pricing()?)),
            3 => ProofNode::Chord(self.net()?, [self.vertex()?, self.vertex()?]),
            4 => {
                let mut pricing = self.pricing()?;
                match self.optional::<usize>()?.map(|earlier| before.get(earlier)) {
                    None => {}
                    Some(Some(ProofNode::Leaf(earlier))) if pricing.prices.is_empty() => {
                        pricing.prices = earlier.prices.clone()
                    }
                    Some(_) => {
                        return Err(
                            "prices can be taken only from an earlier leaf, in place of any others",
                        );
                    }
                }
                ProofNode::Leaf(Arc::new(Pricing {
                    cut_duals: self.list(Self::cut_dual)?,
                    ..pricing
                }))
            }
            5 => {
                self.allocate(size_of::<TwinBranch>())?;
                ProofNode::TwinBranch(Box::new(TwinBranch {
                    nets: self.list(Self::net)?,
                    resource: self.canonical.resource_in_memory(self.number()?),
                    most: self.number()?,
                }))
            }
            6 => ProofNode::Barrier(self.net()?, self.barrier()?),
            _ => return Err(UNKNOWN),
        })
    }

    fn barrier(&mut self) -> Read<Arc<Barrier>> {
        self.allocate(size_of::<Barrier>())?;
        Ok(Arc::new(Barrier {
            layer: self.number()?,
            vertical: self.flag()?,
            first: self.number()?,
            spans: self.list(|reader| Ok([reader.number()?, reader.number()?]))?,
        }))
    }

    fn pricing(&mut self) -> Read<Pricing> {
        self.allocate(size_of::<Pricing>())?;
        Ok(Pricing {
            cut_duals: Vec::new(),
            scale: self.number()?,
            reward: self.number()?,
            prices: self.by_resource(Self::number).and_then(|prices| self.shared(prices))?,
            claims: self.list(Self::optional)?,
            claim_proofs: self.list(|reader| Ok((reader.net()?, reader.claim_proofs()?)))?,
        })
    }

    fn cut_dual(&mut self) -> Read<CutDual> {
        let region = self.list(Self::vertex)?;
        Ok(CutDual { region: self.shared(region)?, price: self.number()? })
    }

    fn claim_proofs(&mut self) -> Read<ClaimProof> {
        match self.number::<u8>()? {
            0 => self.list(Self::vertex).map(ClaimProof::Subset),
            1 => self
                .list(Self::step)
                .and_then(|steps| self.shared(steps))
                .map(ClaimProof::ReductionLog),
            2 => self.list(Self::number).map(ClaimProof::Barriers),
            _ => Err(UNKNOWN),
        }
    }

    fn step(&mut self) -> Read<Step> {
        let share = |reader: &mut Self| Ok((reader.vertex()?, reader.vertex()?, reader.number()?));
        Ok(match self.number::<u8>()? {
            0 => Step::Done,
            1 => Step::Ascend {
                root: self.vertex()?,
                turns: self.list(|reader| Ok((reader.vertex()?, reader.number()?)))?,
            },
            2 => Step::Eliminate { cutoff: self.number()? },
            3 => Step::Delete(self.vertex()?, self.vertex()?),
            4 => Step::Bypass(self.vertex()?),
            5 => Step::Contract { gone: self.vertex()?, kept: self.vertex()? },
            6 => Step::Search { bound: self.number()? },
            7 => Step::Flows {
                bound: self.number()?,
                fineness: self.number()?,
                shares: self.list(|reader| Ok((reader.vertex()?, reader.list(share)?)))?.into(),
            },
            8 => Step::Split(self.vertex()?),
            9 => Step::Shrink,
            10 => Step::Hanan,
            11 => Step::AscendPins {
                root: self.number()?,
                turns: self.list(|reader| Ok((reader.number()?, reader.number()?)))?,
            },
            12 => Step::SearchPins,
            _ => return Err(UNKNOWN),
        })
    }
}
