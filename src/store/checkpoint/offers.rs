//! The ranks' offers as rank 0 holds them: checked, with one rank chosen to bring each new array.

use std::sync::Arc;

use foldhash::HashMap;

use super::messages::{Offer, OfferedArray, OfferedRecord, content_token};
use crate::{
    array::{Backing, Blob, Hash, Home, Layout, Token},
    cancel::Cancellation,
    error::{Context, Result, ensure, error},
    file::Space,
    model::Model,
    store::{
        catalog::Catalog,
        graph::{Record, RecordReader},
        pinned_file::unpinned_extent,
        records,
        rows::ArrayRow,
        tables::CatalogRows,
        writer::is_placeholder,
    },
};

#[derive(Default)]
pub(super) struct Offers {
    /// The records of all ranks.
    records: HashMap<Token, Record>,
    /// The root of each rank's share.
    roots: Vec<Token>,
    /// Every array that was offered, once.
    pub(super) arrays: HashMap<Hash, OfferedArray>,
    /// For each rank, the arrays that it is to bring.
    wanted: Vec<Vec<OfferedArray>>,
}

/// The new arrays that one rank brings. Their offsets count from the start of its room.
#[derive(Default)]
pub(super) struct Delivery {
    pub(super) arrays: Vec<(Hash, ArrayRow)>,
    pub(super) len: u64,
}

impl Offers {
    /// Takes the offer of the next rank, and gives the positions of the arrays that it is to bring.
    pub(super) fn add(&mut self, offer: Offer, store: &dyn CatalogRows) -> Result<Vec<u32>> {
        let mut tokens = Vec::new();
        for OfferedRecord { kind, version, children, arrays, body } in offer.records {
            Cancellation::check()?;
            let children = pick(&tokens, &children)?;
            let arrays = pick(&offer.arrays, &arrays)?.iter().map(|array| (array.hash, array.len)).collect();
            let record = Record { kind, version, children, arrays, body };
            let token = content_token(&record)?;
            self.records.insert(token, record);
            tokens.push(token);
        }
        self.roots.push(tokens.pop().ok_or_else(|| error!(Malformed, "its offer has no model"))?);

        let mut positions = Vec::new();
        for (position, array) in (0..).zip(&offer.arrays) {
            let known_len = match self.arrays.get(&array.hash) {
                Some(known) => Some(known.len),
                None => ArrayRow::find(store, &array.hash)?.map(|row| row.layout.len),
            };
            let is_possible = array.len > 0 && known_len.is_none_or(|len| len == array.len);
            ensure!(is_possible && !is_placeholder(&array.hash), Malformed, "it offers a false array");
            if known_len.is_none() {
                positions.push(position);
            }
            self.arrays.entry(array.hash).or_insert(*array).is_of_mesh |= array.is_of_mesh;
        }
        self.wanted.push(pick(&offer.arrays, &positions)?);
        Ok(positions)
    }

    /// Checks each rank's descriptors against what it was to bring, and lays its arrays out.
    pub(super) fn deliveries(&self, descriptors: &[Vec<Vec<u8>>]) -> Result<Vec<Delivery>> {
        let ranks = self.wanted.iter().zip(descriptors).enumerate();
        ranks.map(|(rank, (wanted, rows))| Delivery::new(wanted, rows).context(|| format!("rank {rank}"))).collect()
    }

    /// The share of each rank. `written` is where the new arrays lie; the store has the others.
    pub(super) fn take_models(&mut self, catalog: &Arc<Catalog>, written: HashMap<Hash, Layout>) -> Result<Vec<Model>> {
        let records = std::mem::take(&mut self.records);
        let reader = Arc::new(OfferReader { records, catalog: catalog.clone(), written });
        let mut models = Vec::new();
        for (rank, &root) in self.roots.iter().enumerate() {
            models.push(
                records::decode(reader.clone(), root, catalog.memory.clone()).context(|| format!("rank {rank}"))?,
            );
        }
        Ok(models)
    }
}

fn pick<T: Copy>(items: &[T], positions: &[u32]) -> Result<Vec<T>> {
    let picked = positions.iter().map(|&position| items.get(position as usize).copied());
    picked.collect::<Option<_>>().ok_or_else(|| error!(Malformed, "its offer names what it does not hold"))
}

impl Delivery {
    fn new(wanted: &[OfferedArray], descriptors: &[Vec<u8>]) -> Result<Self> {
        ensure!(wanted.len() == descriptors.len(), Malformed, "it does not describe the arrays that it is to write");
        let mut delivery = Self::default();
        for (array, descriptor) in wanted.iter().zip(descriptors) {
            let mut row = ArrayRow::decode(descriptor)?;
            // An array is compressed only if that seemed to shrink it.
            let is_plausible = row.layout.len == array.len && row.layout.stored_len() / 2 <= array.len + 4096;
            ensure!(is_plausible, Malformed, "it describes another array than it offered");
            row.layout.offset = delivery.len;
            row.layout.validate()?;
            delivery.len += Space::padded(row.layout.stored_len());
            delivery.arrays.push((array.hash, row));
        }
        Ok(delivery)
    }
}

struct OfferReader {
    records: HashMap<Token, Record>,
    catalog: Arc<Catalog>,
    written: HashMap<Hash, Layout>,
}

impl RecordReader for OfferReader {
    fn record(&self, token: Token) -> Result<Record> {
        Cancellation::check()?;
        self.records.get(&token).cloned().ok_or_else(|| error!(Malformed, "an offer lacks a record"))
    }

    fn array(self: Arc<Self>, hash: Hash, len: u64, home: Option<Home>) -> Result<Arc<Blob>> {
        let find = move || {
            let layout = match self.written.get(&hash) {
                Some(layout) => layout.clone(),
                None => ArrayRow::read(&*self.catalog, (hash, len))?.layout,
            };
            Ok(unpinned_extent(&self.catalog.file, layout))
        };
        Ok(Blob::stored(len as usize, hash, Backing::Deferred(Arc::new(find)), home))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        ErrorKind,
        array::Grain,
        store::tables::{Batch, Query, Table},
    };

    struct EmptyStore;

    impl CatalogRows for EmptyStore {
        fn get(&self, _: Table, _: &[u8]) -> Result<Option<Vec<u8>>> {
            Ok(None)
        }

        fn batch(&self, _: Query<'_>, _: usize) -> Result<Batch> {
            Ok(Batch::default())
        }
    }

    fn offer(children: Vec<u32>, arrays: Vec<u32>, hash: Hash, len: u64) -> Offer {
        let record = OfferedRecord { kind: 1, version: 1, children, arrays, body: Vec::new() };
        Offer { records: vec![record], arrays: vec![OfferedArray { hash, len, is_of_mesh: false }] }
    }

    fn descriptor(len: u64) -> Vec<u8> {
        let layout = Layout { offset: 0, len, chunk: 1 << 16, codec: None, checksums: vec![0], ends: Vec::new() };
        ArrayRow { layout, grain: Grain::BYTES }.encode()
    }

    #[test]
    fn offers_and_descriptors_that_contradict_themselves_are_refused() -> Result<()> {
        let mut offers = Offers::default();
        assert_eq!(offers.add(offer(vec![], vec![0], [1; 32], 500), &EmptyStore)?, [0]);
        assert!(offers.add(offer(vec![], vec![0], [1; 32], 500), &EmptyStore)?.is_empty());
        assert_eq!(offers.deliveries(&[vec![descriptor(500)], vec![]])?[0].len, 512);
        for wrong in [vec![], vec![descriptor(501)], vec![descriptor(500)[..20].to_vec()]] {
            assert!(offers.deliveries(&[wrong, vec![]]).is_err());
        }
        let own_child = offer(vec![0], vec![], [2; 32], 500);
        let missing_array = offer(vec![], vec![1], [2; 32], 500);
        let other_length = offer(vec![], vec![0], [1; 32], 600);
        let reserved_key = offer(vec![], vec![0], [0; 32], 600);
        for wrong in [Offer::default(), own_child, missing_array, other_length, reserved_key] {
            assert_eq!(offers.add(wrong, &EmptyStore).err().map(|error| error.kind()), Some(ErrorKind::Malformed));
        }
        Ok(())
    }
}
