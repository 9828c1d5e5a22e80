//! The work of rank 0, from taking the writer's lock to the commit.

use std::{ops::Range, sync::Arc};

use foldhash::{HashMap, HashSet};

use super::{
    messages::{Assignment, Greeting, Manifest, Offer, Receipt, content_token},
    offers::Offers,
    reservation::{Reservation, release_abandoned},
};
use crate::{
    array::{Blob, Grain, Hash, Token},
    error::{Context, Result, ensure, error},
    file::{Guard, Locking},
    model::{IdSets, Model, PackedIds},
    ops::{EarlierSteps, UnitedMeshes},
    store::{
        Store,
        catalog::Catalog,
        fingerprint::Fingerprint,
        graph::{Record, RecordWriter},
        history, records, retention,
        rows::{ArrayRow, RevisionRow},
        snapshot::Snapshot,
        staging::{AfterCommit, Staging},
        tables::Table,
        writer::Writer,
    },
};

/// The choices that only rank 0's word counts for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Policy {
    pub(super) keep: Option<u64>,
    pub(super) append_steps: bool,
}

/// What rank 0 remembers of its last checkpoint, so that the next costs only what has changed. It holds for as long
/// as that checkpoint is the newest revision of the same file.
pub(super) struct Published {
    catalog: Arc<Catalog>,
    root: Token,
    ranks: usize,
    /// What is added to the number of a rank's step to give its number in the store, if the ranks agree on theirs.
    step_offset: Option<u64>,
    reusable: Reusable,
}

#[derive(Default)]
struct Reusable {
    meshes: UnitedMeshes,
    /// The records that were written, by their [`content_token`].
    records: HashMap<Token, Token>,
    mesh_arrays: MeshArrays,
}

/// The arrays of the ranks' meshes, with a pin on each that the union only drew on, such as a rank's piece of a set.
type MeshArrays = HashMap<Hash, Option<Guard>>;

/// One checkpoint in the making. Dropping it publishes nothing, and leaves its room reserved.
pub(super) struct Publisher {
    writer: Writer,
    policy: Policy,
    ranks: usize,
    reusable: Reusable,
    /// The steps of the newest revision that the ranks have too and do not send, by their numbers there.
    unchanged_steps: Option<Range<u64>>,
    /// The number of the ranks' next step, if they agree on it.
    end_of_steps: Option<u64>,
    offers: Offers,
    id_sets: IdSets,
    reservation: Reservation,
    /// The arrays that the ranks write.
    brought: HashMap<Hash, ArrayRow>,
}

impl Publisher {
    /// Takes the writer's lock, and gives the number of the first step that the ranks need to offer.
    pub(super) fn begin(
        store: &Store,
        policy: Policy,
        last: Option<Published>,
        greetings: &[Greeting],
    ) -> Result<(Self, u64)> {
        retention::checked_keep(policy.keep)?;
        let mut writer = store.with_writer(Ok)?;
        ensure!(
            writer.catalog.file.locks.locking() == Locking::Shared || writer.catalog.file.address.assume_exclusive,
            Unsupported,
            "without byte-range locks, nothing keeps a rank of a failed job from writing over a later commit; write \
             shards and merge them, or give your word with `assume_exclusive`"
        );
        release_abandoned(&mut writer)?;
        writer.sweep_if_due()?;
        let newest = RevisionRow::find(writer.rows(), writer.state.newest)?.map(|row| row.root);
        let last = last.filter(|last| {
            Arc::ptr_eq(&last.catalog, &writer.catalog)
                && Some(last.root) == newest
                && last.ranks == greetings.len()
                && greetings.iter().all(|greeting| greeting.last_root == Some(last.root.hash))
        });

        let numbers: Vec<_> = greetings.iter().filter_map(|greeting| greeting.steps).collect();
        let agreed =
            numbers.first().filter(|one| numbers.iter().all(|own| (own.first, own.end) == (one.first, one.end)));
        let first_changed = numbers.iter().map(|own| own.first_changed).min().unwrap_or(0);
        let mut unchanged_steps = None;
        if let Some(agreed) = agreed.filter(|agreed| agreed.first < first_changed)
            && let Some(offset) = last.as_ref().and_then(|last| last.step_offset)
        {
            unchanged_steps = Some(agreed.first.wrapping_add(offset)..first_changed.wrapping_add(offset));
        }
        let first_to_offer = if unchanged_steps.is_some() { first_changed } else { 0 };
        let publisher = Self {
            writer,
            policy,
            ranks: greetings.len(),
            reusable: last.map(|last| last.reusable).unwrap_or_default(),
            unchanged_steps,
            end_of_steps: agreed.map(|agreed| agreed.end),
            offers: Offers::default(),
            id_sets: IdSets::default(),
            reservation: Reservation::default(),
            brought: HashMap::default(),
        };
        Ok((publisher, first_to_offer))
    }

    /// For each rank, the positions in its offer of the arrays that neither the store nor an earlier rank has.
    pub(super) fn choose_arrays(&mut self, offers: Vec<Offer>) -> Result<Vec<Vec<u32>>> {
        let rows = self.writer.rows();
        let offers = offers.into_iter().enumerate();
        offers.map(|(rank, offer)| self.offers.add(offer, rows).context(|| format!("rank {rank}"))).collect()
    }

    /// Reserves room for the arrays that the ranks have described.
    pub(super) fn reserve(&mut self, manifests: Vec<Manifest>) -> Result<Vec<Assignment>> {
        let mut descriptors = Vec::new();
        for manifest in manifests {
            descriptors.push(manifest.descriptors);
            for (key, bytes) in manifest.id_sets {
                self.id_sets.insert(PackedIds { key, bytes });
            }
        }
        let deliveries = self.offers.deliveries(&descriptors)?;
        let lens: Vec<_> = deliveries.iter().map(|delivery| delivery.len).collect();
        let offered = || self.offers.arrays.keys().copied();
        self.writer.rely_on(&[], offered());
        let reservation = Reservation::new(&mut self.writer, &lens)?;
        if !reservation.placeholders.is_empty() {
            self.writer.commit()?;
            // The next change must see the rows of this one.
            self.writer.catalog.refresh()?;
            self.writer.rely_on(&reservation.placeholders, offered());
        }
        let can_pin = self.writer.catalog.file.locks.locking() == Locking::Shared;
        let mut assignments = Vec::new();
        for (delivery, room) in deliveries.into_iter().zip(&reservation.rooms) {
            for (hash, mut row) in delivery.arrays {
                row.layout.offset += room.start;
                self.brought.insert(hash, row);
            }
            assignments.push(Assignment { offset: room.start, len: delivery.len, mark: reservation.mark, can_pin });
        }
        self.reservation = reservation;
        Ok(assignments)
    }

    /// Commits the union of the shares. Every rank has written, synced and closed the file.
    pub(super) fn commit(mut self, message: &str) -> Result<(Receipt, Published)> {
        let catalog = self.writer.catalog.clone();
        let whole = self.unite(&catalog, self.writer.state.newest)?;
        let mut union = UnionWriter {
            staging: Staging::new(self.writer),
            brought: self.brought,
            listed: Vec::new(),
            named: HashSet::default(),
            earlier_records: self.reusable.records,
            records: HashMap::default(),
        };
        let root = records::encode(&whole, &mut union)?;
        let mesh_arrays = union.keep_mesh_arrays(&self.offers, self.reusable.mesh_arrays)?;

        let UnionWriter { mut staging, listed, records, .. } = union;
        let writer = &mut staging.writer;
        self.reservation.end(writer, listed)?;
        if self.policy.keep.is_some_and(|keep| keep != writer.state.keep) {
            retention::set_retention(writer, self.policy.keep)?;
        }
        let revision = history::add_revision(writer, root, message)?;
        staging.commit(AfterCommit::StayInMemory)?;

        let step_offset = self.end_of_steps.map(|end| whole.timelines[0].end.wrapping_sub(end));
        let reusable = Reusable { meshes: self.reusable.meshes, records, mesh_arrays };
        let published = Published { catalog, root, ranks: self.ranks, step_offset, reusable };
        Ok((Receipt { revision, root: root.hash }, published))
    }

    /// The union of the shares, after those steps of the revision `newest` that stay.
    fn unite(&mut self, catalog: &Arc<Catalog>, newest: u64) -> Result<Model> {
        let written = self.brought.iter().map(|(hash, row)| (*hash, row.layout.clone())).collect();
        let shares = self.offers.take_models(catalog, written)?;
        let mut whole = Model::with_memory(catalog.memory.clone());
        whole.absorb_shards(&shares, &mut self.reusable.meshes, &self.id_sets)?;
        let earlier_steps = match (self.policy.append_steps, self.unchanged_steps.clone()) {
            (true, unchanged) => EarlierSteps::All { end: unchanged.map(|steps| steps.end) },
            (false, Some(unchanged)) => EarlierSteps::Only(unchanged),
            (false, None) => return Ok(whole),
        };
        if newest > 0 {
            whole.put_earlier_steps(Snapshot::at(catalog, newest)?.model()?, &earlier_steps)?;
        }
        Ok(whole)
    }
}

pub(super) fn ended() -> crate::Error {
    error!(Invalid, "the checkpoint has ended")
}

/// Writes the union's records. Of its arrays it writes only those that uniting has made, and reads none.
struct UnionWriter {
    staging: Staging,
    /// The arrays that the ranks have written, and that have no row yet.
    brought: HashMap<Hash, ArrayRow>,
    /// The room of those that have got one.
    listed: Vec<Range<u64>>,
    /// The arrays that new records name.
    named: HashSet<Hash>,
    earlier_records: HashMap<Token, Token>,
    records: HashMap<Token, Token>,
}

impl UnionWriter {
    /// The array's row, which it gets now if a rank has brought it.
    fn list(&mut self, hash: &Hash) -> Result<Option<ArrayRow>> {
        let writer = &mut self.staging.writer;
        if let Some(row) = ArrayRow::find(writer.rows(), hash)? {
            return Ok(Some(row));
        }
        let Some(row) = self.brought.remove(hash) else { return Ok(None) };
        writer.put_array(hash, &row)?;
        if let Some(fingerprint) = Fingerprint::of_layout(&row.layout) {
            writer.put(Table::Fingerprints, &fingerprint.key(hash), Vec::new())?;
        }
        self.listed.push(row.layout.room());
        Ok(Some(row))
    }

    /// Keeps the arrays of the ranks' meshes that no revision names, so that the ranks need not write them again.
    /// `earlier` is what this gave for the last checkpoint.
    fn keep_mesh_arrays(&mut self, offers: &Offers, mut earlier: MeshArrays) -> Result<MeshArrays> {
        let mut kept = MeshArrays::default();
        for array in offers.arrays.values().filter(|array| array.is_of_mesh) {
            let pin = if self.named.contains(&array.hash) {
                None
            } else if let Some(pin) = earlier.remove(&array.hash) {
                pin
            } else {
                let row = self.list(&array.hash)?.ok_or_else(|| error!(Damaged, "an offered array is missing"))?;
                Some(self.staging.writer.catalog.file.locks.pin_extent(row.layout.room())?)
            };
            kept.insert(array.hash, pin);
        }
        Ok(kept)
    }
}

impl RecordWriter for UnionWriter {
    fn holds(&mut self, token: Token) -> Result<bool> {
        self.staging.holds(token)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        let hash = blob.hash()?;
        self.named.insert(hash);
        match self.list(&hash)? {
            Some(_) => self.staging.writer.keep_array(&hash).map(|_| hash),
            None => self.staging.put_array(blob, grain),
        }
    }

    fn put_record(&mut self, record: Record) -> Result<Token> {
        let content = content_token(&record)?;
        let token = match self.records.get(&content).or_else(|| self.earlier_records.get(&content)).copied() {
            Some(token) if self.staging.holds(token)? => token,
            _ => self.staging.put_record(record)?,
        };
        self.records.insert(content, token);
        Ok(token)
    }
}
