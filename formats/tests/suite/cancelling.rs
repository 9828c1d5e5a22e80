//! A read or a write that is cancelled stops, and leaves everything as it was.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use meshstore::{Cancellation, ErrorKind, Model};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

use crate::models::{TEMPERATURE, WRITTEN, heated};

#[test]
fn every_format_can_be_cancelled() {
    let cancelled = Cancellation::new();
    cancelled.cancel();
    let (mut reading, mut writing) = (ReadOptions::default(), WriteOptions::default());
    reading.cancellation = Some(cancelled.clone());
    writing.cancellation = Some(cancelled);
    for name in WRITTEN.map(|extension| format!("a.{extension}")).into_iter().chain(["a.msh.gz".into()]) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(&name);
        let error = meshstore_formats::write(&heated(), &path, &writing, &mut Report::new()).unwrap_err();
        assert_eq!((error.kind(), fs::read_dir(&folder).unwrap().count()), (ErrorKind::Cancelled, 0), "{name}");

        meshstore_formats::write(&heated(), &path, &WriteOptions::default(), &mut Report::new()).unwrap();
        let mut model = Model::new();
        let error = meshstore_formats::read_into(&path, &reading, &mut model, &mut Report::new()).unwrap_err();
        assert_eq!((error.kind(), model.assembly().unwrap().instances().count()), (ErrorKind::Cancelled, 0), "{name}");
    }
}

/// A report that cancels when it first hears of progress, and the count of how often it has heard.
fn impatient(cancellation: &Cancellation) -> (Report, Arc<AtomicU64>) {
    let calls = Arc::new(AtomicU64::new(0));
    let (cancellation, counter) = (cancellation.clone(), calls.clone());
    let report = Report::with_progress(move |_, _| {
        counter.fetch_add(1, Relaxed);
        cancellation.cancel();
    });
    (report, calls)
}

#[test]
fn a_long_file_is_not_read_to_its_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.inp");
    fs::write(&path, format!("*NODE\n{}", "1, 0.0, 0.0, 0.0\n".repeat(200_000))).unwrap();
    let cancellation = Cancellation::new();
    let (mut report, calls) = impatient(&cancellation);
    let outcome = cancellation.run(|| meshstore_formats::read(&path, &ReadOptions::default(), &mut report));
    assert_eq!((outcome.unwrap_err().kind(), calls.load(Relaxed)), (ErrorKind::Cancelled, 1));
}

#[test]
fn a_series_that_is_stopped_half_way_leaves_no_file() {
    let mut model = heated();
    for time in 2..20 {
        model.add_step(time.into()).unwrap().set(TEMPERATURE, "p", vec![0.0; 4]).unwrap();
    }
    for name in ["a.pvd", "a.vtkhdf", "a.exo", "a.cgns"] {
        let (folder, cancellation) = (tempfile::tempdir().unwrap(), Cancellation::new());
        let (mut report, calls) = impatient(&cancellation);
        let path = folder.path().join(name);
        let outcome =
            cancellation.run(|| meshstore_formats::write(&model, path, &WriteOptions::default(), &mut report));
        assert_eq!((outcome.unwrap_err().kind(), calls.load(Relaxed)), (ErrorKind::Cancelled, 1), "{name}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0, "{name}");
    }
}
