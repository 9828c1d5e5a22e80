//! Stores at URLs, on a server of our own on this machine. TLS, S3, forks and the command are tested from Python.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use meshstore::{
    Compression, ErrorKind, Id, Location, Mode, Model, OpenOptions, ProbeOptions, RemoteOptions, Result, Store,
};

use crate::{
    generator::generated,
    listing::{assert_same, listing},
    meshes::bars,
    stores::{T, assert_sound, commit_part, commit_step, contents, field, options, scratch},
};

/// What the server does wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Fault {
    #[default]
    None,
    IgnoresRanges,
    /// It sends only the first half of each reply that is longer than this.
    CutsOver(usize),
    /// It sends at most this much of a range, and says so.
    SendsAtMost(usize),
    SendsFromTheStart,
    Answers(u16),
    IsSilent,
}

#[derive(Default)]
struct Served {
    file: Vec<u8>,
    version: usize,
    fault: Fault,
    requests: usize,
    bytes: usize,
}

/// Serves one file until the tests end.
struct Server {
    url: String,
    served: Arc<Mutex<Served>>,
}

impl Server {
    fn of(path: &Path) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}/run.mst", listener.local_addr().unwrap()), served: Arc::default() };
        server.upload(std::fs::read(path).unwrap());
        let served = server.served.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let served = served.clone();
                std::thread::spawn(move || while answer(&stream, &served).is_some() {});
            }
        });
        server
    }

    fn upload(&self, file: Vec<u8>) {
        let mut served = self.served.lock().unwrap();
        served.file = file;
        served.version += 1;
    }

    fn fail(&self, fault: Fault) {
        self.served.lock().unwrap().fault = fault;
    }

    /// The requests, and the bytes of the file, that `work` takes.
    fn cost_of(&self, work: impl FnOnce() -> Result<()>) -> Result<[usize; 2]> {
        let counts = || self.served.lock().map(|served| [served.requests, served.bytes]).unwrap();
        let [requests, bytes] = counts();
        work()?;
        Ok([counts()[0] - requests, counts()[1] - bytes])
    }

    fn open(&self) -> Result<Store> {
        OpenOptions::new().remote(RemoteOptions::new().retries(1).timeout(Duration::from_secs(60))).open(&self.url)
    }
}

/// Answers one request. `None` closes the connection.
fn answer(mut stream: &TcpStream, served: &Mutex<Served>) -> Option<()> {
    let lines = BufReader::new(stream).lines().map_while(|line| line.ok().filter(|line| !line.is_empty()));
    let range = lines.filter_map(|line| Some(line.strip_prefix("range: bytes=")?.to_owned())).last()?;
    let (first, last) = range.split_once('-')?;
    let mut served = served.lock().unwrap();
    served.requests += 1;
    let len = served.file.len();
    let asked = first.parse::<usize>().ok()?.min(len)..len.min(last.parse::<usize>().ok()? + 1);
    let (status, sent) = match served.fault {
        Fault::IsSilent => return Some(()),
        Fault::Answers(status) => (status, 0..0),
        _ if asked.is_empty() => (416, 0..0),
        Fault::IgnoresRanges => (200, 0..len),
        Fault::SendsAtMost(most) => (206, asked.start..asked.end.min(asked.start + most)),
        Fault::SendsFromTheStart => (206, 0..asked.len()),
        Fault::None | Fault::CutsOver(_) => (206, asked),
    };
    let is_cut = matches!(served.fault, Fault::CutsOver(longest) if sent.len() > longest);
    let body = &served.file[sent.start..][..if is_cut { sent.len() / 2 } else { sent.len() }];
    let head = format!(
        "HTTP/1.1 {status} -\r\nETag: \"{}\"\r\nContent-Length: {}\r\nContent-Range: bytes {}-{}/{len}\r\n\r\n",
        served.version,
        sent.len(),
        sent.start,
        sent.end.saturating_sub(1)
    );
    let reply = [head.as_bytes(), body].concat();
    served.bytes += reply.len() - head.len();
    drop(served);
    stream.write_all(&reply).ok().filter(|()| !is_cut)
}

const NODES: usize = 10_000;

/// A store that is still being written, so that its newest commits are in the log.
fn series(path: &Path, steps: u64) -> Result<Store> {
    let store = options(Mode::Create).open(path)?;
    commit_part(&store, "a", NODES, 0)?;
    for step in 1..=steps {
        commit_step(&store, "a", step)?;
    }
    Ok(store)
}

fn last_field(model: &Model) -> Result<Vec<f64>> {
    Ok(model.steps().last()?.view(T, "a")?.to_vec())
}

#[test]
fn a_store_at_a_url_shows_all_that_its_file_does() -> Result<()> {
    let (_folder, path) = scratch();
    let model = generated(1)?;
    for compression in [Compression::None, Compression::Small] {
        OpenOptions::new().compression(compression).save(&model, &path)?;
        let server = Server::of(&path);
        assert!(Store::is_store(&server.url));
        assert_same(&listing(&Model::open(&server.url)?)?, &listing(&model)?, "opened");
        assert_same(&listing(&Model::load(&server.url)?)?, &listing(&model)?, "loaded");
        assert_sound(&server.open()?);
    }
    let (_folder, path) = scratch();
    let local = series(&path, 12)?;
    let server = Server::of(&path);
    server.fail(Fault::SendsAtMost(30_000));
    assert_eq!(contents(&server.open()?)?, contents(&local)?);
    Ok(())
}

#[test]
fn it_cannot_be_written_and_nothing_is_asked_of_the_server() -> Result<()> {
    let (_folder, path) = scratch();
    let server = Server::of(series(&path, 1)?.path());
    let [requests, _] = server.cost_of(|| {
        for mode in [Mode::Write, Mode::Append, Mode::Replace, Mode::Create] {
            assert_eq!(options(mode).open(&server.url).unwrap_err().kind(), ErrorKind::ReadOnly);
        }
        assert_eq!(Model::new().save(&server.url).unwrap_err().kind(), ErrorKind::ReadOnly);
        Ok(())
    })?;
    assert_eq!(requests, 0);
    assert_eq!(server.open()?.transaction().err().unwrap().kind(), ErrorKind::ReadOnly);
    Ok(())
}

#[test]
fn a_field_takes_one_request_and_a_history_few() -> Result<()> {
    let (_folder, path) = scratch();
    let mut model = bars(&[("a", 999)])?;
    for step in 0..100 {
        model.add_step(step as f64)?.set(T, "a", field(1000, step))?;
    }
    model.save(&path)?;
    let server = Server::of(&path);
    let model = server.open()?.model()?;
    assert_eq!(server.cost_of(|| last_field(&model).map(drop))?, [1, 8000]);
    type History = fn(&Model) -> Result<usize>;
    let histories: [History; 3] = [
        |model| Ok(model.steps().history(T, Id(7))?.len()),
        |model| Ok(model.steps().history_by_ids(Location::Nodes, "T", &[Id(7), Id(900)])?.len()),
        |model| Ok(model.steps().history_at("T", &[[6.5, 0.0, 0.0]], &ProbeOptions::new())?.len()),
    ];
    for history in histories {
        let model = server.open()?.model()?;
        let [requests, _] = server.cost_of(|| history(&model).map(|len| assert_eq!(len, 100)))?;
        assert!(requests <= 6, "{requests}");
    }
    Ok(())
}

#[test]
fn a_second_pull_brings_only_the_new_steps() -> Result<()> {
    let (folder, path) = scratch();
    let source = series(&path, 20)?;
    let server = Server::of(&path);
    let copy = Store::create(folder.path().join("copy.mst"))?;
    let pull = || -> Result<[usize; 2]> {
        let remote = server.open()?;
        server.cost_of(|| copy.merge(&[remote], "pull").map(drop))
    };
    let [requests, _] = pull()?;
    assert!(requests < 15, "{requests}");
    commit_step(&source, "a", 21)?;
    commit_step(&source, "a", 22)?;
    server.upload(std::fs::read(&path)?);
    let [_, bytes] = pull()?;
    assert_eq!(bytes, 2 * 8 * NODES);
    assert_eq!(pull()?, [0, 0]);
    assert_eq!(copy.model()?.diff(&source.model()?, 0.0)?, []);
    Ok(())
}

#[test]
fn a_file_that_changes_is_an_error_and_the_handle_then_moves_on() -> Result<()> {
    let (_folder, path) = scratch();
    let source = series(&path, 1)?;
    let server = Server::of(&path);
    let store = server.open()?;
    let model = store.model()?;
    commit_step(&source, "a", 2)?;
    server.upload(std::fs::read(&path)?);
    let error = last_field(&model).unwrap_err().to_string();
    assert!(error.contains(&server.url) && error.contains("has changed on the server"), "{error}");
    assert_eq!(last_field(&store.model()?)?, field(NODES, 2));
    Ok(())
}

#[test]
fn each_fault_of_a_server_has_its_error_and_is_no_damage() -> Result<()> {
    let (_folder, path) = scratch();
    let server = Server::of(series(&path, 1)?.path());
    for (fault, tries, words) in [
        (Fault::IgnoresRanges, 1, "ignores range requests"),
        (Fault::SendsFromTheStart, 1, "another range"),
        (Fault::CutsOver(0), 2, "cut off"),
        (Fault::Answers(503), 2, "503"),
        (Fault::Answers(403), 1, "access is denied"),
    ] {
        server.fail(Fault::None);
        let store = server.open()?;
        let model = store.model()?;
        server.fail(fault);
        let [requests, _] = server.cost_of(|| {
            let error = last_field(&model).unwrap_err();
            assert!(error.to_string().contains(words) && error.kind() != ErrorKind::Damaged, "{error:?}");
            Ok(())
        })?;
        assert_eq!(requests, tries, "{fault:?}");
        assert!(store.verify().unwrap_err().to_string().contains(words), "{fault:?}");
        server.fail(Fault::None);
        assert_eq!(last_field(&model)?, field(NODES, 1));
    }
    server.fail(Fault::Answers(404));
    assert_eq!(server.open().unwrap_err().io_kind(), Some(std::io::ErrorKind::NotFound));
    server.fail(Fault::IsSilent);
    let impatient =
        OpenOptions::new().remote(RemoteOptions::new().timeout(Duration::from_millis(50))).open(&server.url);
    assert_eq!(impatient.unwrap_err().io_kind(), Some(std::io::ErrorKind::TimedOut));
    Ok(())
}

#[test]
fn a_cut_reply_goes_on_from_where_it_ended() -> Result<()> {
    let (_folder, path) = scratch();
    let server = Server::of(series(&path, 1)?.path());
    let model = server.open()?.model()?;
    server.fail(Fault::CutsOver(60_000));
    let cost = server.cost_of(|| last_field(&model).map(|values| assert_eq!(values, field(NODES, 1))))?;
    assert_eq!(cost, [2, 8 * NODES]);
    Ok(())
}

#[test]
fn damage_is_found_as_in_a_local_file() -> Result<()> {
    let (_folder, path) = scratch();
    let server = Server::of(series(&path, 1)?.path());
    let mut file = std::fs::read(&path)?;
    let needle = field(NODES, 1)[5000].to_le_bytes();
    let place = file.windows(8).position(|bytes| bytes == needle).unwrap();
    file[place] ^= 1;
    server.upload(file.clone());
    assert_eq!(last_field(&server.open()?.model()?).unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(server.open()?.verify()?.damage.len(), 1);
    for (len, kind) in [(place, ErrorKind::Damaged), (5000, ErrorKind::Damaged), (0, ErrorKind::Malformed)] {
        server.upload(file[..len].to_vec());
        assert_eq!(server.open().and_then(|store| last_field(&store.model()?)).unwrap_err().kind(), kind, "{len}");
    }
    Ok(())
}
