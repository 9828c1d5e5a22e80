//! A rank's model on its way into a checkpoint: its records are offered, and the arrays that are wanted are packed.

use std::{
    io,
    sync::{Arc, Mutex, Weak},
};

use foldhash::{HashMap, HashSet};

use super::messages::{Greeting, Manifest, Offer, OfferedArray, OfferedRecord, StepNumbers, content_token};
use crate::{
    array::{Blob, Compression, Durability, Grain, Hash, Token, write_extent},
    cancel::Cancellation,
    entity::Numbered,
    error::{Result, ensure, error},
    file::{Disk, LockMode, Span},
    model::{Model, PackedIds, Timeline},
    store::{
        graph::{Record, RecordWriter},
        records,
        rows::ArrayRow,
    },
    sync::lock,
};

/// What a rank remembers of its last checkpoint, so that it need not offer the same steps again.
#[derive(Default)]
pub(super) struct Sent {
    root: Option<Hash>,
    had_a_say: bool,
    first_step: u64,
    steps: Vec<Option<StepTokens>>,
    mesh: OfferedMesh,
}

/// The records and the arrays of the configurations. Offering them again from here takes no look at any array, even at
/// one that has forgotten its hash by being lent out.
#[derive(Default)]
struct OfferedMesh {
    records: HashMap<Token, Record>,
    arrays: HashMap<Hash, (Weak<Blob>, Grain)>,
}

/// Tells a step from any other, and from itself before a change. An edit takes the token from whatever it touches.
#[derive(Clone, Copy, PartialEq, Eq)]
struct StepTokens {
    values: Token,
    frozen_mesh: Option<Token>,
}

impl StepTokens {
    fn of(timeline: &Timeline, number: u64) -> Result<Option<Self>> {
        let step = timeline.get(number)?;
        Ok(match (step.record.token(), step.frozen.map(|mesh| mesh.token())) {
            (None, _) | (_, Some(None)) => None,
            (Some(values), frozen_mesh) => Some(Self { values, frozen_mesh: frozen_mesh.flatten() }),
        })
    }
}

/// Whether the other ranks must have the steps that this model has.
fn has_a_say(model: &Model) -> Result<bool> {
    Ok(model.timelines[0].len() > 0 || !model.configuration()?.parts.is_empty())
}

impl Sent {
    pub(super) fn new(model: &Model, share: Share, root: Hash) -> Result<Self> {
        let timeline = &model.timelines[0];
        let steps = (timeline.first..timeline.end).map(|number| StepTokens::of(timeline, number));
        let steps = steps.collect::<Result<_>>()?;
        Ok(Self { root: Some(root), had_a_say: has_a_say(model)?, first_step: timeline.first, steps, mesh: share.mesh })
    }

    pub(super) fn greeting(&self, model: &Model) -> Result<Greeting> {
        let timeline = &model.timelines[0];
        let mut first_changed = timeline.first;
        while first_changed < timeline.end
            && let Some(position) = first_changed.checked_sub(self.first_step)
            && let Some(Some(sent)) = self.steps.get(position as usize)
            && StepTokens::of(timeline, first_changed)? == Some(*sent)
        {
            first_changed += 1;
        }
        let numbers = StepNumbers { first: timeline.first, first_changed, end: timeline.end };
        Ok(Greeting { last_root: self.root, steps: (self.had_a_say || has_a_say(model)?).then_some(numbers) })
    }
}

/// What a rank keeps of its offer.
#[derive(Default)]
pub(super) struct Share {
    /// In the order of the offer.
    arrays: Vec<ShareArray>,
    mesh: OfferedMesh,
}

struct ShareArray {
    blob: Arc<Blob>,
    grain: Grain,
    /// The hash that it was offered under, if that was only remembered.
    remembered_hash: Option<Hash>,
}

/// An array that is ready to be written.
pub(super) struct PackedArray {
    /// Its descriptor, with the offset 0.
    pub(super) row: ArrayRow,
    pub(super) content: Content,
}

pub(super) enum Content {
    Plain(Arc<Blob>),
    Compressed(Vec<u8>),
}

impl Share {
    /// Offers `model` without its steps before `first_step`. Only arrays whose hash is unknown are read.
    pub(super) fn new(model: &Model, first_step: u64, sent: &Sent) -> Result<(Self, Offer)> {
        let mut draft = OfferDraft {
            offer: Offer::default(),
            share: Self::default(),
            earlier: &sent.mesh,
            record_positions: HashMap::default(),
            array_positions: HashMap::default(),
            is_at_mesh: true,
        };
        let mut offered = model.clone();
        for timeline in offered.timelines.values_mut() {
            *timeline = timeline.without_steps();
        }
        records::encode(&offered, &mut draft)?;

        draft.is_at_mesh = false;
        offered.timelines = model.timelines.clone();
        offered.timelines[0].drop_steps_before(first_step)?;
        records::encode(&offered, &mut draft)?;
        Ok((draft.share, draft.offer))
    }

    /// Checksums the arrays at these positions, and compresses them unless they say otherwise.
    pub(super) fn pack(&self, wanted: &[u32], compression: Compression) -> Result<Vec<PackedArray>> {
        let mut packed = Vec::new();
        for &position in wanted {
            let array = self.arrays.get(position as usize);
            let ShareArray { blob, grain, remembered_hash } =
                array.ok_or_else(|| error!(Malformed, "rank 0 wants an array that was not offered"))?;
            if let Some(hash) = remembered_hash {
                ensure!(blob.hash()? == *hash, Invalid, "an array of the mesh was changed through a read-only view");
            }
            let compression = blob.compression().unwrap_or(compression);
            let capture = Capture((compression != Compression::None).then(Mutex::default));
            let buffer = blob.load_unchanged()?;
            let layout = write_extent(&capture, buffer.bytes(), *grain, compression, Durability::Synced, |_| Ok(0))?;
            let content = match &capture.0 {
                Some(bytes) if layout.codec.is_some() => Content::Compressed(std::mem::take(&mut lock(bytes))),
                _ => Content::Plain(blob.clone()),
            };
            packed.push(PackedArray { row: ArrayRow { layout, grain: *grain }, content });
        }
        Ok(packed)
    }

    /// Describes the `packed` arrays, which are those at the positions `wanted`. Rank 0 must know whether the ranks'
    /// ids clash, and their packed sets spare it reading them back from the file.
    pub(super) fn manifest(&self, model: &Model, wanted: &[u32], packed: &[PackedArray]) -> Result<Manifest> {
        let descriptors = packed.iter().map(|array| array.row.encode()).collect();
        let mut manifest = Manifest { descriptors, id_sets: Vec::new() };
        let mut new_mesh_arrays = HashSet::default();
        for array in wanted.iter().filter_map(|&position| self.arrays.get(position as usize)) {
            let hash = array.blob.hash()?;
            if self.mesh.arrays.contains_key(&hash) {
                new_mesh_arrays.insert(hash);
            }
        }
        if new_mesh_arrays.is_empty() {
            return Ok(manifest);
        }
        for slot in model.configuration()?.listing()?.parts.values() {
            for kind in Numbered::ALL {
                if let Some(ids) = PackedIds::of(slot.part.get()?, kind, |hash| new_mesh_arrays.contains(hash))? {
                    manifest.id_sets.push((ids.key, ids.bytes));
                }
            }
        }
        Ok(manifest)
    }
}

struct OfferDraft<'a> {
    offer: Offer,
    share: Share,
    earlier: &'a OfferedMesh,
    record_positions: HashMap<Token, u32>,
    array_positions: HashMap<Hash, u32>,
    /// Whether what comes now belongs to the configurations.
    is_at_mesh: bool,
}

impl OfferDraft<'_> {
    fn add_array(&mut self, hash: Hash, array: ShareArray) {
        if self.array_positions.contains_key(&hash) {
            return;
        }
        if self.is_at_mesh {
            self.share.mesh.arrays.insert(hash, (Arc::downgrade(&array.blob), array.grain));
        }
        self.array_positions.insert(hash, self.offer.arrays.len() as u32);
        self.offer.arrays.push(OfferedArray { hash, len: array.blob.len() as u64, is_of_mesh: self.is_at_mesh });
        self.share.arrays.push(array);
    }
}

impl RecordWriter for OfferDraft<'_> {
    /// A record of the last offer's mesh joins this offer here, with all below it.
    fn holds(&mut self, token: Token) -> Result<bool> {
        if self.record_positions.contains_key(&token) {
            return Ok(true);
        }
        let earlier = self.earlier;
        let Some(record) = earlier.records.get(&token) else { return Ok(false) };
        for &child in &record.children {
            if !self.holds(child)? {
                return Ok(false);
            }
        }
        for &(hash, _) in &record.arrays {
            let known = earlier.arrays.get(&hash).and_then(|(blob, grain)| Some((blob.upgrade()?, *grain)));
            let Some((blob, grain)) = known else { return Ok(false) };
            self.add_array(hash, ShareArray { blob, grain, remembered_hash: Some(hash) });
        }
        self.put_record(record.clone()).map(|_| true)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        let hash = blob.hash()?;
        self.add_array(hash, ShareArray { blob: blob.clone(), grain, remembered_hash: None });
        Ok(hash)
    }

    fn put_record(&mut self, record: Record) -> Result<Token> {
        Cancellation::check()?;
        let token = content_token(&record)?;
        if self.is_at_mesh {
            self.share.mesh.records.insert(token, record.clone());
        }
        let Record { kind, version, children, arrays, body } = record;
        let children = children.iter().map(|child| self.record_positions[child]).collect();
        let arrays = arrays.iter().map(|(hash, _)| self.array_positions[hash]).collect();
        self.record_positions.insert(token, self.offer.records.len() as u32);
        self.offer.records.push(OfferedRecord { kind, version, children, arrays, body });
        Ok(token)
    }
}

/// Takes the place of the file while an array is packed. It keeps the bytes only if they may be compressed.
#[derive(Debug)]
struct Capture(Option<Mutex<Vec<u8>>>);

impl Disk for Capture {
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        if let Some(bytes) = &self.0 {
            let mut bytes = lock(bytes);
            let end = offset as usize + data.len();
            if bytes.len() < end {
                bytes.resize(end, 0);
            }
            bytes[offset as usize..end].copy_from_slice(data);
        }
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn read(&self, _: u64, _: &mut [u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn set_len(&self, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn sync(&self) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn try_lock(&self, _: Span, _: LockMode) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn unlock(&self, _: Span) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn is_locked(&self, _: Span) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
