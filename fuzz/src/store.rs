//! Bytes as a store file.

use std::fs;

use meshstore::{Compression, Mode, OpenOptions, Store};

use crate::records::exercise;
use crate::samples;

/// An empty store, and stores of two revisions, plain and compressed.
pub fn seeds() -> Vec<Vec<u8>> {
    let (folder, models) = (tempfile::tempdir().unwrap(), samples::models());
    let path = folder.path().join("seed.mst");
    let seed = |(revisions, compression)| {
        let store = OpenOptions::new().mode(Mode::Replace).compression(compression).open(&path).unwrap();
        for model in models.iter().take(revisions) {
            let mut transaction = store.transaction().unwrap();
            *transaction = model.clone();
            transaction.commit("seed").unwrap();
        }
        drop(store);
        fs::read(&path).unwrap()
    };
    [(0, Compression::None), (2, Compression::None), (2, Compression::Zstd), (2, Compression::Small)].map(seed).into()
}

/// Reads every revision, verifies the store and commits to it. Any step may fail, but none may panic.
pub fn run(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.mst");
    fs::write(&path, bytes).unwrap();
    let Ok(store) = OpenOptions::new().plain_reads(bytes.len() % 2 == 1).open(&path) else { return };
    for revision in store.revisions().unwrap_or_default() {
        let _ = store.model_at(revision.number).and_then(|model| exercise(&model));
    }
    let _ = store.verify();
    drop(store);
    let _ = Store::open(&path).and_then(|store| store.transaction()?.commit("after"));
}
